"""The `--columns` to suggest for a table whose header does not settle them."""

import re
import shlex
from itertools import combinations, pairwise

import numpy as np

from warp.errors import ControlPointError
from warp.geometry import affine_misses
from warp.points.frames import LARGEST_PIXEL_COORDINATE
from warp.points.tables.headings import axis_of, names_an_angle
from warp.points.tables.table import NAME_KEYS, Table, counts_rows, is_coordinate

Side = tuple[int, int]  # the columns of x and y

MOST_COLUMNS = 12
SAMPLE_ROWS = 50


def ask_for_columns(
    table: Table, reason: str, named: list[Side], ignored: set[int]
) -> ControlPointError:
    """`named` are the sides that the header's names give, with a known source first."""
    sides = _likely_sides(table, named, ignored)
    columns = [column for side in sides for column in side]
    names = list(map(table.heading, columns))
    unsure = [side for side in sides if side not in named and not _is_named(table, side)]
    can_name = all(
        name and "," not in name and table.keys.count(table.keys[column]) == 1
        for column, name in zip(columns, names, strict=True)
    )
    example = names if can_name and not unsure else [str(column + 1) for column in columns]
    header = ", ".join(repr(cell[:40]) for cell in table.header.cells[:12]) if table.header else ""
    return ControlPointError(
        f"{table.path}: {reason.format(header)}. Say which hold source x, source y, target x and "
        f"target y, by name or number{', with x across or east' if unsure else ''}: for example "
        f"--columns {shlex.quote(','.join(example))}"
    )


def _likely_sides(table: Table, named: list[Side], ignored: set[int]) -> list[Side]:
    sides = named[:1] + [side for side in named[1:] if not set(side) & set(named[0])][:1]
    free = [
        column
        for column, cell in enumerate(table.rows[0].cells[:100])
        if is_coordinate(cell) and column not in ignored and not any(column in s for s in sides)
    ][:MOST_COLUMNS]
    while len(sides) < 2 and (side := _named_side(table, free)):
        sides.append(side)
        free = [column for column in free if column not in side]
    missing = 2 - len(sides)
    for column in list(free):
        is_name = bool(table.header) and table.keys[column] in ("", "sigma", *NAME_KEYS)
        if len(free) > 2 * missing and (is_name or counts_rows(table.rows[:SAMPLE_ROWS], column)):
            free.remove(column)
    choices = [
        [*sides, *more]
        for more in combinations(pairwise(free), missing)
        if len({column for side in more for column in side}) == 2 * missing
    ]
    best = min(choices, key=lambda choice: _misfit(table, choice), default=sides)
    targets = named[1:] or [side for side in named if _is_target(table, side)]
    return sorted(best, key=lambda side: (_is_map(table, side), side in targets))


def _is_target(table: Table, side: Side) -> bool:
    return bool(re.search("target|dst|dest|fix|ref|map|world|geo|ground", table.keys[side[0]]))


def _named_side(table: Table, columns: list[int]) -> Side | None:
    for first, second in pairwise(columns):
        for side in (first, second), (second, first):
            if _is_named(table, side):
                return side
    return None


def _is_named(table: Table, side: Side) -> bool:
    return [axis_of(table.heading(column)) for column in side] == [0, 1]


def _is_map(table: Table, side: Side) -> bool:
    """Whether the side cannot be the source's pixels."""
    name = table.heading(side[0])
    if names_an_angle(name) or "east" in name.casefold():
        return True
    try:
        values = table.numbers(table.rows[:SAMPLE_ROWS], side)
    except ControlPointError:  # angles, most likely
        return True
    return bool(np.abs(values).max() > LARGEST_PIXEL_COORDINATE)


def _misfit(table: Table, sides: list[Side]) -> float:
    """The right four columns nearly determine each other. Ties go to the first."""
    try:
        first, second = (table.numbers(table.rows[:SAMPLE_ROWS], side) for side in sides)
    except ControlPointError:
        return np.inf
    both = np.hstack([first, second])
    if len(both) < 4 or not (np.abs(both) < 1e15).all() or not np.ptp(both, axis=0).all():
        return np.inf
    first, second = ((side - side.min(axis=0)) / np.ptp(side, axis=0) for side in (first, second))
    misses = affine_misses(first, second), affine_misses(second, first)
    return round(float(np.max(misses)), 1)
