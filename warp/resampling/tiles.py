"""The tiled resampler: each output tile finds its positions, pulls its window, and samples."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from warp._core import _native
from warp.errors import OutputError
from warp.findings import Finding
from warp.options import as_number, as_threads, require_choice
from warp.resampling.grid import Grid, bounds_of
from warp.resampling.kernels import Kernel
from warp.resampling.labels import labels_moved
from warp.resampling.samplers import SAMPLERS
from warp.resampling.source import Blanks, Mask, Pixels, Source
from warp.transform.mapping import OutputMapping

TILE_SIZE = 512
LARGEST_WINDOW = 32 * 2**20  # bytes; a tile that needs more is done in quarters
MOST_KEPT_POSITIONS = 2**25  # output pixels; an exact field takes 16 bytes for each

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Sampling:
    sampler: str
    clamp: bool
    tolerance: float
    threads: int

    @property
    def blends(self) -> bool:
        return SAMPLERS[self.sampler].blends


def settle_sampling(sampler: str, clamp: bool, tolerance: Any, threads: Any) -> Sampling:
    require_choice("sampler", sampler, SAMPLERS)
    return Sampling(
        sampler,
        bool(clamp),
        as_number("tolerance", tolerance, least=0),
        as_threads(threads),
    )


@dataclass(frozen=True)
class Tile:
    x: int
    y: int
    pixels: Pixels  # (rows, columns, bands)
    coverage: Mask  # 255 where a pixel shows valid source data
    covered: int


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
    ) -> None:
        self._source_size, self._mapping, self._grid = source_size, mapping, grid
        self._sampling, self._blanks = sampling, blanks
        self._planes_left, self._is_empty = planes, True
        keeps_fields = planes > 1 and grid.width * grid.height <= MOST_KEPT_POSITIONS
        self._field_at = cache(self._new_field) if keeps_fields else self._new_field

        has_new_nodata = blanks.output_nodata not in (None, blanks.source_nodata)
        self._may_change_labels = has_new_nodata and not sampling.blends
        self._changed_labels = False

        creases = grid.to_pixels(mapping.creases().reshape(-1, 2)).reshape(-1, 2, 2)
        self._creases = creases[np.isfinite(creases).all(axis=(1, 2))]
        # Positions carry the rounding of the grid's coordinates, which grows with their size.
        rounding = math.ulp(max(map(abs, grid.bounds))) / min(grid.resolution)
        snap = min(max(1e-8, 8 * rounding), 1e-5)
        self._kernel = Kernel(sampling.sampler, sampling.clamp, source_size, snap)

    def tiles(self, source: Source, out: Pixels | None = None) -> Generator[Tile, None, None]:
        """Yield the tiles in reading order. With `out`, their pixels are views of it.

        Close the generator before the source: that waits for the threads.
        """
        pool = ThreadPoolExecutor(self._sampling.threads, thread_name_prefix="warp")
        try:
            for future in self._started_ahead(pool, source, out):
                tile = future.result()
                self._is_empty &= tile.covered == 0
                yield tile
        finally:
            pool.shutdown(cancel_futures=True)
        self._planes_left -= 1
        if self._is_empty and not self._planes_left:
            raise self._nothing_reached()

    def _started_ahead(
        self, pool: ThreadPoolExecutor, source: Source, out: Pixels | None
    ) -> Iterator[Future[Tile]]:
        """Finished tiles wait in memory for their turn, so only a few are started ahead."""
        started: deque[Future[Tile]] = deque()
        for y in range(0, self._grid.height, TILE_SIZE):
            for x in range(0, self._grid.width, TILE_SIZE):
                started.append(pool.submit(self._tile, source, x, y, out))
                if len(started) > 3 * self._sampling.threads:
                    yield started.popleft()
        yield from started

    def findings(self) -> list[Finding]:
        """What the tiles have shown so far."""
        return [labels_moved(self._blanks.output_nodata)] if self._changed_labels else []

    def _nothing_reached(self) -> OutputError:
        targets = self._mapping.from_targets(self._mapping.transform.points.target)
        area, span = (
            " ".join(f"{bound:.10g}" for bound in bounds)
            for bounds in (self._grid.bounds, bounds_of(targets))
        )
        return OutputError(
            f"no valid source pixel reaches the output, which covers {area} (xmin ymin xmax "
            f"ymax); the control points span {span}. Check the bounds, the reference "
            "or the CRS, and that the points belong to this image."
        )

    def _tile(self, source: Source, x: int, y: int, out: Pixels | None) -> Tile:
        shape = min(TILE_SIZE, self._grid.height - y), min(TILE_SIZE, self._grid.width - x)
        if out is None:
            pixels = np.empty((*shape, source.shape[2]), dtype=source.dtype)
        else:
            pixels = out[y : y + shape[0], x : x + shape[1]]
        coverage = np.empty(shape, dtype=np.uint8)
        return Tile(x, y, pixels, coverage, self._render(source, x, y, pixels, coverage))

    def _new_field(self, x: int, y: int, width: int, height: int) -> _native.Field:
        field = _native.Field(
            x, y, width, height, *self._source_size, self._sampling.tolerance, self._creases
        )
        while not field.finished:
            field.supply(self._mapping.to_source(self._grid.to_coordinates(field.pending())))
        return field

    def _render(self, source: Source, x: int, y: int, pixels: Pixels, coverage: Mask) -> int:
        height, width = coverage.shape
        field = self._field_at(x, y, width, height)
        left, top, right, bottom = field.source_box()
        if left > right:
            pixels[:], coverage[:] = self._blanks.empty_pixel(source.shape[2], source.dtype), 0
            return 0
        columns, rows = self._span(left, right, axis=0), self._span(top, bottom, axis=1)
        window_bytes = (
            (rows.stop - rows.start) * (columns.stop - columns.start) * pixels[0, 0].nbytes
        )
        if window_bytes > LARGEST_WINDOW and max(width, height) > _native.ROOT_CELL:
            return self._render_in_quarters(source, x, y, pixels, coverage)

        window, mask = source.read(rows, columns)
        blanks = self._blanks
        if self._may_change_labels and (window == blanks.output_nodata).any():
            self._changed_labels = True
        corner = columns.start, rows.start
        return self._kernel.sample(field, (window, mask), corner, blanks, pixels, coverage)

    def _span(self, low: float, high: float, axis: int) -> slice:
        reach = SAMPLERS[self._sampling.sampler].reach
        size = self._source_size[axis]
        return slice(max(min(int(low), size - 1) - reach, 0), min(int(high) + reach + 1, size))

    def _render_in_quarters(
        self, source: Source, x: int, y: int, pixels: Pixels, coverage: Mask
    ) -> int:
        cells = math.ceil(max(coverage.shape) / _native.ROOT_CELL)
        half = math.ceil(cells / 2) * _native.ROOT_CELL
        covered = 0
        for top in range(0, coverage.shape[0], half):
            for left in range(0, coverage.shape[1], half):
                part = np.s_[top : top + half, left : left + half]
                part_coverage = np.empty_like(coverage[part], order="C")
                covered += self._render(source, x + left, y + top, pixels[part], part_coverage)
                coverage[part] = part_coverage
        return covered
