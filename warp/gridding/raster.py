"""A surface's values at the centres of a grid's pixels, tile by tile."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import product
from typing import Any

import numpy as np

from warp.geometry import Floats, lattice
from warp.resampling.grid import Grid
from warp.resampling.painter import Tile
from warp.threads import mapped

TILE_SIZE = 256
MOST_KEPT = 2**24  # pixels, for the contours and the picture
COARSEST_ROUNDING = 2.0**-16  # of the values' range
SINGLE_RANGE = 1e-30, 1e30  # leaves room for overshoot and detail


def pixel_type(values: Floats, nodata: float) -> np.dtype[Any]:
    """float32, unless that would lose the values' detail, as of 979,812.034 mGal."""
    largest, spread = float(np.abs(values).max()), float(np.ptp(values))
    if largest and not SINGLE_RANGE[0] < largest < SINGLE_RANGE[1]:
        return np.dtype(np.float64)
    is_coarse = 0 < COARSEST_ROUNDING * spread < float(np.spacing(np.float32(largest)))
    # The usual -3.4028235e38 is a little over the limit, and rounds to it.
    is_beyond = abs(nodata) > float(np.finfo(np.float32).max) * (1 + 2.0**-25)
    return np.dtype(np.float64 if is_coarse or is_beyond else np.float32)


class Raster:
    """Once `tiles` has run, `kept` holds every `stride`-th pixel of every `stride`-th row.

    `low` and `high` are the extremes of all the pixels, and infinite if none has a value.
    `filled` counts those that have one.
    """

    def __init__(
        self, function: Callable[[Floats], Floats], grid: Grid, dtype: np.dtype[Any], nodata: float
    ) -> None:
        self._function, self.grid, self.dtype = function, grid, dtype
        self.nodata = float(dtype.type(nodata))
        self.stride = math.ceil(math.sqrt(grid.width * grid.height / MOST_KEPT))
        shape = math.ceil(grid.height / self.stride), math.ceil(grid.width / self.stride)
        self.kept = np.empty(shape, dtype)
        self.low, self.high = math.inf, -math.inf
        self.filled = 0

    @property
    def kept_grid(self) -> Grid:
        """The grid whose pixels are centred on those of `kept`."""
        corner = self.grid.to_coordinates(np.full((1, 2), (1 - self.stride) / 2))
        rows, columns = self.kept.shape
        return Grid(columns, rows, np.vstack([self.grid.matrix[:2] * self.stride, corner]))

    def tiles(
        self, threads: int, progress: Callable[[int, int], object] | None
    ) -> Generator[Tile, None, None]:
        """In reading order. Closing the generator waits for the threads."""
        width, height, done = self.grid.width, self.grid.height, 0
        corners = list(product(range(0, height, TILE_SIZE), range(0, width, TILE_SIZE)))
        with closing(mapped(self._values_at, corners, threads)) as each:
            for (y, x), values in zip(corners, each, strict=True):
                self._keep(x, y, values)
                yield self._tile(x, y, values)
                done += values.size
                if progress:
                    progress(done, width * height)

    def _values_at(self, corner: tuple[int, int]) -> Floats:
        y, x = corner
        columns = np.arange(x, min(x + TILE_SIZE, self.grid.width)) + 0.5
        rows = np.arange(y, min(y + TILE_SIZE, self.grid.height)) + 0.5
        values = self._function(self.grid.to_coordinates(lattice(columns, rows)))
        values[~(np.abs(values) <= np.finfo(self.dtype).max)] = np.nan
        return values.reshape(len(rows), len(columns)).astype(self.dtype)

    def _keep(self, x: int, y: int, values: Floats) -> None:
        self.low = float(np.fmin.reduce(values, axis=None, initial=self.low))
        self.high = float(np.fmax.reduce(values, axis=None, initial=self.high))
        self.filled += int(np.count_nonzero(~np.isnan(values)))
        some = values[-y % self.stride :: self.stride, -x % self.stride :: self.stride]
        row, column = math.ceil(y / self.stride), math.ceil(x / self.stride)
        self.kept[row : row + some.shape[0], column : column + some.shape[1]] = some

    def _tile(self, x: int, y: int, values: Floats) -> Tile:
        is_valid = ~np.isnan(values)
        if not math.isnan(self.nodata):
            # GDAL takes a float within a few roundings of the nodata value for it.
            limits = np.finfo(np.float32)
            margin = max(8 * float(limits.eps) * abs(self.nodata), float(limits.tiny))
            is_close = np.abs(values.astype(np.float64) - self.nodata) < margin
            values[is_close] = self.nodata - math.copysign(margin, self.nodata or -1)
            values[~is_valid] = self.nodata
        return Tile(x, y, values[..., None], is_valid * np.uint8(255), int(is_valid.sum()))
