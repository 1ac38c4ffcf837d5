"""Writing a tiled GeoTIFF, tile by tile."""

import base64
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags

from warp.geometry import Floats
from warp.images.gdal import gdal_settings, open_dataset
from warp.images.info import CMYK, RGBA, Band
from warp.images.staging import require_space
from warp.images.tiff_blocks import block_spans, require_length
from warp.images.tiff_directories import NODATA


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


def write_geotiff(
    path: Path, layout: Layout, pieces: Iterable[Piece], compress: str = "none", threads: int = 1
) -> None:
    mask = _Mask()
    if layout.needs_mask:
        pieces = map(mask.record, pieces)
    with gdal_settings():
        if compress == "none":
            _write_raw(path, layout, pieces)
        else:
            by_kind = {"f": 3, "c": 1}.get(layout.dtype.kind, 2)
            predictor = by_kind if layout.palette is None else 1
            options = {"compress": compress, "predictor": predictor, "num_threads": threads}
            with create_geotiff(path, layout, **options) as dataset:
                for piece in pieces:
                    dataset.write(piece.pixels.transpose(2, 0, 1), window=_window_of(piece))
        with open_dataset(path, "r+", driver="GTiff") as dataset:
            if layout.nodata is not None:
                dataset.nodata = 0 if _has_long_nodata(layout) else layout.nodata
            mask.write(dataset)
        if _has_long_nodata(layout):
            _write_long_nodata(path, layout)
        _require_whole(path, layout, has_mask=mask.has_gaps)


def create_geotiff(path: Path, layout: Layout, **options: Any) -> Any:
    colours = tuple(band.colour for band in layout.bands)
    if layout.pixels_to_map is not None:
        options["transform"] = Affine(*layout.pixels_to_map.T.ravel())
    if layout.palette is None:
        is_rgb, is_cmyk = colours[:3] == RGBA[:3], colours[:4] == CMYK
        grey = "MINISWHITE" if layout.is_inverted else "MINISBLACK"
        options["photometric"] = "RGB" if is_rgb else "CMYK" if is_cmyk else grey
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
        bigtiff="IF_SAFER",
        **options,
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


def _write_raw(path: Path, layout: Layout, pieces: Iterable[Piece]) -> None:
    """GDAL lays the file out, and the tiles go straight into their places.

    They already have the file's byte layout. GDAL would split them into bands and join them
    again, which takes longer than bilinear sampling.
    """
    rows, columns = layout.block_shape
    area = (layout.height + -layout.height % rows) * (layout.width + -layout.width % columns)
    require_space(path.parent, area * len(layout.bands) * layout.dtype.itemsize)
    create_geotiff(path, layout).close()
    with open_dataset(path, driver="GTiff") as dataset:
        spans = _written_blocks(dataset, path)
    with path.open("r+b") as file:
        for (offset, _), piece in zip(spans, pieces, strict=True):
            block = piece.pixels
            if block.shape[:2] != (rows, columns):
                block = np.zeros((rows, columns, block.shape[2]), dtype=block.dtype)
                block[: piece.pixels.shape[0], : piece.pixels.shape[1]] = piece.pixels
            file.seek(offset)
            file.write(block.data)


def _written_blocks(dataset: Any, path: Path) -> list[tuple[int, int]]:
    """GDAL does not report a write that fails while it closes a file, so look."""
    spans = list(block_spans(dataset))
    if (0, 0) in spans:
        raise OSError("the file is incomplete")
    require_length(spans, path.stat().st_size)
    return spans


def _require_whole(path: Path, layout: Layout, *, has_mask: bool) -> None:
    with open_dataset(path, driver="GTiff") as dataset:
        _written_blocks(dataset, path)
        if layout.nodata is not None and MaskFlags.all_valid in dataset.mask_flag_enums[0]:
            raise OSError("the file is incomplete")
    if has_mask:
        with open_dataset(f"GTIFF_DIR:2:{path.absolute()}", driver="GTiff") as mask:
            _written_blocks(mask, path)


def _window_of(piece: Piece) -> tuple[tuple[int, int], tuple[int, int]]:
    height, width = piece.coverage.shape
    return (piece.y, piece.y + height), (piece.x, piece.x + width)


class _Mask:
    """Holds the coverage until the end, so that a fully covered image gets no mask."""

    def __init__(self) -> None:
        self.has_gaps = False
        self._tiles: list[tuple[Any, Any]] = []  # a window, and one level or packed bits

    def record(self, piece: Piece) -> Piece:
        is_full = piece.covered == piece.coverage.size
        self.has_gaps |= not is_full
        bits = 255 if is_full else np.packbits(piece.coverage, axis=1) if piece.covered else 0
        self._tiles.append((_window_of(piece), bits))
        return piece

    def write(self, dataset: Any) -> None:
        for window, bits in self._tiles if self.has_gaps else ():
            height, width = (stop - start for start, stop in window)
            if isinstance(bits, int):
                coverage = np.full((height, width), bits, dtype=np.uint8)
            else:
                coverage = np.unpackbits(bits, axis=1, count=width) * np.uint8(255)
            dataset.write_mask(coverage, window=window)
