"""Whether a point file can be written back with nothing lost, and in which layout."""

import math
import os
from dataclasses import replace
from pathlib import Path

from warp.errors import OptionError, WarpError
from warp.picking.images import Images
from warp.picking.reading import Reading, Rows, read_text
from warp.picking.sheet import Sheet, says_the_same
from warp.picking.writing import COORDINATES, Layout, reading_options, text_of
from warp.points.formats.plain import OPTIONS_LINE
from warp.points.formats.qgis import HEADER, NEGATED_ROWS
from warp.points.tables.table import split_row

BOM = "\N{BYTE ORDER MARK}"


class WouldLose(Exception):
    """Says what writing would lose, worded to follow "since"."""


def new_layout(path: Path, images: Images) -> Layout:
    suffix = path.suffix.lower()
    if suffix == ".points":
        return Layout("qgis")
    if suffix not in (".csv", ".tsv", ".txt"):
        raise OptionError(
            f"{path}: a new point file's name must end in .csv, .tsv, .txt or .points. If the "
            "file should exist, check its name."
        )
    return Layout(delimiter="\t" if suffix == ".tsv" else ",", is_turned=images.needs_turning)


def written(path: Path, sheet: Sheet, layout: Layout, images: Images) -> tuple[str, Reading]:
    """The file's text, once it is seen to read back as the same sheet."""
    try:
        text = text_of(sheet, layout, images)
        reading = read_text(path, text, images, dict(reading_options(sheet, layout, images)))
    except WarpError as error:
        raise WouldLose(f"it could not be read again ({error})") from error
    if not says_the_same(reading.sheet, sheet):
        raise WouldLose("its format cannot hold the points as they are now")
    return text, replace(reading, sheet=sheet)


def layout_of(reading: Reading, content: bytes, images: Images) -> Layout:
    """Raises WouldLose."""
    rows = reading.rows
    if not os.access(reading.path, os.W_OK):
        raise WouldLose("it is read-only")
    if not reading.sheet.pairs:
        try:
            return new_layout(reading.path, images)
        except OptionError:
            raise WouldLose("its name does not tell a format") from None
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = "\0"
    if rows is None or rows.document.table.delimiter not in ",;\t" or "\0" in text:
        raise WouldLose("pick does not write that format")
    _require_only_points(rows, len(reading.sheet.pairs))
    layout = Layout(
        rows.format,
        rows.document.table.delimiter,
        _columns_of(rows) if rows.format == "table" else (),
        newline="\r\n" if "\r\n" in text else "\n",
        start=BOM if text.startswith(BOM) else "",
    )
    may_be_turned = rows.format == "table" and images.has_orientation
    for is_turned in [False, True][: 1 + may_be_turned]:
        layout = replace(layout, is_turned=is_turned)
        again = written(reading.path, reading.sheet, layout, images)[1].rows
        if again and _same_numbers(rows, again):
            return layout
    raise WouldLose("its numbers would be written in other units or another notation")


def _require_only_points(rows: Rows, count: int) -> None:
    table = rows.document.table
    known = {row.line: row.cells for row in (table.header, *table.rows) if row}
    for number, line in rows.document.content((OPTIONS_LINE, "#CRS:", "# CRS:")):
        if split_row(line, table.delimiter) != known.get(number):
            raise WouldLose(f"row {number} has a comment or other text that would be lost")
    if count != len(table.rows):
        raise WouldLose("it has disabled rows that cannot be shown")
    is_marked = table.header is not None and NEGATED_ROWS in table.header.cells
    width = max(map(len, known.values()))
    if width > {"qgis": len(HEADER) + is_marked, "bigwarp": 6}.get(rows.format, width):
        raise WouldLose("its extra columns would be lost")


def _columns_of(rows: Rows) -> tuple[tuple[str, str], ...]:
    table, roles = rows.document.table, rows.roles
    places = [*roles.source, *(roles.target or []), roles.name, roles.switch]
    places += [table.column(key) for key in ("sigma", "crs", "fitcrs")]
    keys = dict(
        zip(places, [*COORDINATES, "name", "enable", "sigma", "crs", "fit_crs"], strict=True)
    )
    columns = range(len((table.header or table.rows[0]).cells))
    for column in columns:
        if column not in keys:
            raise WouldLose(f"its column {table.column_label(column)} would be lost")
    return tuple((keys[column], table.heading(column)) for column in columns)


def _same_numbers(first: Rows, second: Rows) -> bool:
    def numbers(rows: Rows) -> list[float]:
        sides = (side for row in rows.document.table.rows for side in rows.cells(row) if side)
        return [float(cell) for side in sides for cell in side]

    try:
        pairs = zip(numbers(first), numbers(second), strict=True)
        return all(math.isclose(*pair, rel_tol=1e-12, abs_tol=1e-9) for pair in pairs)
    except ValueError:
        return False
