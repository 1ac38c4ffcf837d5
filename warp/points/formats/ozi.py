"""OziExplorer `.map`."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import parse_crs
from warp.geometry import Floats
from warp.points import habits
from warp.points.control_points import with_warning
from warp.points.document import Document
from warp.points.formats.foreign_crs import BLANK, crs_from
from warp.points.listing import Listing, Request, points_of, stated_size
from warp.points.tables.table import Row
from warp.projection import Projection

if TYPE_CHECKING:
    from rasterio.crs import CRS

SIGNATURE = "OziExplorer Map Data File"
DEGREES = "Map Projection,Latitude/Longitude"
# The national grids that GDAL does not know by Ozi's names.
GRIDS = {
    "(BNG)": 27700,
    "(IG)": 29902,
    "(SUI)": 21781,
    "(NZG)": 27200,
    "(SG)": 3021,
    "(NZTM2)": 2193,
}
SQUARE_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # five rows of five, from the north-west
# Cells of a point's row.
X, Y, FLAG, LATITUDE, LONGITUDE, ZONE, EASTING, NORTHING, HEMISPHERE = 2, 3, 4, 6, 9, 13, 14, 15, 16


def recognise(document: Document) -> bool:
    return document.start.casefold().startswith(SIGNATURE.casefold())


def read(document: Document, request: Request) -> list[Listing]:
    rows = [Row(n, [cell.strip() for cell in line.split(",")]) for n, line in document.content()]
    slots = [row for row in rows if re.fullmatch(r"(?i)Point\d+", row.cell(0)) and row.cell(X)]
    slots = [row for row in slots if row.cell(LATITUDE) or row.cell(EASTING)]
    used = [row for row in slots if row.cell(FLAG).casefold() != "ex"]
    if not slots:
        return []
    setup = _line(rows, "Projection Setup")
    if not setup:
        raise document.error("it ends before its projection, so it is truncated. Copy it again.")

    first = next(number for number, _ in document.content()) - 1
    image_name, datum = (document.lines[first:] + [""] * 5)[2:5:2]
    projection = _line(rows, "Map Projection")
    grid_row = next((row for row in used if row.cell(ZONE)), Row(0, []))
    extras = [setup, *(",".join(row.cells) for row in rows if row.cell(0) == "MMPLL")]
    globe = _crs(datum, DEGREES, extras, grid_row)
    projection_name = (projection + ",").split(",")[1]
    code = GRIDS.get(projection_name.partition(" ")[0])
    plane = parse_crs(code) if code else globe and _crs(datum, projection, extras, grid_row)

    in_degrees = np.array([bool(row.cell(LATITUDE)) for row in used], dtype=bool)
    target = np.empty((len(used), 2))
    target[in_degrees] = _degrees(document, [row for row in used if row.cell(LATITUDE)])
    on_grid = [row for row in used if not row.cell(LATITUDE)]
    target[~in_degrees] = document.numbers(on_grid, [EASTING, NORTHING])
    if code or not plane:
        corners = [_corner_of_square(document, row, code) for row in on_grid]
        target[~in_degrees] += np.reshape(corners, (-1, 2))
    if on_grid and in_degrees.any():
        if not (globe and plane):
            raise document.error("it mixes degrees and a grid that is not known. Give one kind.")
        target[in_degrees] = Projection(globe, plane).forward(target[in_degrees])

    points = points_of(
        document,
        document.numbers(used, [X, Y]),
        target,
        rows=[row.line for row in used],
        names=[row.cell(0) for row in used],
        disabled=[row.line for row in slots if row not in used],
        y_axis="up",
    )
    if on_grid:
        points = replace(points, crs=plane)
    else:
        points = replace(
            points, crs=globe or parse_crs(4326), crs_is_assumed=not globe, fit_crs=plane
        )
    if not (plane and (globe or on_grid)):
        unknown = (
            f"projection {projection_name[:60]!r}"
            if globe
            else f"datum {datum.split(',')[0][:60]!r}"
        )
        if on_grid:
            fix = "Name the CRS of its eastings and northings with --crs."
        elif globe:
            fix = "The fit is made in degrees, unless --fit-crs names the projection."
        else:
            fix = "Give --crs the geographic CRS of that datum, not a projected one."
        points = with_warning(points, "unknown-crs", f"its {unknown} is not known. {fix}")
    size = next(
        (stated_size(row.cell(2), row.cell(3)) for row in rows if row.cell(0) == "IWH"), None
    )
    return [Listing(points, habits.OZI, image_name=image_name.strip(), image_size=size)]


def _line(rows: list[Row], start: str) -> str:
    return next((",".join(row.cells) for row in rows if row.cell(0) == start), "")


def _corner_of_square(document: Document, row: Row, code: int | None) -> Floats:
    """British and Irish positions count from the corner of a lettered square of 100 km."""
    letters = row.cell(ZONE).upper()
    if not any(map(str.isalpha, letters)):
        return np.zeros(2)
    if len(letters) != {27700: 2, 29902: 1}.get(code or 0) or set(letters) - set(SQUARE_LETTERS):
        reason = f"the grid square {letters[:9]!r} is not known. Give the point in degrees."
        raise document.error(reason, row.line)
    # The Irish grid has no first letter, and the British one starts in S.
    large, small, origin = (
        np.array([index % 5, 4 - index // 5])
        for index in map(SQUARE_LETTERS.index, letters.rjust(2, "S") + "S")
    )
    return np.asarray((large - origin) * 5e5 + small * 1e5)


def _degrees(document: Document, rows: list[Row]) -> Floats:
    """Each angle is degrees, minutes and a letter."""
    angles = np.empty((len(rows), 2))
    for axis, (column, letters) in enumerate([(LONGITUDE, "EW"), (LATITUDE, "NS")]):
        for i, row in enumerate(rows):
            filled = Row(
                row.line,
                [cell or "0" if k == column + 1 else cell for k, cell in enumerate(row.cells)],
            )
            degrees, minutes = document.numbers([filled], [column, column + 1])[0]
            letter = row.cell(column + 2).upper()
            if letter not in tuple(letters):
                raise document.error(
                    f"expected {' or '.join(letters)}, not {letter[:9]!r}.", row.line
                )
            is_negative = letter == letters[1] or row.cell(column).startswith("-")
            angles[i, axis] = (abs(degrees) + minutes / 60) * (-1 if is_negative else 1)
    return angles


def _crs(datum: str, projection: str, extras: list[str], grid_row: Row) -> CRS | None:
    zone, hemisphere = grid_row.cell(ZONE), grid_row.cell(HEMISPHERE) or "N"
    points = [
        f"Point0{i},xy,{x},{y},in,deg,,,N,,,E,grid,{zone},{x},{-y},{hemisphere}"
        for i, (x, y) in enumerate([(1, 1), (9, 1), (1, 9)], start=1)
    ]
    header = [f"{SIGNATURE} Version 2.2", "title", BLANK, "1,Map Code,", datum, "", "", ""]
    return crs_from("blank.map", [*header, projection, *points, *extras[:100]], "MAP")
