"""The tiled resampler: all tiles of an output, in reading order, on several threads."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cache

from warp.errors import OutputError
from warp.findings import Finding
from warp.resampling.grid import Grid, bounds_of
from warp.resampling.kernels import Part
from warp.resampling.labels import labels_moved
from warp.resampling.painter import Painter, Spread, Tile
from warp.resampling.sampling import Sampling
from warp.resampling.source import Blanks, Pixels, Source
from warp.threads import in_order
from warp.transform.mapping import OutputMapping

TILE_SIZE, SMALL_TILE_SIZE = 512, 384
MOST_KEPT_POSITIONS = 2**25  # output pixels; an exact field takes 16 bytes for each


def tile_size_for(grid: Grid) -> int:
    """A file holds whole tiles, which can nearly double a small output."""
    usual, small = (
        (grid.width + -grid.width % side) * (grid.height + -grid.height % side)
        for side in (TILE_SIZE, SMALL_TILE_SIZE)
    )
    is_worth_it = max(grid.width, grid.height) > TILE_SIZE and small < 0.85 * usual
    return SMALL_TILE_SIZE if is_worth_it else TILE_SIZE


def areas_of(whole: Part, side: int | None = None) -> Iterator[Part]:
    side = side or TILE_SIZE
    for y in range(whole.top, whole.bottom, side):
        for x in range(whole.left, whole.right, side):
            yield Part(x, y, min(x + side, whole.right), min(y + side, whole.bottom))


class Resampler:
    """Serves any number of planes of one size, one after the other."""

    def __init__(
        self,
        source_size: tuple[int, int],
        mapping: OutputMapping,
        grid: Grid,
        sampling: Sampling,
        blanks: Blanks,
        planes: int = 1,
        tile_size: int | None = None,
    ) -> None:
        self.painter = Painter(source_size, mapping, grid, sampling, blanks)
        self.whole, self.tile_size = Part(0, 0, grid.width, grid.height), tile_size or TILE_SIZE
        self._planes_left, self._is_empty, self._has_changed_labels = planes, True, False
        most_kept = MOST_KEPT_POSITIONS if sampling.tolerance else sampling.budget.output // 16
        keeps_fields = planes > 1 and grid.width * grid.height <= most_kept
        self._field_of = cache(self.painter.field_of) if keeps_fields else self.painter.field_of

    def tiles(self, source: Source, out: Pixels | None = None) -> Generator[Tile, None, None]:
        """With `out`, the tiles' pixels are views of it.

        Close the generator before the source: that waits for the threads.
        """
        sampling = self.painter.sampling
        ahead, side = 3 * sampling.threads, self.tile_size
        if out is None:
            tile_bytes = side**2 * (source.shape[2] * source.dtype.itemsize + 1)
            ahead = max(1, min(ahead, sampling.budget.tiles // tile_bytes))
        elif sampling.tolerance and math.prod(self.whole.shape) > 32 * sampling.threads * side**2:
            side *= 2  # with fewer steps in Python, threads seldom wait for its lock

        def paint(area: Part, spread: Spread) -> Tile:
            pixels = None if out is None else out[area.within(0, 0)]
            return self.painter.tile(source, area, pixels, self._field_of(area), spread)

        return self.watched(in_order(paint, areas_of(self.whole, side), sampling.threads, ahead))

    def watched(self, tiles: Generator[Tile, None, None]) -> Generator[Tile, None, None]:
        """Those of one plane, wherever they are painted."""
        with closing(tiles):
            for tile in tiles:
                self._is_empty &= tile.covered == 0
                self._has_changed_labels |= tile.has_changed_labels
                yield tile
        self._planes_left -= 1
        if self._is_empty and not self._planes_left:
            raise nothing_reached(self.painter)

    def findings(self) -> list[Finding]:
        """What the tiles have shown so far."""
        return [labels_moved(self.painter.blanks.output_nodata)] if self._has_changed_labels else []


def nothing_reached(painter: Painter) -> OutputError:
    targets = painter.mapping.from_targets(painter.mapping.transform.points.target)
    area, span = (
        " ".join(f"{bound:.10g}" for bound in bounds)
        for bounds in (painter.grid.bounds, bounds_of(targets))
    )
    return OutputError(
        f"no valid source pixel reaches the output, which covers {area} (xmin ymin xmax "
        f"ymax); the control points span {span}. Check the bounds, the reference "
        "or the CRS, and that the points belong to this image."
    )
