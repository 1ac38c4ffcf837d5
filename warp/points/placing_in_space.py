"""From a file's own units to the coordinates of a volume, or of a medical slice."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from warp.geometry import Floats, lengths
from warp.interpolation.methods import Model
from warp.points import habits
from warp.points.control_points import ControlPoints, refusal, stated_units, with_note, with_warning
from warp.points.habits import Habit
from warp.points.listing import Listing, Request, Scale, scale_factors
from warp.points.units import EDGE_MARGIN
from warp.space import COUNTS, MILLIMETRES, Space

WORLD, VOXELS, FROM_FIRST_VOXEL = "physical positions", "voxels", "lengths from the first voxel"
UNCONVERTED = "plain numbers"
ABOUT_AS_MANY = 0.8  # of the most points that any reading puts inside
WIDER = 1.5  # a reading that spreads the points this much more may be the true one
LENGTHS = ("shape", "radius", "rough", "wavy", "curved", "noise")


@dataclass(frozen=True)
class _Side:
    name: str
    written: Floats
    habit: Habit
    unit: str  # that a physical habit states
    scale: Scale | None
    space: Space
    is_own: bool  # otherwise the other side's space stands in
    origin: str

    @cached_property
    def readings(self) -> dict[str, Floats]:
        """The likeliest first."""
        space, habit, size = self.space, self.habit, self.space.dimensions
        factors = scale_factors(self.scale, self.written.shape[1])
        half = 0.5 if (habit.origin or self.origin) == "center" else 0
        given, voxels = self.written * factors, (self.written + half) * factors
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
            # Slicer's users often type a stack's micrometres in as its millimetres.
            ratio = MILLIMETRES.get(self.unit, 1) / space.millimetres
            is_convertible = self.unit in MILLIMETRES and space.unit in MILLIMETRES and ratio != 1
            found[UNCONVERTED] = found[WORLD]
            found[WORLD] = found[WORLD] * (ratio if is_convertible else 1)
            order = [WORLD] + [UNCONVERTED] * is_convertible + [VOXELS] * (not space.is_medical)
        elif habit in (habits.TABLE, habits.TABLE_OR_ARCGIS) and not half:
            order = [WORLD, VOXELS] if space.is_medical else [VOXELS, WORLD]
        else:
            order = [VOXELS]
        return {name: found[name] for name in order}

    def share_inside(self, reading: str) -> float:
        return float(self.space.holds(self.readings[reading], EDGE_MARGIN).mean())

    def span(self, reading: str) -> float:
        voxels = self.space.to_voxels(self.readings[reading])
        return float((np.ptp(voxels, axis=0) / self.space.size).mean())


def place_without_images(
    points: ControlPoints, listing: Listing, request: Request
) -> ControlPoints:
    def placed(written: Floats, habit: Habit, scale: Scale | None) -> tuple[Floats, str]:
        factors = scale_factors(scale, 3)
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
    units = stated_units(points) if listing.is_placed else ("mm", "mm")
    sides = [
        _Side(
            name,
            written,
            habit or habits.TABLE,
            unit,
            scale,
            own or known,
            bool(own),
            request.origin,
        )
        for name, written, habit, unit, scale, own in (
            ("source", points.source, listing.habit, units[0], request.source_scale, image),
            (
                "target",
                points.target,
                listing.target_habit,
                units[1],
                request.target_scale,
                reference,
            ),
        )
    ]
    for side in sides:
        _require_dimensions(points, side)
    if not len(points):
        return points
    partners = sides[::-1] if sides[0].habit is sides[1].habit else sides
    choices = [_choose(side, partner) for side, partner in zip(sides, partners, strict=True)]
    placed = replace(
        points,
        source=sides[0].readings[choices[0][0]],
        target=sides[1].readings[choices[1][0]],
        unit=known.unit,
        target_unit=sides[1].space.unit,
        unit_is_assumed=False,
        y_axis="down",
        origin_is_known=True,
        target_is_centred=False,
        mask=None,
    )
    for side, (name, *rivals) in zip(sides, choices, strict=True):
        placed = _explained(placed, side, name, rivals)
    return _with_lengths_chosen_anew(placed, points) if points.saved else placed


def _require_dimensions(points: ControlPoints, side: _Side) -> None:
    size, space = side.written.shape[1], side.space
    if size < space.dimensions:
        raise refusal(points, "these points are 2-D, and the image is a volume. Give each a z.")
    is_level = size == 2 or not len(points) or np.ptp(side.written[:, 2]) == 0
    if space.dimensions == 2 and space.plane is None and not is_level:
        raise refusal(points, f"the {side.name}s are 3-D, and their image is 2-D. Check the files.")


def _choose(side: _Side, partner: _Side) -> list[str]:
    """The readings that fit, the chosen one first. One tool writes both sides alike."""
    is_alike = side.readings.keys() == partner.readings.keys()
    if is_alike and partner.is_own and not side.is_own:
        return _choose(partner, partner)
    judges = [one for one in ((side, partner) if is_alike else (side,)) if one.is_own]
    shares = {
        name: min((one.share_inside(name) for one in judges), default=1) for name in side.readings
    }
    names = [name for name in shares if shares[name] >= ABOUT_AS_MANY * max(shares.values())]
    # A stack's small lengths always fit it as voxels, in a corner.
    may_be_lengths = names[:2] == [VOXELS, WORLD] and bool(judges)
    if may_be_lengths and all(one.span(WORLD) > WIDER * one.span(VOXELS) for one in judges):
        return [WORLD]
    return names


def _explained(points: ControlPoints, side: _Side, name: str, rivals: list[str]) -> ControlPoints:
    readings = side.readings
    if side.space.counts_voxels:
        if points.saved and side.is_own and side.unit in MILLIMETRES:
            reason = f"the {side.name}s, in {side.unit}, are taken as voxels: there is no spacing."
            return with_warning(points, "units", reason)
        return points

    said = f"the {side.name}s are read as {name}"
    said += f" in {side.space.unit[:20]}" if name != VOXELS else ""
    said += " (LPS)" if name == WORLD and side.space.is_medical else ""
    option = "--image" if side.name == "source" else "--like"
    if name not in (WORLD, UNCONVERTED) and not side.is_own:
        reason = (
            f"{said} of the other image. Give theirs with {option}, unless its grid is the same."
        )
        return with_warning(points, "units", reason)
    if name == WORLD and side.space.plane and side.written.shape[1] == 3:
        return _check_plane(points, side)
    is_table_in_doubt = side.written.shape[1] == 2 and side.habit.origin is None
    for rival in rivals if side.is_own else ():
        moves = lengths(
            side.space.to_voxels(readings[rival]) - side.space.to_voxels(readings[name])
        )
        is_wider = side.span(rival) > WIDER * side.span(name)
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
