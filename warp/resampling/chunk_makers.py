"""Any part of an output picture or volume, made from the chunks of a source."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from warp._core import _native
from warp.resampling.blocks import TILE, Blocks
from warp.resampling.kernels import Part
from warp.resampling.lazy import Chunks, Spans
from warp.resampling.painter import Painter, Tile
from warp.resampling.source import Pixels
from warp.resampling.tiles import areas_of, nothing_reached
from warp.resampling.voxels import VoxelResampler


@dataclass(frozen=True)
class PictureMaker:
    painter: Painter
    step: int = _native.ROOT_CELL
    least_side: int = 16

    def windows(self, spans: Spans) -> Iterator[Spans]:
        """Cell by cell, since the box around a turned chunk is twice its size."""
        for area, part in self._parts(spans):
            field = self.painter.field_of(area)
            for cell in areas_of(part, self.step):
                if window := self.painter.window_of(field, cell):
                    yield window

    def make(self, source: Chunks, spans: Spans) -> Pixels:
        rows, columns = spans
        shape = rows.stop - rows.start, columns.stop - columns.start, source.shape[2]
        out = np.empty(shape, source.dtype)
        for area, part in self._parts(spans):
            pixels = np.empty((*area.shape, shape[2]), source.dtype)
            tile = Tile(area.left, area.top, pixels, np.empty(area.shape, np.uint8))
            self.painter.paint(source, self.painter.field_of(area), part, tile)
            out[part.within(columns.start, rows.start)] = pixels[part.within(tile.x, tile.y)]
        return out

    def nothing_reached(self) -> Exception:
        return nothing_reached(self.painter)

    def _parts(self, spans: Spans) -> Iterator[tuple[Part, Part]]:
        """Each with the area of its field, which starts at a whole cell."""
        rows, columns = spans
        for part in areas_of(Part(columns.start, rows.start, columns.stop, rows.stop)):
            left, top = part.left - part.left % self.step, part.top - part.top % self.step
            yield part._replace(left=left, top=top), part


@dataclass(frozen=True)
class VolumeMaker:
    resampler: VoxelResampler
    step: int = TILE
    least_side: int = TILE

    def windows(self, spans: Spans) -> Iterator[Spans]:
        return filter(None, map(self.resampler.window_of, self._tiles(spans)))

    def make(self, source: Chunks, spans: Spans) -> Pixels:
        start = [span.start for span in spans[::-1]]
        sides = [span.stop - span.start for span in spans]
        out = np.empty((1, *sides, source.shape[3]), source.dtype)
        for tile in self._tiles(spans):
            window = self.resampler.window_of(tile) or (slice(0, 1),) * 3
            voxels, mask = source.read(*window)
            corner = tuple(span.start for span in window[::-1])
            moved = [one._replace(corners=one.corners - start) for one in tile]
            self.resampler.sample(moved, out, voxels[None], mask, corner)
        return out[0]

    def nothing_reached(self) -> Exception:
        return self.resampler.nothing_reached()

    def _tiles(self, spans: Spans) -> Iterator[list[Blocks]]:
        field = self.resampler.field()
        for corner in product(*(range(span.start, span.stop, TILE) for span in spans[::-1])):
            yield field.tile(np.array(corner))
