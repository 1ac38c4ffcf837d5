"""The CSV of a napari points layer."""

from dataclasses import replace

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.rows import listings_in


def recognise(document: Document) -> bool:
    return document.is_table and {"axis0", "axis1"} <= set(document.table.keys)


def read(document: Document, request: Request) -> list[Listing]:
    table = document.table
    if "shapetype" in table.keys:
        raise document.error("these are napari's shapes, not points. Save a points layer.")
    axes = [column for i in range(4) if (column := table.column(f"axis{i}")) is not None]
    if len(axes) not in (2, 3):
        raise document.error("expected the columns axis-0, axis-1 and at most one more axis.")
    # The axes are an array's, so x comes last.
    roles = ColumnRoles(axes[::-1], None, name=table.column("name", "label"))
    listings = listings_in(document, request, roles, habits.NAPARI)
    return [replace(one, points=replace(one.points, y_axis="down")) for one in listings]
