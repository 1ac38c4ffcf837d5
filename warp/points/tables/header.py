"""Finding a table's header, and lining its names up with the columns."""

import re
from itertools import pairwise

from warp.points.tables.headings import axis_of, names_an_angle
from warp.points.tables.lines import MARKS, Line
from warp.points.tables.table import (
    DELIMITERS,
    NAME_KEYS,
    Row,
    column_key,
    count_numbers,
    counts_rows,
    is_coordinate,
    split_row,
)

SAMPLE_ROWS = 60
_LIKE_AN_AXIS = re.compile(r".*[xy]\d?|[xy].{0,6}|lat.*|lon.*|east.*|north.*")
_SECOND_WORDS = ("id", "no", "nr", "name", "number")


def axis_names(cells: list[str]) -> int:
    if count_numbers(cells):
        return 0
    return sum(
        axis_of(cell) is not None or bool(_LIKE_AN_AXIS.fullmatch(column_key(cell)))
        for cell in cells[:100]
    )


def find_header(
    above: list[Line], comments: list[Line], rows: list[Row], delimiter: str
) -> Row | None:
    """`above` and `comments` are the lines before the first of `rows`."""
    width = max(len(row.cells) for row in rows[:SAMPLE_ROWS])
    above = [(number, _without_remark(line, delimiter)) for number, line in above]
    titles = [Row(number, split_row(line, delimiter)) for number, line in reversed(above)]
    header = (
        _last_header(above, delimiter, width)
        or next((row for row in titles if axis_names(row.cells) >= 2), None)
        or next((row for row in titles if len(row.cells) >= min(len(rows[0].cells), 4)), None)
        or _last_header(comments, delimiter, width, is_comment=True)
    )
    if header is None:
        return None
    line = dict(above + comments)[header.line]
    cells = header.cells
    if delimiter == " " and len(cells) > width and axis_names(cells) >= 2:
        cells = _regrouped(cells, line, width)
    if upper := next((row for row in titles if row.line == header.line - 1), None):
        cells = _under(upper.cells, cells)
    if all(len(row.cells) == len(cells) + 1 for row in rows):
        cells = _with_row_names(cells, line, rows, delimiter)
    return Row(header.line, cells)


def _without_remark(line: str, delimiter: str) -> str:
    """The mark of "Point # x y" starts none."""
    names, _, remark = line.partition(" # ")
    has_more = axis_names(split_row(remark, delimiter)) >= 2
    return names if axis_names(split_row(names, delimiter)) >= 2 and not has_more else line


def with_blank_names(header: Row, rows: list[Row], lines: list[str], delimiter: str) -> Row:
    """The last columns can be nameless, if every line has as many separators as the header."""
    width = max((len(row.cells) for row in rows), default=0)
    if width <= len(header.cells) or delimiter == " ":
        return header
    unquoted = (re.sub(r'"[^"]*"', "", lines[row.line - 1]) for row in (header, *rows))
    if len({line.count(delimiter) for line in unquoted}) > 1:
        return header
    return Row(header.line, header.cells + [""] * (width - len(header.cells)))


def _last_header(
    lines: list[Line], delimiter: str, width: int, *, is_comment: bool = False
) -> Row | None:
    """NumPy's savetxt, for one, can write a header with another separator than its data."""
    for number, line in reversed(lines[-SAMPLE_ROWS:]):
        # As in "# columns: x y lon lat".
        text = re.sub(r"^[\w ]{2,30}(: |=)", "", line.lstrip(MARKS + " ")) if is_comment else line
        splits = [split_row(text, separator) for separator in (delimiter, *DELIMITERS)]
        splits = [cells for cells in splits if axis_names(cells) >= 2]
        for cells in splits:
            axes = [axis_of(cell) for cell in cells[:100]]
            is_whole = is_comment and len(cells) == width and {0, 1} <= set(axes)
            if is_whole or axis_names(cells) >= 4:
                is_spaced = len(cells) > width and cells == split_row(text, " ")
                return Row(number, _regrouped(cells, text, width) if is_spaced else cells)
    return None


def _regrouped(words: list[str], line: str, width: int) -> list[str]:
    """Spaces separate both the names and the words of a name, like "Point ID" or "x (px)"."""
    joined: list[str] = []
    for word in words:
        before = joined[-1] if joined else ""
        continues = (
            word.startswith(("(", "[", "#"))
            or (column_key(word) in _SECOND_WORDS and column_key(before) in NAME_KEYS)
            or (word.upper() in ("X", "Y", "Z") and _starts_two_names(before, words))
        )
        if before and continues:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    at_gaps = re.split(r"\s{2,}|\t", line.lstrip(MARKS).strip())
    of_axes = [word for word in joined if axis_of(word) is not None]
    is_prose = len(joined) > width + 1
    choices = [joined, at_gaps, *[of_axes] * is_prose]
    return next((cells for cells in choices if len(cells) == width), joined)


def _starts_two_names(word: str, words: list[str]) -> bool:
    return word.upper() not in ("X", "Y", "Z") and words.count(word) > 1


def _under(upper: list[str], cells: list[str]) -> list[str]:
    """Put "Image" and "Map" before the x,y,x,y that they span."""
    names = list(filter(None, cells))
    if len(set(names)) == len(names) or sum(map(bool, upper)) < 2 or len(upper) > len(cells):
        return cells
    joined, group = [], ""
    for column, cell in enumerate(cells):
        group = (upper[column] if column < len(upper) else "") or group
        joined.append(f"{group} {cell}".strip() if cells.count(cell) > 1 else cell)
    return joined


def _with_row_names(cells: list[str], line: str, rows: list[Row], delimiter: str) -> list[str]:
    """R gives the column of the rows' names no place in the header."""
    if line.rstrip(' "').endswith(delimiter):
        return cells
    has_names = axis_of(cells[0]) is not None and not any(is_coordinate(r.cell(0)) for r in rows)
    is_counted = counts_rows(rows, 0) and column_key(cells[0]) not in ("", *NAME_KEYS)
    ends_in_numbers = all(is_coordinate(row.cells[-1]) for row in rows[:SAMPLE_ROWS])
    is_quoted = line.startswith('"')
    return ["", *cells] if has_names or (is_counted and (ends_in_numbers or is_quoted)) else cells


def may_be_shifted(header: Row, rows: list[Row]) -> bool:
    """Whether two words of a header that spaces separate may be one name, ahead of an axis."""
    if any(len(row.cells) >= len(header.cells) for row in rows):
        return False
    is_axis = [axis_of(cell) is not None for cell in header.cells]
    last = max((i for i, cell in enumerate(header.cells) if axis_names([cell])), default=0)
    return any(not (first or second) for first, second in pairwise(is_axis[:last]))


def with_letters_joined(header: Row, row: Row) -> Row:
    """Spaces have split "50.1 N" or "N 50.1" under the name of a latitude."""
    cells = list(row.cells)
    for column, name in enumerate(header.cells):
        pair = cells[column : column + 2]
        letters = [cell for cell in pair if cell in ("N", "S", "E", "W")]
        if names_an_angle(name) and len(pair) == 2 and len(letters) == 1:
            pair.remove(letters[0])
            cells[column : column + 2] = [f"{pair[0]}\N{DEGREE SIGN}{letters[0]}"]
    return Row(row.line, cells) if len(cells) <= len(header.cells) else row
