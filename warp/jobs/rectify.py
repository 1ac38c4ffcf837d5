"""The main job: an image and its points in, a rectified image out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from warp.crs import parse_crs
from warp.jobs.delivery import Delivery
from warp.jobs.inputs import Inputs, Points, read_inputs
from warp.jobs.output_grid import settle_request
from warp.jobs.output_pixels import PixelRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.picture_job import rectify_picture
from warp.jobs.reporting import command_line
from warp.options import as_path
from warp.points.loading import image_named_in
from warp.points.reading import settle_point_request
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.tiles import Progress, settle_sampling
from warp.transform.fitting import settle_fit

PathLike = str | os.PathLike[str]


def rectify(
    image: Any,
    points: Points | None = None,
    output: PathLike | None = None,
    *,
    method: str | None = None,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    outside: str | None = None,
    fit_crs: Any = None,
    drop_outliers: bool = False,
    target_points: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
    mask: bool = True,
    y_axis: str | None = None,
    sampler: str = "bilinear",
    clamp: bool = False,
    tolerance: float = DEFAULT_TOLERANCE,
    like: Any = None,
    bounds: Sequence[float] | None = None,
    size: Sequence[int] | None = None,
    resolution: float | Sequence[float] | None = None,
    crs: Any = None,
    source_nodata: float | None = None,
    nodata: float | None = None,
    fill: float | None = None,
    alpha: bool = False,
    compress: str = "none",
    threads: int | None = None,
    report: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Any:
    """Warp an image or a volume through its control points.

    The output appears whole or not at all. Options that are not described here are those of
    `read_points`, `fit` and `resample`.

    Parameters
    ----------
    image : path-like, ndarray or SimpleITK image
        An array is (rows, columns), or for 3-D points (slices, rows, columns), and then any bands.
    points : path-like, ControlPoints, Transform or (source, target), optional
        By default those inside the image, or in a sidecar.
    output : path-like, optional
        Its suffix sets the format. By default `<image's stem>_rectified` beside the image, and for
        an image in memory no file.
    target_points : path-like, optional
        The `target` of `read_points`.
    mask : bool
        Leave out what lies beyond the points' mask, if they have one.
    like : path-like, ndarray or SimpleITK image, optional
        An image whose grid and georeferencing the output takes.
    bounds : (xmin, ymin, xmax, ymax), optional
        The output's outer edges, in its own coordinates. By default they hold the whole image.
    size : (width, height) or (width, height, depth), optional
    resolution : number, (x, y) or (x, y, z), optional
        The size of a pixel, in the output's units. By default about that of the source.
    crs : str, int or CRS, optional
        The output's, by default that of the fit. It also stands for the points' CRS where they
        name none.
    alpha : bool
        Add an alpha band in place of the mask.
    compress : "none", "deflate", "lzw" or "zstd"
    report : path-like, optional
        An HTML page to write too, as `check` does.
    overwrite : bool
    progress : callable, optional
        Called with the output pixels done so far and their total.

    Returns
    -------
    RectifyResult
        If a file was written. Otherwise an array or a SimpleITK image, as `image` is.
    """
    arguments = dict(locals())
    sampling = settle_sampling(sampler, clamp, tolerance, threads)
    grid_request = settle_request(like, bounds, size, resolution)
    crs = None if crs is None else parse_crs(crs)
    if (
        points is None
        and isinstance(image, str | os.PathLike)
        and (named := image_named_in(Path(image)))
    ):
        image, points = named, image
    request = settle_point_request(
        target_points,
        image,
        like,
        format,
        select,
        columns,
        origin,
        orientation,
        source_scale,
        target_scale,
    )
    inputs = read_inputs(points, request, needs_image=True)
    fitting = settle_fit(
        inputs.points, method, smoothing, params, outside, y_axis, fit_crs, drop_outliers
    )
    pixels = PixelRequest(source_nodata, nodata, fill, alpha, compress)
    delivery = Delivery(
        image,
        None if output is None else as_path("the output", output),
        report,
        overwrite,
        progress,
        (request.target, *parameter_files(params)),
        partial(command_line, rectify, arguments, "image", "points"),
    )
    if isinstance(inputs, Inputs):
        inputs = inputs if mask else replace(inputs, points=replace(inputs.points, mask=None))
        return rectify_picture(inputs, fitting, grid_request, crs, sampling, pixels, delivery)
    from warp.jobs.volume_job import rectify_volume
    from warp.jobs.volume_planning import refuse_map_options

    refuse_map_options(crs=crs)
    return rectify_volume(inputs, fitting, grid_request, sampling, pixels, delivery)
