"""Coordinate reference systems. Coordinates are always (east, north), whatever a CRS declares."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from warp.errors import OptionError

if TYPE_CHECKING:
    from rasterio.crs import CRS


def parse_crs(value: Any) -> CRS:
    """Read an authority code, WKT, a PROJ string, or a CRS object of rasterio or pyproj."""
    import rasterio
    from rasterio.crs import CRS

    if isinstance(value, CRS):
        return value
    text = (value.to_wkt() if hasattr(value, "to_wkt") else str(value)).strip()
    # GDAL's general parser would also open a path or URL, so each form is told apart here.
    try:
        with rasterio.Env():
            if text.isdecimal():
                crs = CRS.from_epsg(int(text))
            elif re.fullmatch(r"(?i)(EPSG|ESRI|OGC|IGNF|IAU_2015):[\w.+]+", text):
                crs = CRS.from_user_input(text.upper())
            elif text.startswith("+"):
                crs = CRS.from_proj4(text)
            else:
                crs = CRS.from_wkt(text)
    except ValueError:
        crs = None
    if not crs:
        raise OptionError(
            f"{text[:60]!r} is not a known CRS. Give a code like EPSG:4326, WKT or a PROJ string."
        )
    if to_wkt(crs).startswith("VERTCRS") or crs.to_dict().get("proj") == "geocent":
        raise OptionError(f"{text[:60]!r} is not the CRS of a map: it has no east and north.")
    return crs


def same_crs(first: CRS, second: CRS) -> bool:
    """Whether coordinates mean the same in both; the declared axis order does not matter."""
    if first == second:
        return True
    import pyproj

    return pyproj.CRS(to_wkt(first)).equals(to_wkt(second), ignore_axis_order=True)


def to_wkt(crs: CRS) -> str:
    return crs.to_wkt(version="WKT2_2019")


def crs_code(crs: CRS) -> str | None:
    """Return "EPSG:4326" or the like, if the CRS is exactly one that has a code."""
    authority = crs.to_authority(confidence_threshold=100)
    return ":".join(authority) if authority else None


def crs_label(crs: CRS) -> str:
    """A short name for messages."""
    name = to_wkt(crs).split('"')[1]
    return crs_code(crs) or (crs.to_proj4() if name == "unknown" else ascii(name)[1:-1])


def full_turn(crs: CRS) -> float:
    """360 degrees, in the unit of a geographic CRS."""
    return round(2 * math.pi / crs.units_factor[1], 9)


def metres_per_unit(crs: CRS, latitude: float) -> tuple[float, float]:
    """The ground length of one unit of longitude and of latitude, on the WGS 84 ellipsoid."""
    radians = crs.units_factor[1]
    radius, eccentricity_squared = 6378137.0, 0.00669437999014
    squeeze = 1 - eccentricity_squared * math.sin(latitude * radians) ** 2
    along_parallel = radius * math.cos(latitude * radians) / math.sqrt(squeeze)
    along_meridian = radius * (1 - eccentricity_squared) / squeeze**1.5
    return along_parallel * radians, along_meridian * radians
