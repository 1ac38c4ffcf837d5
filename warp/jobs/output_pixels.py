"""Choosing what the output's pixels hold: indices or colours, nodata, alpha."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp

from warp.errors import OptionError
from warp.findings import Finding
from warp.images.colours import is_ramp, profile_space
from warp.images.info import Band, ImageInfo
from warp.images.stacks import IMAGEJ
from warp.resampling.painter import Tile
from warp.resampling.source import Blanks, as_pixel_value, held_as, settle_blanks


@dataclass(frozen=True)
class PixelRequest:
    source_nodata: Any
    nodata: Any
    fill: Any
    alpha: bool
    compress: str
    layout: str | None


@dataclass(frozen=True)
class PixelPlan:
    source: ImageInfo  # as it is to be read
    blanks: Blanks
    adds_alpha: bool

    @property
    def bands(self) -> tuple[Band, ...]:
        return self.source.bands + (Band(ColorInterp.alpha),) * self.adds_alpha

    @property
    def icc_profile(self) -> bytes | None:
        """The source's, unless its colours were converted to another kind."""
        spaces = {ColorInterp.red: "RGB", ColorInterp.palette: "RGB", ColorInterp.cyan: "CMYK"}
        profile = self.source.tags.icc_profile
        return (
            profile if profile_space(profile) == spaces.get(self.bands[0].colour, "GRAY") else None
        )

    def finish(self, tile: Tile) -> Tile:
        if not self.adds_alpha:
            return tile
        dtype = tile.pixels.dtype
        opaque = np.iinfo(dtype).max if dtype.kind in "iu" and dtype.itemsize <= 2 else 255
        alpha = (tile.coverage > 0) * dtype.type(opaque)
        return replace(tile, pixels=np.dstack([tile.pixels, alpha]))


def plan_pixels(
    info: ImageInfo, asked: PixelRequest, *, blends: bool, holds_palette: bool
) -> PixelPlan:
    source_nodata, nodata, fill, alpha = asked.source_nodata, asked.nodata, asked.fill, asked.alpha
    info = _with_held_nodata(info)
    declares_nodata = info.nodata is not None
    if source_nodata is not None:
        value = as_pixel_value("source nodata", source_nodata, info.dtype)
        info = replace(info, nodata=value, band_nodata=None)
    elif info.band_nodata and nodata is not None:
        info = replace(info, nodata=as_pixel_value("nodata", nodata, info.dtype))
    if alpha and info.dtype.kind == "c":
        raise OptionError("complex pixels take no --alpha. Leave it out, and a mask is written.")
    is_plain = not alpha and nodata in (None, info.nodata)
    info = settle_palette(info, blends=blends, is_storable=is_plain and holds_palette)

    # Readers heed nodata before alpha, so an output gets both only if its source had both.
    if alpha or (info.alpha_band is not None and not (declares_nodata and info.nodata is not None)):
        if nodata is not None:
            raise OptionError(
                "the output marks empty pixels by its alpha band, so it takes no --nodata. "
                "--fill sets their colour."
            )
        fill = info.nodata if fill is None else fill
    blanks = settle_blanks(info.dtype, info.nodata, nodata, fill, info.alpha_band)
    return PixelPlan(info, blanks, adds_alpha=alpha and info.alpha_band is None)


def _with_held_nodata(info: ImageInfo) -> ImageInfo:
    """Drops the values that no pixel can have."""
    declared = info.band_nodata or (info.nodata,)
    held = tuple(None if value is None else held_as(value, info.dtype) for value in declared)
    first = next((value for value in held if value is not None), None)
    is_by_band = info.band_nodata is not None and first is not None
    return replace(info, nodata=first, band_nodata=held if is_by_band else None)


def _is_intensity(info: ImageInfo) -> bool:
    """ImageJ stores the colour scale that it shows a channel in as a palette."""
    is_imagej = info.stack is not None and info.stack.flavour == IMAGEJ
    return is_imagej and info.palette is not None and is_ramp(info.palette)


def settle_palette(info: ImageInfo, *, blends: bool, is_storable: bool = True) -> ImageInfo:
    if info.palette is None:
        return info
    # TIFF has no place for a palette's transparency, other than one nodata entry.
    translucent = np.flatnonzero(info.palette[:, 3] < 255).tolist()
    may_keep_indices = is_storable and (not blends or _is_intensity(info))
    if may_keep_indices and translucent in ([], [info.nodata]):
        return info
    note = (
        "The output holds the palette's colours. To keep the indices of an opaque palette, use "
        "--sampler label or nearest without --alpha or --nodata, and write a TIFF or PNG."
    )
    findings = (*info.findings, Finding("palette-expanded", "note", note))
    return replace(info.in_colours(), findings=findings)
