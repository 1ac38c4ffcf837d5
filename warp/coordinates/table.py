"""The positions in a table, whose other cells, comments and layout stay as they are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from warp.errors import ControlPointError, OptionError
from warp.geometry import Floats
from warp.points import habits
from warp.points.document import Document
from warp.points.formats import FORMATS
from warp.points.listing import Request
from warp.points.tables import columns as names
from warp.points.tables.angle_columns import angle_columns
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.rows import listings_in
from warp.points.tables.spelling import delimited, numeral
from warp.points.tables.table import Row, Table, column_key, is_coordinate

SIDE_NAMES = {
    "source": names.SOURCE_PAIRS,
    "target": names.NEUTRAL_TARGETS + names.MAP_TARGETS + names.DEGREE_TARGETS,
}
NAPARI = ("axis1", "axis0")
MISSING = ("", "na", "nan", "n/a", "null", "none")
PLAIN_FORMATS = ("table", "imagej", "napari", "mapwarper")


class CoordinateTable:
    """`side` is the one that the positions are on: "source" or "target"."""

    def __init__(self, document: Document, side: str, xy: str | Sequence[str | int] | None) -> None:
        kind = next((name for name, one in FORMATS.items() if one.load().recognise(document)), "")
        if kind not in PLAIN_FORMATS and (xy is None or not document.is_table):
            raise document.error(
                f"this is {'a point file of the format ' + kind if kind else 'XML'}, and apply "
                "moves plain tables and GeoJSON. The control points come first on the command line."
            )
        self._document, self._side = document, side
        self._table = table = document.table
        self._columns = _named(table, xy) if xy is not None else _found(table, side)
        self._keys = tuple(column_key(table.heading(column)) for column in self._columns)
        self.counts_from_centre = kind in ("imagej", "napari")

        has_place = [
            not all(row.cell(column).casefold() in MISSING for column in self._columns)
            for row in table.rows
        ]
        self.rows = [row for row, is_placed in zip(table.rows, has_place, strict=True) if is_placed]
        self.blank_lines = [
            row.line for row, has in zip(table.rows, has_place, strict=True) if not has
        ]
        if not self.rows:
            raise document.error("no row has coordinates. Name their columns with --xy.")
        # As a list of points, for its angles and its CRS. A sigma here is just another column.
        part = Document(document.path, document.text)
        header = table.header and Row(
            table.header.line,
            ["" if column_key(cell) == "sigma" else cell for cell in table.header.cells],
        )
        part.table = replace(table, rows=self.rows, header=header, commented_out=[])
        is_degrees = self._keys in names.DEGREE_TARGETS
        roles = ColumnRoles(
            self._columns, None, is_map=self._keys in names.MAP_TARGETS, is_degrees=is_degrees
        )
        self.points = listings_in(part, Request(), roles, habits.TABLE)[0].points

    def moved(self, positions: Floats) -> str:
        table, other = self._table, "target" if self._side == "source" else "source"
        is_spread = any(
            one.parts or one.letter is not None for one in angle_columns(table, self._columns)
        )
        has_other = any(set(pair) <= set(table.keys) for pair in SIDE_NAMES[other])
        adds = bool(table.header and (has_other or is_spread))
        has_commas = table.delimiter != "," and any(
            re.search(r",\d*$", row.cell(column)) and "." not in row.cell(column)
            for row in self.rows[:100]
            for column in self._columns
        )
        missing = "nan" if table.delimiter == " " else ""

        def spelled(number: float) -> str:
            text = numeral(number) if np.isfinite(number) else missing
            return text.replace(".", ",") if has_commas else text

        new = {
            row.line: list(map(spelled, xy)) for row, xy in zip(self.rows, positions, strict=True)
        }
        edits = [
            (row, new.get(row.line, [missing] * 2)) for row in table.rows if adds or row.line in new
        ]
        # Pixels must not stand under the name of a longitude.
        if table.header and (adds or self._keys in SIDE_NAMES[self._side]):
            stem = "warped" if has_other else other
            edits.insert(0, (table.header, [f"{stem}_x", f"{stem}_y"]))
        return _edited(self._document, edits, self._columns, adds=adds)


def _named(table: Table, xy: Any) -> list[int]:
    items = xy.split(",") if isinstance(xy, str) else list(xy)
    if len(items) != 2 or len(set(items)) != 2:
        raise OptionError(f"--xy takes the names or numbers of two columns, not {xy!r}.")
    try:
        return names.find_roles(table, items).source
    except ControlPointError as error:
        raise ControlPointError(str(error).replace("--columns", "--xy")) from None


def _found(table: Table, side: str) -> list[int]:
    if table.header is None:
        numeric = [i for i, cell in enumerate(table.rows[0].cells) if is_coordinate(cell)]
        if len(numeric) == 3 and numeric[0] == 0 and names.is_counter(table):
            numeric = numeric[1:]
        if len(numeric) == 2:
            return numeric
        raise _ask(table, f"there are {len(numeric)} columns of numbers and no header")

    def present(pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        return [pair for pair in dict.fromkeys(pairs) if set(pair) <= set(table.keys)]

    other = "target" if side == "source" else "source"
    opposite = present(SIDE_NAMES[other])
    loose = [pair for pair in names.xy_pairs(table.keys) if pair not in opposite]
    napari = [NAPARI] if "axis2" not in table.keys else []
    pairs = present(SIDE_NAMES[side]) or present([names.BARE, *napari]) or loose
    if len(pairs) == 1 and all(table.keys.count(key) == 1 for key in pairs[0]):
        return [table.keys.index(key) for key in pairs[0]]
    if opposite and not pairs:
        x, y = (table.heading(table.keys.index(key)) for key in opposite[0])
        raise ControlPointError(
            f"{table.path}: the columns {x!r} and {y!r} look like {other}s already. Give --to "
            f"{side}, or name them with --xy if they are {side}s."
        )
    raise _ask(table, "cannot tell which columns hold the coordinates")


def _ask(table: Table, problem: str) -> ControlPointError:
    return ControlPointError(f"{table.path}: {problem}. Name the two with --xy, such as --xy 2,3.")


def _edited(
    document: Document, edits: list[tuple[Row, list[str]]], columns: list[int], *, adds: bool
) -> str:
    """Put each row's two new cells in the place of those of `columns`, or after its last."""
    text, delimiter = document.text, document.table.delimiter
    if delimiter == " ":
        cell = re.compile(r'[ \t]*("(?:[^"]|"")*"|[^ \t\n]*)()')
    else:
        mark = re.escape(delimiter)
        cell = re.compile(
            rf' *("(?:[^"]|"")*"|[^{mark}\n]*?)(?: +(?:#|//)[^{mark}\n]*)? *({mark}|(?=\n)|\Z)'
        )
    starts = [0, *accumulate(len(line) + 1 for line in document.lines)]
    width = len(document.table.header.cells) if document.table.header else 0
    pieces, done = [], 0
    for row, new in edits:
        start = starts[row.line - 1]
        spans = _spans(text, cell, start, width if adds else max(columns) + 1)
        is_lined_up = all(
            text[slice(*spans[column])].strip('" ') == row.cell(column) for column in columns
        )
        if not is_lined_up:
            changes = [
                (
                    (start, starts[row.line] - 1),
                    _rewritten(row, new, columns, width * adds, delimiter),
                )
            ]
        elif adds:
            end = spans[-1][1]
            short = sum(before == after for before, after in pairwise(spans))
            changes = [((end, end), delimiter * (1 + short) + delimiter.join(new))]
        else:
            changes = sorted(zip((spans[column] for column in columns), new, strict=True))
        for (first, last), replacement in changes:
            pieces += [text[done:first], replacement]
            done = last
    return "".join([*pieces, text[done:]]).removesuffix("\n") + "\n"


def _spans(text: str, cell: re.Pattern[str], start: int, count: int) -> list[tuple[int, int]]:
    """Where a row's first cells stand. The last is repeated if the row ends early."""
    spans: list[tuple[int, int]] = []
    while len(spans) < count and (match := cell.match(text, start)):
        spans.append(match.span(1))
        if match.end() == start or not (match[2] or text[match.end() : match.end() + 1] in " \t"):
            break
        start = match.end()
    return spans + [spans[-1] if spans else (start, start)] * (count - len(spans))


def _rewritten(row: Row, new: list[str], columns: list[int], width: int, delimiter: str) -> str:
    """For a row that the reader had to put in order, such as a header in a comment."""
    cells = [row.cell(column) for column in range(max(width, len(row.cells), max(columns) + 1))]
    if width:
        cells += new
    else:
        cells[columns[0]], cells[columns[1]] = new
    return delimited([cells], delimiter).removesuffix("\n")
