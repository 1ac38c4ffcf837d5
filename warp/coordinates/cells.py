"""Changing cells in a table's text, and no other character of it."""

import codecs
import csv
import io
import re
from itertools import accumulate, pairwise
from pathlib import Path

from warp.points.document import Document
from warp.points.tables.spelling import delimited
from warp.points.tables.table import Row
from warp.points.unpacking import packer_of

Span = tuple[int, int]
_QUOTED = r'"(?:[^"]|"")*"'


def edited(
    document: Document, edits: list[tuple[Row, list[str]]], columns: list[int], *, adds: bool
) -> str:
    """Put each row's new cells in the place of those of `columns`, or after its last."""
    text, table = document.text, document.table
    delimiter, mark = table.delimiter, re.escape(table.delimiter)
    cell = re.compile(
        rf"[ \t]*({_QUOTED}|[^ \t\n]*)()"
        if delimiter == " "
        else rf" *({_QUOTED}|[^{mark}\n]*?) *({mark}|(?=\n)|\Z)"
    )
    starts = [0, *accumulate(len(line) + 1 for line in document.lines)]
    width = len(table.header.cells) if table.header and adds else 0
    pieces, done = [], 0
    for row, new in edits:
        start = starts[row.line - 1]
        spans = _spans(text, cell, start, row, width or max(columns) + 1)
        if any(text[slice(*spans[column])].strip('" ') != row.cell(column) for column in columns):
            line = start, starts[row.line] - 1
            changes = [(line, _rewritten(row, new, columns, width, delimiter))]
        elif adds:
            end, lacking = spans[-1][1], sum(before == after for before, after in pairwise(spans))
            changes = [((end, end), delimiter * (1 + lacking) + delimiter.join(new))]
        else:
            changes = sorted(zip((spans[column] for column in columns), new, strict=True))
        for (first, last), replacement in changes:
            pieces += [text[done:first], replacement]
            done = last
    return "".join([*pieces, text[done:]]).removesuffix("\n") + "\n"


def as_saved(text: str, original: Path, output: Path) -> str:
    """With the original's line ends, and the mark that Excel needs to read UTF-8 if it did."""
    head = b""
    if original.is_file():
        with original.open("rb") as file:
            head = file.read(2**16)
    head = b"" if packer_of(head) else head
    is_workbook = head.startswith(b"PK\3\4")
    if is_workbook and output.suffix.lower() == ".csv":
        text = delimited(csv.reader(io.StringIO(text), delimiter="\t"))
    elif not is_workbook and b"\r\n" in head.replace(b"\0", b""):
        text = text.replace("\n", "\r\n")
    is_other_code = not text.isascii() and (
        is_workbook or "\ufffd" in head.decode(errors="replace")[:-1]
    )
    return "\ufeff" * (head.startswith(codecs.BOM_UTF8) or is_other_code) + text


def _spans(text: str, cell: re.Pattern[str], start: int, row: Row, count: int) -> list[Span]:
    """Where a row's first cells stand. The last is repeated if the row ends early."""
    spans: list[Span] = []
    while len(spans) < count and (match := cell.match(text, start)):
        own, (first, last) = row.cell(len(spans)), match.span(1)
        rest = match[1].removeprefix(own) if own and match[1].startswith(own) else ""
        has_remark = rest[:1].isspace() and not rest.isspace()
        spans.append((first, last - len(rest) * rest[:1].isspace()))
        goes_on = match[2] or text[match.end() : match.end() + 1] in (" ", "\t")
        if has_remark or match.end() == start or not goes_on:
            break
        start = match.end()
    return spans + [spans[-1] if spans else (start, start)] * (count - len(spans))


def _rewritten(row: Row, new: list[str], columns: list[int], width: int, delimiter: str) -> str:
    """For a row that the reader had to put in order, such as a header in a comment."""
    cells = [row.cell(column) for column in range(max(width, len(row.cells), max(columns) + 1))]
    if width:
        cells += new
    else:
        for column, cell in zip(columns, new, strict=True):
            cells[column] = cell
    return delimited([cells], delimiter).removesuffix("\n")
