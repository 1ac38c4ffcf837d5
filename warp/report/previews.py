"""Any image as a small RGBA picture."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from warp.images.info import RGBA, ImageInfo
from warp.images.reading import Reader, open_reader

LONGEST_SIDE = 1800
WINDOW_SIDE = 1024
SAMPLES_PER_SIDE = 4  # of a preview's pixel; more would not show
STRETCH = (1, 99)  # percentiles that become black and white

Picture = NDArray[np.uint8]


@dataclass(frozen=True)
class Preview:
    name: str
    size: tuple[int, int]  # of the image
    pixels: Picture
    step: float  # the image's pixels in one of these


def preview_of(info: ImageInfo, scratch: Path, *, is_turned: bool = False) -> Preview:
    """Of the first plane. `is_turned` applies the orientation tag."""
    info = info.in_colours()
    step = math.ceil(max(info.size) / LONGEST_SIDE)
    stride = math.ceil(step / SAMPLES_PER_SIDE)
    step = math.ceil(step / stride) * stride
    side = max(WINDOW_SIDE // step, 1) * step
    with open_reader(info, 0, 1, scratch) as reader:
        blocks = [
            [
                block_means(
                    reader,
                    info,
                    slice(top, min(top + side, info.height)),
                    slice(left, min(left + side, info.width)),
                    step,
                    stride,
                )
                for left in range(0, info.width, side)
            ]
            for top in range(0, info.height, side)
        ]
    pixels = _as_picture(np.vstack([np.hstack(row) for row in blocks]), info)
    size = info.size
    if is_turned:
        tag = info.tags.orientation
        pixels = pixels[:: -1 if tag in (3, 4, 6, 7) else 1, :: -1 if tag in (2, 3, 7, 8) else 1]
        pixels, size = (pixels.swapaxes(0, 1), size[::-1]) if tag > 4 else (pixels, size)
    return Preview(info.path.name, size, np.ascontiguousarray(pixels), step)


def shown_bands(info: ImageInfo) -> list[int]:
    colours = [band.colour for band in info.bands]
    if all(colour in colours for colour in RGBA[:3]):
        return [colours.index(colour) for colour in RGBA[:3]]
    plain = [index for index, colour in enumerate(colours) if colour != ColorInterp.alpha]
    return plain[:3] if len(plain) >= 3 else plain[:1]


def block_means(
    reader: Reader, info: ImageInfo, rows: slice, columns: slice, step: int, stride: int
) -> NDArray[np.float32]:
    """The means of the shown bands over the valid pixels of each block, and then their share."""
    window, mask = reader.read(rows, columns)
    window = window[::stride, ::stride]
    shown: NDArray[Any] = window[..., shown_bands(info)]
    valid = np.isfinite(shown).all(axis=2)
    if info.nodata is not None:
        valid &= (shown != info.nodata).any(axis=2)
    if mask is not None:
        valid &= mask[::stride, ::stride] > 0
    if info.alpha_band is not None:
        valid &= window[..., info.alpha_band] > 0
    shown = np.abs(shown) if shown.dtype.kind == "c" else shown
    sums = np.dstack([np.where(valid[..., None], shown, 0), valid, np.ones_like(valid)]).astype(
        float
    )
    for axis in range(2):
        sums = np.add.reduceat(sums, np.arange(0, sums.shape[axis], step // stride), axis=axis)
    means = sums[..., :-2] / np.maximum(sums[..., -2:-1], 1)
    largest = np.finfo(np.float32).max
    return np.dstack([means.clip(-largest, largest), sums[..., -2] / sums[..., -1]]).astype("f4")


def _as_picture(means: NDArray[np.float32], info: ImageInfo) -> Picture:
    shares = means[..., -1]
    colours = as_levels(means[..., :-1], shares > 0, info.dtype, info)
    alpha = (255 * shares).round().astype(np.uint8)
    return np.dstack([np.broadcast_to(colours, (*shares.shape, 3)), alpha])


def as_levels(
    colours: NDArray[Any], is_seen: NDArray[np.bool_], dtype: np.dtype[Any], info: ImageInfo | None
) -> Picture:
    """`dtype` is the image's own."""
    # Labels and faint data would be black at their own levels.
    if is_seen.any() and (dtype != np.uint8 or colours.max() < 64):
        colours = np.where(is_seen[..., None], colours, 0).astype(float)
        seen = colours[is_seen]
        low, high = np.percentile(seen[:: 1 + len(seen) // 100_000], STRETCH)
        low, high = (low, high) if high > low else (seen.min(), seen.max())
        colours = (colours - low) * (255 / (high - low or 1))
    if colours.dtype != np.uint8:
        colours = np.nan_to_num(colours).round().clip(0, 255).astype(np.uint8)
    is_inverted = info and (info.is_inverted or info.bands[0].colour == ColorInterp.cyan)
    return 255 - colours if is_inverted else colours
