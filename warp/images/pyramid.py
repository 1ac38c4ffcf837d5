"""The levels of a pyramid, each made from the tiles of the one below as they go by."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.images.geotiff import Layout
from warp.images.stores import Store, open_store

Pixels = NDArray[Any]
Placed = tuple[int, int, int, Pixels]  # the plane, top and left of a tile


def level_shapes(layout: Layout) -> list[tuple[int, int]]:
    """From the full size down to one tile."""
    shapes = [(layout.height, layout.width)]
    while max(shapes[-1]) > layout.tile_size:
        rows, columns = shapes[-1]
        shapes.append((-(-rows // 2), -(-columns // 2)))
    return shapes


@dataclass(frozen=True)
class Pyramid:
    layout: Layout
    planes: int
    blends: bool
    scratch: Path
    most_in_memory: int

    def levels(self, base: Iterable[Placed], stack: ExitStack) -> Iterator[Iterator[Pixels]]:
        """Each level's tiles, plane by plane. One must be used up before the next is taken."""
        tiles = base
        for rows, columns in level_shapes(self.layout)[1:]:
            shape = self.planes * rows, columns, len(self.layout.bands)
            opened = open_store(self.scratch, shape, self.layout.dtype, self.most_in_memory)
            store = stack.enter_context(opened)
            yield self._halved_into(store, rows, tiles)
            tiles = self._tiles_of(store, rows, columns)
        yield (pixels for *_, pixels in tiles)

    def _halved_into(self, store: Store, rows: int, tiles: Iterable[Placed]) -> Iterator[Pixels]:
        layout = self.layout
        for plane, top, left, pixels in tiles:
            if self.blends and layout.palette is None:
                half = halved(pixels, layout.nodata, has_alpha=layout.ends_in_alpha)
            else:
                half = pixels[::2, ::2]
            store.write(plane * rows + top // 2, left // 2, half)
            yield pixels

    def _tiles_of(self, store: Store, rows: int, columns: int) -> Iterator[Placed]:
        side = self.layout.tile_size
        for plane in range(self.planes):
            for top in range(0, rows, side):
                down = slice(plane * rows + top, plane * rows + min(top + side, rows))
                for left in range(0, columns, side):
                    yield plane, top, left, store.read(down, slice(left, min(left + side, columns)))


def halved(pixels: Pixels, nodata: float | None, *, has_alpha: bool) -> Pixels:
    """The means of 2 x 2 pixels, without nodata and NaN, and weighted by alpha."""
    dtype, (height, width, _) = pixels.dtype, pixels.shape
    if height % 2 or width % 2:
        pixels = np.pad(pixels, [(0, height % 2), (0, width % 2), (0, 0)], mode="edge")
    is_valid = None if nodata is None else pixels != nodata
    if dtype.kind in "fc":
        is_valid = ~np.isnan(pixels) & (True if is_valid is None else is_valid)
    is_even = (is_valid is None or is_valid.all()) and not (has_alpha and np.ptp(pixels[..., -1]))
    if is_even and dtype.kind in "iu" and dtype.itemsize <= 2:
        sums = _sums(pixels, np.dtype(f"i{2 * dtype.itemsize}"))
        half = ((sums + 1 + (sums >> 2 & 1)) >> 2).astype(dtype)  # ties go to even
    else:
        weights = np.ones(pixels.shape) if is_valid is None else is_valid.astype(float)
        if has_alpha and not is_even:
            weights[..., :-1] *= np.nan_to_num(pixels[..., -1:])
        totals = _sums(weights, weights.dtype)
        with np.errstate(all="ignore"):
            weighted = np.where(weights > 0, pixels, 0) * (weights / 4)
            means = _sums(weighted, weighted.dtype) / (totals / 4)
            means = means.round() if dtype.kind in "iu" else means
            half = np.where(totals > 0, means.astype(dtype), pixels[::2, ::2])
    if nodata is not None:
        # A mean of valid values must not come out as nodata.
        for other in pixels[::2, ::2], pixels[::2, 1::2], pixels[1::2, ::2], pixels[1::2, 1::2]:
            np.copyto(half, other, where=half == nodata)
    return half


def _sums(pixels: Pixels, dtype: np.dtype[Any]) -> Pixels:
    rows = np.add(pixels[::2], pixels[1::2], dtype=dtype)
    sums = np.empty((len(rows), rows.shape[1] // 2, rows.shape[2]), dtype)
    for band in range(rows.shape[2]):  # NumPy is slow along an axis of three
        np.add(rows[:, ::2, band], rows[:, 1::2, band], out=sums[..., band])
    return sums
