"""Where the whole image lands in the output's coordinates, and at what scale."""

from dataclasses import dataclass

import numpy as np

from warp.errors import OutputError
from warp.findings import Finding
from warp.geometry import Floats, cross, determinants, lattice, within
from warp.interpolation.methods import METHODS
from warp.points.control_points import warning
from warp.resampling.grid import Bounds, bounds_of
from warp.transform.mapping import OutputMapping

OUTLINE_SAMPLES = 384
INNER_SAMPLES_PER_SIDE = 24


@dataclass(frozen=True)
class Footprint:
    bounds: Bounds
    findings: tuple[Finding, ...] = ()


def footprint_of(mapping: OutputMapping, size: tuple[int, int]) -> Footprint:
    transform = mapping.transform
    method = METHODS[transform.method]
    mask = transform.points.mask
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size if mask is None else mask
    corners = corners.clip(0, size)
    per_side = max(OUTLINE_SAMPLES // len(corners), 1)
    around = np.arange(len(corners) * per_side) / per_side
    outline = _land(mapping, _on_border(around, corners))
    targets = mapping.from_targets(transform.points.target)
    shown = within(transform.points.source - corners.min(axis=0), np.ptp(corners, axis=0))

    if np.isfinite(outline).all():
        # The outline can bulge between its samples, so look again around the four extremes.
        extremes = around[np.concatenate([outline.argmin(axis=0), outline.argmax(axis=0)])]
        closer = np.add.outer(extremes, np.linspace(-1, 1, 33) / per_side).ravel()
        reached = [outline, _land(mapping, _on_border(closer, corners))]
        if method.interpolates:
            reached.append(targets[shown])  # a fold can push the inside past the border
        return Footprint(bounds_of(_finite(np.concatenate(reached))))

    if transform.outside == "clip" and np.isfinite(targets).all():
        return Footprint(bounds_of(targets))
    ticks = np.linspace(0, 1, INNER_SAMPLES_PER_SIDE)
    inner = _land(mapping, lattice(ticks * size[0], ticks * size[1]))
    reached_anyway = _finite(np.concatenate([outline, inner, targets[shown]]))
    if not method.can_fold or len(reached_anyway) < 3:
        raise OutputError(
            "the whole image has no finite extent in the output: it reaches past the horizon of "
            "the perspective, or past the edge of the CRS. Set the area with --bounds, or use "
            "--outside clip."
        )
    reason = (
        "part of the image has no place in the output, as the warp folds back or the CRS ends "
        "before its border. Add points near that border, or use a stiffer method such as affine."
    )
    cut_off = warning(transform.points, "image-cut-off", reason)
    return Footprint(bounds_of(reached_anyway), (cut_off,))


def pixel_size_of(mapping: OutputMapping) -> float:
    """The side of a square with the typical area of a source pixel, among the control points."""
    transform = mapping.transform._unclipped()
    targets = transform.points.target
    # Between the points, where neither a crease nor the pull of one point decides.
    some = targets[:: 1 + len(targets) // 200]
    middles = (some + np.roll(some, len(some) // 2, axis=0) + targets.mean(axis=0)) / 3
    areas = 1 / np.abs(determinants(transform.jacobian(middles))).clip(min=1e-300)

    step = 1e-3 * np.ptp(targets, axis=0).max()
    shifted = [middles + offset for offset in ([0, 0], [step, 0], [0, step])]
    own, output = (
        np.abs(cross(b - a, c - a)) for a, b, c in (shifted, map(mapping.from_targets, shifted))
    )
    sizes = np.sqrt(areas * output / own)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if len(sizes) == 0:
        raise OutputError(
            "the control points lie outside the area of the output's CRS. Check --crs."
        )
    return float(np.median(sizes))


def _on_border(around: Floats, corners: Floats) -> Floats:
    """`around` counts the sides of the polygon."""
    count = len(corners)
    return np.column_stack(
        [np.interp(around, range(count), axis, period=count) for axis in corners.T]
    )


def _land(mapping: OutputMapping, source: Floats) -> Floats:
    transform = mapping.transform._unclipped()
    targets = transform.to_target(source)
    # For a polynomial, a solution on the back of a fold can be a far-away ghost of the image.
    if not METHODS[transform.method].interpolates:
        targets[determinants(transform.jacobian(targets)) * transform._usual_turn() < 0] = np.nan
    return mapping.from_targets(targets)


def _finite(positions: Floats) -> Floats:
    return positions[np.isfinite(positions).all(axis=1)]
