"""Which columns of a plain table hold what."""

from collections.abc import Sequence
from dataclasses import dataclass

from warp.errors import ControlPointError, OptionError
from warp.points.numerals import is_number
from warp.points.table import NAME_KEYS, Table, column_key

Pair = tuple[str, str]


def _pairs(*prefixes: str) -> list[Pair]:
    before = [(f"{prefix}x", f"{prefix}y") for prefix in prefixes]
    return before + [(f"x{suffix}", f"y{suffix}") for suffix in prefixes]


SOURCE_PAIRS = [
    *_pairs("source", "src", "pixel", "image", "img", "moving"),
    ("col", "row"),
    ("column", "row"),
    ("pixel", "line"),
]
NEUTRAL_TARGETS = _pairs("target", "dst", "dest", "fixed", "ref", "reference")
MAP_TARGETS = [*_pairs("map", "world", "geo"), ("easting", "northing"), ("east", "north")]
DEGREE_TARGETS = [("lon", "lat"), ("long", "lat"), ("lng", "lat"), ("longitude", "latitude")]
BARE = ("x", "y")
SWITCH_KEYS = ("enable", "enabled", "active")


@dataclass(frozen=True)
class ColumnRoles:
    coordinates: list[int]  # source x, source y, target x, target y
    name: int | None = None
    switch: int | None = None
    is_map: bool = False
    is_degrees: bool = False


def find_roles(table: Table, columns: str | Sequence[str | int] | None) -> ColumnRoles:
    keys = table.keys
    if columns is not None:
        coordinates = _given(table, columns)
    elif table.header:
        coordinates = _by_name(table)
    else:
        return _by_position(table)
    targets = tuple(keys[column] for column in coordinates[2:]) if keys else ()
    return ColumnRoles(
        coordinates,
        name=next((keys.index(key) for key in NAME_KEYS if key in keys), None),
        switch=next((keys.index(key) for key in SWITCH_KEYS if key in keys), None),
        is_map=targets in MAP_TARGETS + DEGREE_TARGETS,
        is_degrees=targets in DEGREE_TARGETS,
    )


def _given(table: Table, columns: str | Sequence[str | int]) -> list[int]:
    wanted = [
        str(item).strip() for item in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    if len(set(wanted)) != 4 or len(wanted) != 4:
        raise OptionError(
            "--columns takes four different names or numbers: source x, source y, target x, "
            f"target y. Got {columns!r}."
        )
    cells = (table.header or table.rows[0]).cells
    found = []
    for item in wanted:
        if table.header and item in cells:
            found.append(cells.index(item))
        elif table.keys.count(column_key(item)) == 1:
            found.append(table.keys.index(column_key(item)))
        elif item.isdecimal() and 1 <= int(item) <= len(cells):
            found.append(int(item) - 1)
        else:
            raise ControlPointError(
                f"{table.path}: there is no column {item!r}. Give --columns the names in the "
                f"header, or numbers from 1 to {len(cells)}."
            )
    return found


def _by_name(table: Table) -> list[int]:
    keys = table.keys
    if {"sourcez", "movingz"} & set(keys):
        raise ControlPointError(f"{table.path}: these points are 3-D, and warp takes 2-D points.")

    def present(pairs: list[Pair]) -> list[Pair]:
        return [pair for pair in pairs if all(key in keys for key in pair)]

    sources = present(SOURCE_PAIRS)
    targets = present(NEUTRAL_TARGETS + MAP_TARGETS + DEGREE_TARGETS)
    # A bare x,y is whichever side has no name of its own.
    sources, targets = sources or present([BARE]), targets or present([BARE])
    chosen = [key for pair in sources + targets for key in pair]
    is_clear = len(sources) == len(targets) == 1 and sources != targets
    if not is_clear or any(keys.count(key) > 1 for key in chosen):
        raise _ask_for_columns(table, f"cannot tell which of the columns {_header(table)} to use")
    return [keys.index(key) for key in chosen]


def _by_position(table: Table) -> ColumnRoles:
    width = len(table.rows[0].cells)
    if width <= 4:
        return ColumnRoles([0, 1, 2, 3])
    if width == 5 and not any(is_number(row.cell(0)) for row in table.rows):
        return ColumnRoles([1, 2, 3, 4], name=0)
    raise _ask_for_columns(table, f"there are {width} columns and no header")


def _header(table: Table) -> str:
    cells = table.header.cells if table.header else []
    return ", ".join(repr(cell[:40]) for cell in cells[:12])


def _ask_for_columns(table: Table, reason: str) -> ControlPointError:
    numeric = [i + 1 for i, cell in enumerate(table.rows[0].cells) if is_number(cell)]
    example = ",".join(map(str, numeric[-4:] if len(numeric) >= 4 else [1, 2, 3, 4]))
    return ControlPointError(
        f"{table.path}: {reason}. Say which hold source x, source y, target x and target y, "
        f"by name or number: for example --columns {example}"
    )
