"""MapInfo `.tab` of a raster."""

import re
from dataclasses import replace

from warp.crs import globe_of
from warp.points import habits
from warp.points.control_points import ControlPoints, with_note, with_warning
from warp.points.document import Document
from warp.points.formats.foreign_crs import crs_from
from warp.points.listing import Listing, Request, points_of
from warp.points.tables.table import Row

_POSITION = r"\(([^(),]*),([^(),]*)\)"
_POINT = re.compile(rf'{_POSITION}\s*{_POSITION}(?:\s*Label\s*"([^"]*)")?\s*,?', re.IGNORECASE)
METRES = {
    **{"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "nmi": 1852, "survey ft": 1200 / 3937},
    **{"in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344},
}
_MODEL = [
    "!table",
    "Definition Table",
    'Type "RASTER"',
    *(f'({x},{y}) ({x},{-y}) Label "",' for x, y in [(0, 0), (1, 0), (0, -1)]),
]


def recognise(document: Document) -> bool:
    return document.start.casefold().startswith("!table")


def read(document: Document, request: Request) -> list[Listing]:
    rows: list[Row] = []
    settings: dict[str, str] = {}
    for number, line in document.content():
        if line.casefold().startswith("begin_metadata"):
            break
        if not line.startswith("("):
            settings.setdefault(line.split()[0].casefold(), line)
        elif match := _POINT.fullmatch(line):
            rows.append(Row(number, [(cell or "").strip() for cell in match.groups()]))
        else:
            raise document.error('expected (x,y) (column,row) Label "name". Correct it.', number)
    if not rows:
        return []
    if "coordsys" not in settings and document.lines[rows[-1].line - 1].rstrip().endswith(","):
        raise document.error("it ends among its points, so it is truncated. Copy it again.")

    coordsys = settings.get("coordsys", "")
    is_on_earth = coordsys and "nonearth" not in coordsys.casefold()
    plane = crs_from("blank.tab", [*_MODEL, coordsys], "GTiff") if is_on_earth else None
    # Points on a projected map can be given in degrees.
    unit = settings.get("units", "")[len("units") :].strip(' \t"').casefold()
    in_degrees = plane and plane.is_projected and "degree" in unit
    globe = globe_of(plane) if in_degrees else None
    points = points_of(
        document,
        document.numbers(rows, [2, 3]),
        document.numbers(rows, [0, 1]),
        rows=[row.line for row in rows],
        names=[row.cell(4) for row in rows],
        crs=globe or plane,
        fit_crs=plane if globe else None,
        y_axis="up",
    )
    if plane and plane.is_projected and unit and not in_degrees:
        points = _in_units_of_crs(points, unit, plane.linear_units_factor[1])
    if is_on_earth and not plane:
        points = with_warning(
            points, "unknown-crs", "its CoordSys is not known. Name it with --crs."
        )
    image_name = settings.get("file", "")[len("file") :].strip(' \t"')
    return [Listing(points, habits.MAPINFO, image_name=image_name)]


def _in_units_of_crs(points: ControlPoints, unit: str, metres: float) -> ControlPoints:
    if unit not in METRES:
        reason = f"its Units {unit[:20]!r} are taken to be those of its CoordSys. Check the result."
        return with_warning(points, "ambiguous-units", reason)
    # Writers say "ft" for either foot.
    if abs((factor := METRES[unit] / metres) - 1) < 1e-5:
        return points
    note = f"The targets are converted from {unit} to the unit of their CRS."
    return with_note(replace(points, target=points.target * factor), "units", note)
