"""The one reader of delimited text, under every text format."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from warp.errors import ControlPointError
from warp.points.tables.header import (
    SAMPLE_ROWS,
    axis_names,
    find_header,
    may_be_shifted,
    with_blank_names,
    with_letters_joined,
)
from warp.points.tables.headings import axis_of
from warp.points.tables.lines import Line, cells_of, is_marked_name, sort_lines, with_marked_points
from warp.points.tables.numerals import UNSAVED_FORMULA, is_number
from warp.points.tables.table import (
    DELIMITERS,
    LENGTH_OR_ANGLE,
    NoPoints,
    Row,
    Table,
    column_key,
    count_numbers,
    is_coordinate,
    is_data,
    split_row,
)

MOST_TITLE_ROWS = 1000
_UNIT = rf"|px|pixels?|{LENGTH_OR_ANGLE}"
_TOTAL = r"(grand)?totals?|sum|mean|average|avg"
_STATISTIC = rf"{_TOTAL}|median|sd|std|std?dev|min|max|minimum|maximum|count|rmse?"
_BROKEN_NUMBER = re.compile(r"(?i)[#=]|[-+]?\d(?!.* [a-z]{3})|nan?$")
_IMAGEJ_SUMMARY = ["mean", "sd", "min", "max"]


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, yet the collector's passes over a million of them double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_table(path: Path, lines: list[str]) -> Table:
    content, comments = sort_lines(path, lines)
    marked = [line for line in comments if is_marked_name(line[1])]
    delimiter = _delimiter_of(content[:SAMPLE_ROWS] + marked[:2])
    rows = _split(content, delimiter)
    first = _first_data_row(rows[:MOST_TITLE_ROWS])
    if first is None and rows:
        # Under a header, all the points can have names like #1.
        content = sorted(content + marked)
        comments = sorted(set(comments) - set(marked))
        rows = _split(content, delimiter)
        first = _first_data_row(rows[:MOST_TITLE_ROWS])
    if first is None:
        for row in rows[:MOST_TITLE_ROWS]:
            if any(re.match(r"=[\w(]", cell) for cell in row.cells[:1]):
                raise ControlPointError(f"{path}, row {row.line}: a cell {UNSAVED_FORMULA}")
        raise NoPoints(
            f"{path}: found no points. Expected a table with the columns "
            "source_x,source_y,target_x,target_y, or a format that --help lists."
        )

    start = rows[first].line
    above, remarks = (
        [line for line in some[:start] if line[0] < start] for some in (content, comments)
    )
    body, footer = _cut_footer(rows[first:])
    header = find_header(above, remarks, body, delimiter)
    titles = [(n, line.strip()) for n, line in above if not header or n != header.line]
    if header:
        names = next((row.cells for row in rows[:first] if row.line == header.line), header.cells)
        body = [row for row in body if row.cells != names]
        header = with_blank_names(header, body, lines, delimiter)
    table = Table(path, delimiter, [Row(n, [text]) for n, text in comments + titles], header, body)
    table = _past_titles(table, above)
    if footer:
        reason = "left out, as text below the points."
        table = table.with_finding("not-points", "note", footer, reason)
    return _aligned(_without_summary(with_marked_points(table)))


def _split(content: list[Line], delimiter: str) -> list[Row]:
    return [Row(number, cells) for number, line in content if (cells := cells_of(line, delimiter))]


def _delimiter_of(sample: list[Line]) -> str:
    def score(delimiter: str) -> tuple[int, int]:
        rows = [row.cells for row in _split(sample, delimiter)]
        counts = list(map(count_numbers, rows))
        wholly_numeric = sum(n == len(cells) for n, cells in zip(counts, rows, strict=True))
        return sum(min(count, 4) for count in counts), wholly_numeric

    best = max(DELIMITERS, key=score)
    # Tabs pass for spaces, which would lose their empty cells.
    return "\t" if best == " " and _lines_up(_split(sample, "\t")) else best


def _lines_up(rows: list[Row]) -> bool:
    """Whether there is a header, with numbers under its names of axes."""
    header = next((row for row in rows if axis_names(row.cells) >= 2), None)
    if header is None:
        return False
    columns = [i for i, cell in enumerate(header.cells[:100]) if axis_names([cell])]
    below = [row for row in rows if row.line > header.line and count_numbers(row.cells)]
    return bool(below) and all(is_coordinate(row.cell(i)) for row in below for i in columns)


def _first_data_row(rows: list[Row]) -> int | None:
    """Titles may come first. A row of mostly numbers is data even if a cell is mistyped."""
    counts = [count_numbers(row.cells) for row in rows]
    found = None
    for i, row in enumerate(rows):
        if counts[i] >= 2 and i > 0 and axis_names(rows[i - 1].cells) >= 2:
            # Above a header, "Image size,800,600" is a title. Several rows like the points are not.
            shapes = [list(map(is_coordinate, one.cells[:100])) for one in rows[: i + 1]]
            return found if found is not None and shapes[:-1].count(shapes[-1]) > 1 else i
        if found is None and is_data(row.cells):
            found = i
        if found is not None and i > found + (2 if counts[i] >= 4 else SAMPLE_ROWS):
            break
    if found is not None:
        return found
    return next((i for i, count in enumerate(counts) if count >= 2), None)


def _cut_footer(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """The points, and the lines of text below. Text with a number needs a blank line above it."""
    end = len(rows)
    for i in reversed(range(max(len(rows) - MOST_TITLE_ROWS, 1), len(rows))):
        cells = list(filter(None, rows[i].cells))
        count = count_numbers(cells)
        is_broken = any(map(_BROKEN_NUMBER.match, cells[: 1 if count else 9]))
        if is_broken or count > 1:
            break
        has_numbers = any(count_numbers(row.cells) for row in rows[i:end])
        if not has_numbers or rows[i].line > rows[i - 1].line + 1:
            end = i
    return rows[:end], [row.line for row in rows[end:]]


def _past_titles(table: Table, above: list[Line]) -> Table:
    """Only titles and a row of units may be passed over."""
    for number, line in above:
        row = Row(number, split_row(line, table.delimiter))
        if table.header and number > table.header.line:
            is_point = not all(re.fullmatch(_UNIT, column_key(cell)) for cell in row.cells)
        else:
            words = [word for word in re.split(r'[\s,;|"]', line) if word]
            is_point = not table.header and len(words) > 1 and all(map(is_number, words))
        if is_point:
            raise table.error(row, "expected a point's coordinates. Correct or delete the row.")
        if count_numbers(row.cells) >= max(count_numbers(table.rows[0].cells), 2):
            reason = "left out, as a title. If it is a point, move it below the header."
            table = table.with_finding("not-points", "warning", [number], reason)
    return table


def _without_summary(table: Table) -> Table:
    """ImageJ's four rows are beyond doubt. Other names of statistics may be those of points."""
    labels: list[str] = []
    for row in reversed(table.rows[-20:]):
        keys = (column_key(cell) for cell in row.cells[:100])
        if not (label := next((key for key in keys if re.fullmatch(_STATISTIC, key)), "")):
            break
        labels.insert(0, label)
    if labels[-4:] == _IMAGEJ_SUMMARY and len(table.rows) > 4:
        lines = [row.line for row in table.rows[-4:]]
        reason = "left out, as a summary of the points."
        return replace(table, rows=table.rows[:-4]).with_finding(
            "not-points", "note", lines, reason
        )
    for row, label in zip(table.rows[len(table.rows) - len(labels) :], labels, strict=True):
        if re.fullmatch(_TOTAL, label) and labels.count(label) == 1:
            raise table.error(row, "this looks like a total, not a point. Delete the row.")
    return table


def _aligned(table: Table) -> Table:
    """No row may have more cells than the header, but for a remark beside it."""
    header, model = table.header, table.header or table.rows[0]
    if header and table.delimiter == " " and may_be_shifted(header, table.rows):
        raise table.error(
            header,
            "this has more names than the rows have cells. Put quotes around a name of several "
            "words.",
        )
    width = len(model.cells)
    if all(len(row.cells) <= width for row in table.rows):
        return table
    # Text that a stray separator has pushed out of the last column is no remark.
    last_cells = (
        row.cell(width - 1) for row in table.rows[:SAMPLE_ROWS] if len(row.cells) <= width
    )
    ends_in_numbers = axis_of(model.cells[-1]) is not None or {True} == set(
        map(is_coordinate, last_cells)
    )
    rows = []
    for row in table.rows:
        if len(row.cells) > width and header and table.delimiter == " ":
            row = with_letters_joined(header, row)
        if len(row.cells) > width and not _is_remark(row.cells[width:], ends_in_numbers):
            raise table.error(
                row,
                f"has {len(row.cells)} cells, but row {model.line} has {width}. Look for a stray "
                "separator or a missing cell; decimal commas need semicolons between the cells.",
            )
        rows.append(Row(row.line, row.cells[:width]) if len(row.cells) > width else row)
    return replace(table, rows=rows)


def _is_remark(surplus: list[str], ends_in_numbers: bool) -> bool:
    first = surplus[0]
    if not first or first.startswith(("#", "//")):
        return True
    # A letter may be a hemisphere, and "no" a switch.
    is_prose = len(first) > 1 and first.casefold() not in ("no", "off", "false")
    return ends_in_numbers and is_prose and not re.match(r"[-+.]?\d", first)
