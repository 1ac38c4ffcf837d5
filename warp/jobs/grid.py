"""From a table of scattered values to a GeoTIFF, its contours and its picture."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rasterio.crs import CRS
from rasterio.enums import ColorInterp

from warp.crs import crs_label, parse_crs, same_crs
from warp.errors import OptionError, OutputError
from warp.files import held_back, require_free
from warp.findings import Finding, announce
from warp.gridding.cautions import empty_pixels, likely_markers, overshoot, stray_sites, why_empty
from warp.gridding.contours import Contours, as_geojson, trace
from warp.gridding.ground import Ground
from warp.gridding.held_out import held_out_error
from warp.gridding.levels import LevelRequest, settle_levels
from warp.gridding.raster import TILE_SIZE, Raster, pixel_type
from warp.gridding.survey import Survey, read_survey
from warp.images.describing import describe
from warp.images.encoding import Encoding
from warp.images.formats import COMPRESSIONS, PNG, TIFF
from warp.images.geotiff import Layout, write_geotiff
from warp.images.info import Band, ImageInfo
from warp.images.staging import require_writable, staged
from warp.interpolation.methods import Model, checked_model
from warp.interpolation.parameters import LISTS
from warp.jobs.files import files_read
from warp.jobs.interpolate import fit_surface
from warp.jobs.output_grid import settle_request
from warp.jobs.parameter_files import parameter_files, with_files_read
from warp.jobs.survey_grid import survey_grid
from warp.options import OUTSIDE_MODES, as_number, as_path, as_threads, require_choice
from warp.points.tables.spelling import one_line

PathLike = str | os.PathLike[str]

JSON_SUFFIXES = (".geojson", ".json")
MOST_FOR_ONE_SPLINE = 3_000


@dataclass(frozen=True, kw_only=True)
class GridResult:
    """A finished grid.

    Attributes
    ----------
    output : Path
    value : str
        The name of the column that was gridded.
    points : int
        How many rows were used.
    method : str
    params : dict
        With those that were chosen from the data.
    held_out_rms : float or None
        The error at sites that a fit has not seen, in the values' unit.
    held_out_sites : int
        How many sites that error covers.
    size, bounds, resolution, crs
        As in `RectifyResult`.
    levels : tuple of float
        Those of the contours that were drawn.
    findings : tuple of Finding
    """

    output: Path
    value: str
    points: int
    method: str
    params: dict[str, Any]
    held_out_rms: float | None
    held_out_sites: int
    size: tuple[int, int]
    bounds: tuple[float, float, float, float]
    resolution: tuple[float, float]
    crs: CRS | None
    levels: tuple[float, ...]
    findings: tuple[Finding, ...]


def grid(
    table: PathLike,
    output: PathLike,
    *,
    value: str | int | None = None,
    xy: str | Sequence[str | int] | None = None,
    method: str | None = None,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    outside: str = "extend",
    contours: PathLike | None = None,
    picture: PathLike | None = None,
    interval: float | None = None,
    levels: str | Sequence[float] | None = None,
    crs: Any = None,
    like: PathLike | None = None,
    bounds: Sequence[float] | None = None,
    size: Sequence[int] | None = None,
    resolution: float | Sequence[float] | None = None,
    nodata: float | None = None,
    compress: str = "none",
    threads: int | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> GridResult:
    """Interpolate a table's values onto the pixels of a GeoTIFF.

    Options that are not described here are those of `interpolate` and `rectify`.

    Parameters
    ----------
    table : path-like
        Delimited text, .xlsx or GeoJSON points, perhaps compressed.
    output : path-like
    value, xy : optional
        The columns of the values and of x and y, by name or by number from 1.
    method : str, optional
        By default "tps", and "partition" for more than 3,000 points.
    params : mapping, optional
        Positions are in the table's coordinates, and lengths in the unit of the output's y.
    contours, picture : path-like, optional
        A .geojson and a .png to write too.
    interval, levels : optional
        The step between contours, or their values. By default, about ten round levels.
    crs : str, int or CRS, optional
        The output's. It also stands for the table's if that names none.
    nodata : float, optional
        Marks empty pixels in place of NaN. Rows with this value are left out.
    """
    require_choice("outside", outside, OUTSIDE_MODES)
    require_choice("compress", compress, COMPRESSIONS)
    request, threads = settle_request(like, bounds, size, resolution), as_threads(threads)
    wanted = settle_levels(interval, levels, are_drawn=bool(contours or picture))
    nodata = math.nan if str(nodata) in ("None", "nan") else as_number("nodata", nodata)
    crs = None if crs is None else parse_crs(crs)
    arguments = with_files_read(params)
    if method is not None:
        checked_model(method, smoothing, arguments)  # before a long read

    source = as_path("the table", table)
    reference = None if like is None else describe(like)
    inputs = files_read(None, reference, source, *parameter_files(params))
    path = _output("the output", output, TIFF.suffixes)
    require_writable(path, inputs, overwrite=overwrite)
    lines_path = None if contours is None else _output("--contours", contours, JSON_SUFFIXES)
    picture_path = None if picture is None else _output("--picture", picture, PNG.suffixes)
    for other in filter(None, (lines_path, picture_path)):
        require_free([other], inputs, overwrite=overwrite)

    survey = read_survey(source, xy, value, nodata)
    ground = _ground_of(survey, crs, reference)
    is_settled = bool(crs or reference)
    findings = [one for one in survey.findings if not (is_settled and one.code == "unknown-crs")]
    findings += [*ground.findings, *likely_markers(survey), *stray_sites(survey, ground.sites)]
    announce(findings)
    wanted.between(survey.values.min(), survey.values.max(), survey.values)  # may refuse

    model, of_choice = _model_for(survey, method, smoothing, arguments)
    samples = replace(survey.samples, sites=ground.to_plane(ground.sites))
    surface = fit_surface(samples, ground.model_in_plane(model), outside)
    announce(of_fit := [*of_choice, *surface.findings])
    raster = Raster(
        lambda positions: surface(ground.to_plane(positions)),
        survey_grid(ground, request, reference),
        pixel_type(survey.values, nodata),
        nodata,
    )
    held_out = held_out_error(surface, len(survey.values))

    is_map = reference is None or reference.pixels_to_map is not None
    with ExitStack() as others, staged(path, overwrite=overwrite) as draft:
        with closing(raster.tiles(threads, progress)) as tiles:
            layout = _layout(raster, survey, ground, is_map)
            write_geotiff(draft, layout, tiles, Encoding(compress, threads=threads))
        if raster.low > raster.high:
            raise OutputError(f"no pixel has a value: all {why_empty(surface)}")
        lines, of_lines = _traced(raster, wanted, survey) if contours or picture else ({}, [])
        of_values = [*empty_pixels(surface, raster), *overshoot(survey, surface, raster)]
        announce(of_grid := [*held_out.findings, *of_values, *of_lines])
        if lines_path:
            text = as_geojson(lines, ground.crs, min(raster.grid.resolution))
            others.enter_context(held_back(lines_path, text.encode(), overwrite=overwrite))
        if picture_path:
            from warp.gridding.picture import draw_picture

            png = draw_picture(survey, ground, raster, lines, surface.method, is_map)
            others.enter_context(held_back(picture_path, png, overwrite=overwrite))

    return GridResult(
        output=path,
        value=survey.name,
        points=len(survey.values),
        method=surface.method,
        # The fit's own lists are in the coordinates of its plane.
        params={**surface.params, **{n: v for n, v in model.params.items() if n in LISTS}},
        held_out_rms=held_out.rms,
        held_out_sites=held_out.sites,
        size=(raster.grid.width, raster.grid.height),
        bounds=raster.grid.bounds,
        resolution=raster.grid.resolution,
        crs=ground.crs,
        levels=tuple(lines),
        findings=(*findings, *of_fit, *of_grid),
    )


def _output(name: str, given: Any, suffixes: tuple[str, ...]) -> Path:
    path = as_path(name, given)
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"{path}: the name of {name} must end in {' or '.join(suffixes)}.")
    return path


def _ground_of(survey: Survey, crs: CRS | None, reference: ImageInfo | None) -> Ground:
    if reference is None:
        return Ground(survey, crs, crs)
    if reference.pixels_to_map is None and (named := survey.crs or crs):
        raise OptionError(
            f"the sites are in {crs_label(named)}, but {reference.path} is not georeferenced. Use "
            "a georeferenced reference, or --bounds."
        )
    is_spare = survey.crs and not (survey.crs_is_assumed and crs and crs.is_geographic)
    if crs and reference.crs and is_spare and not same_crs(crs, reference.crs):
        raise OptionError(
            f"--like takes the CRS of {reference.path}, {crs_label(reference.crs)}, and --crs asks "
            f"for {crs_label(crs)}. Give one of them."
        )
    return Ground(survey, crs, reference.crs or crs)


def _model_for(
    survey: Survey, method: str | None, smoothing: float, params: Mapping[str, Any]
) -> tuple[Model, list[Finding]]:
    count = len(survey.values)
    if method is not None or count <= MOST_FOR_ONE_SPLINE:
        return checked_model(method or "tps", smoothing, params), []
    message = (
        f"{count:,} points are too many for one quick spline, so the method is partition, which "
        "blends local ones. --method chooses another."
    )
    return checked_model("partition", smoothing, params), [Finding("many-points", "note", message)]


def _layout(raster: Raster, survey: Survey, ground: Ground, is_map: bool) -> Layout:
    return Layout(
        width=raster.grid.width,
        height=raster.grid.height,
        dtype=raster.dtype,
        bands=(Band(ColorInterp.gray, one_line(survey.name)[:200]),),
        pixels_to_map=raster.grid.matrix if is_map else None,
        crs=ground.crs,
        nodata=raster.nodata,
        palette=None,
        icc_profile=None,
        tile_size=TILE_SIZE,
        is_inverted=False,
    )


def _traced(raster: Raster, wanted: LevelRequest, survey: Survey) -> tuple[Contours, list[Finding]]:
    levels = wanted.between(raster.low, raster.high, survey.values)
    lines = trace(raster, levels, survey.values.max())
    findings = []
    absent = [f"{level:.10g}" for level in wanted.levels or () if level not in lines]
    if absent or not lines:
        message = (
            f"There is no contour{' at ' * bool(absent)}{', '.join(absent[:10])}: the grid runs "
            f"from {raster.low:.6g} to {raster.high:.6g}, and a line needs adjoining pixels on "
            "both sides of its level."
        )
        findings.append(Finding("no-contour", "note" if lines else "warning", message))
    if raster.stride > 1:
        message = f"The grid is large, so contours are drawn from one pixel in {raster.stride**2}."
        findings.append(Finding("contours-thinned", "note", message))
    return lines, findings
