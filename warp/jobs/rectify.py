"""The main job: an image file and its points in, a rectified image file out."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from warp.crs import parse_crs
from warp.findings import Finding, announce
from warp.images.formats import JPEG
from warp.images.geotiff import Layout
from warp.images.info import describe
from warp.images.reading import open_reader
from warp.images.staging import files_of, output_format, require_writable, staged
from warp.images.writing import require_storable, write_image
from warp.jobs.output_grid import choose_grid, grids_like, settle_request
from warp.jobs.output_pixels import plan_pixels
from warp.jobs.reference import relate
from warp.jobs.result import RectifyResult
from warp.points.control_points import ControlPoints
from warp.points.frames import with_default_crs
from warp.points.reading import read_points
from warp.quality.folds import check_folds
from warp.quality.placement import check_placement
from warp.resampling.grid import Grid
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.tiles import TILE_SIZE, Resampler, Tile, settle_sampling
from warp.transform.fitting import fit_points
from warp.transform.mapping import mapping_into

PathLike = str | os.PathLike[str]


def rectify(
    image: PathLike,
    points: PathLike | ControlPoints,
    output: PathLike | None = None,
    *,
    method: str = "tps",
    smoothing: float = 0.0,
    params: Mapping[str, float] | None = None,
    outside: str = "extend",
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    y_axis: str | None = None,
    sampler: str = "bilinear",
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
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> RectifyResult:
    """Warp an image file through its control points, and write the result.

    The output appears whole or not at all. Options that are not described here are those of
    `read_points`, `fit` and `resample`.

    Parameters
    ----------
    image : path-like
        A TIFF, PNG or JPEG.
    points : path-like or ControlPoints
    output : path-like, optional
        Its suffix sets the format. By default `<image's stem>_rectified.tif` beside the image.
    like : path-like, optional
        An image whose grid and georeferencing the output takes.
    bounds : (xmin, ymin, xmax, ymax), optional
        The output's outer edges, in its own coordinates. By default they hold the whole image.
    size : (width, height), optional
    resolution : number or (x, y), optional
        The size of a pixel, in the output's units. By default about that of the source.
    crs : str, int or CRS, optional
        The output's. It also stands for the points' CRS where they name none.
    alpha : bool
        Add an alpha band in place of the mask.
    compress : "none", "deflate", "lzw" or "zstd"
    overwrite : bool
    progress : callable, optional
        Called with the output pixels done so far and their total.
    """
    sampling = settle_sampling(sampler, tolerance, threads)
    request = settle_request(like, bounds, size, resolution)
    crs = None if crs is None else parse_crs(crs)
    info = describe(image)
    image_size = info.width, info.height
    if not isinstance(points, ControlPoints):
        points = read_points(points, image=image, columns=columns)
    path = (
        info.path.with_name(f"{info.path.stem}_rectified.tif") if output is None else Path(output)
    )
    like_info = None if like is None else describe(like)
    inputs = [file for one in (info, like_info) if one for file in files_of(one.path, one.format)]
    require_writable(path, inputs + ([points.path] if points.path else []), overwrite=overwrite)

    placed: Grid | None
    if like_info:
        reference = relate(points, like_info, crs, origin, y_axis)
        transform = fit_points(reference.points, method, smoothing, params, outside)
        mapping = mapping_into(reference.grid_crs, transform, image_size, wraps=True)
        grid, placed = grids_like(reference, request)
        crs, findings = reference.crs, list(transform.findings)
    else:
        points = with_default_crs(points, crs)
        transform = fit_points(points, method, smoothing, params, outside, origin, y_axis)
        mapping = mapping_into(crs, transform, image_size, wraps=bounds is not None)
        grid, grid_findings = choose_grid(mapping, image_size, request)
        placed, crs, findings = grid, crs or transform.crs, [*transform.findings, *grid_findings]
    findings += check_placement(transform.points, image_size)
    findings += check_folds(mapping, grid, image_size)
    if crs is None and placed and mapping.y_is_up:
        note = "The points name no CRS, so a GIS will ask for one. Give --crs to record it."
        findings.append(Finding("no-crs", "note", note))

    plan = plan_pixels(
        info,
        may_keep_indices=sampler == "nearest" and output_format(path) is not JPEG,
        source_nodata=source_nodata,
        nodata=nodata,
        fill=fill,
        alpha=alpha,
    )
    layout = Layout(
        width=grid.width,
        height=grid.height,
        dtype=plan.source.dtype,
        bands=plan.bands,
        pixels_to_map=placed.matrix if placed else None,
        crs=crs,
        nodata=plan.blanks.output_nodata,
        palette=plan.source.palette,
        tile_size=TILE_SIZE,
    )
    require_storable(path, layout, compress)

    with (
        staged(path, overwrite=overwrite) as draft,
        open_reader(plan.source, sampling.threads, draft.parent) as reader,
    ):
        resampler = Resampler(reader, mapping, grid, sampling, plan.blanks)
        with closing(resampler.tiles()) as tiles:
            pieces = _reporting(map(plan.finish, tiles), grid, progress)
            write_image(draft, layout, pieces, compress, sampling.threads)

    findings += [*plan.source.findings, *resampler.findings()]
    announce(findings)
    return RectifyResult(
        output=path,
        transform=transform,
        size=(grid.width, grid.height),
        bounds=(placed or grid).bounds,
        resolution=(placed or grid).resolution,
        crs=crs,
        findings=tuple(findings),
    )


def _reporting(
    tiles: Iterator[Tile], grid: Grid, progress: Callable[[int, int], object] | None
) -> Iterator[Tile]:
    done = 0
    for tile in tiles:
        yield tile
        done += tile.coverage.size
        if progress:
            progress(done, grid.width * grid.height)
