"""MINC `.tag`."""

import re

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request, list_of, points_of
from warp.points.tables.table import Row
from warp.space import RAS_TO_LPS

_TOKEN = re.compile(r'"[^"]*"|[%#].*|[;=]|[^\s;=%#]+')


def recognise(document: Document) -> bool:
    return document.start.casefold().startswith("mni tag point file")


def read(document: Document, request: Request) -> list[Listing]:
    volumes = re.search(r"(?im)^\s*Volumes\s*=\s*([12])\s*;", document.start)
    if not volumes:
        raise document.error("expected 'Volumes = 1;' or 'Volumes = 2;'. Export it again.")
    width = 3 * int(volumes[1])
    rows = _records(document)
    for row in rows:
        # After the position may come a weight and two numbers, then a label.
        if len(row.cells) - width not in (0, 1, 3, 4):
            raise document.error(f"expected {width} coordinates. Correct the row.", row.line)
    if not rows:
        return []
    names = [row.cells[-1].strip('"') if len(row.cells) - width in (1, 4) else "" for row in rows]
    sides = [document.numbers(rows, range(i, i + 3)) * RAS_TO_LPS + 0.0 for i in range(0, width, 3)]
    # Of two volumes, the first is the fixed one.
    points = points_of(document, sides[-1], sides[0], rows=[row.line for row in rows], names=names)
    if width == 3:
        return [list_of(points, habits.ITK_POINT, has_names=any(names))]
    return [Listing(points, habits.ITK_POINT, habits.ITK_POINT)]


def _records(document: Document) -> list[Row]:
    rows, has_begun = [], False
    for number, line in document.content():
        tokens = [token for token in _TOKEN.findall(line) if token[0] not in "%#"]
        if not has_begun:
            has_begun = [token.casefold() for token in tokens[:2]] == ["points", "="]
            tokens = tokens[2:] if has_begun else []
        if cells := tokens[: tokens.index(";")] if ";" in tokens else tokens:
            rows.append(Row(number, cells))
        if ";" in tokens:
            return rows
    raise document.error("its points do not end with ';', so it is truncated. Copy it again.")
