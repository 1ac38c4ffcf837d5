"""A small picture of an output, taken from its tiles as they are written."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.images.info import ImageInfo
from warp.report.previews import as_levels, shown_bands

SIDE = 200
SAMPLES = 2  # across one of its pixels
BLANK = 243  # the page's grey


class Thumbnail:
    def __init__(self) -> None:
        self._info: ImageInfo | None = None
        self._samples: NDArray[Any] | None = None

    def start(self, size: tuple[int, int], info: ImageInfo | None) -> None:
        """`info` tells what the bands mean."""
        self._info, self._stride = info, -(-max(size) // (SIDE * SAMPLES))
        self._shape = [-(-side // self._stride) for side in size[::-1]]
        self._is_covered = np.zeros(self._shape, bool)

    def add(self, x: int, y: int, pixels: NDArray[Any], coverage: NDArray[Any]) -> None:
        stride = self._stride
        picked = np.s_[-y % stride :: stride, -x % stride :: stride]
        if self._samples is None:
            self._samples = np.zeros((*self._shape, pixels.shape[2]), pixels.dtype)
        top, left, (rows, columns) = -(-y // stride), -(-x // stride), coverage[picked].shape
        place = np.s_[top : top + rows, left : left + columns]
        for band in range(pixels.shape[2]):  # NumPy is slow along an axis of three
            self._samples[place][..., band] = pixels[picked][..., band]
        self._is_covered[place] = coverage[picked]

    def as_jpeg(self) -> bytes:
        from PIL import Image, JpegImagePlugin  # noqa: F401 (or else all formats are loaded)

        assert self._samples is not None
        info, samples, is_seen = self._info, self._samples, self._is_covered
        if info and info.palette is not None:
            samples, info = info.palette[:, :3].take(samples[..., 0], axis=0, mode="clip"), None
        elif info and info.alpha_band is not None:
            is_seen = is_seen & (samples[..., info.alpha_band] > 0)
        bands = shown_bands(info) if info else [0, 1, 2] if samples.shape[2] >= 3 else [0]
        if bands != list(range(samples.shape[2])):
            samples = samples[..., bands]
        if samples.dtype.kind in "fc":
            samples = np.abs(samples) if samples.dtype.kind == "c" else samples
            is_seen = is_seen & np.isfinite(samples).all(axis=2)
        levels = as_levels(samples, is_seen, samples.dtype, info)
        picture = Image.fromarray(levels if levels.shape[2] == 3 else levels[..., 0])
        picture.paste((BLANK,) * levels.shape[2], mask=Image.fromarray(~is_seen))
        if max(picture.size) > SIDE:
            picture = picture.reduce(SAMPLES)
        with io.BytesIO() as file:
            picture.save(file, "JPEG", quality=70)
            return file.getvalue()
