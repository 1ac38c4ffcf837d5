"""What is known of an image before its pixels are read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import ColorInterp

from warp.findings import Finding
from warp.geometry import Floats, invert_affine
from warp.images.colours import Conversion
from warp.images.formats import ImageFormat
from warp.images.gdal import directory_name
from warp.images.nodata import BandValues
from warp.images.stacks import Calibration, Stack
from warp.images.tags import Tags
from warp.images.tiff_directories import Directory

RGBA = (ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.alpha)
CMYK = (ColorInterp.cyan, ColorInterp.magenta, ColorInterp.yellow, ColorInterp.black)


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
    tags: Tags
    pixels_to_map: Floats | None = None  # for `apply_affine`
    crs: CRS | None = None
    nodata: float | None = None
    band_nodata: BandValues | None = None  # where they differ; each is read as `nodata`
    has_mask: bool = False
    is_seekable: bool = False  # a window can be read without decoding the rows above or beside it
    is_inverted: bool = False  # low values are white, even as they are read
    palette: NDArray[np.uint8] | None = None  # (entries, 4), while the pixels are indices
    lookup: NDArray[Any] | None = None  # (entries, bands): what to read for each stored value
    conversion: Conversion | None = None  # from stored CMYK, Lab, YCbCr or inverted grey
    directory: Directory | None = None  # of a TIFF's first full page
    stack: Stack | None = None
    linked: tuple[Path, ...] = ()  # the images that a VRT shows
    array: NDArray[Any] | None = None  # for an image in memory, as it was given
    findings: tuple[Finding, ...] = ()

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def planes(self) -> int:
        return len(self.stack.offsets) if self.stack else 1

    @property
    def has_depth(self) -> bool:
        """Whether it can be a volume, which points that all have one z do not turn into planes."""
        if self.array is not None:
            return len(self.bands) > 4
        return self.stack is not None and self.planes > 1 and bool(set(self.stack.axes) - set("CT"))

    @property
    def calibration(self) -> Calibration | None:
        return self.stack.calibration if self.stack else None

    @property
    def alpha_band(self) -> int | None:
        colours = [band.colour for band in self.bands]
        return colours.index(ColorInterp.alpha) if ColorInterp.alpha in colours[1:] else None

    @property
    def map_to_pixels(self) -> Floats | None:
        return None if self.pixels_to_map is None else invert_affine(self.pixels_to_map)

    def gdal_name(self, plane: int, *, as_stored: bool) -> str:
        """`as_stored` keeps GDAL from converting a TIFF's colours."""
        name = str(self.path.absolute())
        if self.stack and self.planes > 1:
            name = directory_name(self.path, self.stack.offsets[plane])
        elif self.directory and not self.directory.is_first:
            name = directory_name(self.path, self.directory.offset)
        return f"GTIFF_RAW:{name}" if as_stored and self.directory else name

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
