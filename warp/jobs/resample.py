"""Resampling an array."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warp.arrays import (
    as_given,
    empty_output,
    packed,
    require_picture,
    valid_part,
    working_type,
)
from warp.errors import ImageError, OptionError
from warp.findings import Finding, announce
from warp.options import as_count, as_items
from warp.resampling.chunk_makers import PictureMaker, VolumeMaker
from warp.resampling.grid import Grid, as_bounds
from warp.resampling.labels import check_labels
from warp.resampling.lazy import resample_lazily, shrinkage_of
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.sampling import Sampling, settle_sampling
from warp.resampling.source import ArraySource, Blanks, settle_blanks
from warp.resampling.tiles import Resampler
from warp.resampling.voxels import VoxelResampler
from warp.space import Space
from warp.transform.mapping import OutputMapping
from warp.transform.transform import Transform


def resample(
    array: ArrayLike,
    transform: Transform,
    shape: Sequence[int] | None = None,
    *,
    sampler: str = "bilinear",
    lobes: int | None = None,
    tension: float | None = None,
    clamp: bool = False,
    antialias: bool = True,
    bounds: Sequence[float] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    source_nodata: float | None = None,
    nodata: float | None = None,
    fill: float | None = None,
    threads: int | None = None,
) -> Any:
    """Warp an array into the transform's target frame.

    Parameters
    ----------
    array : (rows, columns) or (rows, columns, bands) array_like
        Integers, floats or complex numbers. A masked array's masked pixels are not used. For a
        3-D transform it is a volume, with an axis of slices first. A Dask array stays lazy.
    shape : (rows, columns) or (slices, rows, columns), optional
        Of the output; by default the input's.
    sampler : "nearest", "bilinear", "cubic", "lagrange", "bspline", "lanczos" or "label"
    lobes : int, optional
        Of lanczos, from 2 to 5. By default 3.
    tension : float, optional
        Of cubic, from -1 to 1. By default 0, which is Catmull-Rom; lower is sharper.
    clamp : bool
        Keep each value within the range of the pixels around its position.
    antialias : bool
        Widen the filter where the warp shrinks the image. nearest and label never average.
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
    ndarray or Dask array
        With the input's type and bands. Integers are rounded and clamped.
    """
    if not isinstance(transform, Transform):
        raise OptionError(
            f"transform must come from warp.fit, not be a {type(transform).__name__}."
        )
    points = transform.points
    if points.unit not in ("px", "units", "voxels") and not points.unit_is_assumed:
        raise OptionError(
            f"the points are in {points.unit}, and an array has only its indices. Give "
            "warp.rectify the image with its geometry."
        )
    sampling = settle_sampling(sampler, clamp, tolerance, threads, None, antialias, lobes, tension)
    original: Any = array if _is_lazy(array) else np.asarray(array)
    if not all(map(math.isfinite, original.shape)):
        raise ImageError("the Dask array's shape is unknown. Call its compute_chunk_sizes first.")
    blanks = settle_blanks(working_type(original.dtype), source_nodata, nodata, fill)
    if transform.points.source.shape[1] == 3:
        if bounds is not None:
            raise OptionError("bounds are for 2-D. For a grid in space, give warp.rectify a like.")
        return _resample_volume(array, original, transform, shape, sampling, blanks)
    require_picture(original)
    height, width = _sides(original, shape, "rows columns")
    if bounds is None:
        grid = Grid.over((0, 0, width, height), width, height, y_is_up=False)
    else:
        grid = Grid.over(as_bounds(bounds), width, height, y_is_up=transform.y_axis == "up")
    if bounds is None and transform.y_axis == "up":
        message = "the targets' y points up, so without bounds the output is upside down."
        announce([Finding("upside-down", "warning", message)])
    size = original.shape[1], original.shape[0]
    resampler = Resampler(size, OutputMapping(transform), grid, sampling, blanks)
    if _is_lazy(array):
        shrinkage = shrinkage_of(transform, math.sqrt(math.prod(grid.resolution)))
        return resample_lazily(array, PictureMaker(resampler.painter), (height, width), shrinkage)

    pixels = np.atleast_3d(packed(original))
    source = ArraySource(pixels, valid_part(array, pixels.shape))
    out = empty_output((height, width, source.shape[2]), source.dtype)
    if original.dtype.kind != "b":
        announce(check_labels(source, blanks, sampler, "the array"))
    for _ in resampler.tiles(source, out):
        pass
    announce(resampler.findings())
    return as_given(out, original, 2)


def _is_lazy(array: Any) -> bool:
    return isinstance(array, getattr(sys.modules.get("dask.array"), "Array", ()))


def _sides(original: Any, shape: Any, meanings: str) -> list[int]:
    count = len(meanings.split())
    sides = original.shape[:count] if shape is None else shape
    if isinstance(sides, tuple) and sides[count:] == original.shape[count:]:
        sides = sides[:count]  # a reference's whole shape
    return [as_count("shape", side) for side in as_items("shape", sides, meanings)]


def _resample_volume(
    array: Any, original: Any, transform: Transform, shape: Any, sampling: Sampling, blanks: Blanks
) -> Any:
    if original.ndim not in (3, 4) or original.size == 0:
        raise ImageError(
            "the transform is 3-D, so the array must have the shape (slices, rows, columns) or "
            f"(slices, rows, columns, bands), not {original.shape}."
        )
    sides = _sides(original, shape, "slices rows columns")
    source, output = (Space.counting(tuple(one[::-1])) for one in (original.shape[:3], sides))
    resampler = VoxelResampler(transform, source, output, sampling, blanks)
    if _is_lazy(array):
        return resample_lazily(array, VolumeMaker(resampler), sides, shrinkage_of(transform, 1))
    voxels = packed(original).reshape(1, *original.shape[:3], -1)
    if original.dtype.kind != "b":
        announce(resampler.check_values(voxels, "the array"))
    out = empty_output((1, *sides, voxels.shape[-1]), voxels.dtype)
    resampler.fill(out, voxels, valid_part(array, voxels.shape[1:]))
    return as_given(out, original, 3)
