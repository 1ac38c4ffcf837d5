"""One output tile: it finds its positions, pulls its windows, and samples."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from warp._core import _native
from warp.resampling.grid import Grid
from warp.resampling.kernels import Kernel, Part
from warp.resampling.sampling import Sampling
from warp.resampling.source import Blanks, Mask, Pixels, Source
from warp.threads import Allowance
from warp.transform.mapping import OutputMapping

LARGEST_WINDOW = 8 * 2**20  # bytes; a tile that needs more is done in parts
LONGEST_WINDOW = 2**18  # pixels; the vector kernels count them in 19 bits


class Piece(NamedTuple):
    part: Part
    window: tuple[slice, slice] | None  # the source's rows and columns that it needs
    cost: int  # bytes


Spread = Callable[[Callable[[Piece], int], list[Piece]], Iterable[int]]  # as `map` does


@dataclass
class Tile:
    x: int
    y: int
    pixels: Pixels  # (rows, columns, bands)
    coverage: Mask  # 255 where a pixel shows valid source data
    covered: int = 0
    has_changed_labels: bool = False
    has_moved_values: bool = False  # as its source was read in another process


class Painter:
    """Threads can share it, and other processes can have a copy."""

    def __init__(
        self,
        source_size: tuple[int, int],
        mapping: OutputMapping,
        grid: Grid,
        sampling: Sampling,
        blanks: Blanks,
    ) -> None:
        self.source_size, self.mapping, self.grid = source_size, mapping, grid
        self.sampling, self.blanks = sampling, blanks
        has_new_nodata = blanks.output_nodata not in (None, blanks.source_nodata)
        self._may_change_labels = has_new_nodata and not sampling.blends
        self._largest_window = min(LARGEST_WINDOW, sampling.budget.windows // sampling.threads)
        self._allowance = Allowance(3 * sampling.budget.windows)

        creases = grid.to_pixels(mapping.creases().reshape(-1, 2)).reshape(-1, 2, 2)
        self._creases = creases[np.isfinite(creases).all(axis=(1, 2))]
        # Positions carry the rounding of the grid's coordinates, which grows with their size.
        rounding = math.ulp(max(map(abs, grid.bounds))) / min(grid.resolution)
        snap = min(max(1e-8, 8 * rounding), 1e-5)
        self._kernel = Kernel(sampling, source_size, snap)
        self._reach, self._wide_radius = sampling.compiled().reach, sampling.compiled().wide_radius

    def field_of(self, area: Part) -> _native.Field:
        """The area starts at a multiple of the field's largest cell."""
        height, width = area.shape
        tolerance = self.sampling.tolerance
        field = _native.Field(
            area.left, area.top, width, height, *self.source_size, tolerance, self._creases
        )
        while not field.finished:
            field.supply(self.mapping.to_source(self.grid.to_coordinates(field.pending())))
        return field

    def window_of(self, field: _native.Field, part: Part) -> tuple[slice, slice] | None:
        """The source's rows and columns that a part of the field needs."""
        left, top, right, bottom = field.source_box(part, self._wide_radius)
        if left > right:
            return None
        return self._span(top, bottom, axis=1), self._span(left, right, axis=0)

    def tile(
        self,
        source: Source,
        area: Part,
        pixels: Pixels | None = None,
        field: _native.Field | None = None,
        spread: Spread = map,
    ) -> Tile:
        """It is drawn into `pixels`, if they are given."""
        if pixels is None:
            pixels = np.empty((*area.shape, source.shape[2]), dtype=source.dtype)
        tile = Tile(area.left, area.top, pixels, np.empty(area.shape, dtype=np.uint8))
        self.paint(source, field or self.field_of(area), area, tile, spread)
        return tile

    def paint(
        self, source: Source, field: _native.Field, part: Part, tile: Tile, spread: Spread = map
    ) -> None:
        """The tile has the field's area."""

        def paint_one(piece: Piece) -> int:
            if piece.window is None:
                place = piece.part.within(tile.x, tile.y)
                tile.pixels[place] = self.blanks.empty_pixel(source.shape[2], source.dtype)
                tile.coverage[place] = 0
                return 0
            rows, columns = piece.window
            with self._allowance.taking(piece.cost):
                window, corner = source.read(rows, columns), (columns.start, rows.start)
                if self._may_change_labels and (window[0] == self.blanks.output_nodata).any():
                    tile.has_changed_labels = True
                return self._kernel.sample(
                    field, piece.part, window, corner, self.blanks, tile.pixels, tile.coverage
                )

        tile.covered += sum(spread(paint_one, list(self._pieces(field, part, tile.pixels))))

    def _pieces(self, field: _native.Field, part: Part, pixels: Pixels) -> Iterator[Piece]:
        """Parts whose windows are small, or hold little more than one filter."""
        spans = self.window_of(field, part)
        rows, columns = (span.stop - span.start for span in spans) if spans else (0, 0)
        bands, widened = pixels.shape[2], 2 * self._wide_radius * field.widest(part)
        values, working = rows * columns * bands, max(pixels.itemsize, 4)
        size = values * pixels.itemsize
        if self.sampling.sampler == "bspline" and not (widened and field.widens_all(part)):
            size += values * 2 * working  # its coefficients, while they are made
        fits = size <= self._largest_window and max(rows, columns) <= LONGEST_WINDOW
        if fits or part.shape == (1, 1) or max(rows, columns) < 2 * max(widened, 2 * self._reach):
            # A widened filter copies values and their weights, as antialias.cpp says.
            copied = min(values, max(2**21, 2 * int(widened) ** 2 * bands)) if widened else 0
            yield Piece(part, spans, size + 2 * working * copied)
            return
        for half in part.halves():
            yield from self._pieces(field, half, pixels)

    def _span(self, low: float, high: float, axis: int) -> slice:
        reach, size = self._reach, self.source_size[axis]
        return slice(max(min(int(low), size - 1) - reach, 0), min(int(high) + reach + 1, size))
