"""Settling what the coordinates mean: CRS, direction of y, and the half pixel."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import crs_label, full_turn
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import affine_misses, determinants, diagonal, fit_affine, thickness
from warp.options import ORIGINS, Y_AXES, require_choice
from warp.points.control_points import ControlPoints, refusal, warning, with_findings

if TYPE_CHECKING:
    from rasterio.crs import CRS

LARGEST_PIXEL_COORDINATE = 300_000  # beyond the largest slide scans


def with_default_crs(points: ControlPoints, crs: CRS | None) -> ControlPoints:
    """Let `crs` stand for the points' own where they name none."""
    if crs and (points.crs is None or (points.crs_is_assumed and crs.is_geographic)):
        findings = tuple(one for one in points.findings if one.code != "unknown-crs")
        return replace(points, crs=crs, crs_is_assumed=False, findings=findings)
    return points


def check_units(points: ControlPoints) -> ControlPoints:
    if points.crs is None or not points.crs.is_projected or not _looks_like_degrees(points):
        return points
    reason = (
        f"the targets look like degrees, but are read in the units of {crs_label(points.crs)}. "
        "If they are longitudes and latitudes, name their columns lon and lat."
    )
    return with_findings(points, warning(points, "degrees-as-lengths", reason))


def settle_longitudes(points: ControlPoints) -> ControlPoints:
    """Check that geographic targets are on the globe, and join those split by the antimeridian."""
    if points.crs is None:
        return _joined_without_crs(points)
    if not points.crs.is_geographic:
        return points
    turn = full_turn(points.crs)
    off_globe = (np.abs(points.target) > [1.5 * turn, turn / 4]).any(axis=1)
    if off_globe.any():
        raise refusal(
            points,
            f"the target is not a longitude and latitude, as {crs_label(points.crs)} needs. "
            "Check the CRS, and that longitude comes first.",
            np.flatnonzero(off_globe),
        )
    if points.crs_is_assumed:
        note = "Longitudes and latitudes are taken as WGS 84. For another datum, give --crs."
        points = with_findings(points, Finding("crs-assumed", "note", note))

    joined = _continued(points, turn)
    if np.ptp(joined.target[:, 0]) < turn / 2 < np.ptp(points.target[:, 0]):
        # A world map can have such points too; there, joining them spoils the fit or mirrors it.
        is_better = _fits_better(joined, points)
        if is_better is None:
            is_better = not keeps_handedness(joined) or bool(keeps_handedness(points))
        if is_better and np.ptp(joined.target[:, 0]) > 0:
            note = "The points straddle 180 degrees, so western longitudes continue past 180."
            return with_findings(joined, Finding("antimeridian", "note", note))
    return points


def _joined_without_crs(points: ControlPoints) -> ControlPoints:
    """The targets may be a local grid, so only the fit can show that they are longitudes."""
    if points.target.shape[1] != 2 or not len(points) or (np.abs(points.target) > [180, 90]).any():
        return points
    joined = _continued(points, 360)
    if not 0 < np.ptp(joined.target[:, 0]) < 180 < np.ptp(points.target[:, 0]):
        return points
    is_better = _fits_better(joined, points)
    if is_better is None:
        is_better = 4 * _stretch(joined) < _stretch(points)
    if not is_better:
        return points
    reason = (
        "the targets look like longitudes on both sides of 180 degrees, so the western ones "
        "continue past 180. Name their CRS with --crs."
    )
    return with_findings(joined, warning(points, "antimeridian", reason))


def _continued(points: ControlPoints, turn: float) -> ControlPoints:
    target = points.target.copy()
    target[target[:, 0] < 0, 0] += turn
    return replace(points, target=target)


def _fits_better(first: ControlPoints, second: ControlPoints) -> bool | None:
    """None where the fit cannot tell, as for three points or a sheet's four corners."""
    ours, theirs = (
        float(affine_misses(one.target, one.source).mean()) + 0.005 * diagonal(one.source)
        for one in (first, second)
    )
    return ours < theirs if max(ours, theirs) > 1.5 * min(ours, theirs) else None


def _stretch(points: ControlPoints) -> float:
    """How much more the affine fit enlarges one direction than another."""
    return float(np.linalg.cond(fit_affine(points.target, points.source)[:2]))


def keeps_handedness(points: ControlPoints) -> bool | None:
    """Whether the targets turn the same way as the sources; None if they lie on a line."""
    if len(points) < 3 or min(thickness(points.source), thickness(points.target)) < 1e-3:
        return None
    turn = determinants(fit_affine(points.target, points.source)[:2])
    return bool(turn > 0) != points.source_is_flipped


def settle_y_axis(points: ControlPoints, y_axis: str | None = None) -> ControlPoints:
    if y_axis is not None:
        require_choice("y_axis", y_axis, Y_AXES)
        return replace(points, y_axis=y_axis)
    if points.y_axis is not None:
        return points
    if points.crs is not None:
        return replace(points, y_axis="up")
    if not _looks_like_a_map(points):
        return replace(points, y_axis="down")
    note = (
        "The targets cannot be pixels, so they are taken as map coordinates with y upward. "
        "--y-axis down overrides this."
    )
    return with_findings(replace(points, y_axis="up"), Finding("y-axis-up", "note", note))


def _looks_like_degrees(points: ControlPoints) -> bool:
    is_small = diagonal(points.target) < diagonal(points.source) / 10
    return bool(is_small and (np.abs(points.target) <= [360, 90]).all())


def _looks_like_a_map(points: ControlPoints) -> bool:
    if len(points) < 2:
        return False
    target, extent = points.target, diagonal(points.target)
    is_huge = np.abs(target).max() > LARGEST_PIXEL_COORDINATE
    is_degrees = _looks_like_degrees(points)
    handedness = keeps_handedness(points)
    if handedness is None:
        return bool(is_huge or is_degrees)
    return bool(not handedness and (is_huge or is_degrees or target.min() < -0.05 * extent))


def to_corner_origin(points: ControlPoints, origin: str) -> ControlPoints:
    """Shift sources that count from the first pixel's centre, and mark the targets as doing so."""
    require_choice("origin", origin, ORIGINS)
    if origin == "corner":
        return points
    if points.origin_is_known:
        raise known_origin(points)
    return replace(points, source=points.source + 0.5, origin_is_known=True, target_is_centred=True)


def known_origin(points: ControlPoints) -> OptionError:
    return OptionError(
        f"--origin center is for plain tables; the points of {points.path} already count from "
        "the corner, or are converted to it. Leave it out."
    )


def targets_are_pixels(points: ControlPoints) -> bool:
    is_flat = points.target.shape[1] == 2
    return points.crs is None and (not is_flat or settle_y_axis(points).y_axis == "down")


def settle_target_origin(
    points: ControlPoints, shift: tuple[float, float] | float | None = None
) -> ControlPoints:
    """Pixels gain their half, and map coordinates stay. `shift` is for callers that know which."""
    if not points.target_is_centred:
        return points
    if shift is None:
        shift = 0.5 if targets_are_pixels(points) else 0
    return replace(points, target=points.target + shift, target_is_centred=False)
