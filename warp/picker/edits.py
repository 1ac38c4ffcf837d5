"""What the page can do to a sheet. Each edit gives a new sheet, or raises."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from warp.crs import parse_crs
from warp.errors import OptionError
from warp.options import Y_AXES, require_choice
from warp.picker.fields import Fields
from warp.picking.images import Images, rounded
from warp.picking.sheet import XY, Pair, Sheet, new_id
from warp.picking.typing import typed_number, with_typed_target
from warp.points.tables.spelling import one_line

LONGEST_NAME = 200

Edit = Callable[[Sheet, Images, Fields], Sheet]


def placed(pair: Pair, side: str, pixel: XY, sheet: Sheet, images: Images) -> Pair:
    if side == "source":
        return replace(pair, source=rounded(pixel))
    if images.reference is None:
        raise OptionError("There is no reference to place a target on. Type its coordinates.")
    return replace(pair, target=images.to_target(pixel, sheet.crs))


def _add(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    pair = placed(Pair(new_id()), fields.side(), fields.position("at"), sheet, images)
    return replace(sheet, pairs=(*sheet.pairs, pair))


def _move(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    pair = sheet.pair(fields.get("id", int))
    return sheet.with_pair(placed(pair, fields.side(), fields.position("at"), sheet, images))


def _type(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    pair, texts = sheet.pair(fields.get("id", int)), fields.texts("texts")
    if fields.side() == "target":
        takes_angles = images.reference is None or sheet.crs is not None
        return with_typed_target(sheet, pair, texts, takes_angles=takes_angles)
    x, y = map(typed_number, texts)
    return sheet.with_pair(replace(pair, source=(x, y)))


def _rename(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    name = one_line(fields.get("name", str))
    if len(name) > LONGEST_NAME:
        raise OptionError(f"A name can have {LONGEST_NAME} characters at most.")
    return sheet.with_pair(replace(sheet.pair(fields.get("id", int)), name=name))


def _enable(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    pair = sheet.pair(fields.get("id", int))
    if not pair.is_complete:
        raise OptionError("This point lacks a side, so it is left out already.")
    return sheet.with_pair(replace(pair, is_enabled=fields.get("enabled", bool)))


def _delete(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    gone = sheet.pair(fields.get("id", int))
    return replace(sheet, pairs=tuple(pair for pair in sheet.pairs if pair is not gone))


def _crs_in(fields: Fields) -> Any:
    text = fields.get("crs", str).strip()
    return parse_crs(text) if text else None


def _set_crs(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    """It says what the numbers mean, and does not convert them."""
    if images.plain_reference or (images.reference and images.reference.crs):
        raise OptionError("The reference settles the CRS.")
    if (crs := _crs_in(fields)) is None:
        return Sheet(sheet.pairs, y_axis=images.y_axis or sheet.y_axis)
    # The CRS of the fit was chosen for the old meaning.
    fit_crs = sheet.fit_crs if crs == sheet.crs else None
    y_axis = images.y_axis or "up"
    return replace(sheet, crs=crs, crs_is_assumed=False, fit_crs=fit_crs, y_axis=y_axis)


def _set_output_crs(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    if images.reference or sheet.crs is None:
        raise OptionError(
            "The output can be reprojected only from a CRS. Enter that of the points."
        )
    # An assumed CRS would give way to the output's.
    return replace(sheet, output_crs=_crs_in(fields), crs_is_assumed=False)


def _set_y_axis(sheet: Sheet, images: Images, fields: Fields) -> Sheet:
    if images.reference or sheet.crs:
        raise OptionError("The reference or the CRS settles the direction of y.")
    y_axis = fields.get("y_axis", str)
    require_choice("y axis", y_axis, Y_AXES)
    return replace(sheet, y_axis=y_axis)


EDITS: dict[str, Edit] = {
    "add": _add,
    "move": _move,
    "type": _type,
    "rename": _rename,
    "enable": _enable,
    "delete": _delete,
    "crs": _set_crs,
    "output-crs": _set_output_crs,
    "y-axis": _set_y_axis,
}
