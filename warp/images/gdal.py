"""Opening local files with GDAL."""

import warnings
from pathlib import Path
from typing import Any

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

# rasterio lets some of GDAL's errors through unwrapped.
GDAL_ERRORS = (RasterioError, CPLE_BaseError)


def gdal_settings(*, strict: bool = False) -> rasterio.Env:
    """`strict` is for reading pixels. What libjpeg warns of in a header is harmless."""
    return rasterio.Env(
        # The default is 5% of the memory, which one pass over an image fills to no purpose.
        GDAL_CACHEMAX=64 * 2**20,
        # Reads uncompressed TIFF straight into our windows, several times faster.
        GTIFF_DIRECT_IO=True,
        GDAL_TIFF_INTERNAL_MASK=True,
        # Without these two, a truncated JPEG or PNG reads as grey or noise with no error.
        GDAL_ERROR_ON_LIBJPEG_WARNING=strict,
        GDAL_PNG_WHOLE_IMAGE_OPTIM=False,
    )


def open_dataset(path: Path | str, mode: str = "r", **options: Any) -> Any:
    """A string is one of GDAL's own names for a part of a file."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # An absolute path cannot be mistaken for a URL.
        return rasterio.open(path.absolute() if isinstance(path, Path) else path, mode, **options)


def reason_of(error: BaseException) -> str:
    """GDAL's own words, which rasterio puts at the root of the chain."""
    while error.__cause__ is not None:
        error = error.__cause__
    return (getattr(error, "strerror", None) or str(error)).strip().rstrip(".")
