"""From a planned job to the pixels of its output file."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from warp.arrays import empty_output
from warp.findings import Finding
from warp.geometry import Floats
from warp.images.cautions import display_changes
from warp.images.encoding import COG, PYRAMID, Encoding
from warp.images.formats import TIFF
from warp.images.geotiff import Layout
from warp.images.info import ImageInfo
from warp.images.reading import Reader, open_reader, scratch_bytes
from warp.images.stack_writing import (
    as_ome,
    least_stack_bytes,
    require_stack_storable,
    suits_flavour,
    write_stack,
)
from warp.images.stacks import OME, Stack
from warp.images.staging import output_format
from warp.images.tiff_directories import SUBDIRECTORIES
from warp.images.writing import least_disk_bytes, require_storable, write_image
from warp.jobs.calibration import calibration_of
from warp.jobs.delivery import Delivery
from warp.jobs.output_pixels import PixelPlan
from warp.jobs.planning import Geometry
from warp.resampling.labels import check_labels
from warp.resampling.outline import outlined
from warp.resampling.painter import Tile
from warp.resampling.sampling import Sampling
from warp.resampling.source import Pixels
from warp.resampling.tiles import Resampler

if TYPE_CHECKING:
    from warp.cluster.connection import Cluster


@dataclass(frozen=True)
class Rendering:
    geometry: Geometry
    plan: PixelPlan
    sampling: Sampling
    reference: ImageInfo | None
    outline: Floats | None
    delivery: Delivery
    tile_size: int
    cluster: Cluster | None = None
    _nodata_collided: Event = field(default_factory=Event, init=False)

    @property
    def layout(self) -> Layout:
        geometry, source = self.geometry, self.plan.source
        return Layout(
            width=geometry.grid.width,
            height=geometry.grid.height,
            dtype=source.dtype,
            bands=self.plan.bands,
            pixels_to_map=geometry.placed.matrix if geometry.placed else None,
            crs=geometry.crs,
            nodata=self.plan.blanks.output_nodata,
            palette=source.palette,
            icc_profile=self.plan.icc_profile,
            tile_size=self.tile_size,
            is_inverted=source.is_inverted,
        )

    def require_storable(self, path: Path, encoding: Encoding) -> None:
        require_storable(path, self.layout)
        stack, encoding = self._as_stored(path, encoding)
        if stack:
            require_stack_storable(path, self.layout, stack, encoding)

    def least_disk_bytes(self, path: Path, encoding: Encoding) -> int:
        stack, encoding = self._as_stored(path, encoding)
        decoded = scratch_bytes(self.plan.source, self.sampling.budget)
        if stack:
            return decoded + least_stack_bytes(self.layout, stack, encoding)
        return decoded + least_disk_bytes(path, self.layout, encoding)

    def _as_stored(self, path: Path, encoding: Encoding) -> tuple[Stack | None, Encoding]:
        """One plane keeps its ImageJ or OME form where that costs nothing that was asked for."""
        source, stack = self.plan.source, self.plan.source.stack
        if encoding.form == PYRAMID:
            return as_ome(stack), encoding
        if stack and source.planes == 1:
            is_plain = output_format(path) is TIFF and encoding.compress in ("none", "deflate")
            is_a_map = self.geometry.mapping.y_is_up or self.geometry.crs is not None
            is_asked_away = encoding.form == COG or (encoding.form and stack.flavour != OME)
            if is_asked_away or is_a_map or not (is_plain and suits_flavour(self.layout, stack)):
                return None, encoding
        has_levels = source.directory and SUBDIRECTORIES in source.directory.numbers
        if stack and stack.flavour == OME and has_levels and encoding.form is None:
            return stack, replace(encoding, form=PYRAMID)
        return stack, encoding

    def open_plane(self, plane: int, scratch: Path) -> AbstractContextManager[Reader]:
        threads, budget, is_shared = self.sampling.threads, self.sampling.budget, bool(self.cluster)
        return open_reader(self.plan.source, plane, threads, scratch, budget, is_shared=is_shared)

    def check_values(self, first: Reader) -> list[Finding]:
        source = self.plan.source
        if source.lookup is not None or (source.array is not None and source.array.dtype == bool):
            return []  # colours or shades of grey, which are meant to blend
        shown = outlined(first, self.outline)
        return check_labels(shown, self.plan.blanks, self.sampling.sampler, str(source.path))

    def _moved_values(self) -> list[Finding]:
        if not self._nodata_collided.is_set():
            return []
        source = self.plan.source
        message = (
            f"{source.path}: its bands differ in their nodata, and {source.nodata:g} now stands "
            "for all. Valid pixels of that value were moved to the next; to keep them, give a "
            "--nodata that no band uses."
        )
        return [Finding("nodata-collision", "warning", message)]

    def _lost_inversion(self, path: Path) -> list[Finding]:
        source = self.plan.source
        if not source.is_inverted or output_format(path) is TIFF:
            return []
        oddity = "its low values mean white, which only a TIFF can say, so it will look inverted"
        return [display_changes(source.path, oddity)]

    @cached_property
    def _resampler(self) -> Resampler:
        source, mapping, grid = self.plan.source, self.geometry.mapping, self.geometry.grid
        return Resampler(
            source.size,
            mapping,
            grid,
            self.sampling,
            self.plan.blanks,
            source.planes,
            self.tile_size,
        )

    def _tiles(self, reader: Reader, plane: int, scratch: Path) -> Generator[Tile, None, None]:
        source, grid, progress = self.plan.source, self.geometry.grid, self.delivery.progress
        thumbnail = self.delivery.thumbnail if plane == source.planes // 2 else None
        if thumbnail:
            thumbnail.start((grid.width, grid.height), source)
        done, total = plane * grid.width * grid.height, source.planes * grid.width * grid.height
        with closing(self._painted(reader, plane, scratch)) as tiles:
            for tile in tiles:
                if tile.has_moved_values or reader.has_moved_values:
                    self._nodata_collided.set()
                if thumbnail:
                    thumbnail.add(tile.x, tile.y, tile.pixels, tile.coverage)
                yield self.plan.finish(tile)
                done += tile.coverage.size
                if progress:
                    progress(done, total)

    def _painted(self, reader: Reader, plane: int, scratch: Path) -> Generator[Tile, None, None]:
        resampler = self._resampler
        if self.cluster is None:
            return resampler.tiles(outlined(reader, self.outline))
        from warp.cluster.storage import Sighting
        from warp.cluster.tiles import Commission, paint_on

        files = Sighting.of(self.plan.source.path), Sighting.of(scratch)
        opener = reader.opener(plane, self.sampling.budget)
        commission = Commission(resampler.painter, opener, self.outline, files)
        pixel_bytes = reader.shape[2] * reader.dtype.itemsize
        return resampler.watched(paint_on(self.cluster, commission, self.tile_size, pixel_bytes))

    def gather(self, first: Reader) -> tuple[Pixels, list[Finding]]:
        """For an image of one plane, whose output stays in memory."""
        grid = self.geometry.grid
        out = empty_output((grid.height, grid.width, len(self.plan.bands)), first.dtype)
        with closing(self._tiles(first, 0, Path())) as tiles:
            for tile in tiles:
                rows, columns = tile.coverage.shape
                out[tile.y : tile.y + rows, tile.x : tile.x + columns] = tile.pixels
        return out, self._resampler.findings()

    def write(self, path: Path, first: Reader, encoding: Encoding) -> list[Finding]:
        source, mapping, grid = self.plan.source, self.geometry.mapping, self.geometry.grid
        resampler, scratch = self._resampler, path.parent
        stack, encoding = self._as_stored(path, encoding)

        def planes() -> Generator[Iterator[Tile], None, None]:
            with closing(self._tiles(first, 0, scratch)) as tiles:
                yield tiles
            for index in range(1, source.planes):
                with (
                    self.open_plane(index, scratch) as reader,
                    closing(self._tiles(reader, index, scratch)) as tiles,
                ):
                    yield tiles

        with closing(planes()) as each:
            if stack is None:
                write_image(path, self.layout, next(each), encoding)
                return [*resampler.findings(), *self._moved_values(), *self._lost_inversion(path)]
            calibration = calibration_of(source, self.reference, mapping, grid)
            write_stack(path, self.layout, stack, calibration, each, encoding)
        note = f"Each of the {source.planes} planes is warped." if source.planes > 1 else ""
        if calibration:
            width, height = calibration.spacing
            note += f" An output pixel measures {width:.6g} x {height:.6g} {calibration.unit[:20]}."
        notes = [Finding("stack", "note", note.strip())] if note else []
        return [*resampler.findings(), *self._moved_values(), *notes]
