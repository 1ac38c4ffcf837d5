"""The geometry of a job on a volume or a medical slice: the fit, and the output's space."""

import math
from dataclasses import dataclass, replace

import numpy as np

from warp.errors import OptionError, OutputError
from warp.findings import Finding
from warp.geometry import Floats, determinants, lattice
from warp.jobs.fit import Fitted, fit_points
from warp.jobs.inputs import VolumeInputs
from warp.jobs.output_grid import NEAR_ONE, RUNAWAY, SLACK, GridRequest
from warp.memory import available_memory
from warp.quality.folds import Fold, report_folds
from warp.quality.folds_in_space import find_folds_in_space, space_around
from warp.quality.placement import check_half_turn, check_in_space
from warp.space import Space
from warp.transform.fitting import FitRequest
from warp.transform.transform import Transform
from warp.volumes.volume import space_of

BORDER_TICKS = {2: 65, 3: 9}


@dataclass(frozen=True)
class VolumeGeometry:
    fitted: Fitted
    output: Space
    folds: tuple[Fold, ...]
    findings: tuple[Finding, ...]  # beyond those of the points as they were given

    @property
    def transform(self) -> Transform:
        return self.fitted.transform


def first_findings(inputs: VolumeInputs) -> list[Finding]:
    """Those that need no fit."""
    points, image, reference = inputs.points, inputs.image, inputs.reference
    findings = [one for volume in (image, reference) if volume for one in volume.findings]
    findings += points.findings
    findings += check_in_space(points, "source", image.space) if image else []
    findings += check_in_space(points, "target", reference.space) if reference else []
    return list(dict.fromkeys(findings))


def refuse_map_options(**options: object) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            flag = "--" + name.replace("_", "-")
            raise OptionError(f"{flag} is not for volumes or medical images. Leave it out.")


def plan_in_space(
    inputs: VolumeInputs, fitting: FitRequest, request: GridRequest | None = None
) -> VolumeGeometry:
    """Without a `request`, no output is made, so its size has no limits."""
    refuse_map_options(y_axis=fitting.y_axis, fit_crs=fitting.crs)
    fitted = fit_points(inputs.points, fitting, screens=True)
    transform, source = fitted.transform, space_of(inputs.image)
    if inputs.reference:
        output = inputs.reference.space
    elif source and (len(footprint := _footprint(transform, source)) or request):
        output = _holding(transform, source, footprint, refuses_runaway=request is not None)
    else:
        output = space_around(transform)
    output = _resized(output, request) if request else output
    folds = find_folds_in_space(transform, output, source)
    findings = [*transform.findings[len(inputs.points.findings) :], *report_folds(transform, folds)]
    findings += check_half_turn(transform.points)
    return VolumeGeometry(fitted, output, folds, tuple(findings))


def _footprint(transform: Transform, source: Space) -> Floats:
    """The targets of the source's border, as far as it has any."""
    shares = lattice(*[np.linspace(0, 1, BORDER_TICKS[source.dimensions])] * source.dimensions)
    border = source.to_world(shares[(shares % 1 == 0).any(axis=1)] * source.size)
    targets = transform._to_target_if_easy(border)
    return targets[np.isfinite(targets[:, 0])]


def _holding(
    transform: Transform, source: Space, footprint: Floats, *, refuses_runaway: bool
) -> Space:
    """The source's own lattice, moved and widened to hold all of it after the warp."""
    points = transform.points
    axes, signs = np.linalg.qr(source.steps.T)
    axes = (axes * np.sign(np.diag(signs))).T
    slopes = np.nanmedian(transform._unclipped().jacobian(points.target[:200]), axis=0)
    scale = float(np.abs(determinants(slopes))) ** (1 / source.dimensions) or 1.0
    # A quarter turn brings the thick slices to another axis.
    spacing = source.spacing[np.abs(axes @ slopes @ axes.T).argmax(axis=0)]
    spacing = spacing / (1 if abs(scale - 1) < NEAR_ONE else scale)
    steps = (
        source.steps
        if np.array_equal(spacing, source.spacing) and not source.is_sheared
        else axes * spacing[:, None]
    )
    lattice_of = replace(
        source, matrix=np.vstack([steps, source.matrix[-1]]), unit=points.target_unit
    )

    corners = lattice_of.to_voxels(
        np.vstack([footprint, points.target[source.holds(points.source)]])
    )
    if transform.outside == "clip" or not len(corners):
        corners = lattice_of.to_voxels(points.target)
    low, high = np.floor(corners.min(axis=0) + SLACK), np.ceil(corners.max(axis=0) - SLACK)
    sides = np.maximum(high - low, 1)
    growth = float(sides.prod()) / math.prod(source.size)
    if refuses_runaway and not growth <= RUNAWAY:
        raise OutputError(
            f"{points.path or 'control points'}: the output would be {growth:,.0f} times the size "
            "of the image. Check the points for a mistake, or set the grid with --like."
        )
    matrix = np.vstack([steps, lattice_of.to_world(low[None])])
    return replace(lattice_of, size=tuple(map(int, sides)), matrix=matrix)


def _resized(space: Space, request: GridRequest) -> Space:
    refuse_map_options(bounds=request.bounds)
    if request.size:
        space = space.resized(request.sides(space.dimensions))
    elif request.resolution:
        scales = request.steps(space.dimensions) / space.spacing
        sides = np.maximum(np.ceil(space.size / scales - SLACK), 1).clip(max=1e15)
        space = space.resized(tuple(map(int, sides)), scales)
    if math.prod(space.size) > available_memory() or max(space.size) >= 2**31 - 1024:
        raise OutputError(
            f"the output would be {' x '.join(f'{side:,}' for side in space.size)} voxels, which "
            f"do not fit in memory. --resolution is in {space.unit[:20]}."
        )
    return space
