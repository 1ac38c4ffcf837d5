"""An image at every halving of its size, for showing any part of it in bounded memory."""

import math
import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image
from rasterio.enums import ColorInterp

from warp.errors import ImageError, WarpError
from warp.images.info import ImageInfo
from warp.images.pyramid import halved
from warp.images.reading import Reader, open_reader
from warp.report.previews import SAMPLES_PER_SIDE, STRETCH, Picture, block_means, shown_bands
from warp.resampling.source import Pixels

TILE = 512
KEPT_PIXELS = 2**23  # levels up to this size stay in memory, and finer ones are read as needed
CACHED_BYTES = 64 * 2**20
STRIP_PIXELS = 2**21
READERS = 3

Levels = tuple[float, float]  # the values that are shown as black and white


class Pyramid:
    """A pixel of level n is the mean of 2^n x 2^n of the first plane's, counted from the corner.

    Pixels are (red, green, blue, alpha) or (grey, alpha), in the image's own values with an alpha
    up to 255. A thread reads the image once, and the coarse levels are clear until it gets there.
    """

    def __init__(self, info: ImageInfo, scratch: Path, on_change: Callable[[], None]) -> None:
        self.info = info = info.in_colours()
        self.progress = 0.0
        self.error: WarpError | None = None
        self.levels: Levels = (0.0, 255.0)
        self.limits: Levels = self.levels
        self.top = max(math.ceil(math.log2(max(info.size) / TILE)), 0)
        self._is_bytes = info.dtype == np.uint8
        self._bands = shown_bands(info)
        self.dtype = np.dtype(np.uint8 if self._is_bytes else np.float32)
        self.depth = 4 if self._is_bytes else len(self._bands) + 1
        self._kept = {
            level: np.zeros((*self.shape(level), self.depth), self.dtype)
            for level in range(self.top + 1)
            if math.prod(self.shape(level)) <= KEPT_PIXELS
        }
        tile_bytes = TILE**2 * self.depth * self.dtype.itemsize
        self._tile = lru_cache(CACHED_BYTES // tile_bytes)(self._read_tile)
        self._reader: Reader | None = None
        self._reading = threading.Semaphore(READERS)
        self._is_open, self._is_done, self._is_closing = (threading.Event() for _ in range(3))
        self._thread = threading.Thread(target=self._run, args=(scratch, on_change), daemon=True)
        self._thread.start()

    def shape(self, level: int) -> tuple[int, int]:
        return -(-self.info.height >> level), -(-self.info.width >> level)

    def wait(self, seconds: float | None = None) -> None:
        """For the whole image to be read. Raises what stopped that."""
        self._is_done.wait(seconds)
        if self.error:
            raise self.error

    def close(self) -> None:
        self._is_closing.set()
        if self._is_open.is_set():  # decoding cannot be interrupted
            self._thread.join()

    @property
    def reader(self) -> Reader:
        self._is_open.wait()
        if self._reader is None:
            raise self.error or ImageError(f"{self.info.path} is closed.")
        return self._reader

    def window(self, level: int, rows: slice, columns: slice) -> Pixels:
        if level in self._kept and (level or self._is_done.is_set()):
            return self._kept[level][rows, columns]
        out = np.empty(
            (rows.stop - rows.start, columns.stop - columns.start, self.depth), self.dtype
        )
        for top in range(rows.start // TILE * TILE, rows.stop, TILE):
            for left in range(columns.start // TILE * TILE, columns.stop, TILE):
                y, x = max(top, rows.start), max(left, columns.start)
                part = self._tile(level, top, left)[
                    y - top : rows.stop - top, x - left : columns.stop - left
                ]
                y, x = y - rows.start, x - columns.start
                out[y : y + part.shape[0], x : x + part.shape[1]] = part
        return out

    def tile(self, level: int, column: int, row: int, levels: Levels) -> Picture:
        rows, columns = (
            slice(index * TILE, min((index + 1) * TILE, side))
            for index, side in zip((row, column), self.shape(level), strict=True)
        )
        return self.shown(self.window(level, rows, columns), levels)

    def shown(self, pixels: Pixels, levels: Levels) -> Picture:
        """As RGBA bytes."""
        low, high = levels
        is_inverted = self.info.is_inverted or self.info.bands[0].colour == ColorInterp.cyan
        if self._is_bytes and (low, high) == (0, 255) and not is_inverted:
            return pixels
        with np.errstate(all="ignore"):
            shades = (pixels[..., :-1] - np.float32(low)) * np.float32(255 / (high - low or 1))
        shades = np.nan_to_num(shades, copy=False).clip(0, 255)
        picture = np.empty((*pixels.shape[:2], 4), np.uint8)
        picture[..., :3] = (255 - shades if is_inverted else shades).round()
        picture[..., 3] = pixels[..., -1].round() if not self._is_bytes else pixels[..., -1]
        return picture

    def _run(self, scratch: Path, on_change: Callable[[], None]) -> None:
        """GDAL's settings belong to a thread, so the one that opens the image must close it."""
        try:
            with open_reader(self.info, 0, READERS, scratch) as self._reader:
                self._is_open.set()
                self._fill(on_change)
                self._is_done.set()
                on_change()
                self._is_closing.wait()
                for _ in range(READERS):
                    self._reading.acquire()
                self._reader = None
                self._reading.release(READERS)
        except (WarpError, OSError, MemoryError) as error:
            plain = ImageError(f"{self.info.path}: cannot show the image: {error or 'no memory'}.")
            self._reader, self.error = None, error if isinstance(error, WarpError) else plain
        finally:
            self._is_open.set()
            self._is_done.set()
            on_change()

    def _fill(self, on_change: Callable[[], None]) -> None:
        finest = min(self._kept)
        height, width = self.shape(finest)
        for top in range(0, height, TILE):
            for left in range(0, width, TILE):
                if self._is_closing.is_set():
                    return
                block = self._read_tile(finest, top, left)
                for level, kept in self._kept.items():
                    y, x = top >> (level - finest), left >> (level - finest)
                    kept[y : y + block.shape[0], x : x + block.shape[1]] = block
                    block = _halved(block)
            self._measure(self._kept[finest][: top + TILE])
            self.progress = min((top + TILE) / height, 1.0)
            on_change()

    def _measure(self, pixels: Pixels) -> None:
        stride = 1 + math.isqrt(pixels[..., 0].size // 250_000)
        some = pixels[::stride, ::stride]
        seen = some[some[..., -1] > 0][:, :-1]
        # Labels and faint data would be black at their own levels.
        if self._is_bytes and (not seen.size or seen.max() >= 64):
            self.levels = self.limits
        elif seen.size:
            # The few bright pixels of a sparse image can fall between the samples.
            most = float(pixels[..., :-1].max(initial=seen.max(), where=pixels[..., -1:] > 0))
            least = float(seen.min())
            whole = least, most if most > least else least + 1
            low, high = np.percentile(seen.astype(float), STRETCH).tolist()
            self.levels = (low, high) if high > low else whole
            self.limits = self.limits if self._is_bytes else whole

    def _read_tile(self, level: int, top: int, left: int) -> Pixels:
        step, (width, height) = 2**level, self.info.size
        columns = slice(left * step, min((left + TILE) * step, width))
        bottom = min((top + TILE) * step, height)
        strip = max(STRIP_PIXELS // (TILE * step**2), 1) * step
        with self._reading:
            parts = [
                self._reduced(slice(y, min(y + strip, bottom)), columns, step)
                for y in range(top * step, bottom, strip)
            ]
        return np.vstack(parts)

    def _reduced(self, rows: slice, columns: slice, step: int) -> Pixels:
        info = self.info
        is_opaque = info.nodata is None and not info.has_mask and info.alpha_band is None
        if self._is_bytes and is_opaque:  # as most scans are, and Pillow is many times faster
            window = self.reader.read(rows, columns)[0]
            if self._bands != list(range(window.shape[2])):
                window = window[..., self._bands]
            picture = Image.fromarray(window[..., 0] if len(self._bands) == 1 else window)
            return np.asarray(picture.reduce(step).convert("RGBA"))
        stride = max(step // SAMPLES_PER_SIDE, 1)
        means = block_means(self.reader, info, rows, columns, step, stride)
        means[..., -1] *= 255
        if not self._is_bytes:
            return means
        as_rgba = [0, 1, 2, 3] if len(self._bands) == 3 else [0, 0, 0, 1]
        return np.ascontiguousarray(means[..., as_rgba].round(), np.uint8)


def _halved(block: Pixels) -> Pixels:
    if block.dtype == np.uint8:
        return np.asarray(Image.fromarray(block).reduce(2))
    return halved(block, None, has_alpha=True)
