"""Reading windows of an image file from several threads."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.arrays import packed, valid_part
from warp.errors import ImageError
from warp.images import bmp, jpeg
from warp.images.block_cache import BlockCache, Fetch, Window
from warp.images.colours import without_premultiplication
from warp.images.endings import require_ending
from warp.images.formats import BMP, JPEG, format_of
from warp.images.gdal import cache_within, unreadable
from warp.images.handles import LARGEST_BLOCK, open_handles, require_within
from warp.images.info import ImageInfo
from warp.images.nodata import with_exact_nodata, with_one_nodata
from warp.images.stores import ArrayStore, Store, open_store
from warp.memory import Budget

# In bytes of decoded pixels.
LARGEST_DECODED = 32 * 2**30
STRIP_BYTES = 8 * 2**20
READ_WHOLE = 4 * 2**20  # quicker than a call to GDAL for each window

NewStore = Callable[[int, np.dtype[Any]], Store]  # for so many bands of that type


class Reader:
    """Gives pixels as (rows, columns, bands), and a mask if the file has one."""

    def __init__(self, info: ImageInfo, fetch: Fetch) -> None:
        self.shape, self.dtype = (info.height, info.width, len(info.bands)), info.dtype
        self.info, self._fetch = info, fetch
        self.has_moved_values = False  # some valid pixels had the nodata of another band

    def read(self, rows: slice, columns: slice) -> Window:
        info = self.info
        pixels, mask = self._fetch(rows, columns)
        if info.lookup is not None:
            pixels = info.lookup.take(pixels[..., 0], axis=0, mode="clip")
        elif info.tags.is_premultiplied and info.alpha_band:
            # Counted from the end, since CMYK has one band more before it is converted.
            stored_band = pixels.shape[2] - len(info.bands) + info.alpha_band
            pixels = without_premultiplication(pixels, stored_band)
        if info.conversion:
            pixels = info.conversion(pixels)
        if info.nodata is None:
            return pixels, mask
        if info.band_nodata is None:
            return with_exact_nodata(pixels, info.nodata), mask
        pixels, has_moved = with_one_nodata(pixels, info.nodata, info.band_nodata, info.alpha_band)
        if has_moved:
            self.has_moved_values = True
        return pixels, mask

    def opener(self, plane: int, budget: Budget) -> Callable[[], AbstractContextManager["Reader"]]:
        """Can be sent to a process that shares our storage, if the reader `is_shared`."""
        info = replace(self.info, path=self.info.path.absolute())
        if _is_decoded_once(info):
            return partial(_open_decoded, info, self._fetch)
        return partial(_open_in_place, info, plane, 1, budget, is_checked=True)


@contextmanager
def open_reader(
    info: ImageInfo,
    plane: int,
    threads: int,
    scratch: Path,
    budget: Budget = Budget(),  # noqa: B008 (it is immutable)
    *,
    is_shared: bool = False,
) -> Iterator[Reader]:
    """`scratch` is a folder on a disk with room for a decoded copy of a large image.

    With `is_shared`, the copy goes there whatever its size.
    """
    if info.array is not None:
        given = np.atleast_3d(packed(info.array))
        valid = valid_part(info.array, given.shape)
        mask = None if valid is None else ArrayStore(valid[..., None])
        yield Reader(info, partial(_cut, ArrayStore(given), mask))
        return
    _require_complete(info)
    if not _is_decoded_once(info):
        with _open_in_place(info, plane, threads, budget) as reader:
            yield reader
        return
    with cache_within(budget), ExitStack() as stack:
        in_memory = 0 if scratch_bytes(info, budget) or is_shared else 2 * budget.source

        def new_store(bands: int, dtype: np.dtype[Any]) -> Store:
            shape = info.height, info.width, bands
            return stack.enter_context(open_store(scratch, shape, dtype, in_memory))

        yield Reader(info, partial(_cut, *_decode(info, plane, budget, new_store)))


def scratch_bytes(info: ImageInfo, budget: Budget) -> int:
    """What reading one plane takes of the disk."""
    if info.array is not None or not _is_decoded_once(info):
        return 0
    bands = len(info.bands) if info.lookup is None else 1
    require_within(info, (info.height, info.width), bands * info.dtype.itemsize, LARGEST_DECODED)
    size = math.prod(info.size) * (bands * info.dtype.itemsize + info.has_mask)
    return size if size > budget.source else 0


@contextmanager
def _open_decoded(info: ImageInfo, fetch: Fetch) -> Iterator[Reader]:
    yield Reader(info, fetch)


def _is_decoded_once(info: ImageInfo) -> bool:
    if info.stack and info.stack.raw_dtype is not None:
        return False
    size = math.prod(info.size) * len(info.bands) * info.dtype.itemsize
    return not info.is_seekable or size <= READ_WHOLE


@contextmanager
def _open_in_place(
    info: ImageInfo, plane: int, threads: int, budget: Budget, *, is_checked: bool = False
) -> Iterator[Reader]:
    if info.stack and info.stack.raw_dtype is not None:
        yield Reader(info, partial(_read_raw, info, plane))
        return
    with cache_within(budget), open_handles(info, plane, threads, is_checked=is_checked) as handles:
        fetch: Fetch = handles.read
        if handles.is_compressed:
            shape = info.height, info.width
            fetch = BlockCache(fetch, shape, handles.block_shape, budget.source).read
        yield Reader(info, fetch)


def _require_complete(info: ImageInfo) -> None:
    try:
        for path in info.linked or (info.path,):
            require_ending(path, format_of(path) or info.format)
        if info.format is JPEG:
            jpeg.require_room_for_scans(info)
    except OSError as error:
        raise unreadable(info.path, error) from error


def _read_raw(info: ImageInfo, plane: int, rows: slice, columns: slice) -> Window:
    """Mapped anew each time, since mapped pages count as the process's memory."""
    assert info.stack is not None and info.stack.raw_dtype is not None
    shape = info.height, info.width, 1 if info.lookup is not None else len(info.bands)
    stored = np.memmap(info.path, info.stack.raw_dtype, "r", info.stack.offsets[plane], shape)
    return np.array(stored[rows, columns], stored.dtype.newbyteorder("=")), None


def _cut(pixels: Store, mask: Store | None, rows: slice, columns: slice) -> Window:
    valid = None if mask is None else np.ascontiguousarray(mask.read(rows, columns)[..., 0])
    return pixels.read(rows, columns), valid


def _decode(
    info: ImageInfo, plane: int, budget: Budget, new_store: NewStore
) -> tuple[Store, Store | None]:
    """From top to bottom, for files in which each window would start over."""
    strips: Iterator[NDArray[Any]] | None = None
    if info.format is JPEG:
        strips = jpeg.decode_jpeg(info, budget, STRIP_BYTES)
    elif info.format is BMP and bmp.has_later_header(info.path):
        require_within(info, (info.height, info.width), len(info.bands), LARGEST_BLOCK)
        strips = iter([bmp.decode_bmp(info)])
    store, top = None, 0
    for strip in strips or ():
        store = store or new_store(strip.shape[2], strip.dtype)
        store.write(top, 0, strip)
        top += len(strip)
    return (store, None) if store else _decode_with_gdal(info, plane, new_store)


def _decode_with_gdal(
    info: ImageInfo, plane: int, new_store: NewStore
) -> tuple[Store, Store | None]:
    stores: tuple[Store, Store | None] | None = None
    for is_strict in True, False:
        with open_handles(info, plane, 1) as handles:
            handles.is_strict = is_strict
            pixels, mask = stores = stores or (
                new_store(handles.bands, handles.dtype),
                new_store(1, np.dtype(np.uint8)) if info.has_mask else None,
            )
            block_rows = handles.block_shape[0]
            step = max(1, STRIP_BYTES // (info.width * handles.pixel_bytes * block_rows))
            try:
                for top in range(0, info.height, step * block_rows):
                    rows = slice(top, min(top + step * block_rows, info.height))
                    strip, valid = handles.read(rows, slice(0, info.width))
                    pixels.write(top, 0, strip)
                    if mask is not None and valid is not None:
                        mask.write(top, 0, valid[..., None])
                break
            except ImageError as error:
                if not (is_strict and jpeg.is_harmless(error)):
                    raise
    return pixels, mask
