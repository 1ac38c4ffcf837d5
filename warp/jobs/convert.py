"""Writing control points in another tool's format."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warp.crs import crs_argument, crs_label, parse_crs, same_crs
from warp.errors import ControlPointError, OptionError
from warp.files import require_free, write_texts
from warp.findings import Finding, announce
from warp.options import as_path, require_choice
from warp.points import habits
from warp.points.control_points import ControlPoints, refusal
from warp.points.export import Export, as_lengths
from warp.points.formats import FORMATS, WRITABLE
from warp.points.formats.plain import has_own_names
from warp.points.frames import settle_target_origin, targets_are_pixels, with_default_crs
from warp.points.reading import described, read_requested, settle_point_request
from warp.volumes.opening import as_volumes
from warp.volumes.volume import Volume, space_of

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class ConvertResult:
    """Points that were written.

    Attributes
    ----------
    outputs : tuple of Path
        One file, or the sources' and then the targets'.
    format : str
    points : ControlPoints
    findings : tuple of Finding
    """

    outputs: tuple[Path, ...]
    format: str
    points: ControlPoints
    findings: tuple[Finding, ...]


def convert(
    points: PathLike,
    output: PathLike,
    *,
    to: str | None = None,
    target_points: PathLike | None = None,
    image: PathLike | None = None,
    like: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
    crs: Any = None,
    overwrite: bool = False,
) -> ConvertResult:
    """Write a file's enabled points in another format, with every digit.

    Options that are not described here are those of `read_points`.

    Parameters
    ----------
    output : path-like
        Slicer keeps a file for each image, so its targets go to `<name>_target` beside this.
    to : "table", "qgis", "bigwarp" or "slicer", optional
        By default told from the output's suffix, with a table for `.csv`.
    crs : str, int or CRS, optional
        Recorded as the targets' CRS, if the points name none.
    """
    path, source = as_path("the output", output), as_path("the point file", points)
    to = format_for(path, to)
    request = settle_point_request(locals())
    read = _with_crs(settle_target_origin(read_requested(source, request)), crs)
    if not len(read):
        raise refusal(read, "there are no enabled points to write.")
    for finding in read.findings:
        if finding.code == "not-pixels":
            raise ControlPointError(finding.message)
    opened = [described(one, is_needed=False) for one in request.images]
    images = [None if isinstance(one, Volume) else one for one in opened]
    if read.source.shape[1] == 2 and any(isinstance(one, Volume) for one in opened):
        raise OptionError("convert takes no medical slice. Leave --image and --like out.")
    written, of_space = _in_space(read, to, opened) if read.source.shape[1] == 3 else (read, [])
    export: Export = FORMATS[to].load().write(written, *images, path.suffix.lower())

    paths = [path, target_file_of(path)][: len(export.texts)]
    inputs = [one for one in (source, request.target, request.image, request.like) if one]
    for one in paths:
        require_free([one], inputs, overwrite=overwrite)
    findings = (
        *read.findings,
        *_assumed_units(read, *images),
        *of_space,
        *export.findings,
        *losses_in(read, export, path),
    )
    announce(findings)
    write_texts(paths, export.texts)
    return ConvertResult(outputs=tuple(paths), format=to, points=read, findings=findings)


def format_for(path: Path, to: str | None) -> str:
    if to is not None:
        require_choice("to", to, WRITABLE)
        return to
    fitting = [name for name in WRITABLE if path.suffix.lower() in FORMATS[name].writes]
    if not fitting:
        suffixes = sorted({suffix for name in WRITABLE for suffix in FORMATS[name].writes})
        raise OptionError(f"{path}: end the name in one of {', '.join(suffixes)}, or give --to.")
    return fitting[-1]


def _with_crs(points: ControlPoints, crs: Any) -> ControlPoints:
    if crs is None:
        return points
    crs = parse_crs(crs)
    points = with_default_crs(points, crs)
    if not same_crs(points.crs, crs):
        raise OptionError(
            f"the points are in {crs_label(points.crs)}, and convert does not reproject them. "
            "Leave --crs out."
        )
    return points


def _in_space(
    points: ControlPoints, to: str, images: list[Any]
) -> tuple[ControlPoints, list[Finding]]:
    """With the numbers that the other tool has for the same places in the volumes."""
    spaces = list(map(space_of, as_volumes(*images)))
    source, target = points.source, points.target
    if to in ("bigwarp", "slicer"):
        source = as_lengths(source, points.unit, spaces[0], for_bigwarp=to == "bigwarp")
        target = as_lengths(target, points.target_unit, spaces[1], for_bigwarp=to == "bigwarp")
    own = {habits.IMAGE_UNITS: ("bigwarp",), "voxels": ("table",)}.get(
        points.unit, ("slicer", "table")
    )
    message = (
        f"{points.path}: its numbers are written in {points.unit}, which is not how {to} counts in "
        "every volume. Give --image and --like to convert them."
    )
    doubts = [] if all(spaces) or to in own else [Finding("units", "warning", message)]
    return replace(points, source=source, target=target), doubts


def target_file_of(path: Path) -> Path:
    suffix = path.name[-9:] if path.name.lower().endswith(".mrk.json") else path.suffix
    return path.with_name(f"{path.name.removesuffix(suffix)}_target{suffix}")


def _assumed_units(
    points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None
) -> list[Finding]:
    """`rectify` would try the file's possible units on the images, which may be missing here."""
    if points.source.shape[1] != 2 or points.provenance is None:
        return []
    listing = points.provenance.listing
    sides = [
        ("sources", "--image", listing.habit, image),
        (
            "targets",
            "--like",
            listing.target_habit if targets_are_pixels(points) else None,
            reference,
        ),
    ]
    return [
        Finding(
            "units",
            "note",
            f"The {side} are taken as pixels. {habit.tool} stores lengths if the image has a "
            f"pixel size; give {option} to convert those.",
        )
        for side, option, habit, known in sides
        if known is None and habit and habit in (habits.BIGWARP, habits.IMAGEJ, habits.ITK_POINT)
    ]


def losses_in(points: ControlPoints, export: Export, path: Path) -> list[Finding]:
    fixes = {}
    if points.crs and "crs" not in export.keeps:
        fixes["CRS"] = f"To rectify with it, give --crs {crs_argument(points.crs)}."
    elif points.y_axis == "up" and "crs" not in export.keeps:
        fixes["upward y"] = "To rectify with it, give --y-axis up."
    if points.fit_crs and "fit_crs" not in export.keeps:
        fixes["CRS of the fit"] = (
            f"For the same warp, give --fit-crs {crs_argument(points.fit_crs)}."
        )
    if points.sigma is not None and "sigma" not in export.keeps:
        fixes["sigma column"] = "With it, all points weigh the same."
    if points.saved:
        fixes["fit"] = f"For the same warp, give {points.saved.model.options}."
    if points.mask is not None:
        fixes["mask"] = "With it, the whole image is warped."
    findings = [
        Finding("not-kept", "warning", f"{path}: this format has no place for the {what}. {fix}")
        for what, fix in fixes.items()
    ]
    if has_own_names(points) and "names" not in export.keeps:
        findings.append(Finding("not-kept", "note", "This format has no place for names."))
    return findings
