"""Coordinate reference systems. Coordinates are always (east, north), whatever a CRS declares."""

from __future__ import annotations

import math
import re
import shlex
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
    text = _spelled_as_code(text)
    if re.search(
        r"(?i)(grids|init|file)\s*=[^+]*(://|[=,@][/\\]{2})|PARAMETERFILE\[[^]]*://", text
    ):
        raise OptionError(f"the CRS {text[:60]!r} links to a network. Name local grids only.")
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
    except (ValueError, OverflowError):
        crs = None
    if not crs:
        raise OptionError(
            f"{text[:60]!r} is not a known CRS. Give a code like EPSG:4326, WKT or a PROJ string."
        )
    if to_wkt(crs).startswith("VERTCRS") or crs.to_dict().get("proj") == "geocent":
        raise OptionError(f"{text[:60]!r} is not the CRS of a map: it has no east and north.")
    return crs


def _spelled_as_code(text: str) -> str:
    """Turn a common name, a URN or OpenDroneMap's "WGS84 UTM 32N" into a code."""
    if match := re.fullmatch(r"(?i)WGS[ -]?84(?:\s+UTM\s+(\d\d?)\s*([NS]))?", text):
        if not match[1]:
            return "EPSG:4326"
        if 1 <= int(match[1]) <= 60:
            return f"EPSG:{(32600 if match[2] in 'Nn' else 32700) + int(match[1])}"
    if match := re.fullmatch(
        r"(?i)(?:urn:ogc:def:crs:|\S*/def/crs/)(\w+)[:/][\d.]*[:/](\w+)", text
    ):
        return f"{match[1]}:{match[2]}"
    return {"NAD27": "EPSG:4267", "NAD83": "EPSG:4269"}.get(text.upper(), text)


def same_crs(first: CRS, second: CRS) -> bool:
    """Whether coordinates mean the same in both; the declared axis order does not matter."""
    if first == second:
        return True
    import pyproj

    return pyproj.CRS(to_wkt(first)).equals(to_wkt(second), ignore_axis_order=True)


def globe_of(crs: CRS) -> CRS:
    """The longitudes and latitudes that a projection starts from."""
    import pyproj

    globe = parse_crs(pyproj.CRS(to_wkt(crs)).geodetic_crs)
    return parse_crs(globe.to_epsg() or globe)


def to_wkt(crs: CRS) -> str:
    return crs.to_wkt(version="WKT2_2019")


def crs_code(crs: CRS) -> str | None:
    """Return "EPSG:4326" or the like, if the CRS is exactly one that has a code."""
    authority = crs.to_authority(confidence_threshold=100)
    return ":".join(authority) if authority else None


def crs_label(crs: CRS) -> str:
    """A short name for messages."""
    name = to_wkt(crs).split('"')[1]
    return crs_code(crs) or (_proj(crs) if name in ("unknown", "unnamed") else ascii(name)[1:-1])


def crs_argument(crs: CRS) -> str:
    """What to type on a command line."""
    return crs_code(crs) or shlex.quote(_proj(crs))


def _proj(crs: CRS) -> str:
    return crs.to_proj4().replace(" +no_defs=True", "").replace("=True", "")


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
