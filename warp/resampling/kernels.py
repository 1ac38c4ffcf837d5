"""Handing one window to the compiled samplers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from warp._core import _native
from warp.resampling.source import Blanks, Mask, Pixels


@dataclass(frozen=True)
class Kernel:
    sampler: str
    clamp: bool
    source_size: tuple[int, int]
    snap: float

    def sample(
        self,
        field: _native.Field,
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
            covered = self.sample(field, (parts, mask), corner, as_nan, _parts(out), coverage)
            out.real[out == blanks.output_nodata] = _next_to(blanks.output_nodata, parts.dtype)
            out[np.isnan(out)] = blanks.fill
            return covered
        return _native.render(
            field,
            _native.Filter[self.sampler],
            self.clamp,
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
