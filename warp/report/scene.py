"""The warp, worked out on small grids for drawing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from warp.errors import OutputError
from warp.geometry import Floats, determinants, diagonal, lattice
from warp.quality.coverage import on_the_sheet
from warp.quality.result import CheckResult
from warp.report.previews import Picture, Preview
from warp.resampling.grid import Grid
from warp.resampling.outline import OutlinedSource
from warp.resampling.sampling import settle_sampling
from warp.resampling.source import ArraySource, Source, settle_blanks
from warp.resampling.tiles import Resampler
from warp.transform.fitting import true_axes
from warp.transform.mapping import OutputMapping
from warp.transform.transform import Transform

PICTURE_SIDE = 1400
NODES_PER_SIDE = 240
UNCERTAINTY_NODES = 100


class OntoPreview(OutputMapping):
    def __init__(self, mapping: OutputMapping, step: float) -> None:
        super().__init__(mapping.transform)
        self._mapping, self._step = mapping, step

    def to_source(self, output: Floats) -> Floats:
        return self._mapping.to_source(output) / self._step

    def creases(self) -> Floats:
        return self._mapping.creases()


@dataclass(frozen=True)
class Scene:
    result: CheckResult
    kriging: Transform | None
    mapping: OutputMapping
    output_grid: Grid
    image: Preview | None
    reference: Preview | None

    @cached_property
    def grid(self) -> Grid:
        """The output's extent, in square pixels."""
        whole = self.output_grid
        sides = np.array([whole.width, whole.height])
        extent = sides * whole.resolution
        width, height = np.maximum(extent * PICTURE_SIDE / extent.max(), 16).round().astype(int)
        return whole.resized(sides / [width, height], int(width), int(height))

    def place(self, targets: Floats) -> Floats:
        """From the CRS of the fit to the pixels of `grid`."""
        return self.grid.to_pixels(self.mapping.from_targets(targets))

    @cached_property
    def warped(self) -> Picture | None:
        if self.image is None:
            return None
        source: Source = ArraySource(self.image.pixels)
        if (mask := self.mapping.transform.points.mask) is not None:
            source = OutlinedSource(source, mask / self.image.step)
        blanks = settle_blanks(source.dtype, None, None, None, 3)
        mapping = OntoPreview(self.mapping, self.image.step)
        sampling = settle_sampling("bilinear", False, 0.1, None)
        resampler = Resampler(
            (source.shape[1], source.shape[0]), mapping, self.grid, sampling, blanks
        )
        picture = np.zeros((self.grid.height, self.grid.width, 4), dtype=np.uint8)
        try:
            for _ in resampler.tiles(source, picture):
                pass
        except OutputError:
            return None
        return picture

    @cached_property
    def nodes(self) -> Floats:
        """A lattice of (rows, columns, 2) pixels of `grid`."""
        sides = np.array([self.grid.width, self.grid.height])
        counts = np.maximum(sides * NODES_PER_SIDE // sides.max(), 24)
        xs, ys = (np.linspace(0, side, count) for side, count in zip(sides, counts, strict=True))
        return lattice(xs, ys).reshape(len(ys), len(xs), 2)

    @cached_property
    def _targets(self) -> Floats:
        coordinates = self.grid.to_coordinates(self.nodes.reshape(-1, 2))
        return self.mapping.to_targets(coordinates).reshape(self.nodes.shape)

    @cached_property
    def sources(self) -> Floats:
        return self.mapping.transform.to_source(self._targets)

    @cached_property
    def shown(self) -> NDArray[np.bool_]:
        """The nodes that show the image."""
        flat = self.sources.reshape(-1, 2)
        shown = np.isfinite(flat[:, 0])
        if self.image:
            shown &= on_the_sheet(flat, self.mapping.transform.points, self.image.size)
        return shown.reshape(self.nodes.shape[:2])

    @cached_property
    def _slopes(self) -> Floats:
        transform = self.mapping.transform
        return transform.jacobian(self._targets) / np.abs(true_axes(transform.points))

    @cached_property
    def is_folded(self) -> NDArray[np.bool_]:
        return self.shown & (determinants(self._slopes) * self.mapping.transform._usual_turn() < 0)

    def stretch(self) -> Floats:
        """The ground that a source pixel covers, over the median."""
        areas = 1 / np.abs(determinants(self._slopes)).clip(min=1e-300)
        return self._where_shown(areas / np.median(areas[self.shown] if self.shown.any() else 1))

    def skew(self) -> Floats:
        """The most by which the warp changes an angle, in degrees."""
        (a, b), (c, d) = np.moveaxis(self._slopes, (2, 3), (0, 1))
        keeping, mirroring = np.hypot(a + d, b - c), np.hypot(a - d, b + c)
        ratio = np.minimum(keeping, mirroring) / np.maximum(keeping, mirroring).clip(min=1e-300)
        return self._where_shown(np.degrees(2 * np.arcsin(ratio)))

    @cached_property
    def source_box(self) -> tuple[Floats, Floats]:
        """The corners of the image, or without it of the ground around the sources."""
        if self.image:
            return np.zeros(2), np.array(self.image.size, dtype=float)
        sources = self.result.transform.points.source
        margin = 0.06 * diagonal(sources)
        return sources.min(axis=0) - margin, sources.max(axis=0) + margin

    def uncertainty(self) -> Floats | None:
        """Over `source_box`, so that a warp gone wrong does not distort it."""
        if self.kriging is None:
            return None
        xs, ys = np.linspace(*self.source_box, UNCERTAINTY_NODES).T
        sources = lattice(xs, ys)
        values = self.kriging.uncertainty(self.kriging._to_target_if_easy(sources))
        if self.image:
            values[~on_the_sheet(sources, self.kriging.points, self.image.size)] = np.nan
        return values.reshape(len(ys), len(xs))

    def _where_shown(self, values: Floats) -> Floats:
        return np.where(self.shown, values, np.nan)
