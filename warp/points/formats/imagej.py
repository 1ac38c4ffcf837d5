"""The results table of ImageJ, as BIRL also writes it."""

from dataclasses import replace

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.headings import axis_of
from warp.points.tables.rows import image_in, listings_in
from warp.points.tables.table import Table, counts_rows

MEASUREMENTS = {
    *("area", "mean", "stddev", "mode", "median", "min", "max", "intden", "rawintden"),
    *("slice", "counter", "count", "label", "ch", "frame"),
    *("xm", "ym", "bx", "by", "feretx", "ferety", "xstart", "ystart"),
}


def recognise(document: Document) -> bool:
    if not document.is_table:
        return False
    table = document.table
    if not table.header or not {"x", "y"} <= set(table.keys):
        return False
    others = set(table.keys) - {"", "x", "y"}
    foreign = others - MEASUREMENTS
    axes = {axis_of(table.heading(table.keys.index(key))) for key in foreign}
    has_other_side = {0, 1} <= axes or any(
        key[:-1] + "y" in foreign for key in foreign if key.endswith("x")
    )
    if has_other_side or "z" in others:
        return False
    # pandas also leaves the first cell blank, but counts from 0 and mostly has small letters.
    counter = _counter_of(table)
    is_counted = counter is not None and (
        "X" in table.header.cells or table.rows[0].cell(counter) == "1"
    )
    return is_counted or ({"area", "mean"} <= others and not foreign)


def _counter_of(table: Table) -> int | None:
    """The column of the rows' numbers, which has no name."""
    blank = [column for column, key in enumerate(table.keys) if not key]
    return next((column for column in blank if not column or counts_rows(table.rows, column)), None)


def read(document: Document, request: Request) -> list[Listing]:
    table = document.table
    x, y = table.column("x"), table.column("y")
    if x is None or y is None:
        raise document.error("expected the columns X and Y. Measure the points again in ImageJ.")
    roles = ColumnRoles([x, y], None, image=_column_of_images(table))
    listings = listings_in(document, request, roles, habits.IMAGEJ)
    return [
        _numbered(table, replace(one, points=replace(one.points, y_axis="down")))
        for one in listings
    ]


def _column_of_images(table: Table) -> int | None:
    """A label is the image's title, unless the user has given each point its own."""
    column = table.column("label")
    if column is None:
        return None
    titles = {image_in(table, row, column) for row in table.rows}
    return column if "" not in titles and 1 < len(titles) <= len(table.rows) / 3 else None


def _numbered(table: Table, listing: Listing) -> Listing:
    """Where rows were deleted, the numbers of the rest tell which."""
    counter, lines = _counter_of(table), set(listing.points.rows)
    rows = [row for row in table.rows if row.line in lines]
    if counter is None or not counts_rows(rows, counter):
        return listing
    numbers = [int(row.cell(counter)) for row in rows]
    first = min(numbers[0], 1) if len(rows) == len(table.rows) else numbers[0]
    if numbers[-1] - first >= 2 * len(numbers):  # the table went on from an earlier image's
        first = numbers[0]
    deleted = sorted(set(range(first, numbers[-1])) - set(numbers))
    return replace(listing, gaps=tuple(number - first for number in deleted) or listing.gaps)
