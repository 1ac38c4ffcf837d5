"""Which unit a side of the points is in, where its file does not say."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, apply_affine, diagonal
from warp.points import frames, habits
from warp.points.control_points import (
    ControlPoints,
    refusal,
    warning,
    with_warning,
)
from warp.points.habits import Habit, Reading

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

EDGE_MARGIN = 0.02  # of the image's size: a sheet's corner can lie just off a cropped scan
BUNCHED = 0.1  # of the image's width and of its height
LARGEST_PAPER = 500  # inches or centimetres
LARGEST_SHEET = 120  # the same, where nothing else speaks for ArcGIS


@dataclass(frozen=True)
class Trial:
    """One reading of a side, and how it suits the image."""

    reading: Reading
    inside: float  # share of the points
    span: float  # share of the image's width or height

    @property
    def suits(self) -> bool:
        return self.inside >= 0.8 and self.span >= BUNCHED


def is_inside(pixels: Floats, size: tuple[int, int]) -> np.typing.NDArray[np.bool_]:
    return np.asarray((np.abs(pixels / size - 0.5) <= 0.5 + EDGE_MARGIN).all(axis=1))


def trials_of(
    positions: Floats, habit: Habit, scale: Floats, image: ImageInfo, size: tuple[int, int]
) -> list[Trial]:
    trials = []
    for reading in habit.readings(positions, image) if habit.readings else [habits.PIXELS]:
        pixels = apply_affine(positions, reading.matrix) * scale
        span = (np.ptp(pixels, axis=0) / size).max() if len(pixels) > 1 else 1
        trials.append(Trial(reading, float(is_inside(pixels, size).mean()), float(span)))
    return trials


def choose_reading(
    points: ControlPoints,
    side: str,
    habit: Habit,
    scale: Floats,
    image: ImageInfo | None,
    size: tuple[int, int] | None,
) -> tuple[Reading, list[Finding]]:
    """The likeliest reading that suits the image, or else the one that comes closest."""
    positions = getattr(points, side)
    if image is None or size is None or not len(points):
        return (habit.readings(positions, None)[0] if habit.readings else habits.PIXELS), []
    trials = trials_of(positions, habit, scale, image, size)
    best = next((trial for trial in trials if trial.suits), None)
    could_be_pixels = np.abs(positions).max() <= frames.LARGEST_PIXEL_COORDINATE
    best = best or max(
        trials, key=lambda trial: (trial.inside, (trial.reading.unit is None) == could_be_pixels)
    )
    unit = best.reading.unit
    said = f"the {side}s are read as {unit or 'pixels'}"
    rival = next((trial for trial in trials if _is_rival(trial, best, habit, positions)), None)
    if best.reading.is_doubtful:
        reason = f"{said}, but how QGIS counts on a rotated image is uncertain. Check the result."
    elif rival:
        reason = (
            f"{said}, but they would also suit {image.path} as {rival.reading.unit or 'pixels'}. "
            + _way_to(rival, best, side, habit)
        )
    elif unit:
        code = f"{side}-in-map-units" if unit == habits.MAP_UNITS else "units"
        return best.reading, [Finding(code, "note", f"T{said[1:]}.")]
    else:
        return best.reading, []
    return best.reading, [warning(points, "ambiguous-units", reason)]


def _is_rival(trial: Trial, best: Trial, habit: Habit, positions: Floats) -> bool:
    """The tool's usual unit gives way only to a wider spread. A bare table has no usual unit."""
    if not trial.suits or trial.inside < best.inside or trial.reading.unit == best.reading.unit:
        return False
    if habit is not habits.TABLE_OR_ARCGIS:
        return trial.span > 1.1 * best.span
    ours, theirs = (apply_affine(positions, one.reading.matrix) for one in (best, trial))
    return not np.allclose(ours, theirs, rtol=0, atol=0.01)


def _way_to(rival: Trial, best: Trial, side: str, habit: Habit) -> str:
    if habit is habits.TABLE_OR_ARCGIS:
        return "Give --format arcgis for a link table, or --format table for pixels."
    factor = rival.span / best.span
    if np.allclose(rival.reading.matrix, factor * best.reading.matrix):
        return f"If that is what they are, give --{side}-scale {factor:.7g}."
    return "Check the result, and that the points were placed on this very file."


def check_are_pixels(points: ControlPoints, habit: Habit, image: ImageInfo | None) -> ControlPoints:
    """A GIS stores other units without a word, and some of them pass for pixels."""
    source, target = points.source, points.target
    are_degrees = (
        points.crs is not None
        and points.crs.is_geographic
        and (np.abs(target) <= [360, 90]).all()
        and np.median(np.abs(source - target)) < 0.1 * diagonal(target)
    )
    if are_degrees or np.abs(source).max() > frames.LARGEST_PIXEL_COORDINATE:
        unit, need = "map coordinates", "georeferencing"
    elif (
        habit is habits.ARCGIS
        and 0 <= source.min() <= source.max() < LARGEST_PAPER
        and frames.keeps_handedness(points)
    ):
        unit, need = "inches or centimetres", "resolution"
    else:
        return points
    said = f"the sources are not pixels but {unit}, as {habit.tool} stores them"
    if image is None:
        reason = f"{said}. Give --image, whose {need} turns them into pixels."
        return with_warning(points, "not-pixels", reason)
    if are_degrees or unit != "map coordinates" or not is_inside(np.abs(source), image.size).any():
        raise refusal(
            points,
            f"{said} for an image with {need}, and {image.path} has none that fits them. Use the "
            "image that the points were placed on, with its world file if it has one.",
        )
    return points


def as_links(points: ControlPoints, reading: Reading, image: ImageInfo | None) -> ControlPoints:
    """A bare table whose sources are not pixels is from ArcGIS, so its targets are on a map."""
    if reading.unit is not None:
        return replace(points, y_axis="up")
    if image or not frames.keeps_handedness(points):
        return points
    source = points.source
    growth = diagonal(points.target) / diagonal(source)
    is_paper = 0 <= source.min() <= source.max() < LARGEST_SHEET and (source % 0.5).all()
    if source.max() <= frames.LARGEST_PIXEL_COORDINATE and not (is_paper and not 0.1 < growth < 20):
        return points
    reason = (
        "the sources look like the inches, centimetres or map coordinates of an ArcGIS link table. "
        "Give --image, which turns them into pixels, or --format table if they are pixels."
    )
    return with_warning(points, "not-pixels", reason)
