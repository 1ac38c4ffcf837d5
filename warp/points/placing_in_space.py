"""From a file's own units to the coordinates of a volume, or of a medical slice."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats, lengths
from warp.interpolation.methods import Model
from warp.points import habits
from warp.points.control_points import ControlPoints, refusal, with_note, with_warning
from warp.points.habits import Habit
from warp.points.listing import Listing, Request, Scale
from warp.points.units import EDGE_MARGIN
from warp.space import COUNTS, Space

WORLD, VOXELS, FROM_FIRST_VOXEL = "physical positions", "voxels", "lengths from the first voxel"
ABOUT_AS_MANY = 0.8  # of the most points that any reading puts inside
WIDER = 1.5  # a reading that spreads the points this much more may be the true one
LENGTHS = ("shape", "radius", "rough", "wavy", "curved", "noise")


@dataclass(frozen=True)
class _Side:
    name: str
    written: Floats
    habit: Habit
    scale: Scale | None
    space: Space
    is_own: bool  # otherwise the other side's space stands in
    origin: str

    def readings(self) -> dict[str, Floats]:
        """The likeliest first."""
        space, habit, size = self.space, self.habit, self.space.dimensions
        given = self.written * _factors(self.scale, self.written.shape[1])
        half = 0.5 if (habit.origin or self.origin) == "center" else 0
        voxels = (self.written + half) * _factors(self.scale, self.written.shape[1])
        is_projected = space.plane is not None and given.shape[1] == 3
        found = {
            VOXELS: space.to_world(voxels[:, :size]),
            WORLD: given @ space.plane.axes.T if space.plane and is_projected else given[:, :size],
            FROM_FIRST_VOXEL: space.to_world(given[:, :size] / space.spacing + 0.5),
        }
        if space.counts_voxels:
            order = [VOXELS]
        elif habit in (habits.BIGWARP, habits.IMAGEJ):
            order = [FROM_FIRST_VOXEL] * space.is_medical + [WORLD, VOXELS]
        elif habit.is_physical:
            order = [WORLD] + [VOXELS] * (not space.is_medical)
        elif habit in (habits.TABLE, habits.TABLE_OR_ARCGIS) and not half:
            order = [WORLD, VOXELS] if space.is_medical else [VOXELS, WORLD]
        else:
            order = [VOXELS]
        return {name: found[name] for name in order}

    def share_inside(self, positions: Floats) -> float:
        return float(self.space.holds(positions, EDGE_MARGIN).mean()) if self.is_own else 1.0

    def span(self, positions: Floats) -> float:
        return float((np.ptp(self.space.to_voxels(positions), axis=0) / self.space.size).mean())


def _factors(scale: Scale | None, size: int) -> Floats:
    if scale and len(scale) not in (1, size):
        count = "two" if size == 2 else "three"
        raise OptionError(f"the points are {size}-D, so a scale takes one number or {count}.")
    return np.ones(size) * (scale or 1)


def place_without_images(
    points: ControlPoints, listing: Listing, request: Request
) -> ControlPoints:
    def placed(written: Floats, habit: Habit, scale: Scale | None) -> tuple[Floats, str]:
        factors = _factors(scale, 3)
        if habit.is_physical:
            return written * factors, habits.IMAGE_UNITS if habit is habits.BIGWARP else "mm"
        if (habit.origin or request.origin) == "center":
            return (written + 0.5) * factors, COUNTS[3]
        return written * factors, "mm"

    source, unit = placed(points.source, listing.habit, request.source_scale)
    target_habit = listing.target_habit or habits.TABLE
    target, target_unit = placed(points.target, target_habit, request.target_scale)
    return replace(
        points,
        source=source,
        target=target,
        unit=unit,
        target_unit=target_unit,
        unit_is_assumed=unit == "mm" and not listing.habit.is_physical,
    )


def place_in_space(
    points: ControlPoints,
    listing: Listing,
    request: Request,
    image: Space | None,
    reference: Space | None,
) -> ControlPoints:
    known = image or reference
    assert known is not None
    if points.crs or points.y_axis == "up":
        reason = "the targets are on a map, which a volume or a medical image cannot be put on."
        raise refusal(points, f"{reason} Export it as a TIFF picture first.")
    sides = [
        _Side(name, written, habit or habits.TABLE, scale, own or known, bool(own), request.origin)
        for name, written, habit, scale, own in (
            ("source", points.source, listing.habit, request.source_scale, image),
            ("target", points.target, listing.target_habit, request.target_scale, reference),
        )
    ]
    for side in sides:
        _require_dimensions(points, side)
    if not len(points):
        return points
    placed = replace(
        points, y_axis="down", unit=known.unit, unit_is_assumed=False, origin_is_known=True
    )
    for side, other in zip(sides, sides[::-1], strict=True):
        placed = _place_side(placed, side, other if other.habit is side.habit else side)
    placed = replace(placed, target_unit=sides[1].space.unit, target_is_centred=False, mask=None)
    return _with_lengths_chosen_anew(placed, points) if points.saved else placed


def _require_dimensions(points: ControlPoints, side: _Side) -> None:
    size, space = side.written.shape[1], side.space
    if size < space.dimensions:
        raise refusal(points, "these points are 2-D, and the image is a volume. Give each a z.")
    is_level = size == 2 or not len(points) or np.ptp(side.written[:, 2]) == 0
    if space.dimensions == 2 and space.plane is None and not is_level:
        raise refusal(points, f"the {side.name}s are 3-D, and their image is 2-D. Check the files.")


def _place_side(points: ControlPoints, side: _Side, partner: _Side) -> ControlPoints:
    """One tool writes both sides alike, so its `partner` has a say."""
    readings, others = side.readings(), partner.readings()
    shares = {name: side.share_inside(positions) for name, positions in readings.items()}
    if others.keys() == readings.keys():
        shares = {name: min(shares[name], partner.share_inside(others[name])) for name in shares}
    name, *rivals = (one for one in shares if shares[one] >= ABOUT_AS_MANY * max(shares.values()))
    if name == VOXELS and WORLD in rivals and side.is_own and not side.space.is_medical:
        # A stack's small lengths always fit it as voxels, in a corner.
        is_length = side.span(readings[WORLD]) > WIDER * side.span(readings[VOXELS])
        name = WORLD if is_length else name
    chosen = readings[name]
    points = (
        replace(points, source=chosen) if side.name == "source" else replace(points, target=chosen)
    )
    if side.space.counts_voxels:
        return points

    said = f"the {side.name}s are read as {name}"
    said += f" in {side.space.unit[:20]}" if name != VOXELS else ""
    said += " (LPS)" if name == WORLD and side.space.is_medical else ""
    option = "--image" if side.name == "source" else "--like"
    if name != WORLD and not side.is_own:
        reason = (
            f"{said} of the other image. Give theirs with {option}, unless its grid is the same."
        )
        return with_warning(points, "units", reason)
    if name == WORLD and side.space.plane and side.written.shape[1] == 3:
        return _check_plane(points, side)
    is_table_in_doubt = side.written.shape[1] == 2 and side.habit.origin is None
    for rival in rivals if side.is_own else ():
        moves = lengths(side.space.to_voxels(readings[rival]) - side.space.to_voxels(chosen))
        is_wider = side.span(readings[rival]) > WIDER * side.span(chosen)
        if moves.max() > 1 and (is_wider or is_table_in_doubt) and side.habit.origin is None:
            reason = f"{said}, but {rival} would fit too. --origin center takes them as voxels."
            return with_warning(points, "ambiguous-units", reason)
    if name != next(iter(readings)) and side.space.dimensions == 3:
        return with_warning(points, "units", f"{said}, since that suits the volume best.")
    return with_note(points, "units", f"T{said[1:]}.") if len(readings) > 1 else points


def _check_plane(points: ControlPoints, side: _Side) -> ControlPoints:
    plane = side.space.plane
    assert plane is not None
    heights = plane.heights(side.written)
    heights = np.abs(heights if side.is_own else heights - np.median(heights))
    if not len(off := np.flatnonzero(heights > lengths(plane.step))):
        return points
    reason = (
        f"the {side.name} lies up to {heights.max():.3g} mm off the slice, and is projected onto "
        "it. To warp a whole DICOM series, give its folder."
    )
    if len(off) > len(points) / 2 and np.ptp(heights) > lengths(plane.step):
        reason = f"the {side.name}s fill a volume, and the image is one slice. Give the whole "
        raise refusal(points, reason + "volume, or for DICOM the series' folder.")
    return with_warning(points, "off-plane", reason, off)


def _with_lengths_chosen_anew(placed: ControlPoints, given: ControlPoints) -> ControlPoints:
    """A fit that was saved in voxels is made again in the images' units."""
    saved, size = given.saved, placed.source.shape[1]
    assert saved is not None
    moves = [getattr(placed, s) - getattr(given, s)[:, :size] for s in ("source", "target")]
    if not np.any(moves):
        return placed
    params = dict(saved.model.params)
    if np.ptp(moves, axis=1).max() > 1e-9:
        params = {name: value for name, value in params.items() if name not in LENGTHS}
    none = np.empty((0, size))
    model = Model(saved.model.method, params)
    return replace(
        placed, saved=replace(saved, model=model, probe_sources=none, probe_targets=none)
    )
