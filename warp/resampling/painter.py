"""One output tile: it finds its positions, pulls its windows, and samples."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from warp._core import _native
from warp.resampling.grid import Grid
from warp.resampling.kernels import Kernel, Part
from warp.resampling.sampling import Sampling
from warp.resampling.source import Blanks, Mask, Pixels, Source
from warp.transform.mapping import OutputMapping

LARGEST_WINDOW = 8 * 2**20  # bytes; a tile that needs more is done in parts
LONGEST_WINDOW = 2**18  # pixels; the vector kernels count them in 19 bits
SPLINE_BYTES = 8  # for each value, while its coefficients are made

Piece = tuple[Part, tuple[slice, slice] | None]  # with the source's rows and columns that it needs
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
    """It holds no state, so threads can share it and other processes can have a copy."""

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
        blanks = self.blanks

        def paint_one(piece: Piece) -> int:
            own, spans = piece
            if spans is None:
                place = own.within(tile.x, tile.y)
                tile.pixels[place] = blanks.empty_pixel(source.shape[2], source.dtype)
                tile.coverage[place] = 0
                return 0
            window, corner = source.read(*spans), (spans[1].start, spans[0].start)
            if self._may_change_labels and (window[0] == blanks.output_nodata).any():
                tile.has_changed_labels = True
            return self._kernel.sample(
                field, own, window, corner, blanks, tile.pixels, tile.coverage
            )

        tile.covered += sum(spread(paint_one, list(self._pieces(field, part, tile.pixels))))

    def _pieces(self, field: _native.Field, part: Part, pixels: Pixels) -> Iterator[Piece]:
        """Parts whose windows fit the budget, or hold little more than one filter."""
        spans = self.window_of(field, part)
        rows, columns = (span.stop - span.start for span in spans) if spans else (0, 0)
        is_spline = self.sampling.sampler == "bspline"
        size = rows * columns * pixels.shape[2] * (pixels.itemsize + SPLINE_BYTES * is_spline)
        fits = size <= self._largest_window and max(rows, columns) <= LONGEST_WINDOW
        halo = 2 * max(self._wide_radius * field.widest(part), self._reach)
        if fits or part.shape == (1, 1) or max(rows, columns) < 2 * halo:
            yield part, spans
            return
        for half in part.halves():
            yield from self._pieces(field, half, pixels)

    def _span(self, low: float, high: float, axis: int) -> slice:
        reach, size = self._reach, self.source_size[axis]
        return slice(max(min(int(low), size - 1) - reach, 0), min(int(high) + reach + 1, size))
