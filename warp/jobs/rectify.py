"""The main job: an image file and its points in, a rectified image file out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from warp.crs import parse_crs
from warp.findings import announce
from warp.images.describing import describe
from warp.images.formats import JPEG
from warp.images.staging import output_format, require_writable, staged
from warp.jobs.files import files_read, write_texts
from warp.jobs.output_grid import settle_request
from warp.jobs.output_pixels import plan_pixels
from warp.jobs.parameter_files import parameter_files
from warp.jobs.planning import plan_geometry
from warp.jobs.rendering import Progress, Rendering
from warp.jobs.reporting import command_line, draw_report, settle_report
from warp.jobs.result import RectifyResult
from warp.options import as_path
from warp.points.control_points import ControlPoints
from warp.points.loading import image_named_in
from warp.points.reading import points_for, settle_point_request
from warp.quality.accuracy import check_accuracy
from warp.quality.leave_one_out import leave_one_out
from warp.quality.placement import check_sources
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.tiles import settle_sampling
from warp.transform.fitting import FitRequest, require_flat

PathLike = str | os.PathLike[str]


def rectify(
    image: PathLike,
    points: PathLike | ControlPoints | None = None,
    output: PathLike | None = None,
    *,
    method: str = "tps",
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    outside: str = "extend",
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
    like: PathLike | None = None,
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
) -> RectifyResult:
    """Warp an image file through its control points, and write the result.

    The output appears whole or not at all. Options that are not described here are those of
    `read_points`, `fit` and `resample`.

    Parameters
    ----------
    image : path-like
    points : path-like or ControlPoints, optional
        By default those inside the image, or in a sidecar.
    output : path-like, optional
        Its suffix sets the format. By default `<image's stem>_rectified.tif` beside the image.
    target_points : path-like, optional
        The `target` of `read_points`.
    mask : bool
        Leave out what lies beyond the points' mask, if they have one.
    like : path-like, optional
        An image whose grid and georeferencing the output takes.
    bounds : (xmin, ymin, xmax, ymax), optional
        The output's outer edges, in its own coordinates. By default they hold the whole image.
    size : (width, height), optional
    resolution : number or (x, y), optional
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
    """
    arguments = dict(locals())
    sampling = settle_sampling(sampler, clamp, tolerance, threads)
    grid_request = settle_request(like, bounds, size, resolution)
    fitting = FitRequest(method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    crs = None if crs is None else parse_crs(crs)
    if (
        points is None
        and isinstance(image, str | os.PathLike)
        and (named := image_named_in(Path(image)))
    ):
        image, points = named, image
    info = describe(image)
    reference = None if like is None else describe(like)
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
    points = points_for(points, request, info, reference)
    require_flat(points)
    points = points if mask else replace(points, mask=None)
    default_output = info.path.with_name(f"{info.path.stem}_rectified.tif")
    path = default_output if output is None else as_path("the output", output)
    inputs = files_read(info, reference, points.path, request.target, *parameter_files(params))
    require_writable(path, inputs, overwrite=overwrite)
    page = settle_report(report, inputs, overwrite=overwrite)

    # Warnings go out as they arise, since they often explain an error that follows.
    findings = [*info.findings, *points.findings, *check_sources(points, info.size)]
    announce(findings)
    geometry = plan_geometry(points, info.size, reference, crs, fitting, grid_request)
    loo = leave_one_out(geometry.transform)
    announce(of_fit := [*geometry.findings, *check_accuracy(geometry.transform, loo)])
    plan = plan_pixels(
        replace(info, findings=()),
        blends=sampler != "nearest",
        holds_palette=output_format(path) is not JPEG,
        source_nodata=source_nodata,
        nodata=nodata,
        fill=fill,
        alpha=alpha,
    )
    rendering = Rendering(geometry, plan, sampling, reference, points.mask, compress)
    rendering.require_storable(path)
    with staged(path, overwrite=overwrite) as draft, rendering.open_plane(0, draft.parent) as first:
        announce(of_values := rendering.check_values(first))
        announce(of_pixels := rendering.write(draft, first, progress))
        findings += [*of_fit, *plan.source.findings, *of_values, *of_pixels]
        if page:
            from warp.jobs.assessment import assess

            assessment = assess(geometry, loo, info.size, findings)
            command = command_line(rectify, arguments, "image", "points")
            html = draw_report(
                assessment,
                geometry,
                replace(info, nodata=plan.blanks.source_nodata),
                reference,
                command,
                draft.parent,
            )
            write_texts([page], [html])

    grid = geometry.placed or geometry.grid
    return RectifyResult(
        output=path,
        transform=geometry.transform,
        loo=loo,
        size=(grid.width, grid.height),
        bounds=grid.bounds,
        resolution=grid.resolution,
        crs=geometry.crs,
        findings=tuple(findings),
    )
