"""A source of which only the inside of a polygon counts."""

import numpy as np

from warp.geometry import Floats, edges_of
from warp.resampling.source import Mask, Pixels, Source


def outlined(source: Source, polygon: Floats | None) -> Source:
    return source if polygon is None else OutlinedSource(source, polygon)


class OutlinedSource:
    def __init__(self, source: Source, polygon: Floats) -> None:
        self._source, self._edges = source, edges_of(polygon)
        self.shape, self.dtype = source.shape, source.dtype

    def read(self, rows: slice, columns: slice) -> tuple[Pixels, Mask | None]:
        pixels, mask = self._source.read(rows, columns)
        inside = self._inside(rows, columns)
        if inside.all():
            return pixels, mask
        return pixels, inside if mask is None else inside * mask

    def _inside(self, rows: slice, columns: slice) -> Mask:
        """1 for a pixel whose centre has an odd number of edges to its left."""
        heights = self._edges[..., 1]
        near = self._edges[(heights.max(axis=1) > rows.start) & (heights.min(axis=1) < rows.stop)]
        (x0, y0), (x1, y1) = near.transpose(1, 2, 0)
        ys = np.arange(rows.start, rows.stop) + 0.5
        row, edge = np.nonzero((y0 <= ys[:, None]) != (y1 <= ys[:, None]))
        xs = x0[edge] + (ys[row] - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
        width = columns.stop - columns.start
        first_column = np.ceil(xs - 0.5 - columns.start).clip(0, width).astype(np.intp)
        crossings = np.zeros((len(ys), width + 1), np.uint8)
        np.bitwise_xor.at(crossings, (row, first_column), 1)
        return np.bitwise_xor.accumulate(crossings[:, :width], axis=1)
