"""QGIS Georeferencer `.points`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from warp.crs import to_wkt
from warp.points import habits
from warp.points.control_points import ControlPoints, refusal
from warp.points.document import Document
from warp.points.export import Export, in_units_of
from warp.points.frames import LARGEST_PIXEL_COORDINATE, targets_are_pixels
from warp.points.listing import Listing, Request
from warp.points.tables.columns import ColumnRoles, with_optional_columns
from warp.points.tables.rows import listings_in
from warp.points.tables.spelling import delimited, numeral
from warp.points.tables.table import Table

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

HEADER = ["mapX", "mapY", "sourceX", "sourceY", "enable", "dX", "dY", "residual"]
# Our last header cell when the targets are a picture's pixels. QGIS skips the header.
NEGATED_ROWS = "mapY_is_minus_row"


def recognise(document: Document) -> bool:
    if not document.is_table:
        return False
    table, rows = document.table, document.table.rows[:20]
    is_marked = document.path.suffix.lower() == ".points" or document.start.startswith("#CRS:")
    if table.header:
        # Anyone can use its names. It puts the map first, and counts rows down from 0.
        named = _named_columns(table)
        return named is not None and (
            is_marked
            or named == [2, 3, 0, 1]
            or {"enable", "dx", "dy"} <= set(table.keys)
            or any(row.cell(named[1])[:1] in ("-", "\N{MINUS SIGN}") for row in rows)
        )
    has_switch = all(len(row.cells) in (5, 8) and row.cell(4) in ("0", "1") for row in rows)
    has_switch = has_switch and any(row.cell(4) == "1" for row in table.rows)  # not heights of 0
    return (has_switch or is_marked) and any(row.cell(3).startswith("-") for row in rows)


def _named_columns(table: Table) -> list[int] | None:
    """Spelled with underscores, the same names are those of a plain table."""
    names = [cell.casefold() for cell in table.header.cells] if table.header else []
    for side in "source", "pixel":
        wanted = [f"{side}x", f"{side}y", "mapx", "mapy"]
        if set(wanted) <= set(names):
            return [names.index(name) for name in wanted]
    return None


def read(document: Document, request: Request) -> list[Listing]:
    table = document.table
    named = _named_columns(table)
    columns = named or [2, 3, 0, 1]
    roles = ColumnRoles(columns[:2], columns[2:], switch=4, is_map=True)
    roles = with_optional_columns(table, roles) if named else roles
    listings = listings_in(document, request, roles, habits.QGIS)
    if table.header and NEGATED_ROWS in table.header.cells:
        return list(map(_with_rows_as_targets, listings))
    return listings


def _with_rows_as_targets(listing: Listing) -> Listing:
    target = listing.points.target * [1, -1] + 0.0
    return replace(listing, points=replace(listing.points, target=target, y_axis="down"))


def write(
    points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None, suffix: str
) -> Export:
    if points.source.shape[1] != 2:
        raise refusal(points, "these points are 3-D, and QGIS takes 2-D. Write a .csv.")
    source = in_units_of(habits.QGIS, points.source, image)
    is_huge = abs(points.target).max() > LARGEST_PIXEL_COORDINATE
    are_pixels = targets_are_pixels(points) and (points.y_axis == "down" or not is_huge)
    target = points.target * [1, -1] if are_pixels else points.target
    rows = [
        [*map(numeral, (*position, *pixel)), "1", "0", "0", "0"]
        for position, pixel in zip(target, source, strict=True)
    ]
    first_line = f"#CRS: {to_wkt(points.crs)}\n" if points.crs else ""
    return Export(
        (first_line + delimited([HEADER + [NEGATED_ROWS] * are_pixels, *rows]),), ("crs",)
    )
