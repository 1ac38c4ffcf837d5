"""Coordinates as people type them."""

from dataclasses import replace

import numpy as np

from warp.crs import crs_label, full_turn, globe_of, parse_crs
from warp.errors import OptionError
from warp.picking.images import rounded
from warp.picking.sheet import XY, Pair, Sheet
from warp.points.control_points import LARGEST_COORDINATE
from warp.points.tables.angles import Angle, parse_angle
from warp.points.tables.numerals import EITHER, parse_number
from warp.projection import Projection


def typed_number(text: str, mark: str | None = None) -> float:
    try:
        number = parse_number(text.strip(), mark)
    except ValueError as error:
        is_unclear = str(error).startswith("could be") and "," not in text
        if not is_unclear:
            reason = error if str(error).startswith("could be") else "is not a number."
            raise OptionError(f"{text[:40]!r} {reason}") from None
        number = parse_number(text.strip(), ".")
    if not abs(number) < LARGEST_COORDINATE:
        raise OptionError(f"{text[:40]!r} is too large for a coordinate.")
    return number


def with_typed_target(sheet: Sheet, pair: Pair, texts: list[str], *, takes_angles: bool) -> Sheet:
    """Angles are projected into a projected CRS, and make a sheet without a CRS WGS 84."""
    angles = list(map(_angle, texts))
    is_geographic = sheet.crs is not None and sheet.crs.is_geographic
    if not any(angles):
        # Degrees have no thousands, so a comma in them is a decimal mark.
        x, y = (typed_number(text, EITHER if is_geographic else None) for text in texts)
        if sheet.crs is not None and is_geographic:
            _require_on_globe((x, y), full_turn(sheet.crs))
        return sheet.with_pair(replace(pair, target=(x, y)))
    if not takes_angles:
        raise OptionError("The targets are the reference's own coordinates, so type plain numbers.")

    both = [
        one or Angle(typed_number(text, EITHER), None)
        for one, text in zip(angles, texts, strict=True)
    ]
    if both[0].axis is not None and both[0].axis == both[1].axis:
        raise OptionError("One angle must be east or west, and the other north or south.")
    first, second = reversed(both) if both[0].axis == 1 or both[1].axis == 0 else both
    degrees = first.degrees, second.degrees
    _require_on_globe(degrees, 360)
    if sheet.crs is None:
        if any(other.target for other in sheet.pairs if other.id != pair.id):
            raise OptionError("Angles need a CRS. Enter that of the other points first.")
        sheet = replace(sheet, crs=parse_crs(4326), y_axis="up")
    return sheet.with_pair(replace(pair, target=_from_degrees(degrees, sheet)))


def _angle(text: str) -> Angle | None:
    try:
        # A table takes "12 E" for a name, but here it can only be an angle.
        spelled = text.strip()
        if spelled[:-1].strip().isdecimal() and spelled[-1].upper() in "NSEW":
            spelled = f"{spelled[:-1].strip()}\N{DEGREE SIGN}{spelled[-1]}"
        return parse_angle(spelled)
    except ValueError as error:
        raise OptionError(f"{text[:40]!r} {error}") from None


def _require_on_globe(position: XY, turn: float) -> None:
    if abs(position[0]) > turn or abs(position[1]) > turn / 4:
        raise OptionError(
            f"({position[0]:.10g}, {position[1]:.10g}) is not a longitude and a latitude. Check "
            "the CRS, and that the longitude comes first."
        )


def _from_degrees(degrees: XY, sheet: Sheet) -> XY:
    crs = sheet.crs
    assert crs is not None
    if not (crs.is_geographic or crs.is_projected):
        raise OptionError(f"{crs_label(crs)} is not on the globe, so type plain numbers.")
    globe = crs if crs.is_geographic else globe_of(crs)
    position = np.array([degrees]) * (full_turn(globe) / 360)
    if crs.is_geographic:
        return rounded(position[0], 11)
    projected = Projection(globe, crs).forward(position)[0]
    if np.isnan(projected).any():
        raise OptionError(f"That place has no coordinates in {crs_label(crs)}. Check the angles.")
    return rounded(projected, 4)
