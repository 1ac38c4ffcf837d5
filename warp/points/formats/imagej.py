"""The results table of ImageJ, as BIRL also writes it."""

from dataclasses import replace

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.rows import listings_in

MEASUREMENTS = {"area", "mean", "min", "max", "slice", "counter", "count", "label", "ch", "frame"}


def recognise(document: Document) -> bool:
    if not document.is_table:
        return False
    table = document.table
    if not table.header or not {"x", "y"} <= set(table.keys):
        return False
    others = set(table.keys) - {"", "x", "y"}
    if any(key in others for key in ("lon", "lat", "longitude", "easting", "col", "row", "z")):
        return False
    # pandas also leaves the first cell blank, but counts from 0 and mostly has small letters.
    is_counted = not table.keys[0] and ("X" in table.header.cells or table.rows[0].cell(0) == "1")
    has_other_pair = any(
        key[:-1] + "y" in others for key in others - {"bx", "feretx"} if key.endswith("x")
    )
    return (is_counted and not has_other_pair) or ({"area", "mean"} <= others <= MEASUREMENTS)


def read(document: Document, request: Request) -> list[Listing]:
    table = document.table
    x, y = table.column("x"), table.column("y")
    if x is None or y is None:
        raise document.error("expected the columns X and Y. Measure the points again in ImageJ.")
    listings = listings_in(document, request, ColumnRoles([x, y], None), habits.IMAGEJ)
    return [replace(one, points=replace(one.points, y_axis="down")) for one in listings]
