"""A whole image that is written and read in windows, in memory or in a scratch file."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from warp.files import PARTIAL, require_space

PANEL = 256  # columns


@dataclass(frozen=True)
class ArrayStore:
    pixels: NDArray[Any]

    def write(self, top: int, left: int, pixels: NDArray[Any]) -> None:
        self.pixels[top : top + len(pixels), left : left + pixels.shape[1]] = pixels

    def read(self, rows: slice, columns: slice) -> NDArray[Any]:
        return self.pixels[rows, columns]


@dataclass(frozen=True)
class FileStore:
    """Upright panels follow each other, so that a window takes a few long reads.

    The file is not mapped, since mapped pages count as the process's memory.
    """

    path: Path
    shape: tuple[int, int, int]
    dtype: np.dtype[Any]

    def write(self, top: int, left: int, pixels: NDArray[Any]) -> None:
        """The pixels span whole panels."""
        with self.path.open("r+b") as file:
            for start in range(0, pixels.shape[1], PANEL):
                file.seek(self._offset(top, left + start))
                file.write(np.ascontiguousarray(pixels[:, start : start + PANEL]).data)

    def read(self, rows: slice, columns: slice) -> NDArray[Any]:
        height, bands = rows.stop - rows.start, self.shape[2]
        window = np.empty((height, columns.stop - columns.start, bands), self.dtype)
        with self.path.open("rb") as file:
            for start in range(columns.start // PANEL * PANEL, columns.stop, PANEL):
                panel = np.empty((height, self._width(start), bands), self.dtype)
                file.seek(self._offset(rows.start, start))
                if file.readinto(panel.reshape(-1).view(np.uint8).data) != panel.nbytes:
                    raise OSError(f"the scratch file {self.path} is cut short")
                shared = panel[:, max(columns.start - start, 0) : columns.stop - start]
                window[:, max(start - columns.start, 0) :][:, : shared.shape[1]] = shared
        return window

    def _width(self, start: int) -> int:
        return min(PANEL, self.shape[1] - start)

    def _offset(self, row: int, start: int) -> int:
        pixels = start * self.shape[0] + row * self._width(start)
        return pixels * self.shape[2] * self.dtype.itemsize


Store = ArrayStore | FileStore


@contextmanager
def open_store(
    folder: Path, shape: tuple[int, int, int], dtype: DTypeLike, most_in_memory: int
) -> Iterator[Store]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= most_in_memory:
        yield ArrayStore(np.empty(shape, dtype))
        return
    require_space(folder, size)
    with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=folder, ignore_cleanup_errors=True) as own:
        path = Path(own, "pixels").absolute()
        path.touch()
        yield FileStore(path, shape, np.dtype(dtype))
