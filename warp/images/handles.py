"""Reading windows of a file through GDAL, from several threads."""

import math
import queue
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import rasterio

from warp.errors import ImageError
from warp.images.block_cache import Window
from warp.images.damage import damage_as_error
from warp.images.formats import TIFF
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, unreadable
from warp.images.info import ImageInfo
from warp.images.tiff_blocks import block_spans, require_length
from warp.images.tiff_directories import FILL_ORDER, end_of_blocks

LARGEST_BLOCK = 2 * 2**30  # bytes of decoded pixels
MOST_HANDLES = 16


class Handles:
    """A GDAL dataset serves one thread at a time."""

    def __init__(self, info: ImageInfo, datasets: list[Any]) -> None:
        self._info = info
        self.bands, self.block_shape = datasets[0].count, datasets[0].block_shapes[0]
        self.dtype = info.dtype if info.lookup is None else np.dtype(datasets[0].dtypes[0])
        self.pixel_bytes = self.bands * self.dtype.itemsize
        self.is_compressed = datasets[0].compression is not None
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
def open_handles(
    info: ImageInfo, plane: int, threads: int, *, is_checked: bool = False
) -> Iterator[Handles]:
    """`is_checked` says that the file has been opened before, and found whole."""
    name = info.gdal_name(plane, as_stored=info.conversion is not None)
    inks = rasterio.Env(GDAL_JPEG_TO_RGB=info.conversion is None)
    with gdal_settings(direct=_allows_direct_reads(info)), inks, ExitStack() as stack:
        try:
            datasets = [
                stack.enter_context(open_dataset(name, driver=info.format.driver))
                for _ in range(min(threads, MOST_HANDLES))
            ]
            if info.format is TIFF and not is_checked:
                _require_whole(info, datasets[0])
        except (OSError, *GDAL_ERRORS) as error:
            raise unreadable(info.path, error) from error
        handles = Handles(info, datasets)
        require_within(info, handles.block_shape, handles.pixel_bytes, LARGEST_BLOCK)
        yield handles


def _require_whole(info: ImageInfo, dataset: Any) -> None:
    """GDAL's direct reads run past the end of a truncated file without a word."""
    end = None
    if info.directory and info.planes == 1:  # quicker than asking GDAL for each block
        with info.path.open("rb") as file:
            end = end_of_blocks(file, info.directory)
    require_length([(0, end)] if end else block_spans(dataset), info.path.stat().st_size)


def _allows_direct_reads(info: ImageInfo) -> bool:
    """They go round libtiff, which is what puts reversed bits back in order."""
    return info.directory is not None and info.directory.number(FILL_ORDER, 1) == 1


def require_within(info: ImageInfo, shape: tuple[int, int], pixel_bytes: int, limit: int) -> None:
    size = math.prod(shape) * pixel_bytes
    if size > limit:
        raise ImageError(
            f"{info.path}: {shape[1]:,} x {shape[0]:,} pixels would have to be decoded at once, "
            f"{size / 2**30:,.1f} GB, and the limit is {limit / 2**30:g} GB. If the file is not "
            "damaged, save it as a tiled TIFF."
        )
