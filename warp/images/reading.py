"""Reading windows of an image file from several threads."""

import math
import queue
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray

from warp.errors import ImageError
from warp.images import bmp, jpeg
from warp.images.arrays import packed, valid_part
from warp.images.colours import without_premultiplication
from warp.images.damage import damage_as_error
from warp.images.endings import require_ending
from warp.images.formats import BMP, JPEG, TIFF, format_of
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, unreadable
from warp.images.info import ImageInfo
from warp.images.nodata import with_exact_nodata, with_one_nodata
from warp.images.staging import scratch_array
from warp.images.tiff_blocks import block_spans, require_length
from warp.images.tiff_directories import FILL_ORDER

# In bytes of decoded pixels.
LARGEST_BLOCK = 2 * 2**30
LARGEST_DECODED = 32 * 2**30
STRIP_BYTES = 8 * 2**20
MOST_HANDLES = 16

Window = tuple[NDArray[Any], NDArray[np.uint8] | None]
Fetch = Callable[[slice, slice], Window]


class Reader:
    """Gives pixels as (rows, columns, bands), and a mask if the file has one."""

    def __init__(self, info: ImageInfo, fetch: Fetch) -> None:
        self.shape, self.dtype = (info.height, info.width, len(info.bands)), info.dtype
        self._info, self._fetch = info, fetch
        self.on_nodata_collision: Callable[[], None] = lambda: None

    def read(self, rows: slice, columns: slice) -> Window:
        info = self._info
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
            self.on_nodata_collision()
        return pixels, mask


class _Handles:
    """A GDAL dataset serves one thread at a time."""

    def __init__(self, info: ImageInfo, datasets: list[Any]) -> None:
        self._info = info
        self.bands, self.block_shape = datasets[0].count, datasets[0].block_shapes[0]
        self.dtype = info.dtype if info.lookup is None else np.dtype(datasets[0].dtypes[0])
        self.pixel_bytes = self.bands * self.dtype.itemsize
        self.is_strict = True
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for dataset in datasets:
            self._idle.put(dataset)

    def read(self, rows: slice, columns: slice) -> Window:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        shape = rows.stop - rows.start, columns.stop - columns.start, self.bands
        pixels = np.empty(shape, dtype=self.dtype)
        dataset = self._idle.get()
        try:
            with (
                gdal_settings(strict=self.is_strict, direct=_allows_direct_reads(self._info)),
                damage_as_error(),
            ):
                dataset.read(out=pixels.transpose(2, 0, 1), window=window)
                return pixels, dataset.read_masks(1, window=window) if self._info.has_mask else None
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(self._info.path, error) from error
        finally:
            self._idle.put(dataset)


@contextmanager
def open_reader(info: ImageInfo, plane: int, threads: int, scratch: Path) -> Iterator[Reader]:
    """`scratch` is a folder on a disk with room for a decoded copy of a very large image."""
    if info.array is not None:
        given = np.atleast_3d(packed(info.array))
        yield Reader(info, partial(_cut, given, valid_part(info.array, given.shape)))
        return
    _require_complete(info)
    if info.stack and info.stack.raw_dtype is not None:
        shape = info.height, info.width, 1 if info.lookup is not None else len(info.bands)
        stored = np.memmap(info.path, info.stack.raw_dtype, "r", info.stack.offsets[plane], shape)
        yield Reader(info, partial(_cut, np.asarray(stored), None))
    elif info.format is JPEG and (pixels := jpeg.decode_jpeg(info)) is not None:
        yield Reader(info, partial(_cut, pixels, None))
    elif info.format is BMP and bmp.has_later_header(info.path):
        _require_within(info, (info.height, info.width), len(info.bands), LARGEST_BLOCK)
        yield Reader(info, partial(_cut, bmp.decode_bmp(info), None))
    elif info.is_seekable:
        with _open_handles(info, plane, min(threads, MOST_HANDLES)) as handles:
            yield Reader(info, handles.read)
    else:
        yield Reader(info, partial(_cut, *_decode_once(info, plane, scratch)))


def _require_complete(info: ImageInfo) -> None:
    try:
        for path in info.linked or (info.path,):
            require_ending(path, format_of(path) or info.format)
        if info.format is JPEG:
            jpeg.require_room_for_scans(info)
    except OSError as error:
        raise unreadable(info.path, error) from error


def _allows_direct_reads(info: ImageInfo) -> bool:
    """They go round libtiff, which is what puts reversed bits back in order."""
    return info.directory is not None and info.directory.number(FILL_ORDER, 1) == 1


def _cut(
    pixels: NDArray[Any], mask: NDArray[np.uint8] | None, rows: slice, columns: slice
) -> Window:
    window = np.require(pixels[rows, columns], pixels.dtype.newbyteorder("="), ["A"])
    return window, None if mask is None else np.ascontiguousarray(mask[rows, columns])


@contextmanager
def _open_handles(info: ImageInfo, plane: int, count: int) -> Iterator[_Handles]:
    name = info.gdal_name(plane, as_stored=info.conversion is not None)
    inks = rasterio.Env(GDAL_JPEG_TO_RGB=info.conversion is None)
    with gdal_settings(direct=_allows_direct_reads(info)), inks, ExitStack() as stack:
        try:
            datasets = [
                stack.enter_context(open_dataset(name, driver=info.format.driver))
                for _ in range(count)
            ]
            if info.format is TIFF:
                # GDAL's direct reads run past the end of a truncated file without a word.
                require_length(block_spans(datasets[0]), info.path.stat().st_size)
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(info.path, error) from error
        handles = _Handles(info, datasets)
        _require_within(info, handles.block_shape, handles.pixel_bytes, LARGEST_BLOCK)
        yield handles


def _require_within(info: ImageInfo, shape: tuple[int, int], pixel_bytes: int, limit: int) -> None:
    size = math.prod(shape) * pixel_bytes
    if size > limit:
        raise ImageError(
            f"{info.path}: {shape[1]:,} x {shape[0]:,} pixels would have to be decoded at once, "
            f"{size / 2**30:,.1f} GB, and the limit is {limit / 2**30:g} GB. If the file is not "
            "damaged, save it as a tiled TIFF."
        )


def _decode_once(info: ImageInfo, plane: int, scratch: Path, *, is_strict: bool = True) -> Window:
    """Decode from top to bottom, for files in which each window would start over."""
    with _open_handles(info, plane, 1) as handles:
        handles.is_strict = is_strict
        _require_within(info, (info.height, info.width), handles.pixel_bytes, LARGEST_DECODED)
        pixels = scratch_array(scratch, (info.height, info.width, handles.bands), handles.dtype)
        mask = scratch_array(scratch, pixels.shape[:2], np.uint8) if info.has_mask else None
        block_rows = handles.block_shape[0]
        step = max(1, STRIP_BYTES // (pixels[0].nbytes * block_rows)) * block_rows
        try:
            for top in range(0, info.height, step):
                rows = slice(top, min(top + step, info.height))
                pixels[rows], strip_mask = handles.read(rows, slice(0, info.width))
                if mask is not None:
                    mask[rows] = strip_mask
        except ImageError as error:
            if not (is_strict and jpeg.is_harmless(error)):
                raise
        else:
            return pixels, mask
    return _decode_once(info, plane, scratch, is_strict=False)
