"""The geometry of a job: the fit, and the grid that the output is drawn on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from rasterio.crs import CRS

from warp.findings import Finding
from warp.images.info import ImageInfo
from warp.jobs.fit import Fitted, fit_points
from warp.jobs.memo import remembered
from warp.jobs.output_grid import GridRequest, choose_grid, grids_like
from warp.jobs.reference import relate
from warp.points.control_points import ControlPoints, sound_part
from warp.points.frames import with_default_crs
from warp.quality.folds import Fold, find_folds, grid_around, report_folds
from warp.quality.placement import check_targets
from warp.resampling.grid import Grid
from warp.transform.fitting import FitRequest
from warp.transform.mapping import OutputMapping, mapping_into
from warp.transform.transform import Transform


@dataclass(frozen=True)
class Geometry:
    fitted: Fitted
    mapping: OutputMapping
    grid: Grid  # in the coordinates of `mapping`
    placed: Grid | None  # the same pixels on the map; None for a plain picture
    crs: CRS | None
    findings: tuple[Finding, ...]  # beyond those of the points as they were given
    folds: tuple[Fold, ...] = ()

    @property
    def transform(self) -> Transform:
        return self.fitted.transform


def plan_geometry(
    points: ControlPoints,
    size: tuple[int, int] | None,
    like: ImageInfo | None,
    crs: CRS | None,
    fitting: FitRequest,
    request: GridRequest,
) -> Geometry:
    """Without the image's `size` or a reference, the grid lies around the targets."""
    plan = partial(_plan, points, size, like, crs, fitting, request)
    return remembered(fitting.memo, ("geometry", points, size), plan)


def _plan(
    points: ControlPoints,
    size: tuple[int, int] | None,
    like: ImageInfo | None,
    crs: CRS | None,
    fitting: FitRequest,
    request: GridRequest,
) -> Geometry:
    if like:
        geometry = _on_reference(points, size, like, crs, fitting, request)
    else:
        fitted = fit_points(with_default_crs(points, crs), fitting, screens=True)
        inner = fitted.transform._as_fitted()
        mapping = mapping_into(crs, inner, size, wraps=request.bounds is not None)
        found: tuple[Finding, ...] = ()
        if size is None:
            targets = mapping.from_targets(sound_part(inner.points).target)
            grid = grid_around(targets, y_is_up=mapping.y_is_up)
        else:
            grid, found = choose_grid(mapping, size, request)
        geometry = Geometry(fitted, mapping, grid, grid, crs or inner.crs, found)

    folds = find_folds(geometry.transform, geometry.mapping, geometry.grid, size)
    findings = [*geometry.transform.findings[len(points.findings) :], *geometry.findings]
    findings += report_folds(geometry.transform, folds)
    if points.mask is not None:
        note = "Only what lies inside the file's mask is warped. --no-mask takes the whole image."
        findings.append(Finding("masked", "note", note))
    if points.own_method not in ("", fitting.method):
        note = f"The file asks for the model that --method {points.own_method} fits."
        findings.append(Finding("own-method", "note", note))
    if geometry.crs is None and geometry.placed and geometry.mapping.y_is_up:
        note = "The points name no CRS, so a GIS will ask for one. Give --crs to record it."
        findings.append(Finding("no-crs", "note", note))
    return replace(geometry, findings=tuple(findings), folds=folds)


def without_output_notes(findings: Iterable[Finding]) -> list[Finding]:
    """For jobs that write no image."""
    return [finding for finding in findings if finding.code not in ("masked", "no-crs")]


def _on_reference(
    points: ControlPoints,
    size: tuple[int, int] | None,
    like: ImageInfo,
    crs: CRS | None,
    fitting: FitRequest,
    request: GridRequest,
) -> Geometry:
    reference = relate(points, like, crs, fitting.y_axis)
    result = fit_points(reference.points, replace(fitting, y_axis=None), screens=True)
    fitted = result.transform._as_fitted()
    mapping = mapping_into(reference.grid_crs, fitted, size, wraps=True)
    whole = reference.grid
    pixels = whole.to_pixels(mapping.from_targets(fitted.points.target))
    found = []
    if not (reference.grid_crs and reference.grid_crs.is_geographic):  # it may count from 180 W
        are_pixels = whole is not reference.placed
        found = check_targets(
            fitted.points, pixels, (whole.width, whole.height), are_pixels=are_pixels
        )
    return Geometry(result, mapping, *grids_like(reference, request), reference.crs, tuple(found))
