"""Decoding a JPEG to the values that viewers show. The decoder in rasterio's wheels differs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray

from warp.errors import ImageError, reason_of
from warp.images.containers import jpeg_markers
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, unreadable
from warp.images.info import ImageInfo
from warp.memory import Budget

LARGEST_FOR_PILLOW = 80_000_000  # pixels
LARGEST_PROGRESSIVE = 8 * 2**30  # bytes of coefficients, which libjpeg holds all at once
_PROGRESSIVE_FRAMES = {0xC2, 0xCA}


def decode_jpeg(info: ImageInfo, budget: Budget, strip_bytes: int) -> Iterator[NDArray[Any]]:
    """Strips from the top. There are none for what is left to GDAL."""
    # Pillow holds 4 bytes for each pixel. A larger budget must not change the decoder.
    most = min(LARGEST_FOR_PILLOW, budget.spare // 4.5)
    if info.width * info.height > most or info.has_mask or info.dtype != np.uint8:
        return
    from PIL.JpegImagePlugin import JpegImageFile

    try:
        with JpegImageFile(str(info.path)) as picture:
            if picture.mode not in ("L", "RGB"):
                return
            _require_sound(info)
            step = max(1, strip_bytes // (4 * info.width))
            for top in range(0, info.height, step):
                box = 0, top, info.width, min(top + step, info.height)
                yield np.atleast_3d(np.asarray(picture.crop(box)))
    except (OSError, SyntaxError, ValueError) as error:
        raise unreadable(info.path, error) from error


def require_room_for_scans(info: ImageInfo) -> None:
    size = 2 * info.width * info.height * len(info.bands)
    with info.path.open("rb") as file:
        if size > LARGEST_PROGRESSIVE and _PROGRESSIVE_FRAMES.intersection(jpeg_markers(file)):
            raise ImageError(
                f"{info.path}: this progressive JPEG needs up to {size / 2**30:,.1f} GB to be "
                f"decoded at once, and the limit is {LARGEST_PROGRESSIVE / 2**30:g} GB. If the "
                "file is not damaged, save it as a baseline JPEG or a tiled TIFF."
            )


def is_harmless(error: BaseException) -> bool:
    """Some phones and scanners write these parameters, and no decoder uses them."""
    return "Invalid SOS parameters" in reason_of(error)


def _require_sound(info: ImageInfo) -> None:
    """Pillow paints over damaged data in silence. GDAL tells, and is quick at an eighth's size."""
    # With sidecars in sight, GDAL would read the overviews that they name instead.
    alone = rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR")
    try:
        with alone, open_dataset(info.path, driver=info.format.driver) as dataset:
            dataset.overviews(1)  # each reads the header again
            with gdal_settings(strict=True):
                dataset.read(1, out_shape=(-(-info.height // 8), -(-info.width // 8)))
    except GDAL_ERRORS as error:
        if not is_harmless(error):
            raise unreadable(info.path, error) from error
