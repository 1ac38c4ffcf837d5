"""The main job: an image file and its points in, a rectified image file out."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp

from warp.crs import parse_crs
from warp.findings import Finding, announce
from warp.images.formats import JPEG
from warp.images.geotiff import Layout
from warp.images.info import Band, ImageInfo, describe
from warp.images.reading import open_reader
from warp.images.staging import output_format, require_writable, staged
from warp.images.writing import require_storable, write_image
from warp.jobs.output_grid import choose_grid, grid_like, settle_request
from warp.jobs.reference import placement_of, relate
from warp.jobs.result import RectifyResult
from warp.points.control_points import ControlPoints
from warp.points.frames import with_default_crs
from warp.points.reading import read_points
from warp.quality.folds import check_folds
from warp.quality.placement import check_placement
from warp.resampling.grid import Grid
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.source import fits_type, settle_blanks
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
    inputs = [Path(file) for file in (image, points.path, like) if file is not None]
    require_writable(path, inputs, overwrite=overwrite)

    reference = None if like is None else relate(points, describe(like), crs)
    points = reference.points if reference else with_default_crs(points, crs)
    transform = fit_points(points, method, smoothing, params, outside, origin, y_axis)
    findings = [*transform.findings, *check_placement(transform.points, image_size)]
    if reference:
        crs, mapping = reference.crs, mapping_into(reference.grid_crs, transform)
        grid = grid_like(reference.grid, request)
        placement = placement_of(grid, reference.to_map)
    else:
        crs, mapping = crs or transform.crs, mapping_into(crs, transform)
        grid, grid_findings = choose_grid(mapping, image_size, request)
        findings += grid_findings
        placement = grid.matrix
    findings += check_folds(mapping, grid, image_size)
    if crs is None and placement is not None and mapping.y_is_up:
        note = "The points name no CRS, so a GIS will ask for one. Give --crs to record it."
        findings.append(Finding("no-crs", "note", note))

    if source_nodata is not None:
        info = replace(info, nodata=source_nodata)
    elif info.nodata is not None and not fits_type(info.nodata, info.dtype):
        info = replace(info, nodata=None)  # no pixel can have that value
    keeps_indices = sampler == "nearest" and not alpha and output_format(path) is not JPEG
    info = _settle_palette(info, keeps_indices)
    findings += info.findings
    blanks = settle_blanks(info.dtype, info.nodata, nodata, fill, info.alpha_band)
    adds_alpha = alpha and info.alpha_band is None
    layout = Layout(
        width=grid.width,
        height=grid.height,
        dtype=info.dtype,
        bands=info.bands + (Band(ColorInterp.alpha),) * adds_alpha,
        pixels_to_map=placement,
        crs=crs,
        nodata=blanks.output_nodata,
        palette=info.palette,
        tile_size=TILE_SIZE,
    )
    require_storable(path, layout, compress)

    with (
        staged(path, overwrite=overwrite) as draft,
        open_reader(info, sampling.threads, draft.parent) as reader,
        closing(Resampler(reader, mapping, grid, sampling, blanks).tiles()) as tiles,
    ):
        pieces = _reporting(map(_with_alpha, tiles) if adds_alpha else tiles, grid, progress)
        write_image(draft, layout, pieces, compress, sampling.threads)

    announce(findings)
    placed = grid if placement is None else Grid(grid.width, grid.height, placement)
    return RectifyResult(
        output=path,
        transform=transform,
        size=(grid.width, grid.height),
        bounds=placed.bounds,
        resolution=placed.resolution,
        crs=crs,
        findings=tuple(findings),
    )


def _settle_palette(info: ImageInfo, may_keep_indices: bool) -> ImageInfo:
    if info.palette is None:
        return info
    # TIFF has no place for a palette's transparency, other than one nodata entry.
    translucent = np.flatnonzero(info.palette[:, 3] < 255).tolist()
    if may_keep_indices and translucent in ([], [info.nodata]):
        return info
    note = (
        "The output holds the palette's colours, since indices cannot be blended. "
        "--sampler nearest keeps the indices of an opaque palette."
    )
    findings = (*info.findings, Finding("palette-expanded", "note", note))
    return replace(info.in_colours(), findings=findings)


def _with_alpha(tile: Tile) -> Tile:
    dtype = tile.pixels.dtype
    # GDAL takes 255 as opaque in every type but the 16-bit ones.
    opaque = np.iinfo(dtype).max if dtype.kind != "f" and dtype.itemsize <= 2 else 255
    alpha = (tile.coverage > 0) * dtype.type(opaque)
    return replace(tile, pixels=np.dstack([tile.pixels, alpha]))


def _reporting(
    tiles: Iterator[Tile], grid: Grid, progress: Callable[[int, int], object] | None
) -> Iterator[Tile]:
    done = 0
    for tile in tiles:
        yield tile
        done += tile.coverage.size
        if progress:
            progress(done, grid.width * grid.height)
