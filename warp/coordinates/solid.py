"""Positions in space: a table of x, y and z, or one of 3D Slicer's lists."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from warp.coordinates.cells import edited
from warp.coordinates.table import MISSING
from warp.errors import OptionError
from warp.geometry import Floats
from warp.points.document import Document
from warp.points.formats import slicer
from warp.points.listing import Request
from warp.points.tables.spelling import numeral
from warp.points.tables.table import Table, column_key, is_coordinate


class SlicerList:
    """It is written anew in LPS, with its names."""

    def __init__(self, document: Document) -> None:
        listings = slicer.read(document, Request())
        if len(listings) != 1:
            raise document.error(f"it has {len(listings)} lists of points. Save one by itself.")
        points, self._is_json = listings[0].points, document.is_json
        placed = np.flatnonzero(np.isfinite(points.source[:, 0]))
        self.positions, self.rows = points.source[placed], [points.rows[i] for i in placed]
        self._names = [points.names[i] for i in placed]

    def moved(self, positions: Floats) -> str:
        kept = np.flatnonzero(np.isfinite(positions[:, 0]))
        names = [self._names[i] for i in kept]
        return slicer.list_text(positions[kept], names, is_json=self._is_json)


class SolidTable:
    """Its other cells stay as they are. `side` is the one that the positions are on."""

    def __init__(self, document: Document, side: str, size: int, xy: Any) -> None:
        if not document.is_table:
            raise document.error("expected a table of x, y and z, or one of 3D Slicer's lists.")
        self._document, self._side, table = document, side, document.table
        self._columns = _found(table, side, size) if xy is None else _named(table, size, xy)
        self._rows = [
            row
            for row in table.rows
            if not all(row.cell(column).casefold() in MISSING for column in self._columns)
        ]
        self.positions = table.numbers(self._rows, self._columns).reshape(-1, size)
        self.rows = [row.line for row in self._rows]

    def moved(self, positions: Floats) -> str:
        table = self._document.table
        cells = [row.cell(column) for row in self._rows[:100] for column in self._columns]
        mark = "," if any("," in cell and "." not in cell for cell in cells) else "."
        missing = "nan" if table.delimiter == " " else ""
        edits = [
            (row, [numeral(x).replace(".", mark) if np.isfinite(x) else missing for x in position])
            for row, position in zip(self._rows, positions, strict=True)
        ]
        if table.header and table.keys[self._columns[0]] == f"{self._side}x":
            other = "target" if self._side == "source" else "source"
            stem = "warped" if f"{other}x" in table.keys else other
            edits.insert(
                0, (table.header, [f"{stem}_{axis}" for axis in "xyz"[: len(self._columns)]])
            )
        return edited(self._document, edits, self._columns, adds=False)


def _named(table: Table, size: int, xy: str | Sequence[str | int]) -> list[int]:
    names = [str(item).strip() for item in (xy.split(",") if isinstance(xy, str) else xy)]
    columns = [
        int(name) - 1 if name.isdecimal() else table.column(column_key(name)) for name in names
    ]
    found = [column for column in columns if column is not None and column >= 0]
    if len(set(found)) != size or len(names) != size:
        raise OptionError(f"--xy takes the names or numbers of {size} columns of {table.path}.")
    return found


def _found(table: Table, side: str, size: int) -> list[int]:
    if table.header is None:
        columns = [i for i, cell in enumerate(table.rows[0].cells) if is_coordinate(cell)]
    else:
        stems = side, "moving" if side == "source" else "fixed", ""
        keys = ([stem + axis for axis in "xyz"[:size]] for stem in stems)
        known = next((one for one in keys if all(table.keys.count(key) == 1 for key in one)), [])
        columns = [table.keys.index(key) for key in known]
    if len(columns) != size:
        raise table.error(
            table.header or table.rows[0],
            f"cannot tell which {size} columns hold the coordinates. Name them with --xy, such as "
            f"--xy {','.join('234'[:size])}.",
        )
    return columns
