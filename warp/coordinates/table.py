"""The positions in a table, whose other cells, comments and layout stay as they are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from warp.coordinates.cells import edited
from warp.errors import ControlPointError, OptionError
from warp.geometry import Floats
from warp.points import habits
from warp.points.document import Document
from warp.points.formats import FORMATS
from warp.points.listing import Request
from warp.points.tables import columns as names
from warp.points.tables.angle_columns import angle_columns
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.headings import axis_of
from warp.points.tables.rows import listings_in
from warp.points.tables.spelling import numeral
from warp.points.tables.table import NoPoints, Row, Table, column_key, is_coordinate

SIDE_NAMES = {
    "source": names.SOURCE_PAIRS,
    "target": names.NEUTRAL_TARGETS + names.MAP_TARGETS + names.DEGREE_TARGETS,
}
ARRAY_AXES = {("axis1", "axis0"): "napari", ("centroid1", "centroid0"): "scikit-image"}
UNIT = re.compile(r"(?i)[ _(\[]([uµμnmc]m|microns?|in|inch(es)?)[)\]]?$")
MISSING = ("", "na", "nan", "n/a", "null", "none")
PLAIN_FORMATS = ("table", "imagej", "napari", "mapwarper")


class CoordinateTable:
    """`side` is the one that the positions are on: "source" or "target"."""

    def __init__(self, document: Document, side: str, xy: str | Sequence[str | int] | None) -> None:
        try:
            kind = next((name for name in FORMATS if FORMATS[name].load().recognise(document)), "")
        except NoPoints:
            reason = "found no coordinates. Expected a table with columns of x and y, or GeoJSON."
            raise document.error(reason) from None
        if kind not in PLAIN_FORMATS and (xy is None or not document.is_table):
            raise document.error(
                f"this is {'a point file of the format ' + kind if kind else 'XML'}, and apply "
                "moves plain tables and GeoJSON. The control points come first on the command line."
            )
        self._document, self._side = document, side
        self._table = table = document.table
        self._columns = named_pair(table, xy) if xy is not None else _found(table, side)
        self._keys = tuple(column_key(table.heading(column)) for column in self._columns)
        is_imagej = kind == "imagej" and _is_from_point_tool(table)
        self.tool = "ImageJ" if is_imagej else ARRAY_AXES.get((self._keys[0], self._keys[1]), "")
        self.unit = match[1] if (match := UNIT.search(table.heading(self._columns[0]))) else ""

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
        self.comment_lines = table.commented_out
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
        return edited(self._document, edits, self._columns, adds=adds)


def _is_from_point_tool(table: Table) -> bool:
    """Not a look-alike from pandas or R, nor particles, whose centroids count from the corner."""
    first, area = table.rows[0], table.column("area")
    is_own = "X" in map(table.heading, range(len(table.keys))) and first.cell(0) != "0"
    return is_own and (area is None or not first.cell(area).strip("0.,"))


def named_pair(table: Table, xy: Any) -> list[int]:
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
    flat = [pair for pair in ARRAY_AXES if pair[0][:-1] + "2" not in table.keys]
    pairs = present(SIDE_NAMES[side]) or present([names.BARE, *flat]) or loose
    if not (pairs or opposite):
        axes = [axis_of(table.heading(column)) for column in range(len(table.keys))]
        if axes.count(0) == axes.count(1) == 1:
            return [axes.index(0), axes.index(1)]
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
