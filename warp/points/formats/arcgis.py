"""ArcGIS link tables, and the `GeodataXform` of its `.aux.xml`."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from warp.geometry import Floats
from warp.points import habits
from warp.points.control_points import with_note
from warp.points.document import Document
from warp.points.listing import Listing, Request, points_of, stated_crs
from warp.points.tables.columns import ColumnRoles, find_roles, is_counter
from warp.points.tables.rows import listings_in

HEADER = {"xsource", "ysource", "xmap", "ymap"}
METHODS = {"1": "affine", "2": "poly2", "3": "poly3"}


def recognise(document: Document) -> bool:
    if document.is_xml:
        return next(document.xml.iter("GeodataXform"), None) is not None
    if not document.is_table:
        return False
    table = document.table
    if table.header:
        return set(table.keys) >= HEADER and (
            "link" in table.keys or _counts_down(document, table.keys.index("ysource"))
        )
    width = len(table.rows[0].cells)
    return (width == 4 and _counts_down(document, 1)) or (
        width == 5 and is_counter(table) and _counts_down(document, 2)
    )


def _counts_down(document: Document, column: int) -> bool:
    """In pixels, its y runs from 0 to -height. A point can lie a little above the image."""
    rows = document.table.rows[:: len(document.table.rows) // 1000 + 1]
    is_negative = [
        [row.cell(i)[:1] in ("-", "\N{MINUS SIGN}") for row in rows] for i in (column - 1, column)
    ]
    return sum(is_negative[1]) > len(rows) / 2 > sum(is_negative[0])


def read(document: Document, request: Request) -> list[Listing]:
    listings = _read_xml(document) if document.is_xml else _read_table(document, request)
    if request.origin == "center":
        return listings
    note = (
        "Pixels from ArcGIS are taken to count from the image's corner, as GDAL takes them. If "
        "the result is half a pixel off, give --origin center."
    )
    return [replace(one, points=with_note(one.points, "origin-assumed", note)) for one in listings]


def _read_table(document: Document, request: Request) -> list[Listing]:
    table = document.table
    if table.header:
        roles = find_roles(table, None)
    else:
        first = int(
            len(table.rows[0].cells) == 5 or (len(table.rows[0].cells) > 5 and is_counter(table))
        )
        roles = ColumnRoles([first, first + 1], [first + 2, first + 3], 0 if first else None)
    return listings_in(document, request, replace(roles, is_map=True), habits.ARCGIS)


def _read_xml(document: Document) -> list[Listing]:
    xform = next(document.xml.iter("GeodataXform"), None)
    if xform is None:
        return []
    steps = [step for step in xform.iter() if step.find("SourceGCPs/Double") is not None]
    if not steps:
        raise document.error(
            "ArcGIS stored only the fitted polynomial here, and no control points. Export the "
            "link table from ArcGIS, and give that."
        )
    step = steps[0]
    if len(steps) > 1 or any(
        other is not step and other.find("CoeffX") is not None for other in xform.iter()
    ):
        raise document.error(
            "this is a chain of several georeferencing steps. Export the link table from ArcGIS, "
            "or georeference the image in one step."
        )
    source, target = (_positions(document, step, side) for side in ("SourceGCPs", "TargetGCPs"))
    if len(source) != len(target):
        raise document.error(
            f"it has {len(source)} sources and {len(target)} targets. Export the points again."
        )
    wkt = step.findtext("SpatialReference/WKT") or xform.findtext("SpatialReference/WKT")
    points = points_of(document, source, target, crs=stated_crs(document, wkt), y_axis="up")
    method = METHODS.get((step.findtext("PolynomialOrder") or "").strip(), "")
    return [Listing(replace(points, own_method=method), habits.ARCGIS)]


def _positions(document: Document, step: Element, side: str) -> Floats:
    texts = [number.text for number in step.iterfind(f"{side}/Double")]
    return document.positions([texts[i : i + 2] for i in range(0, len(texts), 2)], 2)
