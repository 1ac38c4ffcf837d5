"""Handing one window to the compiled samplers."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from warp._core import _native
from warp.resampling.sampling import Sampling
from warp.resampling.source import Blanks, Mask, Pixels


class Part(NamedTuple):
    """Pixels of the output, without those at `right` and `bottom`."""

    left: int
    top: int
    right: int
    bottom: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    def within(self, x: int, y: int) -> tuple[slice, slice]:
        """Its rows and columns in an array that starts there."""
        return slice(self.top - y, self.bottom - y), slice(self.left - x, self.right - x)

    def halves(self) -> tuple["Part", "Part"]:
        """Across the longer side, at a power of two, which leaves the field's cells whole."""
        height, width = self.shape
        half = 2 ** ((max(height, width) - 1).bit_length() - 1)
        if width > height:
            return self._replace(right=self.left + half), self._replace(left=self.left + half)
        return self._replace(bottom=self.top + half), self._replace(top=self.top + half)


@dataclass(frozen=True)
class Kernel:
    sampling: Sampling
    source_size: tuple[int, int]
    snap: float

    def sample(
        self,
        field: _native.Field,
        part: Part,
        window: tuple[Pixels, Mask | None],
        corner: tuple[int, int],
        blanks: Blanks,
        out: Pixels,
        coverage: Mask,
    ) -> int:
        """Returns the number of covered pixels."""
        pixels, mask = window
        if pixels.dtype.kind == "c":
            # Each part is a band to the kernels, but only a whole number can be nodata.
            is_blank = np.isnan(pixels) | (pixels == blanks.source_nodata)
            parts = _parts(np.where(is_blank, pixels.dtype.type(complex(np.nan, np.nan)), pixels))
            as_nan = Blanks(fill=np.nan, source_nodata=np.nan)
            covered = self.sample(field, part, (parts, mask), corner, as_nan, _parts(out), coverage)
            out = out[part.within(field.x, field.y)]
            out.real[out == blanks.output_nodata] = _next_to(blanks.output_nodata, parts.dtype)
            out[np.isnan(out)] = blanks.fill
            return covered
        return _native.render(
            field,
            part,
            self.sampling.compiled(),
            pixels,
            corner,
            self.source_size,
            self.snap,
            mask,
            blanks.source_nodata,
            blanks.output_nodata,
            -1 if blanks.alpha_band is None else blanks.alpha_band,
            blanks.empty_pixel(pixels.shape[2], pixels.dtype),
            out,
            coverage,
        )


def _parts(pixels: Pixels) -> Pixels:
    return pixels.view(pixels.real.dtype)


def _next_to(value: float | None, dtype: np.dtype[Any]) -> Any:
    return np.nextafter(dtype.type(value or 0), dtype.type(not value))
