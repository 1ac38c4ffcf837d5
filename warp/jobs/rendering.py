"""From a planned job to the pixels of its output file."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

from warp.findings import Finding
from warp.geometry import Floats
from warp.images.arrays import empty_output
from warp.images.cautions import display_changes
from warp.images.formats import TIFF
from warp.images.geotiff import Layout
from warp.images.info import ImageInfo
from warp.images.reading import open_reader
from warp.images.stack_writing import require_stack_storable, suits_flavour, write_stack
from warp.images.staging import output_format
from warp.images.writing import require_storable, write_image
from warp.jobs.calibration import calibration_of
from warp.jobs.output_pixels import PixelPlan
from warp.jobs.planning import Geometry
from warp.resampling.labels import check_labels
from warp.resampling.outline import OutlinedSource
from warp.resampling.source import Pixels, Source
from warp.resampling.tiles import TILE_SIZE, Progress, Resampler, Sampling, Tile


@dataclass(frozen=True)
class Rendering:
    geometry: Geometry
    plan: PixelPlan
    sampling: Sampling
    reference: ImageInfo | None
    outline: Floats | None
    compress: str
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
            tile_size=TILE_SIZE,
            is_inverted=source.is_inverted,
        )

    def require_storable(self, path: Path) -> None:
        require_storable(path, self.layout, self.compress)
        if (stack := self.plan.source.stack) and self._stays_a_stack(path):
            require_stack_storable(path, self.layout, stack, self.compress)

    def _stays_a_stack(self, path: Path) -> bool:
        """One plane keeps its ImageJ or OME form where that costs nothing that was asked for."""
        source = self.plan.source
        if source.stack is None or source.planes > 1:
            return source.planes > 1
        is_plain_tiff = output_format(path) is TIFF and self.compress in ("none", "deflate")
        is_a_map = self.geometry.mapping.y_is_up or self.geometry.crs is not None
        return is_plain_tiff and not is_a_map and suits_flavour(self.layout, source.stack)

    @contextmanager
    def open_plane(self, plane: int, scratch: Path) -> Iterator[Source]:
        with open_reader(self.plan.source, plane, self.sampling.threads, scratch) as reader:
            reader.on_nodata_collision = self._nodata_collided.set
            yield reader if self.outline is None else OutlinedSource(reader, self.outline)

    def check_values(self, first: Source) -> list[Finding]:
        source = self.plan.source
        if source.lookup is not None or (source.array is not None and source.array.dtype == bool):
            return []  # colours or shades of grey, which are meant to blend
        return check_labels(first, self.plan.blanks, self.sampling.sampler, str(source.path))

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

    def gather(self, first: Source, progress: Progress | None) -> tuple[Pixels, list[Finding]]:
        """For an image of one plane, whose output stays in memory."""
        source, mapping, grid = self.plan.source, self.geometry.mapping, self.geometry.grid
        resampler = Resampler(source.size, mapping, grid, self.sampling, self.plan.blanks)
        out, done = empty_output((grid.height, grid.width, len(self.plan.bands)), source.dtype), 0
        with closing(resampler.tiles(first)) as tiles:
            for tile in map(self.plan.finish, tiles):
                rows, columns = tile.coverage.shape
                out[tile.y : tile.y + rows, tile.x : tile.x + columns] = tile.pixels
                done += rows * columns
                if progress:
                    progress(done, grid.width * grid.height)
        return out, resampler.findings()

    def write(self, path: Path, first: Source, progress: Progress | None) -> list[Finding]:
        source, mapping, grid = self.plan.source, self.geometry.mapping, self.geometry.grid
        resampler = Resampler(
            source.size, mapping, grid, self.sampling, self.plan.blanks, source.planes
        )
        done, total = 0, source.planes * grid.width * grid.height

        def pieces(plane: Source) -> Generator[Tile, None, None]:
            nonlocal done
            with closing(resampler.tiles(plane)) as tiles:
                for tile in tiles:
                    yield self.plan.finish(tile)
                    done += tile.coverage.size
                    if progress:
                        progress(done, total)

        def planes() -> Generator[Iterator[Tile], None, None]:
            with closing(pieces(first)) as tiles:
                yield tiles
            for index in range(1, source.planes):
                with self.open_plane(index, path.parent) as plane, closing(pieces(plane)) as tiles:
                    yield tiles

        with closing(planes()) as each:
            if not (source.stack and self._stays_a_stack(path)):
                write_image(path, self.layout, next(each), self.compress, self.sampling.threads)
                return [*resampler.findings(), *self._moved_values(), *self._lost_inversion(path)]
            calibration = calibration_of(source, self.reference, mapping, grid)
            write_stack(path, self.layout, source.stack, calibration, each, self.compress)
        note = f"Each of the {source.planes} planes is warped." if source.planes > 1 else ""
        if calibration:
            width, height = calibration.spacing
            note += f" An output pixel measures {width:.6g} x {height:.6g} {calibration.unit[:20]}."
        notes = [Finding("stack", "note", note.strip())] if note else []
        return [*resampler.findings(), *self._moved_values(), *notes]
