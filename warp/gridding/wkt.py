"""A table with a column of WKT points, as QGIS and PostGIS export a layer."""

import re

from warp.gridding.columns import EMPTY, GEOMETRY
from warp.points.document import Document
from warp.points.tables.spelling import delimited
from warp.points.tables.table import split_row

SAMPLE_LINES = 200
_DELIMITERS = ",;\t| "  # the comma first, as "SRID=4326;POINT" has a semicolon
_GEOMETRY = re.compile(
    r"(?i)(?:SRID=(?P<srid>\d+);)?(?P<kind>(?:multi)?(?:point|linestring|polygon))"
    r" ?(?P<axes>Z?M?) ?(?:EMPTY|\((?P<inside>[-+.,\d e()]*)\))"
)


def with_points_as_columns(document: Document) -> Document:
    """The new columns come last, so that the others keep their numbers."""
    if not (found := _first_point(document)):
        return document
    first, delimiter, column = found
    rows = {
        number: split_row(document.lines[number - 1], delimiter)
        for number, _ in document.content("#")
    }
    cells = {number: "".join(row[column : column + 1]) for number, row in rows.items()}
    above = (n for n in range(first - 1, 0, -1) if cells.get(n, "").lower() not in EMPTY)
    if (header := next(above, None)) is None:
        raise document.error("a table of WKT points needs a header. Add one, such as WKT,z.")

    added = {n: _parts(document, n, cell) for n, cell in cells.items() if n >= first}
    # Many tools give every point a height of 0.
    has_heights = any(parts[2].strip("-0.") for parts in added.values())
    has_srid = any(parts[3] for parts in added.values())
    kept = [0, 1, *[2] * has_heights, *[3] * has_srid]
    added[header] = [*GEOMETRY, "geometry z" if "z" in rows[header] else "z", "srid"]
    lines = list(document.lines)
    for number, parts in added.items():
        if parts[0]:
            padding = [""] * (len(rows[header]) - len(rows[number]))
            row = [*rows[number], *padding, *(parts[i] for i in kept)]
            lines[number - 1] = delimited([row], delimiter).rstrip("\n")
    expanded = Document(document.path, document.text)
    expanded.lines = lines
    return expanded


def _first_point(document: Document) -> tuple[int, str, int] | None:
    """Its line, the table's delimiter, and its column."""
    for number, line in enumerate(document.lines[:SAMPLE_LINES], start=1):
        for delimiter in _DELIMITERS if _GEOMETRY.search(line) and line[0] != "#" else "":
            for column, cell in enumerate(split_row(line, delimiter)):
                # Lines and polygons may stand beside columns of x and y.
                if _GEOMETRY.fullmatch(cell) and "point" in cell.lower() and "," not in cell:
                    return number, delimiter, column
    return None


def _parts(document: Document, line: int, cell: str) -> list[str]:
    """x, y, z and the SRID, each of which may be empty."""
    match = _GEOMETRY.fullmatch(cell)
    if cell.lower() in EMPTY or (match and match["inside"] is None):
        return [""] * 4
    numbers = match["inside"].strip("() ").split() if match and "," not in cell else []
    if not match or not match["kind"].lower().endswith("point") or not 2 <= len(numbers) <= 4:
        reason = f"{cell[:40]!r} is not one point, such as POINT (3 4). Export points alone."
        raise document.error(reason, line)
    height = "" if match["axes"].upper() == "M" else "".join(numbers[2:3])
    return [*numbers[:2], height, match["srid"] or ""]
