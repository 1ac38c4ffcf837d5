"""The point files of elastix, and the `outputpoints.txt` of transformix."""

import re

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request, list_of, points_of
from warp.points.tables.table import Row

_OUTPUT = re.compile(r"Point\s.*InputPoint = \[([^][]*)\].*OutputPoint = \[([^][]*)\]")


def recognise(document: Document) -> bool:
    if re.match(r"(?i)(point|index)\s+\d+\s", document.start) or _OUTPUT.match(document.start):
        return True
    # With no keyword, the first line is a count. A title can be a number too.
    count = re.match(
        r"(\d{1,9})\s*\n(\s*[-+.\deE]+[ \t]+[-+.\deE]+([ \t]+[-+.\deE]+)?[ \t]*(\n|$))",
        document.start,
    )
    return count is not None


def read(document: Document, request: Request) -> list[Listing]:
    if _OUTPUT.match(document.start):
        return _read_output(document)
    words = [(number, word) for number, line in document.content() for word in line.split()]
    keyword = words[0][1].casefold() if words else ""
    words = words[keyword in ("point", "index") :]
    if not words or not re.fullmatch(r"[0-9]{1,9}", words[0][1]):
        raise document.error("expected 'point' or 'index', then the number of points.", 1)
    count, values = int(words[0][1]), words[1:]
    per_line = sum(number == values[0][0] for number, _ in values[:4]) if values else 0
    size = per_line if per_line in (2, 3) else len(values) // max(count, 1)
    if size not in (2, 3) or len(values) != count * size:
        raise document.error(
            f"it promises {count} points, and {len(values)} coordinates follow. Correct the count, "
            "or copy the file again if it is truncated.",
            words[0][0],
        )
    rows = [
        Row(values[i][0], [word for _, word in values[i : i + size]])
        for i in range(0, len(values), size)
    ]
    points = points_of(document, document.numbers(rows, range(size)), rows=[r.line for r in rows])
    return [list_of(points, habits.ITK_POINT if keyword == "point" else habits.ITK_INDEX)]


def _read_output(document: Document) -> list[Listing]:
    """transformix takes points of the fixed image into the moving one."""
    rows = []
    for number, line in document.content():
        if not (match := _OUTPUT.match(line[:2000])):
            raise document.error("expected an InputPoint and an OutputPoint.", number)
        rows.append(Row(number, match[2].split() + match[1].split()))
    size = 3 if len(rows[0].cells) == 6 else 2
    source, target = (document.numbers(rows, range(i, i + size)) for i in (0, size))
    points = points_of(document, source, target, rows=[row.line for row in rows])
    return [Listing(points, habits.ITK_POINT, habits.ITK_POINT)]
