"""What the resampler reads from, and what it writes where there is nothing to read."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from warp.errors import OptionError

Pixels = NDArray[Any]
Mask = NDArray[np.uint8]


class Source(Protocol):
    """An image that several threads can read windows from."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows, columns and bands."""

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def read(self, rows: slice, columns: slice) -> tuple[Pixels, Mask | None]:
        """The pixels, with packed rows, and a mask that is 0 where they are invalid."""


class ArraySource:
    def __init__(self, pixels: Pixels, mask: Mask | None = None) -> None:
        self._pixels, self._mask = pixels, mask
        self.shape, self.dtype = pixels.shape, pixels.dtype

    def read(self, rows: slice, columns: slice) -> tuple[Pixels, Mask | None]:
        mask = None if self._mask is None else np.ascontiguousarray(self._mask[rows, columns])
        return self._pixels[rows, columns], mask


@dataclass(frozen=True)
class Blanks:
    """How missing data are marked on both sides. The values fit the pixel type."""

    fill: float = 0
    source_nodata: float | None = None
    output_nodata: float | None = None
    alpha_band: int | None = None

    def empty_pixel(self, bands: int, dtype: np.dtype[Any]) -> Pixels:
        pixel = np.full(bands, self.fill, dtype=dtype)
        if self.alpha_band is not None:
            pixel[self.alpha_band] = 0
        return pixel


def settle_blanks(
    dtype: np.dtype[Any],
    source_nodata: Any,
    nodata: Any,
    fill: Any,
    alpha_band: int | None = None,
) -> Blanks:
    """The output's nodata is the source's unless given, and fills the empty pixels."""
    source_nodata = as_pixel_value("source nodata", source_nodata, dtype)
    nodata = as_pixel_value("nodata", nodata, dtype)
    fill = as_pixel_value("fill", fill, dtype)
    if fill is None:
        nodata = source_nodata if nodata is None else nodata
        return Blanks(0 if nodata is None else nodata, source_nodata, nodata, alpha_band)
    if nodata is not None and not np.array_equal(fill, nodata, equal_nan=True):
        raise OptionError(
            "--nodata is also the value of empty pixels. Give it or --fill, not both."
        )
    return Blanks(fill, source_nodata, nodata, alpha_band)


def held_as(value: float, dtype: np.dtype[Any]) -> float | None:
    """The pixel value that a number stands for; None if the type has none."""
    if dtype.kind in "fc":
        largest = float(np.finfo(dtype).max)
        if largest < abs(value) < math.inf:
            # The largest float is often written with too few digits, and so a little too large.
            return math.copysign(largest, value) if abs(value) < largest * 1.001 else None
        return dtype.type(value).real.item()
    least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
    if isinstance(value, float) and value == float(most):
        return most  # a double rounds the largest 64-bit integers up
    return int(value) if least <= value <= most and value == int(value) else None


def as_pixel_value(name: str, value: Any, dtype: np.dtype[Any]) -> float | None:
    if value is None:
        return None
    try:
        number = int(value) if isinstance(value, int | np.integer) else float(value)
    except (TypeError, ValueError):
        raise OptionError(f"{name} must be one number, not {value!r}.") from None
    if (held := held_as(number, dtype)) is None:
        raise OptionError(f"{name} cannot be {number:g}: the image's {dtype} cannot hold that.")
    return held
