"""Moving a table's or a GeoJSON file's coordinates through the warp."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from warp.coordinates.cells import as_saved
from warp.coordinates.geojson import GeoJson
from warp.coordinates.solid import SlicerList, SolidTable
from warp.coordinates.table import CoordinateTable
from warp.crs import parse_crs
from warp.errors import ControlPointError, OptionError, OutputError
from warp.files import require_free, write_texts
from warp.findings import Finding, announce, name_rows
from warp.geometry import Floats
from warp.jobs.files import files_read
from warp.jobs.inputs import Points, VolumeInputs, read_inputs
from warp.jobs.moving import Passage
from warp.jobs.output_grid import GridRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.planning import plan_geometry, without_output_notes
from warp.jobs.volume_planning import first_findings, plan_in_space, refuse_map_options
from warp.options import SIDES, as_path, as_positive, require_choice
from warp.points.document import Document, open_documents
from warp.points.formats import slicer
from warp.points.reading import settle_point_request
from warp.points.tables.workbook import only_sheet
from warp.quality.placement import check_sources
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.transform.fitting import FitRequest, settle_fit
from warp.transform.transform import Transform

PathLike = str | os.PathLike[str]

JSON_SUFFIXES = (".geojson", ".json")
OTHER_SUFFIXES = (".xlsx", ".xls", ".shp", ".gpkg", ".kml", ".tif", ".tiff", ".png", ".jpg")


@dataclass(frozen=True, kw_only=True)
class ApplyResult:
    """Coordinates that were moved.

    Attributes
    ----------
    output : Path or None
    text : str
        The moved table or GeoJSON.
    positions : int
        How many the input had.
    transform : Transform
    findings : tuple of Finding
    """

    output: Path | None
    text: str
    positions: int
    transform: Transform
    findings: tuple[Finding, ...]


def apply(
    points: Points,
    coordinates: PathLike,
    output: PathLike | None = None,
    *,
    to: str = "target",
    xy: str | Sequence[str | int] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    method: str | None = None,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    drop_outliers: bool = False,
    outside: str | None = None,
    fit_crs: Any = None,
    y_axis: str | None = None,
    crs: Any = None,
    image: PathLike | None = None,
    like: PathLike | None = None,
    target_points: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
    overwrite: bool = False,
) -> ApplyResult:
    """Move the coordinates in a table or GeoJSON file as `rectify` moves the image.

    Options that are not described here are those of `check`, and concern the control points.

    Parameters
    ----------
    points : path-like, ControlPoints or Transform
    coordinates : path-like
    output : path-like, optional
        By default nothing is written, and the result holds the text.
    to : "target" or "source"
    xy : str or sequence, optional
        The table's columns of x, y and in 3-D z, by name or by number from 1.
    tolerance : float
        How far a line may stray from its true course between vertices, in source pixels.
    crs : str, int or CRS, optional
        Of the coordinates on the target side. It also stands for the points' if they name none.
    origin : "corner" or "center"
        Holds for the pixels among the coordinates too.
    """
    require_choice("to", to, SIDES)
    tolerance = as_positive("tolerance", tolerance)
    crs = None if crs is None else parse_crs(crs)
    request = settle_point_request(locals())
    inputs = read_inputs(points, request)
    read = inputs.points
    fitting = settle_fit(read, method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    document = _open(as_path("the coordinates", coordinates))
    if document.is_json and xy is not None:
        raise OptionError(f"--xy is for tables, and {document.path} is JSON. Leave it out.")
    path = None if output is None else as_path("the output", output)
    if path:
        _require_suffix(path, document)
        others = read.path, request.target, document.path, *parameter_files(params)
        require_free(
            [path], files_read(inputs.image, inputs.reference, *others), overwrite=overwrite
        )
    if isinstance(inputs, VolumeInputs):
        refuse_map_options(crs=crs)
        return _apply_in_space(inputs, fitting, document, path, to, xy, origin)

    info, reference = inputs.image, inputs.reference
    side = "source" if to == "target" else "target"
    content = GeoJson(document) if document.is_json else CoordinateTable(document, side, xy)
    findings = [*read.findings, *(check_sources(read, info.size) if info else [])]
    announce(findings)
    geometry = plan_geometry(read, None, reference, crs, fitting, GridRequest(None, None, None))
    announce(of_fit := without_output_notes(geometry.findings))

    passage = Passage(geometry, to, crs, info, request, document.path)
    limit = _limit_of(geometry.transform)
    if isinstance(content, GeoJson):
        count = len(content.vertices)
        vertices, places = passage.move_lines(
            content.vertices, content.joins_next, content.crs, tolerance
        )
        text, lost = content.moved(vertices, places, passage.output_crs)
        of_content = _report_lost(document, lost, "feature", "its geometry is now null", limit)
    else:
        count = len(content.rows)
        moved = passage.move_table(content)
        text, of_content = content.moved(moved), _report_rows(document, content, moved, limit)
    announce(of_move := [*passage.findings, *of_content])
    if path:
        write_texts([path], [text if document.is_json else as_saved(text, document.path, path)])
    return ApplyResult(
        output=path,
        text=text,
        positions=count,
        transform=geometry.transform,
        findings=(*findings, *of_fit, *of_move),
    )


def _apply_in_space(
    inputs: VolumeInputs,
    fitting: FitRequest,
    document: Document,
    path: Path | None,
    to: str,
    xy: Any,
    origin: str,
) -> ApplyResult:
    """The coordinates are in the transform's own units."""
    points, side = inputs.points, "source" if to == "target" else "target"
    size = points.source.shape[1]
    units = {"source": points.unit, "target": points.target_unit}
    is_slicers = xy is None and slicer.recognise(document)
    if is_slicers and (size == 2 or set(units.values()) - {"mm", "units"}):
        raise document.error("3D Slicer's lists need a 3-D fit in millimetres. Give a table.")
    content = SlicerList(document) if is_slicers else SolidTable(document, side, size, xy)
    announce(findings := first_findings(inputs))
    geometry = plan_in_space(inputs, fitting)
    announce(geometry.findings)

    transform = geometry.transform
    before, after = (0.5 * (origin == "center" and units[one] == "voxels") for one in (side, to))
    move = transform.to_target if to == "target" else transform.to_source
    moved = move(content.positions + before) - after
    lost = [content.rows[index] for index in np.flatnonzero(np.isnan(moved[:, 0]))]
    fate = "it is left out" if is_slicers else "its cells are now empty"
    of_move = _report_lost(document, lost, "row", fate, _limit_of(transform))
    frame = " (LPS)" * (units[side] == "mm")
    note = f"{document.path}: its positions are taken in {units[side]}{frame}, as the {side}s are."
    announce(of_move := [Finding("units", "note", note), *of_move])
    text = content.moved(moved)
    if path:
        write_texts([path], [text if is_slicers else as_saved(text, document.path, path)])
    return ApplyResult(
        output=path,
        text=text,
        positions=len(moved),
        transform=transform,
        findings=(*findings, *geometry.findings, *of_move),
    )


def _open(path: Path) -> Document:
    document = only_sheet(path, open_documents(path))
    if document.image_format:
        raise ControlPointError(f"{path}: this is an image. To move that, use rectify.")
    return document


def _require_suffix(path: Path, document: Document) -> None:
    suffix = path.suffix.lower()
    if suffix in OTHER_SUFFIXES + ((".csv", ".tsv") if document.is_json else JSON_SUFFIXES):
        kind, fitting = ("GeoJSON", ".geojson") if document.is_json else ("a table of text", ".csv")
        raise OutputError(f"{path}: the output is {kind}, as the input is. End it in {fitting}.")


def _limit_of(transform: Transform) -> str:
    """What a position that has no place lies beyond."""
    ends = "where the warp or the CRS ends"
    if transform.params.get("boundary"):
        return f"outside the boundary that --param gives, or {ends}"
    return (
        f"outside the hull with --outside clip, or {ends}" if transform.outside == "clip" else ends
    )


def _report_rows(
    document: Document, content: CoordinateTable, moved: Floats, limit: str
) -> list[Finding]:
    lost = [content.rows[index].line for index in np.flatnonzero(np.isnan(moved[:, 0]))]
    findings = [
        *content.points.findings,
        *_report_lost(document, lost, "row", "its cells are now empty", limit),
    ]
    if lines := content.comment_lines:
        reason = "not moved, as it starts like a comment. If it is a point, rename it."
        findings.append(document.table.finding("not-moved", "warning", lines, reason))
    if lines := content.blank_lines:
        reason = "kept as it is, having no coordinates."
        findings.append(document.table.finding("unplaced", "note", lines, reason))
    return findings


def _report_lost(
    document: Document, numbers: list[int], word: str, fate: str, limit: str
) -> list[Finding]:
    if not numbers:
        return []
    message = (
        f"{document.path}, {name_rows(numbers, word)}: this has no place on the other side, so "
        f"{fate}. It lies {limit}."
    )
    return [Finding("not-moved", "warning", message, tuple(numbers))]
