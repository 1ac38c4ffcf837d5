"""Which columns of a table hold the sites, and which the values."""

import re
import shlex
from collections.abc import Sequence

from warp.coordinates.table import MISSING
from warp.errors import ControlPointError
from warp.points.tables import columns as names
from warp.points.tables.angle_columns import parts_of
from warp.points.tables.headings import axis_of, names_an_angle, words_of
from warp.points.tables.table import NAME_KEYS, Row, Table, counts_rows, is_coordinate

EMPTY = frozenset({*MISSING, "#n/a", "#na", "#nv", "<na>", "-nan", "nodata", "-", "--", "?", "."})
SAMPLE_ROWS = 2_000
MOST_COLUMNS = 1_000
GEOMETRY = ("geometry x", "geometry y")  # the columns that are made of a file's points

_PAIRS = [names.BARE, *names.MAP_TARGETS, *names.DEGREE_TARGETS]
_ID_KEYS = (
    *NAME_KEYS,
    *("index", "idx", "nr", "num", "number", "code", "station", "stn", "site", "well", "sample"),
)
_ID_PATTERN = re.compile(rf"({'|'.join(_ID_KEYS)}|object|[fgou]|uu)(id|no|nr|num|number|code)")
_SETTING_KEYS = ("sigma", "crs", "epsg", "srs", "srid")
_VALUE_KEYS = ("z", "value")


def label_of(table: Table, column: int) -> str:
    """What to type for a column."""
    name = table.heading(column)
    is_own = bool(name) and table.header is not None and table.header.cells.count(name) == 1
    return name if is_own else str(column + 1)


def site_columns(table: Table) -> list[int]:
    if table.header is None:
        return _by_position(table)
    pairs = _pairs_in(table) or _geometry_in(table) or _loose_pairs(table)
    if len(pairs) == 1:
        return pairs[0]
    if not pairs:
        numeric = _numeric_columns(table)
        raise ControlPointError(
            f"{table.path}: cannot tell which of the columns {_listed(table, numeric)} hold the "
            "coordinates. Name the two with --xy X,Y: first the one that runs east."
        )
    options = (shlex.quote(",".join(label_of(table, column) for column in pair)) for pair in pairs)
    raise ControlPointError(
        f"{table.path}: there are several pairs of coordinates. Choose one with "
        f"{' or '.join(f'--xy {option}' for option in options)}."
    )


def value_column(table: Table, xy: list[int], wanted: str | int | None) -> int:
    if wanted is not None:
        return _named_value(table, xy, str(wanted).strip())
    places = {*xy, *(column for pair in _pairs_in(table) + _geometry_in(table) for column in pair)}
    places |= {part for column in places for part in parts_of(table, column)}
    others = [column for column in _numeric_columns(table) if column not in places]
    possible = [column for column in others if not _is_no_measurement(table, column)]
    if len(possible) == 1:
        return possible[0]
    if table.keys.count("value") == 1 and table.keys.index("value") in possible:
        return table.keys.index("value")
    if not others:
        raise ControlPointError(
            f"{table.path}: found no column of values beside the coordinates. Each row needs x, y "
            "and a number."
        )
    problem = (
        f"any of the columns {_listed(table, possible)} could hold the values"
        if possible
        else f"found no values, only what seems to label the rows: {_listed(table, others)}"
    )
    example = shlex.quote(label_of(table, (possible or others)[0]))
    raise ControlPointError(f"{table.path}: {problem}. Choose one, as in --value {example}.")


def are_degrees(table: Table, xy: list[int]) -> bool:
    headings = [table.heading(column) for column in xy]
    keys = tuple(table.keys[column] for column in xy) if table.header else ()
    are_angles = all(map(names_an_angle, headings)) and list(map(axis_of, headings)) == [0, 1]
    return are_angles or keys in names.DEGREE_TARGETS


def sample_of(table: Table) -> list[Row]:
    return table.rows[:: 1 + len(table.rows) // SAMPLE_ROWS]


def _named_value(table: Table, xy: list[int], name: str) -> int:
    column = names.column_named(table, name)
    if column is not None and column not in xy:
        if label_of(table, column) != name and table.heading(column) == name:
            raise ControlPointError(
                f"{table.path}: several columns are named {name!r}. Give --value the number of "
                f"one, such as {column + 1}."
            )
        return column
    others = [other for other in _numeric_columns(table) if other not in xy]
    problem = f"there is no column {name!r}" if column is None else f"{name!r} is a coordinate"
    fix = f" Give --value one of {_listed(table, others)}." if others else ""
    raise ControlPointError(f"{table.path}: {problem}.{fix}")


def _pairs_in(table: Table) -> list[list[int]]:
    keys = table.keys[:MOST_COLUMNS]
    parts = {part for column in range(min(len(keys), 100)) for part in parts_of(table, column)}
    places: dict[str, list[int]] = {}
    for column, key in enumerate(keys):
        if column not in parts:
            places.setdefault(key, []).append(column)
    pairs = [
        [x, y]
        for x_key, y_key in dict.fromkeys(_PAIRS)
        for x, y in zip(places.get(x_key, []), places.get(y_key, []), strict=False)
    ]
    # A surveyor's "X (north)" runs north.
    return [pair[::-1] if axis_of(table.heading(pair[0])) == 1 else pair for pair in pairs]


def _geometry_in(table: Table) -> list[list[int]]:
    cells = table.header.cells if table.header else []
    return [list(map(cells.index, GEOMETRY))] if set(GEOMETRY) <= set(cells) else []


def _loose_pairs(table: Table) -> list[list[int]]:
    keys = table.keys[:MOST_COLUMNS]
    axes = [axis_of(table.heading(column)) for column in range(len(keys))]
    # These two count a survey's tracks and specimens more often than an image's pixels.
    axes = [None if _is_id(table, i) or keys[i] == "line" else axis for i, axis in enumerate(axes)]
    if axes.count(0) == axes.count(1) == 1:
        return [[axes.index(0), axes.index(1)]]
    return [[keys.index(x), keys.index(y)] for x, y in names.xy_pairs(keys)]


def _by_position(table: Table) -> list[int]:
    """With a fourth number, a surveyor's "point, north, east, height" would be read wrongly."""
    numeric = _numeric_columns(table)
    if len(numeric) == 3 and not counts_rows(table.rows, numeric[0]):
        return numeric[:2]
    if len(numeric) < 3:
        raise ControlPointError(f"{table.path}: each row needs three numbers: x, y and a value.")
    raise ControlPointError(
        f"{table.path}: there are {len(numeric)} columns of numbers and no header"
        f"{', and the first seems to count the rows' * counts_rows(table.rows, numeric[0])}. "
        "Name the columns by number, as in --xy 1,2 --value 3: first the one that runs east."
    )


def _numeric_columns(table: Table) -> list[int]:
    """One number is enough: a column that is mostly "<0.5" must not be passed over in silence."""
    rows = sample_of(table)
    width = min(max(len(row.cells) for row in rows), MOST_COLUMNS)
    return [i for i in range(width) if any(is_coordinate(row.cell(i)) for row in rows)]


def _is_no_measurement(table: Table, column: int) -> bool:
    key = table.keys[column] if table.header else ""
    if key in _VALUE_KEYS:
        return False
    return key in _SETTING_KEYS or _is_id(table, column) or counts_rows(table.rows, column)


def _is_id(table: Table, column: int) -> bool:
    heading = table.heading(column)
    key, words = (table.keys[column] if table.header else ""), words_of(heading)
    is_index = bool(table.header) and column == 0 and key in ("", "unnamed0")  # of R and pandas
    is_named = key in _ID_KEYS or _ID_PATTERN.fullmatch(key) or {"id", "fid"} & set(words)
    return bool(is_index or is_named)


def _listed(table: Table, columns: Sequence[int], most: int = 30) -> str:
    labels = [label_of(table, column)[:40] for column in columns[:most]]
    return ", ".join(labels) + f" and {len(columns) - most} more" * (len(columns) > most)
