"""A table of delimited text: its rows, and the numbers in its cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle, islice
from pathlib import Path
from typing import Literal

import numpy as np

from warp.errors import ControlPointError
from warp.findings import Finding, name_rows
from warp.geometry import Floats
from warp.points.tables.angles import close_up_angles, is_angle
from warp.points.tables.headings import names_an_angle
from warp.points.tables.numerals import (
    EITHER,
    are_plain,
    decimal_mark,
    first_non_number,
    is_number,
    parse_number,
    why_no_number,
)

DELIMITERS = ("\t", ";", ",", "|", " ")
NAME_KEYS = ("name", "label", "id", "point", "pointid", "pointname", "gcp", "landmark", "link")
LENGTH_OR_ANGLE = r"m|mm|km|ft|um|met(er|re)s?|deg(rees?)?|dd|dms|wgs84"


class NoPoints(ControlPointError):
    """The file is sound, but of another kind than a point file."""


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    comments: list[Row]  # and titles, each with the whole line as its cell
    header: Row | None
    rows: list[Row]
    commented_out: list[int] = field(default_factory=list)  # the lines of such points
    findings: tuple[Finding, ...] = ()

    @cached_property
    def keys(self) -> list[str]:
        return [column_key(cell) for cell in self.header.cells] if self.header else []

    def column(self, *keys: str) -> int | None:
        """That of the first of `keys` that the header has."""
        return next((self.keys.index(key) for key in keys if key in self.keys), None)

    def heading(self, column: int) -> str:
        return self.header.cell(column) if self.header else ""

    def finding(
        self, code: str, severity: Literal["note", "warning"], lines: Sequence[int], reason: str
    ) -> Finding:
        return Finding(code, severity, f"{self.path}, {name_rows(lines)}: {reason}", tuple(lines))

    def with_finding(
        self, code: str, severity: Literal["note", "warning"], lines: Sequence[int], reason: str
    ) -> Table:
        return replace(self, findings=(*self.findings, self.finding(code, severity, lines, reason)))

    def error(self, row: Row, reason: str) -> ControlPointError:
        return ControlPointError(f"{self.path}, row {row.line}: {reason}")

    def column_label(self, column: int) -> str:
        name = self.heading(column)
        return repr(name[:40]) if name else str(column + 1)

    def cell_error(self, row: Row, column: int, reason: str) -> ControlPointError:
        cell = repr(row.cell(column)[:40]) if row.cell(column) else "the empty cell"
        return self.error(row, f"{cell} in column {self.column_label(column)} {reason}")

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
        cells = [row.cell(column) for row in rows for column in columns]
        if are_plain(cells):
            with suppress(ValueError):
                return np.array(list(map(float, cells))).reshape(len(rows), len(columns))
        if (bad := first_non_number(cells)) is not None:
            i, j = divmod(bad, len(columns))
            raise self._no_number(rows[i], columns[j])
        shared = decimal_mark(cells, self.delimiter)
        marks = [
            EITHER  # degrees have no thousands
            if names_an_angle(self.heading(column))
            else shared or decimal_mark(cells[i :: len(columns)], self.delimiter, is_part=True)
            for i, column in enumerate(columns)
        ]
        values: list[float] = []
        try:
            values.extend(map(parse_number, cells, cycle(marks)))
        except ValueError as error:
            i, j = divmod(len(values), len(columns))
            raise self.cell_error(rows[i], columns[j], str(error)) from None
        return np.array(values).reshape(len(rows), len(columns))

    def _no_number(self, row: Row, column: int) -> ControlPointError:
        """No one row is to blame for a column of text."""
        cell = row.cell(column)
        is_text = self.header and len(self.rows) > 2 and cell and not cell.startswith("=")
        if is_text and not any(is_coordinate(other.cell(column)) for other in self.rows):
            return ControlPointError(
                f"{self.path}: column {self.column_label(column)} holds no numbers, only text such "
                f"as {cell[:40]!r} in row {row.line}. Name another column, or write plain numbers."
            )
        return self.cell_error(row, column, why_no_number(cell))


def column_key(name: str) -> str:
    """Fold "Source X (px)", "source_x_m" and "source_x" to the same key."""
    plain = re.sub(r"\([^()]*\)|\[[^][]*\]", "", name[:300].casefold()).strip()
    return re.sub(rf"(?<=\w)[ _]({LENGTH_OR_ANGLE})$|[\W_]", "", plain)


def is_coordinate(cell: str) -> bool:
    return is_number(cell) or is_angle(cell) or cell.casefold() == "infinity"


def count_numbers(cells: list[str]) -> int:
    return sum(map(is_coordinate, islice(cells, 100)))


def is_data(cells: list[str]) -> bool:
    count = count_numbers(cells)
    return count >= 4 or (count >= 2 and 2 * count >= len(cells) and len(cells) >= 3)


def counts_rows(rows: Sequence[Row], column: int) -> bool:
    """Whether a column numbers the rows, with perhaps a few deleted."""
    if len(rows) < 3 or not all(
        (cell := row.cell(column)).isdecimal() and len(cell) < 9 for row in rows
    ):
        return False
    numbers = [int(row.cell(column)) for row in rows]
    return numbers == sorted(set(numbers)) and numbers[-1] - numbers[0] < 2 * len(numbers)


def split_row(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = close_up_angles(line.replace("\t", " ").strip())
    if '"' not in line:
        cells = line.split(delimiter)
        cells = list(filter(None, cells)) if delimiter == " " else cells
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells
