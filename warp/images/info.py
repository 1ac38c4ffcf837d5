"""What an image file holds, without reading its pixels."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, MaskFlags

from warp.errors import ImageError, OptionError
from warp.findings import Finding
from warp.geometry import Floats
from warp.images.cautions import cautions_for
from warp.images.formats import FORMATS, TIFF, ImageFormat
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, reason_of

RGBA = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha)


@dataclass(frozen=True)
class Band:
    colour: ColorInterp
    name: str | None = None
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class ImageInfo:
    path: Path
    format: ImageFormat
    width: int
    height: int
    dtype: np.dtype[Any]
    bands: tuple[Band, ...]
    pixels_to_map: Floats | None  # for `apply_affine`
    crs: CRS | None
    nodata: float | None
    has_mask: bool
    is_seekable: bool  # a window can be read without decoding the rows above or beside it
    palette: NDArray[np.uint8] | None  # (entries, 4), while the pixels are indices
    lookup: NDArray[Any] | None  # (entries, bands): what to read in place of each stored value
    findings: tuple[Finding, ...]

    @property
    def alpha_band(self) -> int | None:
        colours = [band.colour for band in self.bands]
        return colours.index(ColorInterp.alpha) if ColorInterp.alpha in colours[1:] else None

    @property
    def map_to_pixels(self) -> Floats | None:
        if self.pixels_to_map is None:
            return None
        return np.linalg.inv(np.column_stack([self.pixels_to_map, [0, 0, 1]]))[:, :2].copy()

    def in_colours(self) -> ImageInfo:
        """The same image, with its palette's colours in place of their indices."""
        if self.palette is None:
            return self
        palette = self.palette.copy()
        if self.nodata is not None and 0 <= self.nodata < len(palette):
            palette[int(self.nodata), 3] = 0
        is_grey = (palette[:, :3] == palette[:, :1]).all()
        columns = ([0] if is_grey else [0, 1, 2]) + ([3] if palette[:, 3].min() < 255 else [])
        colours = [ColorInterp.gray if is_grey and i == 0 else RGBA[i] for i in columns]
        return replace(
            self,
            dtype=np.dtype(np.uint8),
            bands=tuple(map(Band, colours)),
            nodata=None,
            palette=None,
            lookup=np.ascontiguousarray(palette[:, columns]),
        )


def describe(image: str | os.PathLike[str]) -> ImageInfo:
    if not isinstance(image, str | os.PathLike):
        raise OptionError(
            f"the image must be given as a path, not {type(image).__name__}. "
            "warp.resample takes arrays."
        )
    path = Path(image)
    image_format = _format_of(path)
    try:
        with gdal_settings(), open_dataset(path, driver=image_format.driver) as dataset:
            return _describe(path, image_format, dataset)
    except (*GDAL_ERRORS, UnicodeError) as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: BaseException) -> ImageError:
    return ImageError(
        f"{path}: cannot read the image, which may be truncated or damaged ({reason_of(error)}). "
        "Copy or export it again."
    )


def _format_of(path: Path) -> ImageFormat:
    """By content. Naming the driver also keeps GDAL from following links inside a VRT."""
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except OSError as error:
        raise ImageError(f"{path}: cannot read the image: {error.strerror}.") from error
    for image_format in FORMATS:
        if head.startswith(image_format.signatures):
            return image_format
    raise ImageError(
        f"{path}: this is not a TIFF, PNG or JPEG image. Give the image first and the points "
        "second, and convert other formats to TIFF."
    )


def _describe(path: Path, image_format: ImageFormat, dataset: Any) -> ImageInfo:
    if dataset.dtypes[0].startswith("complex"):
        raise ImageError(
            f"{path}: the pixels are complex numbers, which warp does not take. Store the real "
            "and imaginary parts as two bands."
        )
    dtype = np.dtype(dataset.dtypes[0])
    bands = tuple(
        map(
            Band,
            dataset.colorinterp,
            dataset.descriptions,
            dataset.units,
            dataset.scales,
            dataset.offsets,
        )
    )
    flags = dataset.mask_flag_enums[0]
    has_mask = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
    # A PNG's transparent colour is a mask: one band alone having that value means nothing.
    nodata = None if has_mask and MaskFlags.nodata in flags else dataset.nodata

    palette = None
    lookup = _grey_levels(dataset, dtype)
    if lookup is not None:
        bands = (replace(bands[0], colour=ColorInterp.gray),)
        is_level = nodata is not None and 0 <= nodata < len(lookup)
        nodata = float(lookup[int(nodata or 0), 0]) if is_level else None
    elif dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES":
        bands = (replace(bands[0], colour=ColorInterp.gray), *bands[1:])  # GDAL invents a palette
    elif bands[0].colour == ColorInterp.palette:
        if len(bands) > 1:
            raise ImageError(
                f"{path}: a palette with extra bands is not supported. Save it as RGB."
            )
        palette = np.array(list(dataset.colormap(1).values()), dtype=np.uint8)

    a, b, c, d, e, f = dataset.transform[:6]
    is_placed = not dataset.transform.is_identity and np.isfinite(a * e - b * d) and a * e != b * d
    is_tiled = dataset.block_shapes[0][1] < dataset.width
    return ImageInfo(
        path=path,
        format=image_format,
        width=dataset.width,
        height=dataset.height,
        dtype=dtype,
        bands=bands,
        pixels_to_map=np.array([[a, d], [b, e], [c, f]]) if is_placed else None,
        crs=dataset.crs or None,
        nodata=nodata,
        has_mask=has_mask,
        is_seekable=image_format is TIFF and (is_tiled or dataset.compression is None),
        palette=palette,
        lookup=lookup,
        findings=cautions_for(path, dataset),
    )


def _grey_levels(dataset: Any, dtype: np.dtype[Any]) -> NDArray[Any] | None:
    """A lookup for grey that is stored inverted or in under 8 bits, and would come out wrong."""
    if dataset.count > 1 or dtype not in (np.uint8, np.uint16):
        return None
    bits = int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8 * dtype.itemsize))
    is_inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
    if not is_inverted and (bits >= 8 or dataset.colorinterp[0] == ColorInterp.palette):
        return None
    levels = np.linspace(0, max(2**bits - 1, 255), 2**bits).round().astype(dtype)[:, None]
    return levels[::-1].copy() if is_inverted else levels
