"""A file's nodata values, and bringing them to the one value that the resampler takes."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from warp.images.tiff_directories import NODATA, Directory
from warp.markup import parse_xml

# Markers such as the lowest float are written with few digits, and no data lie near them.
HUGE = 1e30
ROUNDING = 1e-3
_INTEGER = re.compile(r"\s*[-+]?\d+\s*")

BandValues = tuple[float | None, ...]


def declared_nodata(path: Path, dataset: Any, directory: Directory | None) -> BandValues:
    values = list(dataset.nodatavals)
    for band, text in enumerate(_as_written(path, dataset, directory)[: len(values)]):
        with suppress(ValueError, OverflowError):
            is_whole = "int" in dataset.dtypes[0] and _INTEGER.fullmatch(text)
            exact = int(text) if is_whole else float(text)
            # rasterio rounds 64-bit integers and drops a value that is rounded out of range, and
            # GDAL takes the "-9.22e+18" that rasterio writes for -9. Any other is a sidecar's.
            start = _INTEGER.match(text) if dataset.dtypes[0].endswith("int64") else None
            if values[band] in (None, float(exact), start and int(start[0])):
                values[band] = exact
    return tuple(values)


def _as_written(path: Path, dataset: Any, directory: Directory | None) -> list[str]:
    if dataset.driver == "VRT":
        bands = parse_xml(path.read_bytes()).iterfind("VRTRasterBand")
        return [
            "" if b.findtext("HideNoDataValue") else b.findtext("NoDataValue", "") for b in bands
        ]
    return [directory.texts.get(NODATA, "")] * dataset.count if directory else []


def differ(values: BandValues, colours: tuple[ColorInterp, ...]) -> bool:
    pairs = zip(values, colours, strict=True)
    # As text, so that NaN equals NaN.
    return len({str(value) for value, colour in pairs if colour != ColorInterp.alpha}) > 1


def with_exact_nodata(pixels: NDArray[Any], nodata: float) -> NDArray[Any]:
    """`nodata` takes the place of the markers that it is a rounding of."""
    if not _may_be_rounded(nodata, pixels.dtype):
        return pixels
    marker = pixels.dtype.type(nodata)
    strays = _matches(pixels, nodata) & (pixels != marker)
    return np.where(strays, marker, pixels) if strays.any() else pixels


def with_one_nodata(
    pixels: NDArray[Any], nodata: float, band_nodata: BandValues, alpha_band: int | None
) -> tuple[NDArray[Any], bool]:
    """`nodata` takes the place of each band's own. Also tells if valid pixels had to make way."""
    unified, marker, has_moved = pixels.copy(), pixels.dtype.type(nodata), False
    for index, own in enumerate(band_nodata):
        if index != alpha_band:
            band = unified[..., index]
            is_empty = np.zeros(band.shape, bool) if own is None else _matches(band, own)
            collides = (band == marker) & ~is_empty
            band[collides], band[is_empty] = _next_to(marker), marker
            has_moved |= bool(collides.any())
    return unified, has_moved


def _may_be_rounded(nodata: float, dtype: np.dtype[Any]) -> bool:
    if dtype.kind != "f" or nodata != nodata:
        return False
    # Doubles that were once float32 hold the marker as that type rounded it.
    return abs(nodata) > HUGE or 0 != float(np.float32(nodata)) != float(dtype.type(nodata))


def _matches(pixels: NDArray[Any], nodata: float) -> NDArray[np.bool_]:
    if nodata != nodata:
        return np.isnan(pixels)
    if not _may_be_rounded(nodata, pixels.dtype):
        return pixels == pixels.dtype.type(nodata)
    if abs(nodata) <= HUGE:
        return (pixels == nodata) | (pixels == float(np.float32(nodata)))
    largest = float(np.finfo(pixels.dtype).max)
    size = min(abs(nodata), largest)  # the largest double, rounded up, reads as infinity
    low, high = size * (1 - ROUNDING), min(size * (1 + ROUNDING), largest)
    high = max(high, abs(nodata))  # for infinity itself
    low, high = (low, high) if nodata > 0 else (-high, -low)
    return (pixels >= low) & (pixels <= high)


def _next_to(marker: Any) -> Any:
    if marker.dtype.kind in "iu":
        return int(marker) + (-1 if marker == np.iinfo(marker.dtype).max else 1)
    return np.nextafter(marker.real, marker.real.dtype.type(marker == 0))
