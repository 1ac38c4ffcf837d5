"""Choosing the grid for scattered values, from the options and the sites' spacing."""

import math

import numpy as np

from warp.errors import OutputError
from warp.geometry import Floats
from warp.gridding.ground import Ground
from warp.gridding.steps import round_step
from warp.images.info import ImageInfo
from warp.jobs.output_grid import GridRequest, resized_like, whole_pixels
from warp.resampling.grid import Bounds, Grid, bounds_of

PIXELS_PER_SPACING = 3
# Of the longer side, before the step is rounded. The first keeps contours smooth.
FEWEST_ALONG, MOST_ALONG = 400, 2_500
FEWEST_ACROSS = 25  # likewise, of a strip
MOST_PIXELS = 2 * 10**9  # 8 GB


def survey_grid(ground: Ground, request: GridRequest, reference: ImageInfo | None) -> Grid:
    if reference:
        grid = _like(reference, request)
    elif request.bounds:
        grid = _within(request.bounds, ground.sites, request)
    else:
        grid = _around(ground.sites, request)
    if grid.width * grid.height > MOST_PIXELS:
        raise OutputError(
            f"the grid would be {grid.width:,} x {grid.height:,} pixels, and {MOST_PIXELS:,} in "
            f"all is the most. {_units(ground.sites)}"
        )
    left, bottom, right, top = grid.bounds
    west, south, east, north = box = bounds_of(ground.sites_around((left + right) / 2))
    if west > right or east < left or south > top or north < bottom:
        raise OutputError(
            f"the grid covers {_spelled(grid.bounds)} (xmin ymin xmax ymax), apart from the sites, "
            f"which span {_spelled(box)}. Check the bounds, the reference or the CRS."
        )
    if request.resolution and (request.steps(2) > np.ptp(ground.sites, axis=0)).all():
        raise OutputError(f"one pixel would be larger than the survey. {_units(ground.sites)}")
    return grid


def _like(reference: ImageInfo, request: GridRequest) -> Grid:
    placement = reference.pixels_to_map
    whole = Grid(*reference.size, np.eye(3, 2) if placement is None else placement)
    return resized_like(whole, request)


def _within(bounds: Bounds, sites: Floats, request: GridRequest) -> Grid:
    if request.size:
        return Grid.over(bounds, *whole_pixels(*request.sides(2)), y_is_up=True)
    width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
    steps = request.flat_steps() or _default_steps(sites, width, height)
    size = whole_pixels(width / steps[0], height / steps[1])
    if request.resolution:
        return Grid.from_corner(bounds, steps, *size, y_is_up=True)
    return Grid.over(bounds, *size, y_is_up=True)


def _around(sites: Floats, request: GridRequest) -> Grid:
    """The outer pixels' centres reach the outermost sites, so a regular survey lines up."""
    west, south, east, north = bounds = bounds_of(sites)
    width, height = east - west, north - south
    if request.size and min(request.sides(2)) == 1:
        return _within(bounds, sites, request)
    if request.size:
        steps = width / (request.size[0] - 1), height / (request.size[1] - 1)
    else:
        steps = request.flat_steps() or _default_steps(sites, width, height)
    size = whole_pixels(*(request.size or (width / steps[0] + 1, height / steps[1] + 1)))
    edges = west - steps[0] / 2, south, east, north + steps[1] / 2
    return Grid.from_corner(edges, steps, *size, y_is_up=True)


def _default_steps(sites: Floats, width: float, height: float) -> tuple[float, float]:
    spacing = math.sqrt(np.ptp(sites, axis=0).prod() / len(sites))
    # A strip that runs aslant is narrower than its box.
    across = np.linalg.eigh(np.cov(sites.T))[1][:, 0]
    wanted = min(spacing / PIXELS_PER_SPACING, np.ptp(sites @ across) / FEWEST_ACROSS)
    finest, coarsest = max(width, height) / MOST_ALONG, max(width, height) / FEWEST_ALONG
    step = min(max(wanted, finest), coarsest)
    # Square pixels that resolved a thin box would be far too many along it.
    x, y = (round_step(min(step, side / FEWEST_ACROSS) or step) for side in (width, height))
    return x, y


def _units(sites: Floats) -> str:
    width, height = np.ptp(sites, axis=0)
    return (
        f"The sites span {width:.6g} x {height:.6g} in the output's units, such as metres or "
        "degrees, and --resolution and --bounds are in those."
    )


def _spelled(bounds: Bounds) -> str:
    return " ".join(f"{bound:.10g}" for bound in bounds)
