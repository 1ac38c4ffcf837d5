"""Angles that are spread over several columns, or whose hemisphere is in the header."""

import re
from dataclasses import dataclass

from warp.points.tables.angles import is_angle
from warp.points.tables.headings import axis_of, names_an_angle, words_of
from warp.points.tables.numerals import is_number
from warp.points.tables.table import Row, Table

_DEGREES = ("d", "deg", "degree", "degrees")
_MINUTES = ("m", "min", "mins", "minute", "minutes", "'")
_SECONDS = ("s", "sec", "secs", "second", "seconds", '"', "''")
_HEMISPHERE = ("h", "hem", "hemi", "hemisphere", "dir", "ref")
_LETTERS = (("E", "W"), ("N", "S"))  # by axis
_COMPASS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class AngleColumns:
    degrees: int
    parts: list[int]  # minutes, and perhaps seconds
    letter: int | None = None
    axis: int = 0  # of that letter

    def text(self, row: Row) -> str:
        """The angle as one cell would spell it."""
        text = row.cell(self.degrees)
        letter = "" if self.letter is None else _letter_in(row.cell(self.letter), self.axis)
        if any(parts := [row.cell(column).rstrip("'\"") for column in self.parts]):
            parts = [part or "0" for part in parts]
            text = text.rstrip("\N{DEGREE SIGN}") + "\N{DEGREE SIGN}" + "'".join(parts)
        elif letter and is_number(text):
            text += "\N{DEGREE SIGN}"
        if letter in ("S", "W"):  # a signed angle often has its letter too
            text = text.lstrip("-\N{MINUS SIGN}")
        return text if is_angle(text) and letter in (text[0], text[-1]) else text + letter


def angle_columns(table: Table, columns: list[int]) -> list[AngleColumns]:
    """For the two columns of a side."""
    parts = [parts_of(table, column) for column in columns]
    axes = [axis_of(table.heading(column)) for column in columns]
    if all(names_an_angle(table.heading(column)) for column in columns) and None not in axes:
        letters = [(_named_letters(table, axis or 0), axis or 0) for axis in axes]
    else:
        letters = [(None, 0)] * 2
    # Under any names, N or S beside one angle and E or W beside the other is no coincidence.
    is_grid = any(re.match("east|north", table.heading(column).lower()) for column in columns)
    after = [max([column, *more]) + 1 for column, more in zip(columns, parts, strict=True)]
    for beside in after, [column - 1 for column in columns]:
        found = [_axis_of_letters(table, column) for column in beside]
        if set(found) == {0, 1} and not is_grid:
            letters = [(column, axis or 0) for column, axis in zip(beside, found, strict=True)]
            break
    return [
        AngleColumns(column, more, *letter)
        for column, more, letter in zip(columns, parts, letters, strict=True)
    ]


def parts_of(table: Table, column: int) -> list[int]:
    """The columns of minutes and seconds that go with one of degrees."""
    name = table.heading(column)
    words = words_of(name)
    if not table.header or not (names_an_angle(name) or set(words) & set(_DEGREES[1:])):
        return []
    stem = "".join(word for word in words if word not in _DEGREES)
    sample = table.rows[:_SAMPLE_ROWS]
    # Beside decimal degrees, a column named min is something else.
    whole = sum(bool(re.fullmatch(r"\W?\d*([.,]0*)?\W?", row.cell(column))) for row in sample)
    is_whole = 2 * whole >= len(sample)
    parts: list[int] = []
    for endings in _MINUTES, _SECONDS:
        names = ["".join(words_of(cell)) or cell for cell in table.header.cells]
        after = column + 1 + len(parts)
        named = [
            i for i, other in enumerate(names) if stem and other in [stem + e for e in endings]
        ]
        # A merged cell names its first column only.
        is_blank = not table.heading(after) and is_number(table.rows[0].cell(after))
        if named and is_whole:
            parts.append(named[0])
        elif is_whole and (is_blank or "".join(names[after : after + 1]) in endings):
            parts.append(after)
        else:
            break
    return parts


def counts_backwards(table: Table, columns: list[int], axis: int) -> bool:
    """Whether a name like "Longitude (W)" says that the values grow westward or southward."""
    name, other_name = (table.heading(column) for column in (columns[axis], columns[1 - axis]))
    if not names_an_angle(name) or re.search(r"(?i)neg|[(\[ ][-+]", name):
        return False
    words = [word.upper() for word in words_of(name)]
    letters = {_COMPASS.get(word, word) for word in words}
    forward, backward = _LETTERS[axis_of(name) or 0]
    is_suffix = backward.lower() in words_of(other_name)  # as in "lat (d m s)" and "lat_s, lon_s"
    return backward in letters and forward not in letters and not is_suffix


def _letter_in(cell: str, axis: int) -> str:
    """One cell can hold both, as in "SW". What is no letter is left to be refused."""
    text = _COMPASS.get(cell.upper(), cell.upper())
    return text[1 - axis] if re.fullmatch("[NS][EW]", text) else text


def _axis_of_letters(table: Table, column: int) -> int | None:
    cells = {row.cell(column).upper() for row in table.rows[:_SAMPLE_ROWS]} - {""}
    letters = {_COMPASS.get(cell, cell) for cell in cells}
    fitting = (axis for axis, known in enumerate(_LETTERS) if letters <= set(known))
    return next(fitting, None) if letters and column >= 0 else None


def _named_letters(table: Table, axis: int) -> int | None:
    """A column like lat_ref or N/S, or another that can only be this axis's letters."""
    for column, name in enumerate(table.header.cells if table.header else []):
        words = words_of(name)
        is_letters = tuple(sorted("".join(words).upper())) == _LETTERS[axis]
        is_own = names_an_angle(name) and axis_of(name) == axis
        is_hemisphere = not name or any(word.startswith(("hem", "dir", "ref")) for word in words)
        if not (
            is_letters or is_hemisphere or (is_own and set(words) & {*_HEMISPHERE, "ns", "ew"})
        ):
            continue
        cells = {row.cell(column) for row in table.rows[:_SAMPLE_ROWS]} - {""}
        if is_letters or is_own:
            if not any(is_number(cell) or is_angle(cell) for cell in cells):
                return column
        elif cells and {_letter_in(cell, axis) for cell in cells} <= set(_LETTERS[axis]):
            return column
    return None
