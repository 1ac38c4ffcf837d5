"""The one reader of delimited text, under every text format."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from warp.errors import ControlPointError
from warp.geometry import Floats
from warp.points.tables.angles import close_up_angles, is_angle
from warp.points.tables.numerals import are_plain, decimal_mark, is_number, parse_number

DELIMITERS = ("\t", ";", ",", "|", " ")
NAME_KEYS = ("name", "label", "id", "point", "pointid", "pointname", "gcp", "landmark", "link")
MOST_TITLE_ROWS = 1000
LONGEST_LINE = 100_000
_SAMPLE_ROWS = 60
_LENGTH_OR_ANGLE = r"m|mm|km|ft|um|met(er|re)s?|deg(rees?)?|dd|dms|wgs84"
_UNIT = rf"|px|pixels?|{_LENGTH_OR_ANGLE}"
_TOTAL = r"(grand)?totals?|sum|mean|average"


@dataclass(frozen=True)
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

    @cached_property
    def keys(self) -> list[str]:
        return [column_key(cell) for cell in self.header.cells] if self.header else []

    def column(self, *keys: str) -> int | None:
        """That of the first of `keys` that the header has."""
        return next((self.keys.index(key) for key in keys if key in self.keys), None)

    def error(self, row: Row, reason: str) -> ControlPointError:
        return ControlPointError(f"{self.path}, row {row.line}: {reason}")

    def cell_error(self, row: Row, column: int, reason: str) -> ControlPointError:
        name = self.header.cell(column) if self.header else ""
        label = repr(name[:40]) if name else column + 1
        cell = repr(row.cell(column)[:40]) if row.cell(column) else "the empty cell"
        return self.error(row, f"{cell} in column {label} {reason}")

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
        cells = [row.cell(column) for row in rows for column in columns]
        if are_plain(cells):
            with suppress(ValueError):
                return np.array(list(map(float, cells))).reshape(len(rows), len(columns))
        mark = decimal_mark(cells, self.delimiter)
        values = np.empty((len(rows), len(columns)))
        for i, row in enumerate(rows):
            for j, column in enumerate(columns):
                try:
                    values[i, j] = parse_number(row.cell(column), mark)
                except ValueError as error:
                    raise self.cell_error(row, column, str(error)) from None
        return values


def column_key(name: str) -> str:
    """Fold "Source X (px)", "source_x_m" and "source_x" to the same key."""
    plain = re.sub(r"\([^()]*\)|\[[^][]*\]", "", name[:300].casefold()).strip()
    return re.sub(rf"(?<=\w)[ _]({_LENGTH_OR_ANGLE})$|[\W_]", "", plain)


def is_coordinate(cell: str) -> bool:
    return is_number(cell) or is_angle(cell) or cell.casefold() == "infinity"


def read_table(path: Path, lines: list[str]) -> Table:
    comments, content = [], []
    for number, line in enumerate(lines, start=1):
        if len(line) > LONGEST_LINE:
            raise ControlPointError(
                f"{path}, row {number}: a row can have {LONGEST_LINE:,} characters at most. Check "
                "that this is the right file."
            )
        if line.lstrip(' \t"').startswith(("#", "%", "//")) and not _is_bigwarp_row(line):
            comments.append(Row(number, [line.strip()]))
        elif line.strip():
            content.append((number, line))

    numbered = [(row.line, row.cells[0]) for row in comments if re.match(r'"?#\d', row.cells[0])]

    def score(delimiter: str) -> tuple[int, int]:
        sample = [split_row(line, delimiter) for _, line in content[:_SAMPLE_ROWS] + numbered[:2]]
        counts = [_count_numbers(cells) for cells in sample]
        wholly_numeric = sum(n == len(cells) for n, cells in zip(counts, sample, strict=True))
        return sum(min(count, 4) for count in counts), wholly_numeric

    delimiter = max(DELIMITERS, key=score)
    # "#1,10,20,30,40" is a point if the first column holds names, and otherwise a comment.
    if any(column_key(line.split(delimiter)[0]) in NAME_KEYS for _, line in content[:_SAMPLE_ROWS]):
        content = sorted(
            content + [row for row in numbered if _is_data(split_row(row[1], delimiter))]
        )
    rows = [Row(number, cells) for number, line in content if (cells := split_row(line, delimiter))]

    first = _first_data_row(rows[:MOST_TITLE_ROWS])
    if first is None:
        raise ControlPointError(
            f"{path}: found no points. Expected a table with the columns "
            "source_x,source_y,target_x,target_y, or a format that --help lists."
        )
    preamble = [(number, line) for number, line in content if number < rows[first].line]
    remarks = [(row.line, row.cells[0].lstrip("#%/ ")) for row in comments]
    width = min(len(rows[first].cells), 4)
    header = (
        _last_header(preamble, delimiter)
        or next((row for row in reversed(rows[:first]) if _axis_names(row) >= 2), None)
        or next((row for row in reversed(rows[:first]) if len(row.cells) >= width), None)
        or _last_header([remark for remark in remarks if remark[0] < rows[first].line], delimiter)
    )

    body = [row for row in rows[first:] if header is None or row.cells != header.cells]
    titles = [Row(n, [line.strip()]) for n, line in preamble if not header or n != header.line]
    table = Table(path, delimiter, comments + titles, header, body)
    _require_only_points(table, preamble)
    return table


def _is_bigwarp_row(line: str) -> bool:
    """Its points' names can start like a comment."""
    return bool(re.match(r'"[^"]*","(true|false)",', line))


def _first_data_row(rows: list[Row]) -> int | None:
    """Titles may come first. A row of mostly numbers is data even if a cell is mistyped."""
    for i, row in enumerate(rows):
        follows_header = i > 0 and _axis_names(rows[i - 1]) >= 2
        if _is_data(row.cells) or (follows_header and _count_numbers(row.cells) >= 2):
            return i
    return next((i for i, row in enumerate(rows) if _count_numbers(row.cells) >= 2), None)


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
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_coordinate, islice(cells, 100)))


def _is_data(cells: list[str]) -> bool:
    count = _count_numbers(cells)
    return count >= 4 or (count >= 2 and 2 * count >= len(cells) and len(cells) >= 3)


def _last_header(lines: list[tuple[int, str]], delimiter: str) -> Row | None:
    """NumPy's savetxt, for one, can write a header with another separator than its data."""
    for number, line in reversed(lines[-_SAMPLE_ROWS:]):
        for separator in delimiter, *DELIMITERS:
            if _axis_names(row := Row(number, split_row(line, separator))) >= 4:
                return row
    return None


def _axis_names(row: Row) -> int:
    if _count_numbers(row.cells):
        return 0
    keys = [column_key(cell) for cell in row.cells[:100]]
    pattern = r"^(.*[xy]\d?|[xy].{0,6}|col|row|pixel|line|lat.*|lon.*|east.*|north.*)$"
    return sum(bool(re.match(pattern, key)) for key in keys)


def _require_only_points(table: Table, preamble: list[tuple[int, str]]) -> None:
    """Only titles and a row of units may be passed over, and no row may be misaligned."""
    for number, line in preamble:
        row = Row(number, split_row(line, table.delimiter))
        if table.header and number > table.header.line:
            is_point = not all(re.fullmatch(_UNIT, column_key(cell)) for cell in row.cells)
        else:
            words = [word for word in re.split(r'[\s,;|"]', line) if word]
            is_point = not table.header and len(words) > 1 and all(map(is_number, words))
        if is_point:
            raise table.error(row, "expected a point's coordinates. Correct or delete the row.")
    if any(re.fullmatch(_TOTAL, column_key(cell)) for cell in table.rows[-1].cells):
        raise table.error(table.rows[-1], "this looks like a total, not a point. Delete the row.")
    model = table.header or table.rows[0]
    for row in table.rows:
        if len(row.cells) > len(model.cells):
            raise table.error(
                row,
                f"has {len(row.cells)} cells, but row {model.line} has {len(model.cells)}. "
                "Look for a stray separator or a missing cell; decimal commas need semicolons "
                "between the cells.",
            )
