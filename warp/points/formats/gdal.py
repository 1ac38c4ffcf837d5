"""GDAL's GCPs: inside an image, or as the `GCPList` of a VRT or `.aux.xml`."""

from xml.etree.ElementTree import Element

import numpy as np

from warp.crs import to_wkt
from warp.errors import ControlPointError
from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request, points_of, stated_crs, stated_size


def recognise(document: Document) -> bool:
    return bool(document.image_format or (document.is_xml and _list_in(document) is not None))


def _list_in(document: Document) -> Element | None:
    return next((found for found in document.xml.iter("GCPList") if len(found)), None)


def read(document: Document, request: Request) -> list[Listing]:
    if document.image_format:
        return _read_image(document)
    if (found := _list_in(document)) is None:
        return []
    gcps = found.findall("GCP")
    values = [[gcp.get(key) for key in ("Pixel", "Line", "X", "Y")] for gcp in gcps]
    numbers = document.positions(values, 4)
    # A warped VRT describes its output. The GCPs are those of the image that it warps.
    is_warped = document.xml.find("GDALWarpOptions") is not None
    wkt = found.get("Projection")
    if is_warped and not wkt:
        wkt = document.xml.findtext(".//SourceSRS") or document.xml.findtext("SRS")
    crs = stated_crs(document, wkt)
    is_swapped = crs is not None and _is_north_first(to_wkt(crs), found)
    points = points_of(
        document,
        numbers[:, :2].copy(),
        numbers[:, [3, 2] if is_swapped else [2, 3]].copy(order="C"),
        names=[gcp.get("Id", "") for gcp in gcps],
        crs=crs,
    )
    size = stated_size(document.xml.get("rasterXSize"), document.xml.get("rasterYSize"))
    return [Listing(points, habits.GDAL, image_size=None if is_warped else size)]


def _is_north_first(wkt: str, gcp_list: Element) -> bool:
    """The mapping "1,2" says that X and Y follow the CRS's own order."""
    if not gcp_list.get("dataAxisToSRSAxisMapping", "").replace(" ", "").startswith("1,2"):
        return False
    import pyproj

    return [axis.direction for axis in pyproj.CRS(wkt).axis_info[:2]] == ["north", "east"]


def _read_image(document: Document) -> list[Listing]:
    from warp.images.gdal import GDAL_ERRORS, embedded_gcps, unreadable

    assert document.image_format
    try:
        gcps, crs = embedded_gcps(document.path, document.image_format.driver)
    except (*GDAL_ERRORS, OSError, UnicodeError) as error:
        raise ControlPointError(str(unreadable(document.path, error))) from error
    if not gcps:
        return []
    points = points_of(
        document,
        np.array([[gcp.col, gcp.row] for gcp in gcps], dtype=float),
        np.array([[gcp.x, gcp.y] for gcp in gcps], dtype=float),
        crs=crs if crs and (crs.is_geographic or crs.is_projected) else None,
    )
    return [Listing(points, habits.GDAL)]
