"""The main job: an image and its points in, a rectified image out."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from warp.jobs.delivery import Delivery
from warp.jobs.inputs import Points
from warp.jobs.rectify_job import RectifyJob
from warp.jobs.reporting import command_line
from warp.options import as_path
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.sampling import Progress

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
    lobes: int | None = None,
    tension: float | None = None,
    clamp: bool = False,
    antialias: bool = True,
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
    layout: str | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
    scheduler: Any = None,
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
    layout : "tiled", "bigtiff", "cog" or "ome", optional
        The kind of TIFF. The last two have overviews, and follow by default from a name that
        ends in .cog.tif or .ome.tif.
    memory : number or str, optional
        What the process may take for a picture in a file, in megabytes or as "2GB". By default 500.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler, whose workers then make the tiles.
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
    job = RectifyJob(arguments)
    delivery = Delivery(
        image,
        None if output is None else as_path("the output", output),
        report,
        overwrite,
        progress,
        job.other_inputs,
        partial(command_line, rectify, arguments, "image", "points"),
        scheduler,
    )
    return job.run(job.read(image, points), delivery)
