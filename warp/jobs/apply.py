"""Moving a table's or a GeoJSON file's coordinates through the warp."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from warp.coordinates.cells import as_saved
from warp.coordinates.geojson import GeoJson
from warp.coordinates.table import CoordinateTable
from warp.crs import parse_crs
from warp.errors import ControlPointError, OptionError, OutputError
from warp.findings import Finding, announce, name_rows
from warp.geometry import Floats
from warp.images.staging import require_free
from warp.jobs.files import files_read, write_texts
from warp.jobs.inputs import read_inputs
from warp.jobs.moving import Passage
from warp.jobs.output_grid import GridRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.planning import plan_geometry, without_output_notes
from warp.options import SIDES, as_path, as_positive, require_choice
from warp.points.control_points import ControlPoints
from warp.points.document import Document, open_documents
from warp.points.reading import settle_point_request
from warp.points.tables.workbook import only_sheet
from warp.quality.placement import check_sources
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.transform.fitting import FitRequest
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
    points: PathLike | ControlPoints,
    coordinates: PathLike,
    output: PathLike | None = None,
    *,
    to: str = "target",
    xy: str | Sequence[str | int] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    method: str = "tps",
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    drop_outliers: bool = False,
    outside: str = "extend",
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
    points : path-like or ControlPoints
    coordinates : path-like
    output : path-like, optional
        By default nothing is written, and the result holds the text.
    to : "target" or "source"
    xy : str or sequence, optional
        The table's columns of x and y, by name or by number from 1.
    tolerance : float
        How far a line may stray from its true course between vertices, in source pixels.
    crs : str, int or CRS, optional
        Of the coordinates on the target side. It also stands for the points' if they name none.
    origin : "corner" or "center"
        Holds for the pixels among the coordinates too.
    """
    require_choice("to", to, SIDES)
    tolerance = as_positive("tolerance", tolerance)
    fitting = FitRequest(method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    crs = None if crs is None else parse_crs(crs)
    request = settle_point_request(
        target_points,
        image,
        like,
        format,
        select,
        columns,
        origin,
        orientation,
        source_scale,
        target_scale,
    )
    read, info, reference = read_inputs(points, request)
    document = _open(as_path("the coordinates", coordinates))
    if document.is_json and xy is not None:
        raise OptionError(f"--xy is for tables, and {document.path} is JSON. Leave it out.")
    side = "source" if to == "target" else "target"
    content = GeoJson(document) if document.is_json else CoordinateTable(document, side, xy)
    path = None if output is None else as_path("the output", output)
    if path:
        _require_suffix(path, document)
        inputs = files_read(
            info, reference, read.path, request.target, document.path, *parameter_files(params)
        )
        require_free([path], inputs, overwrite=overwrite)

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
