"""Which columns of a plain table hold what."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

from warp.errors import ControlPointError, OptionError
from warp.points.tables.table import NAME_KEYS, Table, column_key, is_coordinate

Pair = tuple[str, str]
Columns = str | Sequence[str | int]


def _pairs(*prefixes: str) -> list[Pair]:
    before = [(f"{prefix}x", f"{prefix}y") for prefix in prefixes]
    return before + [(f"x{suffix}", f"y{suffix}") for suffix in prefixes]


SOURCE_PAIRS = [
    *_pairs("source", "src", "pixel", "pix", "px", "image", "img", "moving", "mov", "from", "scan"),
    *[(x, y) for x in ("col", "column", "pixel", "sample") for y in ("row", "line")],
    ("px", "py"),
]
NEUTRAL_TARGETS = _pairs("target", "dst", "dest", "fixed", "fix", "ref", "reference", "to")
MAP_TARGETS = [
    *_pairs("map", "world", "geo", "ground", "utm"),
    *[("easting", "northing"), ("east", "north"), ("e", "n"), ("rechtswert", "hochwert")],
]
DEGREE_TARGETS = [(x, y) for x in ("lon", "long", "lng", "longitude") for y in ("lat", "latitude")]
BARE = ("x", "y")
SWITCH_KEYS = ("enable", "enabled", "active")
IMAGE_KEYS = ("image", "imagename", "imagefile", "img", "filename", "file", "photo", "mapid", "map")

ON = ("1", "1.0", "1,0", "true", "yes", "wahr", "vrai", "")
OFF = ("0", "0.0", "0,0", "false", "no", "falsch", "faux")


@dataclass(frozen=True)
class ColumnRoles:
    source: list[int]  # x, y and perhaps z; of the only side, in a list
    target: list[int] | None
    name: int | None = None
    switch: int | None = None
    image: int | None = None
    is_map: bool = False
    is_degrees: bool = False


def find_roles(
    table: Table,
    columns: Columns | None,
    image_names: tuple[str, str] = ("", ""),
    *,
    expects_list: bool = False,
) -> ColumnRoles:
    """`image_names` are those of the source and target images, which a header may use."""
    if columns is not None:
        roles = _given(table, columns)
    elif table.header:
        roles = _by_name(table, image_names, expects_list)
    else:
        return _by_position(table)
    keys = table.keys
    last_side = tuple(keys[column] for column in (roles.target or roles.source)[:2]) if keys else ()
    return replace(
        roles,
        name=table.column(*NAME_KEYS),
        switch=table.column(*SWITCH_KEYS) if keys else flag_column(table),
        image=table.column(*IMAGE_KEYS),
        is_map=last_side in MAP_TARGETS + DEGREE_TARGETS,
        is_degrees=last_side in DEGREE_TARGETS,
    )


def flag_column(table: Table) -> int | None:
    """BigWarp's second column, of true and false."""
    words = [row.cell(1).casefold() for row in table.rows[:20]]
    flags = sum(word.isalpha() and word in ON + OFF for word in words)
    return 1 if 2 * flags > len(words) else None


def is_counter(table: Table) -> bool:
    """Whether the first column numbers the rows, with perhaps a few deleted."""
    cells = [row.cell(0) for row in table.rows]
    if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    numbers = list(map(int, cells))
    return numbers == sorted(set(numbers)) and numbers[-1] <= 2 * len(numbers)


def _given(table: Table, columns: Columns) -> ColumnRoles:
    wanted = [
        str(item).strip() for item in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    if len(set(wanted)) != len(wanted) or len(wanted) not in (2, 4, 6):
        raise OptionError(
            "--columns takes four different names or numbers: source x, source y, target x, "
            f"target y. In 3-D it takes six, and with --target-points two. Got {columns!r}."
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
    half = max(len(found) // 2, 2)
    return ColumnRoles(found[:half], found[half:] or None)


def _by_name(table: Table, image_names: tuple[str, str], expects_list: bool) -> ColumnRoles:
    keys = table.keys

    def present(pairs: list[Pair]) -> list[Pair]:
        return [pair for pair in dict.fromkeys(pairs) if all(key in keys for key in pair)]

    def named_after(name: str) -> list[Pair]:
        stems = column_key(name), column_key(name.rpartition(".")[0])
        return present(_pairs(*filter(None, stems)))

    sources = named_after(image_names[0]) or present(SOURCE_PAIRS)
    targets = named_after(image_names[1]) or present(NEUTRAL_TARGETS + MAP_TARGETS + DEGREE_TARGETS)
    targets = [pair for pair in targets if pair not in sources]
    others = [pair for pair in _xy_pairs(keys) if pair not in sources + targets]
    if any(map(named_after, image_names)):
        sources, targets = sources or others, targets or others
    elif BARE in others and bool(sources) != bool(targets):
        sources, targets = sources or [BARE], targets or [BARE]  # the side that has no other name
    elif others == [BARE] and not sources + targets:
        sources = [BARE]

    sides = sources + targets
    is_clear = len(sources) == len(targets) == 1 and sources != targets
    is_narrow = sum(map(is_coordinate, table.rows[0].cells)) - is_counter(table) < 4
    is_list = len(sides) == 1 and set(others) <= set(sides) and (expects_list or is_narrow)
    if not (is_clear or is_list) or any(keys.count(key) > 1 for pair in sides for key in pair):
        guess = [*sources[:1], *targets[:1], *others][:2] if sources else (others + targets)[:2]
        raise _ask_for_columns(table, "cannot tell which of the columns {} to use", guess)

    # A z on one side alone is a height, and of no use to a flat image.
    depths = [_depth_of(pair) for pair in sides]
    is_3d = all(depth in keys for depth in depths)
    found = [
        [keys.index(key) for key in (*pair, depth)[: 3 if is_3d else 2]]
        for pair, depth in zip(sides, depths, strict=True)
    ]
    return ColumnRoles(found[0], found[1] if is_clear else None)


def _xy_pairs(keys: list[str]) -> list[Pair]:
    """Any two names that differ by an x and a y at their start or end."""
    starts = [(key, "y" + key[1:]) for key in keys if key.startswith("x")]
    ends = [(key, key[:-1] + "y") for key in keys if key.endswith("x")]
    return [pair for pair in dict.fromkeys(starts + ends) if pair[1] in keys]


def _depth_of(pair: Pair) -> str:
    x, y = pair
    if not _xy_pairs([x, y]) or pair in MAP_TARGETS:
        return "no such column"
    return "z" + x[1:] if x[0] != y[0] else x[:-1] + "z"


def _by_position(table: Table) -> ColumnRoles:
    width = len(table.rows[0].cells)
    has_names = not any(is_coordinate(row.cell(0)) for row in table.rows) and (
        width != 4 or len(table.rows) > 1
    )
    first = int(has_names or (width in (3, 5) and is_counter(table)))
    columns, name = list(range(first, width)), 0 if first else None
    if len(columns) > 4:
        raise _ask_for_columns(table, f"there are {width} columns and no header", [])
    if len(columns) == 4:
        return ColumnRoles(columns[:2], columns[2:], name)
    return ColumnRoles(columns if len(columns) > 1 else [first, first + 1], None, name)


def _ask_for_columns(table: Table, reason: str, guess: list[Pair]) -> ControlPointError:
    numeric = [i + 1 for i, cell in enumerate(table.rows[0].cells) if is_coordinate(cell)]
    numeric = numeric[len(numeric) > 4 and numeric[0] == 1 and is_counter(table) :]
    example = [str(number) for number in numeric[:4]]
    cells = table.header.cells if table.header else []
    guessed = [key for pair in guess for key in pair]
    if len(set(guessed)) == 4 and all(table.keys.count(key) == 1 for key in guessed):
        names = [cells[table.keys.index(key)] for key in guessed]
        example = example if any("," in name for name in names) else names
    header = ", ".join(repr(cell[:40]) for cell in cells[:12])
    return ControlPointError(
        f"{table.path}: {reason.format(header)}. Say which hold source x, source y, target x and "
        f"target y, by name or number: for example --columns {shlex.quote(','.join(example))}"
    )
