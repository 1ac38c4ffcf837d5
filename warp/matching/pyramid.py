"""An image in grey at every scale, in bounded memory."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from warp.geometry import Floats, lattice
from warp.matching.grey import Grey, Toning, block_means, toning_for

Read = Callable[[slice, slice], tuple[NDArray[Any], NDArray[np.bool_]]]

MOST_KEPT = 3_000_000  # pixels of the largest copy in memory
WINDOW_BYTES = 16 * 2**20
HOLE_SIDE, HOLE_SHARE = 5, 0.55  # a pixel with so many valid ones around it is no border


class Pyramid:
    """Level k holds the means of blocks of 2^k pixels. Those too large to keep are read on demand.

    `read` gives a window's channels, and where they are valid. Positions count from the corner.
    """

    def __init__(
        self, size: tuple[int, int], read: Read, pixel_bytes: int = 8, partner: Toning | None = None
    ) -> None:
        self.size, self._read = size, read
        self._window_side = math.isqrt(WINDOW_BYTES // max(pixel_bytes, 8))
        self._first_kept = max(0, math.ceil(math.log2(math.prod(size) / MOST_KEPT) / 2))
        self._first_kept = min(self._first_kept, int(math.log2(min(size))))
        width, height = (side >> self._first_kept for side in size)
        channels = self._means(self._first_kept, 0, 0, width, height)
        self.toning = toning_for(channels, partner)
        self._kept = [_without_holes(self.toning.grey(channels))]
        while min(self._kept[-1].shape) >= 4:
            last = self._kept[-1]
            halved = block_means(last[..., None], ~np.isnan(last), 2)
            self._kept.append(halved[..., 0].astype(np.float32))

    def sample(self, positions: Floats, step: float) -> Grey:
        """The values at (patches, rows, columns, 2) positions that are about `step` apart."""
        level = max(0, math.floor(math.log2(step) + 0.25))
        level = min(level, self._first_kept + len(self._kept) - 1)
        indices = positions / 2**level - 0.5
        if level >= self._first_kept:
            return _bilinear(self._kept[level - self._first_kept], indices)
        return np.stack([self._from_window(level, patch) for patch in indices])

    def copy(self, step: float, box: Floats | None = None) -> Grey:
        """The image, or the part between two corners, with pixels that are `step` wide."""
        low, high = np.array([(0, 0), self.size]) if box is None else box
        counts = np.maximum((high - low) // step, 1).astype(int)
        positions = low + step * (lattice(*map(np.arange, counts)) + 0.5)
        return self.sample(positions.reshape(1, counts[1], counts[0], 2), step)[0]

    def _from_window(self, level: int, indices: Floats) -> Grey:
        limits = np.array(self.size) >> level
        low = np.floor(indices.min(axis=(0, 1))).clip(0, limits).astype(int)
        high = (np.floor(indices.max(axis=(0, 1))) + 2).clip(0, limits).astype(int)
        if (high <= low).any():
            return np.full(indices.shape[:2], np.nan, np.float32)
        grey = self.toning.grey(self._means(level, *low.tolist(), *high.tolist()))
        return _bilinear(_without_holes(grey), indices - low)

    def _means(self, level: int, left: int, top: int, right: int, bottom: int) -> Floats:
        """The limits are in the level's own pixels."""
        stride = max(1, self._window_side >> level)

        def parts(start: int, stop: int) -> list[slice]:
            starts = range(start, stop, stride)
            return [slice(at << level, min(at + stride, stop) << level) for at in starts]

        return np.vstack(
            [
                np.hstack(
                    [block_means(*self._read(rows, part), 2**level) for part in parts(left, right)]
                )
                for rows in parts(top, bottom)
            ]
        )


def _bilinear(grey: Grey, indices: Floats) -> Grey:
    coordinates = [indices[..., 1], indices[..., 0]]
    return ndimage.map_coordinates(grey, coordinates, order=1, cval=np.nan, prefilter=False)


def _without_holes(grey: Grey) -> Grey:
    """Each missing pixel would blank all that a filter reaches from it."""
    missing = np.isnan(grey)
    if not missing.any():
        return grey
    shares = ndimage.uniform_filter((~missing).astype(np.float32), HOLE_SIDE)
    means = ndimage.uniform_filter(np.where(missing, np.float32(0), grey), HOLE_SIDE)
    is_hole = missing & (shares > HOLE_SHARE)
    return np.where(is_hole, means / np.maximum(shares, HOLE_SHARE), grey)
