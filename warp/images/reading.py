"""Reading windows of an image file from several threads."""

import math
import queue
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.images.formats import JPEG, TIFF
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, reason_of
from warp.images.info import ImageInfo, unreadable
from warp.images.staging import require_space
from warp.images.tiff_blocks import block_spans, require_length

LARGEST_IN_MEMORY = 512 * 2**20  # bytes of a decoded image; a larger one goes to a scratch file
LARGEST_FOR_PILLOW = 80_000_000  # pixels; it needs 4 bytes for each beside our copy
STRIP_BYTES = 8 * 2**20
MOST_HANDLES = 16

Window = tuple[NDArray[Any], NDArray[np.uint8] | None]


class Reader:
    """Gives pixels as (rows, columns, bands), and a mask if the file has one."""

    def __init__(self, info: ImageInfo, datasets: list[Any]) -> None:
        self.shape, self.dtype = (info.height, info.width, len(info.bands)), info.dtype
        self._info = info
        self._stored_bands, self._stored_dtype = datasets[0].count, np.dtype(datasets[0].dtypes[0])
        self._decoded: Window | None = None
        # A GDAL dataset serves one thread at a time.
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for dataset in datasets:
            self._idle.put(dataset)

    def read(self, rows: slice, columns: slice) -> Window:
        if self._decoded is None:
            pixels, mask = self._from_file(rows, columns)
        else:
            pixels, mask = self._decoded
            pixels = pixels[rows, columns]
            mask = None if mask is None else np.ascontiguousarray(mask[rows, columns])
        if self._info.lookup is not None:
            pixels = self._info.lookup.take(pixels[..., 0], axis=0, mode="clip")
        return pixels, mask

    def _from_file(self, rows: slice, columns: slice) -> Window:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        shape = rows.stop - rows.start, columns.stop - columns.start, self._stored_bands
        pixels = np.empty(shape, dtype=self._stored_dtype)
        dataset = self._idle.get()
        try:
            with gdal_settings(strict=True):
                dataset.read(out=pixels.transpose(2, 0, 1), window=window)
                return pixels, dataset.read_masks(1, window=window) if self._info.has_mask else None
        except GDAL_ERRORS as error:
            raise unreadable(self._info.path, error) from error
        finally:
            self._idle.put(dataset)

    def decode_once(self, scratch: Path, stack: ExitStack) -> None:
        """Decode from top to bottom, for files in which each window would start over."""
        info = self._info
        if info.format is JPEG and not info.has_mask and info.dtype == np.uint8:
            self._decoded = _decode_jpeg(info)
            if self._decoded is not None:
                return

        def allocate(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
            size = math.prod(shape) * dtype.itemsize
            if size <= LARGEST_IN_MEMORY:
                return np.empty(shape, dtype)
            require_space(scratch, size)
            file = stack.enter_context(TemporaryFile(dir=scratch))  # noqa: SIM115
            return np.asarray(np.memmap(file, dtype, "w+", shape=shape))

        pixels = allocate((info.height, info.width, self._stored_bands), self._stored_dtype)
        mask = allocate(pixels.shape[:2], np.dtype(np.uint8)) if info.has_mask else None
        step = max(1, STRIP_BYTES // pixels[0].nbytes)
        for top in range(0, info.height, step):
            rows = slice(top, min(top + step, info.height))
            pixels[rows], strip_mask = self._from_file(rows, slice(0, info.width))
            if mask is not None:
                mask[rows] = strip_mask
        self._decoded = pixels, mask


def _decode_jpeg(info: ImageInfo) -> Window | None:
    """Pillow gives the values that viewers show; the decoder in rasterio's wheels does not."""
    if info.width * info.height > LARGEST_FOR_PILLOW:
        return None
    from PIL.JpegImagePlugin import JpegImageFile

    try:
        with JpegImageFile(str(info.path)) as picture:
            if picture.mode not in ("L", "RGB"):
                return None
            _require_sound_jpeg(info)
            return np.atleast_3d(np.asarray(picture)), None
    except (OSError, SyntaxError, ValueError) as error:
        raise unreadable(info.path, error) from error


def _require_sound_jpeg(info: ImageInfo) -> None:
    """Pillow paints over damaged data in silence. GDAL tells, and is quick at an eighth's size."""
    try:
        with open_dataset(info.path, driver=JPEG.driver) as dataset:
            dataset.overviews(1)  # each reads the header again
            with gdal_settings(strict=True):
                dataset.read(1, out_shape=(-(-info.height // 8), -(-info.width // 8)))
    except GDAL_ERRORS as error:
        # Some phones write these, and no decoder uses them.
        if "Invalid SOS parameters" not in reason_of(error):
            raise unreadable(info.path, error) from error


@contextmanager
def open_reader(info: ImageInfo, threads: int, scratch: Path) -> Iterator[Reader]:
    """`scratch` is a folder on a disk with room for a decoded copy of a very large image."""
    with ExitStack() as stack:
        stack.enter_context(gdal_settings())
        try:
            datasets = [
                stack.enter_context(open_dataset(info.path, driver=info.format.driver))
                for _ in range(min(threads, MOST_HANDLES) if info.is_seekable else 1)
            ]
            if info.format is TIFF:
                # GDAL's direct reads run past the end of a truncated file without a word.
                require_length(block_spans(datasets[0]), info.path.stat().st_size)
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(info.path, error) from error
        reader = Reader(info, datasets)
        if not info.is_seekable:
            reader.decode_once(scratch, stack)
        yield reader
