"""Resampling an image that is in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import ImageError, OptionError, OutputError
from warp.findings import Finding, announce
from warp.options import as_count, as_items
from warp.resampling.grid import Grid, as_bounds
from warp.resampling.labels import check_labels
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.source import Mask, Pixels, settle_blanks
from warp.resampling.tiles import Resampler, settle_sampling
from warp.transform.fitting import require_flat
from warp.transform.mapping import OutputMapping
from warp.transform.transform import Transform


class ArraySource:
    def __init__(self, pixels: Pixels, mask: Mask | None = None) -> None:
        self._pixels, self._mask = pixels, mask
        self.shape, self.dtype = pixels.shape, pixels.dtype

    def read(self, rows: slice, columns: slice) -> tuple[Pixels, Mask | None]:
        mask = None if self._mask is None else np.ascontiguousarray(self._mask[rows, columns])
        return self._pixels[rows, columns], mask


def resample(
    array: ArrayLike,
    transform: Transform,
    shape: Sequence[int] | None = None,
    *,
    sampler: str = "bilinear",
    clamp: bool = False,
    bounds: Sequence[float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    source_nodata: float | None = None,
    nodata: float | None = None,
    fill: float | None = None,
    threads: int | None = None,
) -> Pixels:
    """Warp an array into the transform's target frame.

    Parameters
    ----------
    array : (rows, columns) or (rows, columns, bands) array_like
        Integers, floats or complex numbers. A masked array's masked pixels are not used.
    shape : (rows, columns), optional
        Of the output; by default the input's.
    sampler : "nearest", "bilinear", "cubic" or "lanczos"
    clamp : bool
        Keep cubic and lanczos within the range of the four pixels around each position.
    bounds : (xmin, ymin, xmax, ymax), optional
        The outer edges of the output in target units; row 0 is at ymax if the target's y points
        up. By default the targets are the output's pixels.
    tolerance : float
        The largest error of a pixel's position, in source pixels. 0 is exact, and slower.
    source_nodata : number, optional
        Source values that are not used. NaN never is.
    nodata : number, optional
        The value of empty output pixels, which no valid pixel takes. By default `source_nodata`.
    fill : number, optional
        The value of empty output pixels, which valid pixels may take too. By default 0.
    threads : int, optional
        By default, one for each core. The result does not depend on it.

    Returns
    -------
    ndarray
        With the input's type and bands. Integers are rounded and clamped.
    """
    if not isinstance(transform, Transform):
        raise OptionError(
            f"transform must come from warp.fit, not be a {type(transform).__name__}."
        )
    require_flat(transform.points)
    sampling = settle_sampling(sampler, clamp, tolerance, threads)
    original = np.asarray(array)
    source = _as_source(original, np.ma.getmask(array))
    blanks = settle_blanks(source.dtype, source_nodata, nodata, fill)

    sides = original.shape[:2] if shape is None else shape
    if isinstance(sides, tuple) and sides[2:] == original.shape[2:]:
        sides = sides[:2]  # a reference's whole shape
    height, width = (as_count("shape", side) for side in as_items("shape", sides, "rows columns"))
    if bounds is None:
        grid = Grid.over((0, 0, width, height), width, height, y_is_up=False)
    else:
        grid = Grid.over(as_bounds(bounds), width, height, y_is_up=transform.y_axis == "up")

    try:
        out = np.empty((height, width, source.shape[2]), dtype=source.dtype)
    except (MemoryError, ValueError) as error:
        raise OutputError(
            f"an output of {width} x {height} pixels does not fit in memory."
        ) from error
    if original.dtype.kind != "b":
        announce(check_labels(source, blanks, sampler, "the array"))
    size = source.shape[1], source.shape[0]
    resampler = Resampler(size, OutputMapping(transform), grid, sampling, blanks)
    for _ in resampler.tiles(source, out):
        pass
    findings = resampler.findings()
    if bounds is None and transform.y_axis == "up":
        message = "the targets' y points up, so without bounds the output is upside down."
        findings.append(Finding("upside-down", "warning", message))
    announce(findings)
    if original.dtype.char == "e":
        largest = np.finfo(np.float16).max
        np.clip(out, -largest, largest, out=out, where=np.isfinite(out))
    return out.reshape(height, width, *original.shape[2:]).astype(original.dtype, copy=False)


def _as_source(array: Pixels, masked: Any) -> ArraySource:
    if array.ndim not in (2, 3) or array.size == 0:
        raise ImageError(
            f"an image has the shape (rows, columns) or (rows, columns, bands), not {array.shape}."
        )
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind not in "buifc" or size > (16 if kind == "c" else 8):
        raise ImageError(f"cannot resample {array.dtype} values. Convert them to float64.")
    # The kernels' types, in the machine's byte order. Booleans round like integers.
    working = {"b": "u1", "f": f"f{max(size, 4)}"}.get(kind, f"{kind}{size}")
    pixels = np.require(np.atleast_3d(array), working, ["C", "A"])
    if masked is np.ma.nomask:
        return ArraySource(pixels)
    return ArraySource(pixels, np.asarray(~np.atleast_3d(masked).any(axis=2), dtype=np.uint8))
