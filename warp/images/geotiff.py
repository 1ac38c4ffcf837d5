"""Writing a tiled GeoTIFF, tile by tile."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags

from warp.files import require_space
from warp.geometry import Floats
from warp.images.encoding import BIGTIFF, Encoding
from warp.images.gdal import cache_within, gdal_settings, open_dataset
from warp.images.info import CMYK, RGBA, Band
from warp.images.tiff_blocks import block_spans, require_length
from warp.images.tiff_directories import NODATA
from warp.images.tiff_mask import TiffMask


@dataclass(frozen=True, eq=False)
class Layout:
    """All of an output but its pixels."""

    width: int
    height: int
    dtype: np.dtype[Any]
    bands: tuple[Band, ...]
    pixels_to_map: Floats | None
    crs: CRS | None
    nodata: float | None
    palette: NDArray[np.uint8] | None
    icc_profile: bytes | None
    tile_size: int
    is_inverted: bool  # low values are white

    @property
    def ends_in_alpha(self) -> bool:
        return self.bands[-1].colour == ColorInterp.alpha

    @property
    def needs_mask(self) -> bool:
        """GDAL heeds an alpha band only in grey or RGB images of 8 or 16 unsigned bits."""
        is_picture = len(self.bands) in (2, 4) and self.dtype.name in ("uint8", "uint16")
        return self.nodata is None and not (is_picture and self.ends_in_alpha)

    @property
    def block_shape(self) -> tuple[int, int]:
        """TIFF blocks are multiples of 16, and padded; a small image gets small ones."""
        rows, columns = (
            min(self.tile_size, side + -side % 16) for side in (self.height, self.width)
        )
        return rows, columns

    @property
    def stored_bytes(self) -> int:
        """Of whole blocks, uncompressed."""
        rows, columns = self.block_shape
        area = (self.height + -self.height % rows) * (self.width + -self.width % columns)
        return area * len(self.bands) * self.dtype.itemsize

    @property
    def photometric(self) -> str:
        colours = tuple(band.colour for band in self.bands)
        if self.palette is not None:
            return "PALETTE"
        grey = "MINISWHITE" if self.is_inverted else "MINISBLACK"
        return "RGB" if colours[:3] == RGBA[:3] else "CMYK" if colours[:4] == CMYK else grey

    @property
    def predictor(self) -> int:
        return {"f": 3, "c": 1}.get(self.dtype.kind, 2) if self.palette is None else 1


class Piece(Protocol):
    """One tile of the output."""

    @property
    def x(self) -> int: ...
    @property
    def y(self) -> int: ...
    @property
    def pixels(self) -> NDArray[Any]: ...
    @property
    def coverage(self) -> NDArray[np.uint8]: ...
    @property
    def covered(self) -> int: ...


class Block(NamedTuple):
    """A piece that no resampler has made."""

    x: int
    y: int
    pixels: NDArray[Any]
    coverage: NDArray[np.uint8]
    covered: int


def write_geotiff(
    path: Path, layout: Layout, pieces: Iterable[Piece], encoding: Encoding, **options: Any
) -> None:
    mask = TiffMask((layout.width, layout.height), layout.block_shape)

    def recorded(piece: Piece) -> Piece:
        mask.add(piece.coverage, piece.covered)
        return piece

    if layout.needs_mask:
        pieces = map(recorded, pieces)
    if encoding.form == BIGTIFF:
        options["bigtiff"] = "YES"
    with gdal_settings(), cache_within(encoding.budget):
        if encoding.compress == "none":
            _write_raw(path, layout, pieces, options)
        else:
            options |= {"compress": encoding.compress, "num_threads": encoding.threads}
            with create_geotiff(path, layout, predictor=layout.predictor, **options) as dataset:
                for piece in pieces:
                    dataset.write(piece.pixels.transpose(2, 0, 1), window=_window_of(piece))
        if layout.nodata is not None:
            with open_dataset(path, "r+", driver="GTiff") as dataset:
                dataset.nodata = 0 if _has_long_nodata(layout) else layout.nodata
        if _has_long_nodata(layout):
            _write_long_nodata(path, layout)
        if layout.nodata is not None or encoding.compress != "none":
            require_whole(path, layout)
    mask.append_to(path)


def create_geotiff(path: Path, layout: Layout, **options: Any) -> Any:
    colours = tuple(band.colour for band in layout.bands)
    if layout.pixels_to_map is not None:
        options["transform"] = Affine(*layout.pixels_to_map.T.ravel())
    if layout.palette is None:
        options["photometric"] = layout.photometric
    if layout.icc_profile:
        options["source_icc_profile"] = base64.b64encode(layout.icc_profile).decode()
    dataset = open_dataset(
        path,
        "w",
        driver="GTiff",
        width=layout.width,
        height=layout.height,
        count=len(layout.bands),
        dtype=layout.dtype,
        crs=layout.crs,
        tiled=True,
        blockysize=layout.block_shape[0],
        blockxsize=layout.block_shape[1],
        interleave="pixel",
        **{"bigtiff": "IF_SAFER", **options},
    )
    if layout.palette is None:
        dataset.colorinterp = colours
    else:
        dataset.write_colormap(1, dict(enumerate(map(tuple, layout.palette.tolist()))))
    if any(band != Band(band.colour) for band in layout.bands):
        dataset.descriptions = [band.name or "" for band in layout.bands]
        dataset.units = [band.unit or "" for band in layout.bands]
        dataset.scales = [band.scale for band in layout.bands]
        dataset.offsets = [band.offset for band in layout.bands]
    return dataset


def _has_long_nodata(layout: Layout) -> bool:
    """rasterio passes nodata as a double, which GDAL misreads for the widest integers."""
    return layout.dtype.kind in "iu" and abs(layout.nodata or 0) > 2**53


def _write_long_nodata(path: Path, layout: Layout) -> None:
    import tifffile

    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages.first.tags[NODATA].overwrite(str(layout.nodata))


def _write_raw(
    path: Path, layout: Layout, pieces: Iterable[Piece], options: dict[str, Any]
) -> None:
    """GDAL lays the file out, and the tiles go straight into their places.

    They already have the file's byte layout. GDAL would split them into bands and join them
    again, which takes longer than bilinear sampling.
    """
    rows, columns = layout.block_shape
    require_space(path.parent, layout.stored_bytes)
    create_geotiff(path, layout, **options).close()
    with open_dataset(path, driver="GTiff") as dataset:
        spans = written_blocks(dataset, path)
    with path.open("r+b") as file:
        for (offset, _), piece in zip(spans, pieces, strict=True):
            block = piece.pixels
            if block.shape[:2] != (rows, columns):
                block = np.zeros((rows, columns, block.shape[2]), dtype=block.dtype)
                block[: piece.pixels.shape[0], : piece.pixels.shape[1]] = piece.pixels
            file.seek(offset)
            file.write(np.ascontiguousarray(block).data)


def written_blocks(dataset: Any, path: Path) -> list[tuple[int, int]]:
    """GDAL does not report a write that fails while it closes a file, so look."""
    spans = list(block_spans(dataset))
    if (0, 0) in spans:
        raise OSError("the file is incomplete")
    require_length(spans, path.stat().st_size)
    return spans


def require_whole(path: Path, layout: Layout) -> None:
    with open_dataset(path, driver="GTiff") as dataset:
        written_blocks(dataset, path)
        if layout.nodata is not None and MaskFlags.all_valid in dataset.mask_flag_enums[0]:
            raise OSError("the file is incomplete")


def _window_of(piece: Piece) -> tuple[tuple[int, int], tuple[int, int]]:
    height, width = piece.coverage.shape
    return (piece.y, piece.y + height), (piece.x, piece.x + width)
