"""Telling a table's content from its comments."""

import re
from dataclasses import replace
from pathlib import Path

from warp.errors import ControlPointError
from warp.points.tables.headings import axis_of
from warp.points.tables.table import (
    DELIMITERS,
    Row,
    Table,
    count_numbers,
    is_coordinate,
    is_data,
    split_row,
)

LONGEST_LINE = 100_000
MOST_LINES_IN_A_CELL = 50
MARKS = "#%/"

Line = tuple[int, str]

_COMMENT = re.compile(r'[ \t"]*(#|%|//)|\s*(```|~~~)')
_BIGWARP_ROW = re.compile(r'"[^"]*","(true|false)",')
# As in #N/A and #DIV/0!, in any language, or a column too narrow for its number.
_SPREADSHEET_ERROR = re.compile(
    r'\s*"?#(N/[A-Z]|NV|[^\s\da-z,;#]{3,12}0?[!?]|#{3,}(?=[,;\t]-?\d))"?([,;\t|]| +[-#\d])'
)
_TWO_NUMBERS = re.compile(r"\d\D+\d")
_OPEN_CELL = re.compile(r'(?:^|[,;\t|]) *"((?:[^"]|"")*)$')
_CELL_END = re.compile(r'((?:[^"]|"")*)"(?: *[,;\t|]|\s*$)')
_REMARK = re.compile(r"([ \t](#|//|% +[^\W\d])|(?<=\d)#)[^\t]*$")


def sort_lines(path: Path, lines: list[str]) -> tuple[list[Line], list[Line]]:
    """The content and the comments. A quoted cell of several lines becomes one."""
    content, comments, last = [], [], 0
    for number, line in enumerate(lines, start=1):
        if len(line) > LONGEST_LINE:
            raise ControlPointError(
                f"{path}, row {number}: a row can have {LONGEST_LINE:,} characters at most. Check "
                "that this is the right file."
            )
        if number <= last or not line or line.isspace():
            continue
        if _COMMENT.match(line) and not (
            _BIGWARP_ROW.match(line) or _SPREADSHEET_ERROR.match(line)
        ):
            comments.append((number, line.strip()))
            continue
        last = number
        while line.count('"') % 2 and (count := _lines_to_close(line, lines, last)):
            line, last = " ".join([line, *lines[last : last + count]]), last + count
        content.append((number, line))
    return content, comments


def _lines_to_close(line: str, lines: list[str], start: int) -> int:
    """0 for a stray quote, which must not swallow the points below it."""
    if len(line) > LONGEST_LINE or not (opened := _OPEN_CELL.search(line)):
        return 0
    pieces = [opened[1]]
    for text in lines[start : start + MOST_LINES_IN_A_CELL]:
        end = _CELL_END.match(text)
        pieces.append(end[1] if end else text)
        if any(_could_be_a_point(piece) for piece in pieces[-2:]):
            return 0
        if end:
            return len(pieces) - 1
    return 0


def _could_be_a_point(text: str) -> bool:
    rows = (split_row(text, delimiter) for delimiter in DELIMITERS)
    return any(is_data(cells) or len(cells) == count_numbers(cells) == 2 for cells in rows)


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without a comment that follows the numbers. "GCP #1" is a name."""
    if ("#" in line or "/" in line or "%" in line) and (remark := _REMARK.search(line)):
        before = line[: remark.start()].rstrip()
        cells = split_row(before, delimiter)
        is_own_cell = (
            remark[0].startswith(delimiter) and not remark[0][1:].lstrip(MARKS)[:1].isspace()
        )
        ends_row = bool(cells) and is_coordinate(cells[-1]) and not before.endswith(delimiter)
        if ends_row and not is_own_cell and count_numbers(cells) >= 2:
            return cells
    return split_row(line, delimiter)


def is_marked_name(text: str) -> bool:
    """Whether a comment may be a row whose name starts with the mark."""
    return bool(re.match(r'"?[#%][^\s#%,;|]', text))


def with_marked_points(table: Table) -> Table:
    """Settle the comments that have a point's form: each is one commented out, or named so."""
    model = table.rows[0].cells
    shape = list(map(is_coordinate, model[:100]))
    if table.header:
        has_names = bool(table.keys[0]) and axis_of(table.heading(0)) is None
        has_names = has_names and not (shape[0] and table.keys[0][-1] in "xy")
    else:
        has_names = not shape[0]
    stems = {row.cell(0).rstrip("0123456789") for row in table.rows[:100]}
    series = stems.pop() if len(stems) == 1 else ""  # the P of P1, P2 and so on

    named, doubtful, left_out = [], [], []
    start = table.header.line if table.header else 0
    for comment in table.comments:
        text = comment.cells[0]
        if comment.line <= start or not _TWO_NUMBERS.search(text) or not _COMMENT.match(text):
            continue
        cells = cells_of(text.lstrip(MARKS + " "), table.delimiter)
        found = list(map(is_coordinate, cells[:100]))
        if found[has_names : len(shape)] != shape[has_names:]:
            continue
        is_in_series = bool(series) and cells[0].rstrip("0123456789") == series
        if has_names and is_marked_name(text) and not is_in_series:
            named.append(Row(comment.line, cells_of(text, table.delimiter)))
            doubtful += [] if text.startswith('"') else [comment.line]
        elif table.header or comment.line > table.rows[0].line or len(found) == len(shape):
            left_out.append(comment.line)

    if doubtful:
        reason = (
            "read as a point whose name starts like a comment. To leave it out, put a space after "
            "the mark; to keep it, put the name in quotes."
        )
        table = table.with_finding("name-or-comment", "warning", doubtful, reason)
    rows = sorted(table.rows + named, key=lambda row: row.line) if named else table.rows
    return replace(table, rows=rows, commented_out=left_out)
