"""The levels of a pyramid, each made from the tiles of the one below as they go by."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from warp.images.encoding import Encoding
from warp.images.geotiff import Block, Layout, Piece
from warp.images.stores import Store, open_store

Pixels = NDArray[Any]
Placed = tuple[int, Piece]  # a tile, with its plane


def levels_of(layout: Layout) -> list[Layout]:
    """From the full size down to one tile."""
    levels = [layout]
    while max((last := levels[-1]).height, last.width) > layout.tile_size:
        levels.append(replace(last, height=-(-last.height // 2), width=-(-last.width // 2)))
    return levels


@dataclass(frozen=True)
class Pyramid:
    layout: Layout
    planes: int
    encoding: Encoding
    scratch: Path

    def levels(
        self, base: Iterable[Placed], stack: ExitStack
    ) -> Iterator[tuple[Layout, Iterator[Piece]]]:
        """Each level's tiles, plane by plane. One must be used up before the next is taken."""
        tiles, (below, *others) = base, levels_of(self.layout)
        for level in others:
            sides, most = (self.planes * level.height, level.width), self.encoding.budget.output
            pixels, coverage = (
                stack.enter_context(open_store(self.scratch, (*sides, bands), dtype, limit))
                for bands, dtype, limit in (
                    (len(level.bands), level.dtype, most),
                    (1, np.dtype(np.uint8), most // 3),
                )
            )
            yield below, self._halved_into(pixels, coverage, level, tiles)
            tiles, below = self._tiles_of(pixels, coverage, level), level
        yield below, (tile for _, tile in tiles)

    def _halved_into(
        self, pixels: Store, coverage: Store, level: Layout, tiles: Iterable[Placed]
    ) -> Iterator[Piece]:
        for plane, tile in tiles:
            half, covered = tile.pixels[::2, ::2], tile.coverage[::2, ::2]
            if self.encoding.blends and level.palette is None and tile.covered:
                is_whole = tile.covered == tile.coverage.size
                shown = None if is_whole else tile.coverage > 0
                half = halved(tile.pixels, level.nodata, shown, has_alpha=level.ends_in_alpha)
                if shown is not None:
                    covered = np.uint8(255) * (_sums(_even(shown[..., None]), np.uint8)[..., 0] > 0)
            top = plane * level.height + tile.y // 2
            pixels.write(top, tile.x // 2, half)
            coverage.write(top, tile.x // 2, covered[..., None])
            yield tile

    def _tiles_of(self, pixels: Store, coverage: Store, level: Layout) -> Iterator[Placed]:
        side = level.tile_size
        for plane in range(self.planes):
            for y in range(0, level.height, side):
                top = plane * level.height + y
                rows = slice(top, top + min(side, level.height - y))
                for x in range(0, level.width, side):
                    columns = slice(x, min(x + side, level.width))
                    shown = coverage.read(rows, columns)[..., 0]
                    count = int(np.count_nonzero(shown))
                    yield plane, Block(x, y, pixels.read(rows, columns), shown, count)


def halved(
    pixels: Pixels, nodata: float | None, shown: NDArray[np.bool_] | None = None, *, has_alpha: bool
) -> Pixels:
    """The means of 2 x 2 pixels that are `shown`, without nodata and NaN, weighted by alpha."""
    dtype, pixels = pixels.dtype, _even(pixels)
    is_valid = None if nodata is None else pixels != nodata
    if dtype.kind in "fc":
        is_valid = ~np.isnan(pixels) & (True if is_valid is None else is_valid)
    if shown is not None:
        is_valid = _even(shown[..., None]) & (True if is_valid is None else is_valid)
    is_even = (is_valid is None or is_valid.all()) and not (has_alpha and np.ptp(pixels[..., -1]))
    if is_even and dtype.kind in "iu" and dtype.itemsize <= 2:
        sums = _sums(pixels, np.dtype(f"i{2 * dtype.itemsize}"))
        half = ((sums + 1 + (sums >> 2 & 1)) >> 2).astype(dtype)  # ties go to even
    else:
        weights = np.ones(pixels.shape) * (True if is_valid is None else is_valid)
        if has_alpha and not is_even:
            weights[..., :-1] *= np.nan_to_num(pixels[..., -1:])
        totals = _sums(weights, weights.dtype)
        with np.errstate(all="ignore"):
            weighted = np.where(weights > 0, pixels, 0) * (weights / 4)
            means = _sums(weighted, weighted.dtype) / (totals / 4)
            means = means.round() if dtype.kind in "iu" else means
            half = np.where(totals > 0, means.astype(dtype), _picked(pixels, shown))
    if nodata is not None:
        # A mean of valid values must not come out as nodata.
        for other in pixels[::2, ::2], pixels[::2, 1::2], pixels[1::2, ::2], pixels[1::2, 1::2]:
            np.copyto(half, other, where=half == nodata)
    return half


def _picked(pixels: Pixels, shown: NDArray[np.bool_] | None) -> Pixels:
    """One pixel of each 2 x 2, and one that is shown if any is."""
    picked = pixels[::2, ::2]
    if shown is not None:
        mask = _even(shown[..., None])
        for y, x in (1, 1), (1, 0), (0, 1), (0, 0):
            picked = np.where(mask[y::2, x::2], pixels[y::2, x::2], picked)
    return picked


def _even(pixels: Pixels) -> Pixels:
    odd = [(0, side % 2) for side in pixels.shape[:2]]
    return np.pad(pixels, [*odd, (0, 0)], mode="edge") if np.any(odd) else pixels


def _sums(pixels: Pixels, dtype: DTypeLike) -> Pixels:
    rows = np.add(pixels[::2], pixels[1::2], dtype=dtype)
    sums = np.empty((len(rows), rows.shape[1] // 2, rows.shape[2]), dtype)
    for band in range(rows.shape[2]):  # NumPy is slow along an axis of three
        np.add(rows[:, ::2, band], rows[:, 1::2, band], out=sums[..., band])
    return sums
