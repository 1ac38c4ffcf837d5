"""What the writers share: from our pixels back to a tool's own units."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, apply_affine, invert_affine
from warp.points.control_points import ControlPoints
from warp.points.frames import targets_are_pixels
from warp.points.habits import PIXELS, Habit, Reading
from warp.space import COUNTS, MILLIMETRES, Space

if TYPE_CHECKING:
    from warp.images.info import ImageInfo


@dataclass(frozen=True)
class Export:
    texts: tuple[str, ...]  # one file, or the source's and the target's
    keeps: tuple[str, ...] = ()  # of "crs", "fit_crs", "names" and "sigma"
    findings: tuple[Finding, ...] = ()


def in_units_of(habit: Habit, pixels: Floats, image: ImageInfo | None) -> Floats:
    if habit.origin == "center":
        pixels = _less_a_half(pixels)
    if habit.readings is None:
        return pixels
    return apply_affine(pixels, invert_affine(written_as(habit, image).matrix))


def written_as(habit: Habit, image: ImageInfo | None) -> Reading:
    # No positions, so that the tool's own habit decides and not their signs.
    return habit.readings(np.empty((0, 2)), image)[0] if habit.readings else PIXELS


def both_sides(
    habit: Habit, points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None
) -> tuple[Floats, Floats]:
    """For tools that have no maps. What their readers would take for one is left as it is."""
    if points.unit != "px":
        return points.source, points.target
    are_pixels = targets_are_pixels(replace(points, crs=None, y_axis=None))
    target = in_units_of(habit, points.target, reference) if are_pixels else points.target
    return in_units_of(habit, points.source, image), target


def as_lengths(positions: Floats, unit: str, space: Space | None, *, for_bigwarp: bool) -> Floats:
    """One side in 3-D, in BigWarp's lengths or Slicer's. It undoes `placing_in_space`."""
    if unit == COUNTS[3]:
        return _less_a_half(positions)
    if not for_bigwarp:
        return positions * MILLIMETRES.get(unit, 1)
    if space and space.is_medical:
        return (space.to_voxels(positions) - 0.5) * space.spacing
    return positions


def _less_a_half(pixels: Floats) -> Floats:
    """Gives 0.1 for 0.6, and not 0.09999999999999998, where both read back the same."""
    exact = pixels - 0.5
    short = np.array([float(f"{value:.14g}") for value in exact.ravel()]).reshape(exact.shape)
    return np.where(short + 0.5 == pixels, short, exact)
