"""From a file's own units to the pixels of the images."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from warp.errors import OptionError
from warp.findings import Finding, name_rows
from warp.geometry import Floats, apply_affine
from warp.points import frames, habits
from warp.points.control_points import (
    ControlPoints,
    refusal,
    require_finite,
    rows_of,
    subset,
    with_findings,
    with_note,
    with_warning,
)
from warp.points.listing import Listing, Request, scale_factors
from warp.points.orientation import FLIPPED, settle_orientation, turned_size, turned_to_stored
from warp.points.placing_in_space import place_in_space, place_without_images
from warp.points.units import (
    as_links,
    check_are_pixels,
    choose_reading,
    trials_of,
)
from warp.space import Space

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

    Image = ImageInfo | Space


def place(
    listing: Listing, request: Request, image: Image | None, reference: Image | None
) -> ControlPoints:
    """The targets are left to `frames.settle_target_origin`. The images are of one kind."""
    request = replace(request, orientation=request.orientation or listing.orientation)
    points = _without_unplaced(listing.points)
    require_finite(points)
    sides = listing.habit, listing.target_habit
    is_fixed = all(habit.origin for habit in sides if habit) and not listing.is_placed
    if request.origin == "center" and (is_fixed or points.origin_is_known):
        raise frames.known_origin(points)
    if points.saved and (request.source_scale or request.target_scale):
        raise OptionError(
            f"{points.path} is a saved transform, which cannot be scaled. `warp convert` makes a "
            "table of its points."
        )
    if isinstance(image, Space) or isinstance(reference, Space):
        spaces = [one if isinstance(one, Space) else None for one in (image, reference)]
        return place_in_space(points, listing, request, *spaces)
    if listing.is_placed:
        if image and points.source.shape[1] == 2 and points.unit != "px":
            reason = f"the sources are in {points.unit}, and {image.path} has only pixels."
            raise refusal(points, f"{reason} Give the image that they were placed on.")
        return frames.to_corner_origin(points, request.origin)
    is_known = bool(listing.habit.origin) or request.origin == "center"
    points = _flattened(replace(points, origin_is_known=is_known), listing, image)
    if points.source.shape[1] == 3:
        return place_without_images(points, listing, request)
    return _place_targets(
        _place_sources(points, listing, request, image), listing, request, reference
    )


def _without_unplaced(points: ControlPoints) -> ControlPoints:
    unplaced = np.isnan(np.hstack([points.source, points.target])).any(axis=1)
    if not unplaced.any():
        return points
    rows = rows_of(points, np.flatnonzero(unplaced))
    place = f"{name_rows(rows, points.row_word)} of {points.path}"
    note = f"Left out, with a side that was never placed: {place}."
    kept = subset(points, np.flatnonzero(~unplaced))
    return with_findings(kept, Finding("unplaced", "note", note, rows))


def _flattened(points: ControlPoints, listing: Listing, image: ImageInfo | None) -> ControlPoints:
    """Tools that work in 3-D give the points of a flat picture a z too."""
    sides = points.source, points.target
    depths = [side[:, 2] for side in sides if side.shape[1] == 3]
    if not depths or not len(points):
        return points
    is_level = all(np.ptp(depth) == 0 for depth in depths)
    is_picture = not np.any(depths) and (points.source >= -0.5).all()
    if image and image.has_depth and len(depths) == 2:
        return points
    if is_level and (image or is_picture or len(depths) == 1):
        return replace(points, source=sides[0][:, :2].copy(), target=sides[1][:, :2].copy())
    if sides[0].shape[1] == 2 and listing.target_habit is habits.TABLE:
        return replace(points, target=sides[1][:, :2].copy())  # heights
    if len(depths) == 1:
        raise refusal(points, "one side's points are 2-D, and the other's 3-D. Check the files.")
    return points


def _place_sources(
    points: ControlPoints, listing: Listing, request: Request, image: ImageInfo | None
) -> ControlPoints:
    habit, written = listing.habit, points.source
    scale, turns = scale_factors(request.source_scale, 2), False
    if image and image.tags.orientation != 1:
        sizes = image.size, turned_size(image)
        stored, turned = (_fits(written, listing, scale, image, size) for size in sizes)
        turns, finding = settle_orientation(image, habit, request.orientation, (stored, turned))
        points = with_findings(points, finding)
    size = None if image is None else turned_size(image) if turns else image.size
    if size and listing.image_size and request.source_scale is None:
        points, scale = _for_size(points, listing, size)

    reading, findings = choose_reading(points, "source", habit, scale, image, size)
    points = with_findings(points, *findings)
    if reading.unit is None and habit in (habits.QGIS, habits.ARCGIS) and len(points):
        points = check_are_pixels(points, habit, image)
    if habit is habits.TABLE_OR_ARCGIS:
        points = as_links(points, reading, image)

    def placed(positions: Floats) -> Floats:
        half = 0.5 if (habit.origin or request.origin) == "center" else 0
        pixels = (apply_affine(positions, reading.matrix) + half) * scale
        return apply_affine(pixels, turned_to_stored(image)) if image and turns else pixels

    return replace(
        points,
        source=placed(written),
        mask=None if points.mask is None else placed(points.mask),
        source_is_flipped=bool(image and turns and image.tags.orientation in FLIPPED),
    )


def _place_targets(
    points: ControlPoints, listing: Listing, request: Request, reference: ImageInfo | None
) -> ControlPoints:
    habit, scale = listing.target_habit, scale_factors(request.target_scale, 2)
    if request.target_scale and points.crs:
        raise OptionError(
            f"--target-scale is for a reference's pixels, and the targets of {points.path} are "
            "map coordinates. Leave it out."
        )
    habit = habit or habits.GDAL
    is_centred = (habit.origin or request.origin) == "center"
    turns = False
    if reference and reference.tags.orientation != 1 and reference.pixels_to_map is None:
        plain = replace(listing, habit=habit, image_size=None)
        sizes = reference.size, turned_size(reference)
        stored, turned = (_fits(points.target, plain, scale, reference, size) for size in sizes)
        turns, finding = settle_orientation(reference, habit, request.orientation, (stored, turned))
        points = with_findings(points, finding)
    size = None if reference is None else turned_size(reference) if turns else reference.size

    reading, findings = choose_reading(points, "target", habit, scale, reference, size)
    points = replace(
        with_findings(points, *findings),
        target=apply_affine(points.target, reading.matrix),
        target_is_centred=is_centred,
        reference_is_turned=turns,
    )
    if request.target_scale:
        points = frames.settle_target_origin(points, 0.5)
    return replace(points, target=points.target * scale)


def _fits(
    positions: Floats, listing: Listing, scale: Floats, image: ImageInfo, size: tuple[int, int]
) -> bool:
    if listing.image_size:
        return _has_shape(listing.image_size, size)
    trials = trials_of(positions, listing.habit, scale, image, size) if len(positions) else []
    return any(trial.inside == 1 for trial in trials)


def _has_shape(stated: tuple[float, float], size: tuple[int, int]) -> bool:
    """Each side of a resized copy is rounded to a pixel."""
    ratios = np.divide(size, stated)
    return bool(np.ptp(ratios) <= 1.5 * max(ratios[0], 1) / min(stated))


def _for_size(
    points: ControlPoints, listing: Listing, size: tuple[int, int]
) -> tuple[ControlPoints, Floats]:
    stated = listing.image_size or size
    ratios = np.divide(size, stated)
    if tuple(stated) == size:
        return points, ratios
    said = (
        f"the points were placed on {stated[0]:.10g} x {stated[1]:.10g} pixels, and the image has "
        f"{size[0]} x {size[1]}"
    )
    if not _has_shape(stated, size):
        reason = f"{said}, which is another shape. Check that it is the right image, and uncropped."
        if listing.follows_size:
            raise refusal(points, f"{reason} --source-scale 1 takes the points as they are.")
    elif listing.follows_size:
        return with_note(points, "rescaled", f"T{said[1:]}, so they are rescaled."), ratios
    else:
        reason = f"{said}. For a resized copy, give --source-scale {ratios[0]:.8g},{ratios[1]:.8g}."
    return with_warning(points, "size-differs", reason), np.ones(2)
