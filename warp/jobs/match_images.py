"""Images as the matcher sees them."""

from typing import Any

from numpy.typing import NDArray

from warp.errors import ImageError
from warp.images.info import ImageInfo
from warp.images.reading import Reader
from warp.matching.grey import Toning, channels_of
from warp.matching.pyramid import Pyramid
from warp.volumes.opening import open_any
from warp.volumes.volume import Volume

SMALLEST_SIDE = 32


def open_picture(given: Any, role: str) -> ImageInfo:
    info = open_any(given, role)
    if isinstance(info, Volume):
        raise ImageError(
            f"{info.name}: match takes 2-D pictures, not volumes or medical images. Save a slice "
            "as TIFF or PNG."
        )
    if min(info.size) < SMALLEST_SIDE:
        is_planar = info.array is not None and len(info.bands) >= SMALLEST_SIDE
        fix = "Put the bands last." if is_planar else "Place the points with `warp pick`."
        raise ImageError(
            f"{name_of(info, role)} has {info.width} x {info.height} pixels, and matching needs "
            f"{SMALLEST_SIDE} on each side. {fix}"
        )
    return info.in_colours()


def name_of(info: ImageInfo, role: str) -> str:
    return str(info.path) if info.array is None else role


def pyramid_of(
    reader: Reader, box: tuple[int, int, int, int] | None = None, partner: Toning | None = None
) -> Pyramid:
    """Of the whole image, or of the pixels in (left, top, right, bottom)."""
    height, width, bands = reader.shape
    left, top, right, bottom = box or (0, 0, width, height)
    info = reader.info

    def read(rows: slice, columns: slice) -> tuple[NDArray[Any], NDArray[Any]]:
        pixels, mask = reader.read(
            slice(top + rows.start, top + rows.stop),
            slice(left + columns.start, left + columns.stop),
        )
        return channels_of(pixels, mask, info.nodata, info.alpha_band)

    return Pyramid((right - left, bottom - top), read, bands * reader.dtype.itemsize, partner)
