"""Resampling a volume or a medical slice that is in memory, from one space into another."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from warp._core import _native
from warp.errors import ImageError, OptionError, OutputError
from warp.findings import Finding
from warp.geometry import Floats, lattice
from warp.resampling.blocks import Blocks, VoxelField
from warp.resampling.grid import Grid
from warp.resampling.labels import check_labels, labels_moved
from warp.resampling.sampling import Progress, Sampling
from warp.resampling.source import ArraySource, Blanks, Mask, Pixels
from warp.resampling.tiles import Resampler
from warp.space import Space
from warp.transform.mapping import OutputMapping
from warp.transform.region import SolidHull
from warp.transform.transform import Transform

SLICES_CHECKED = 6


def field_on(
    space: Space,
    transform: Transform,
    function: Callable[[Floats], Floats],
    tolerance: float,
    *,
    limits: tuple[int, ...] | None = None,
    side: str = "target",
) -> VoxelField:
    """For a function of the transform, which takes positions on that `side` of it."""
    hull = transform._region if transform.outside == "clip" and side == "target" else None

    def is_void(corners: Floats) -> Any:
        assert isinstance(hull, SolidHull)
        unit = transform._interpolant.to_unit(space.to_world(corners.reshape(-1, 3)))
        return hull.excludes(unit.reshape(corners.shape))

    tips = transform._interpolant.from_unit(transform._interpolant.creases()[:, 0])
    return VoxelField(
        lambda voxels: function(space.to_world(voxels)),
        space.size,
        tolerance,
        space.to_voxels(tips if side == "target" else transform._unclipped().to_source(tips)),
        transform._has_kinks(),
        is_void if hull else None,
        limits,
    )


class _OntoPixels(OutputMapping):
    def __init__(self, transform: Transform, source: Space) -> None:
        super().__init__(transform)
        self._source = source

    def to_source(self, output: Floats) -> Floats:
        return self._source.to_voxels(self.transform.to_source(output))


@dataclass(frozen=True)
class VoxelResampler:
    """Its arrays are packed as (frames, z, y, x, bands). All frames share the positions."""

    transform: Transform
    source: Space
    output: Space
    sampling: Sampling
    blanks: Blanks

    def check_values(self, voxels: Pixels, name: str) -> list[Finding]:
        depth, _, width, bands = voxels.shape[1:]
        levels = np.unique((np.arange(SLICES_CHECKED) + 0.5) * depth // SLICES_CHECKED).astype(int)
        some = ArraySource(voxels[0, levels].reshape(-1, width, bands))
        findings = check_labels(some, self.blanks, self.sampling.sampler, name)
        nodata, blends = self.blanks.output_nodata, self.sampling.blends
        if not blends and nodata not in (None, self.blanks.source_nodata) and nodata in voxels:
            findings.append(labels_moved(nodata))
        return findings

    def fill(
        self, out: Pixels, voxels: Pixels, mask: Mask | None, progress: Progress | None = None
    ) -> None:
        """`mask` is (z, y, x), and 0 where the voxels are invalid."""
        if self.source.dimensions == 2:
            return self._fill_slices(out, voxels, mask, progress)
        sample = partial(self.sample, out=out, voxels=voxels, mask=mask)
        covered = done = 0
        with closing(self.field().map_tiles(sample, self.sampling.threads)) as tiles:
            for found, count in tiles:
                covered, done = covered + found, done + count
                if progress:
                    progress(done, out[0, ..., 0].size)
        if not covered:
            raise self.nothing_reached()

    def field(self) -> VoxelField:
        if max(self.source.size) >= 2**31:
            raise ImageError("the volume is too long along one axis. Cut it into parts.")
        return field_on(
            self.output,
            self.transform,
            lambda world: self.source.to_voxels(self.transform.to_source(world)),
            self.sampling.tolerance,
            limits=self.source.size,
        )

    def sample(
        self,
        tile: list[Blocks],
        out: Pixels,
        voxels: Pixels,
        mask: Mask | None,
        corner: tuple[int, ...] = (0, 0, 0),
    ) -> int:
        """Counts the covered voxels. `voxels` may be a window of the source, from `corner`."""
        fill = self.blanks.empty_pixel(out.shape[-1], out.dtype)
        if voxels.dtype.kind == "c":
            if self.blanks.source_nodata is not None or self.blanks.output_nodata is not None:
                raise OptionError("a volume of complex numbers takes no nodata. Use --fill.")
            out, voxels, fill = (one.view(one.real.dtype) for one in (out, voxels, fill))
        kernel = partial(
            _native.sample_blocks,
            sampler=self.sampling.compiled(),
            origin=corner,
            mask=mask,
            source_nodata=self.blanks.source_nodata,
            output_nodata=self.blanks.output_nodata,
            fill=fill,
        )
        frames = zip(voxels, out, strict=True)
        return sum(kernel(*one, source=given, out=made) for given, made in frames for one in tile)

    def window_of(self, tile: list[Blocks]) -> tuple[slice, ...] | None:
        """The source's slices, rows and columns that a tile needs."""
        # With two voxels to spare, the kernels take the same path as in the whole volume.
        sampler, size = self.sampling.compiled(), self.source.size
        reach, frame = sampler.reach + 2, (self.output.size, size, sampler.wide_radius)
        boxes = np.array([_native.box_of_blocks(*one, *frame) for one in tile])
        low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
        if (low >= high).any():
            return None
        ends = zip(low.tolist(), high.tolist(), size, strict=True)
        spans = [slice(max(a - reach, 0), min(b + reach, side)) for a, b, side in ends]
        return tuple(spans[::-1])

    def _fill_slices(
        self, out: Pixels, voxels: Pixels, mask: Mask | None, progress: Progress | None
    ) -> None:
        (width, height), size = self.output.size, self.source.size
        resampler = Resampler(
            (size[0], size[1]),
            _OntoPixels(self.transform, self.source),
            Grid(width, height, self.output.matrix),
            self.sampling,
            self.blanks,
            len(voxels),
        )
        done = 0
        for frame, result in zip(voxels[:, 0], out[:, 0], strict=True):
            source = ArraySource(frame, None if mask is None else mask[0])
            with closing(resampler.tiles(source, result)) as tiles:
                for tile in tiles:
                    done += tile.coverage.size
                    if progress:
                        progress(done, out[..., 0].size)

    def nothing_reached(self) -> OutputError:
        corners = self.output.to_world(lattice(*[(0, side) for side in self.output.size]))
        covers, span = (
            " to ".join(f"({', '.join(f'{x:.6g}' for x in end)})" for end in (at.min(0), at.max(0)))
            for at in (corners, self.transform.points.target)
        )
        return OutputError(
            f"no valid voxel reaches the output, which runs from {covers}; the targets span "
            f"{span}. Check the reference, and that the points belong to these volumes."
        )
