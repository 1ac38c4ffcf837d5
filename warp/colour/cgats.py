"""CGATS text, as in .ti3 and .it8 files: keywords, then tables whose fields have names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from warp.points.document import Document
from warp.points.tables.table import Row, Table

_WORD = re.compile(r'"((?:[^"]|"")*)"|(#.*)|(\S+)')
_OPENING = re.compile(r'^[ \t"]*(BEGIN_DATA(_FORMAT)?|NUMBER_OF_(FIELDS|SETS)|CTI[123])\b', re.M)
_CUT = "The file is cut short or was edited. Export it again"

_Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class CgatsTable:
    keywords: dict[str, str]  # those above it; the file's identifier is one with no value
    table: Table


def is_cgats(document: Document) -> bool:
    return bool(_OPENING.search(document.text))


def read_cgats(document: Document) -> list[CgatsTable]:
    tables: list[CgatsTable] = []
    keywords: dict[str, str] = {}
    header = None
    lines = document.content("#")
    for number, line in lines:
        name, *values = _words(line) or [""]
        if name == "BEGIN_DATA_FORMAT":
            header = _fields(document, number, values, lines)
        elif name == "BEGIN_DATA":
            if header is None:
                reason = "BEGIN_DATA has no BEGIN_DATA_FORMAT above it to name the fields."
                raise document.error(f"{reason} {_CUT}.", number)
            _require_count(document, keywords, "NUMBER_OF_FIELDS", len(header.cells), header.line)
            # Only the count of sets tells a row that goes on below from one that lacks cells.
            rows = _rows(document, header, lines, may_wrap="NUMBER_OF_SETS" in keywords)
            _require_count(document, keywords, "NUMBER_OF_SETS", len(rows), number)
            tables.append(CgatsTable(keywords, Table(document.path, " ", [], header, rows)))
            keywords = {key: text for key, text in keywords.items() if "NUMBER_OF" not in key}
            header = None
        else:
            # WEIGHTING_FUNCTION, for one, comes twice.
            keywords[name] = " ".join([keywords.get(name, ""), *values]).strip()
    if header or not tables:
        raise document.error(f"this is CGATS, but BEGIN_DATA is missing. {_CUT}.")
    return tables


def _words(line: str) -> list[str]:
    if '"' not in line and "#" not in line:
        return line.split()
    return [quoted or bare for quoted, comment, bare in _WORD.findall(line) if not comment]


def _fields(document: Document, start: int, names: list[str], lines: _Lines) -> Row:
    while "END_DATA_FORMAT" not in names:
        if (line := next(lines, None)) is None:
            raise document.error(f"BEGIN_DATA_FORMAT has no END_DATA_FORMAT. {_CUT}.", start)
        names += _words(line[1])
    return Row(start, names[: names.index("END_DATA_FORMAT")])


def _rows(document: Document, header: Row, lines: _Lines, *, may_wrap: bool) -> list[Row]:
    rows: list[Row] = []
    width, number = len(header.cells), header.line
    for number, line in lines:
        cells = _words(line)
        is_end = cells[:1] == ["END_DATA"]
        if len(cells) != width and line.count("\t") == width - 1:
            # Between tabs, some programs leave names with spaces unquoted.
            cells = [cell.strip(' "') for cell in line.split("\t")]
        if rows and len(rows[-1].cells) != width:
            if is_end or not may_wrap or len(rows[-1].cells) + len(cells) > width:
                raise document.error(
                    f"has {len(rows[-1].cells)} values, but the table has {width} fields. Look for "
                    "a missing value, or put quotes around a name with spaces.",
                    rows[-1].line,
                )
            rows[-1].cells.extend(cells)
        elif is_end:
            return rows
        else:
            rows.append(Row(number, cells))
    raise document.error(f"the table stops here, with no END_DATA. {_CUT}.", number)


def _require_count(
    document: Document, keywords: dict[str, str], name: str, count: int, line: int
) -> None:
    if name in keywords and keywords[name].lstrip("0") != str(count).lstrip("0"):
        raise document.error(
            f"{name} is {keywords[name][:20]!r}, but {count} follow. {_CUT}, or correct {name}.",
            line,
        )
