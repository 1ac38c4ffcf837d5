"""Opening local files with GDAL."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from warp.errors import ImageError, reason_of
from warp.geometry import Floats
from warp.images import jpeg2000
from warp.images.formats import BMP, JPEG_2000
from warp.memory import Budget

# rasterio lets some of GDAL's errors through unwrapped.
GDAL_ERRORS = (RasterioError, CPLE_BaseError)


def gdal_settings(*, strict: bool = False, direct: bool = True) -> rasterio.Env:
    """`strict` is for reading pixels. What libjpeg warns of in a header is harmless."""
    return rasterio.Env(
        # Reads uncompressed TIFF straight into our windows, several times faster.
        GTIFF_DIRECT_IO=direct,
        GDAL_TIFF_INTERNAL_MASK=True,
        # Without these two, a truncated JPEG or PNG reads as grey or noise with no error.
        GDAL_ERROR_ON_LIBJPEG_WARNING=strict,
        GDAL_PNG_WHOLE_IMAGE_OPTIM=False,
        # A progressive JPEG is decoded whole. We set the limit on that.
        GDAL_ALLOW_LARGE_LIBJPEG_MEM_ALLOC=True,
        # Unless this has some value, GDAL holds libjpeg to 500 MB.
        JPEGMEM="0",
    )


def cache_within(budget: Budget) -> rasterio.Env:
    """GDAL's default is 5% of the memory, which one pass over an image fills to no purpose."""
    return rasterio.Env(GDAL_CACHEMAX=budget.gdal_cache)


def open_dataset(path: Path | str, mode: str = "r", **options: Any) -> Any:
    """A string is one of GDAL's own names for a part of a file."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        # An absolute path cannot be mistaken for a URL.
        return rasterio.open(path.absolute() if isinstance(path, Path) else path, mode, **options)


def directory_name(path: Path, offset: int) -> str:
    """GDAL's name for one directory of a TIFF."""
    return f"GTIFF_DIR:off:{offset}:{path.absolute()}"


def pixels_to_map_of(dataset: Any) -> Floats | None:
    a, b, c, d, e, f = dataset.transform[:6]
    is_placed = not dataset.transform.is_identity and np.isfinite(a * e - b * d) and a * e != b * d
    return np.array([[a, d], [b, e], [c, f]]) if is_placed else None


def unreadable(path: Path, error: BaseException) -> ImageError:
    return ImageError(
        f"{path}: cannot read the image, which may be truncated or damaged ({reason_of(error)}). "
        "Copy or export it again."
    )


def embedded_gcps(path: Path, driver: str) -> tuple[list[Any], Any]:
    """Those inside the file. GDAL's reading of sidecars varies with its release."""
    if driver == BMP.driver:
        return [], None  # it has no place for any, and GDAL opens only some kinds
    if driver == JPEG_2000.driver:
        with path.open("rb") as file:
            jpeg2000.header_of(file)  # GDAL never returns from some damaged boxes
    alone = rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR")
    with alone, open_dataset(path, driver=driver) as dataset:
        return dataset.gcps
