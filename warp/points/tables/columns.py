"""Which columns of a plain table hold what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from warp.errors import ControlPointError, OptionError
from warp.findings import Finding
from warp.points.tables.angle_columns import parts_of
from warp.points.tables.headings import LATITUDES, LONGITUDES, axis_of, names_an_angle
from warp.points.tables.suggestion import ask_for_columns
from warp.points.tables.table import NAME_KEYS, Table, column_key, counts_rows, is_coordinate

Pair = tuple[str, str]
Columns = str | Sequence[str | int]


def _pairs(*prefixes: str, x: str = "x", y: str = "y") -> list[Pair]:
    before = [(prefix + x, prefix + y) for prefix in prefixes]
    return before + [(x + suffix, y + suffix) for suffix in prefixes]


def _pixel_pairs(*prefixes: str) -> list[Pair]:
    return [pair for x, y in _PIXEL_AXES for pair in _pairs(*prefixes, x=x, y=y)]


_PIXEL_AXES = [("x", "y"), ("col", "row"), ("column", "row")]
SOURCE_PAIRS = [
    *_pixel_pairs("source", "src", "pixel", "pix", "px", "image", "img", "moving", "mov"),
    *_pixel_pairs("from", "scan"),
    *[(x, y) for x in ("col", "column", "pixel", "sample") for y in ("row", "line")],
    ("px", "py"),
]
NEUTRAL_TARGETS = _pixel_pairs("target", "dst", "dest", "fixed", "fix", "ref", "reference", "to")
MAP_TARGETS = [
    *_pairs("map", "world", "geo", "ground", "utm"),
    *[("easting", "northing"), ("east", "north"), ("e", "n"), ("rechtswert", "hochwert")],
]
DEGREE_TARGETS = [
    (prefix + x + east, prefix + y + north)
    for prefix in ("", "gps", "decimal", "target", "dst", "map")
    for x in LONGITUDES
    for y in LATITUDES
    for east in ("", "d", "e", "w", "east", "west")
    for north in ("", "d", "n", "s", "north", "south")
] + [
    (east + x, north + y)
    for x in LONGITUDES
    for y in LATITUDES
    for east in ("e", "w", "east", "west")
    for north in ("n", "s", "north", "south")
]
BARE = ("x", "y")
SWITCH_KEYS = ("enable", "enabled", "active")
LOOSE_SWITCH_KEYS = ("use", "used", "include", "included")  # if their cells are those of one
IMAGE_KEYS = (
    *("image", "imagename", "imagefile", "imagepath", "imageid", "img", "filename", "file"),
    *("photo", "mapid", "map"),
)
IMAGE_FILE = re.compile(r"(?i).*\.(tiff?|png|jpe?g|jp2|bmp|gif|webp|vrt|svs|ndpi|czi|nd2)(?=:|$)")

ON = ("1", "1.0", "1,0", "true", "yes", "y", "on", "wahr", "ja", "vrai", "oui", "")
OFF = ("0", "0.0", "0,0", "false", "no", "n", "off", "falsch", "nein", "faux", "non")


@dataclass(frozen=True)
class ColumnRoles:
    source: list[int]  # x, y and perhaps z; of the only side, in a list
    target: list[int] | None
    name: int | None = None
    switch: int | None = None
    image: int | None = None
    is_map: bool = False
    is_degrees: bool = False
    findings: tuple[Finding, ...] = ()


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
    last = (roles.target or roles.source)[:2]
    keys = tuple(column_key(table.heading(column)) for column in last)
    names = list(map(table.heading, last))
    is_degrees = keys in DEGREE_TARGETS or (
        all(map(names_an_angle, names)) and list(map(axis_of, names)) == [0, 1]
    )
    return replace(
        with_optional_columns(table, roles),
        is_map=is_degrees or keys in MAP_TARGETS,
        is_degrees=is_degrees,
    )


def with_optional_columns(table: Table, roles: ColumnRoles) -> ColumnRoles:
    switch = table.column(*SWITCH_KEYS) if table.header else flag_column(table)
    loose = table.column(*LOOSE_SWITCH_KEYS)
    if switch is None and loose is not None:
        switch = (
            loose if all(row.cell(loose).casefold() in ON + OFF for row in table.rows) else None
        )
    image = table.column(*IMAGE_KEYS)
    image = _column_of_files(table) if image is None else image
    name = next(
        (column for key in NAME_KEYS if (column := table.column(key)) not in (None, image)), None
    )
    return replace(roles, name=name, switch=switch, image=image)


def _column_of_files(table: Table) -> int | None:
    """Under any name, one that sorts the rows among several images."""
    for column, cell in enumerate(table.rows[0].cells[:100]):
        if IMAGE_FILE.match(cell):
            files = {
                match[0] for row in table.rows if (match := IMAGE_FILE.match(row.cell(column)))
            }
            if 1 < len(files) <= len(table.rows) / 2:
                return column
    return None


def flag_column(table: Table) -> int | None:
    """BigWarp's second column, of true and false."""
    words = [row.cell(1).casefold() for row in table.rows[:20]]
    flags = sum(len(word) > 1 and word.isalpha() and word in ON + OFF for word in words)
    return 1 if 2 * flags > len(words) else None


def is_counter(table: Table) -> bool:
    """Whether the first column numbers the rows, with perhaps a few deleted."""
    return counts_rows(table.rows, 0)


def column_named(table: Table, item: str) -> int | None:
    """By its heading, by a loose spelling of that, or by its number from 1."""
    cells = (table.header or table.rows[0]).cells
    if table.header and item in cells:
        return cells.index(item)
    if table.keys.count(column_key(item)) == 1:
        return table.keys.index(column_key(item))
    return int(item) - 1 if item.isdecimal() and 1 <= int(item) <= len(cells) else None


def _given(table: Table, columns: Columns) -> ColumnRoles:
    wanted = [
        str(item).strip() for item in (columns.split(",") if isinstance(columns, str) else columns)
    ]
    if len(set(wanted)) != len(wanted) or len(wanted) not in (2, 4, 6):
        raise OptionError(
            "--columns takes four different names or numbers: source x, source y, target x, "
            f"target y. In 3-D it takes six, and with --target-points two. Got {columns!r}."
        )
    found = []
    for item in wanted:
        if (column := column_named(table, item)) is None:
            raise ControlPointError(
                f"{table.path}: there is no column {item!r}. Give --columns the names in the "
                f"header, or numbers from 1 to {len((table.header or table.rows[0]).cells)}."
            )
        found.append(column)
    half = max(len(found) // 2, 2)
    sides = found[:half], found[half:]
    doubts = tuple(_swapped(table, side) for side in sides if side and _is_swapped(table, side))
    return ColumnRoles(sides[0], sides[1] or None, findings=doubts)


def _is_swapped(table: Table, side: list[int]) -> bool:
    x, y = map(table.heading, side[:2])
    keys = column_key(y), column_key(x)
    axes = axis_of(x), axis_of(y)
    return axes[0] == 1 or axes[1] == 0 or (axes == (None, None) and keys in xy_pairs(list(keys)))


def _swapped(table: Table, side: list[int]) -> Finding:
    x, y = (repr(table.heading(column)[:40]) for column in side[:2])
    reason = (
        f"--columns takes {x} as x and {y} as y, against their names. x runs across or east, so "
        "swap the two unless the names are wrong."
    )
    return table.finding(
        "columns-swapped", "warning", [(table.header or table.rows[0]).line], reason
    )


def _by_name(table: Table, image_names: tuple[str, str], expects_list: bool) -> ColumnRoles:
    parts = {
        part for column in range(min(len(table.keys), 100)) for part in parts_of(table, column)
    }
    keys = ["" if column in parts else key for column, key in enumerate(table.keys)]

    def present(pairs: list[Pair]) -> list[Pair]:
        return [pair for pair in dict.fromkeys(pairs) if all(key in keys for key in pair)]

    def named_after(name: str) -> list[Pair]:
        stems = column_key(name), column_key(name.rpartition(".")[0])
        return present(_pairs(*filter(None, stems)))

    sources = named_after(image_names[0]) or present(SOURCE_PAIRS)
    targets = named_after(image_names[1]) or present(NEUTRAL_TARGETS + MAP_TARGETS + DEGREE_TARGETS)
    targets = [pair for pair in targets if pair not in sources]
    others = [pair for pair in xy_pairs(keys) if pair not in sources + targets]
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
        guess = (
            [*sources[:1], *targets[:1], *others]
            if sources
            else others[: 2 - bool(targets)] + targets
        )
        named = [
            (keys.index(x), keys.index(y)) for x, y in guess if keys.count(x) == keys.count(y) == 1
        ]
        raise ask_for_columns(table, "cannot tell which of the columns {} to use", named, parts)

    # A z on one side alone is a height, and of no use to a flat image.
    depths = [_depth_of(pair) for pair in sides]
    is_3d = all(depth in keys for depth in depths)
    found = [
        [keys.index(key) for key in (*pair, depth)[: 3 if is_3d else 2]]
        for pair, depth in zip(sides, depths, strict=True)
    ]
    return ColumnRoles(found[0], found[1] if is_clear else None)


def xy_pairs(keys: list[str]) -> list[Pair]:
    """Any two names that differ by an x and a y at their start or end."""
    starts = [(key, "y" + key[1:]) for key in keys if key.startswith("x")]
    ends = [(key, key[:-1] + "y") for key in keys if key.endswith("x")]
    return [pair for pair in dict.fromkeys(starts + ends) if pair[1] in keys]


def _depth_of(pair: Pair) -> str:
    x, y = pair
    if not xy_pairs([x, y]) or pair in MAP_TARGETS:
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
        raise ask_for_columns(table, f"there are {width} columns and no header", [], set())
    if len(columns) == 4:
        return ColumnRoles(columns[:2], columns[2:], name)
    return ColumnRoles(columns if len(columns) > 1 else [first, first + 1], None, name)
