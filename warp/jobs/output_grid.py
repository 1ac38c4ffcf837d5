"""Choosing the output grid from the options and the image's footprint."""

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from warp.errors import OptionError, OutputError
from warp.findings import Finding, name_rows
from warp.geometry import Floats, lengths
from warp.jobs.footprint import footprint_of, pixel_size_of
from warp.jobs.reference import Reference
from warp.options import as_count, as_items, as_positive
from warp.points.control_points import ControlPoints
from warp.resampling.grid import Bounds, Grid, as_bounds
from warp.transform.mapping import OutputMapping

RUNAWAY = 100  # times the source's pixels
MOST_PIXELS = 10**12
NEAR_ONE = 0.1  # a scale this near 1 keeps the pixels of a target image
SLACK = 1e-4  # pixels: an extent this much over a whole number is rounding, not another column
SIDES = ("width", "height", "depth")


@dataclass(frozen=True)
class GridRequest:
    bounds: Bounds | None
    size: tuple[int, ...] | None
    resolution: tuple[float, ...] | None  # one number stands for all axes

    def sides(self, dimensions: int) -> tuple[int, ...]:
        if len(self.size or ()) != dimensions:
            raise OptionError(
                f"size takes ({', '.join(SIDES[:dimensions])}) here, not {self.size}. Or give "
                "--resolution."
            )
        return self.size or ()

    def flat_steps(self) -> tuple[float, float] | None:
        if self.resolution is None:
            return None
        across, down = self.steps(2).tolist()
        return across, down

    def steps(self, dimensions: int) -> Floats:
        if len(self.resolution or ()) not in (1, dimensions):
            raise OptionError(
                f"resolution takes one number or ({', '.join('xyz'[:dimensions])}) here, not "
                f"{self.resolution}."
            )
        return np.ones(dimensions) * (self.resolution or 1)


def settle_request(like: Any, bounds: Any, size: Any, resolution: Any) -> GridRequest:
    if like is not None and bounds is not None:
        raise OptionError("--like and --bounds both set the output's extent. Give one of them.")
    if size is not None and resolution is not None:
        raise OptionError("--size and --resolution both set the pixel size. Give one of them.")
    if size is not None:
        size = tuple(as_count("size", side) for side in _for_each_axis("size", size, SIDES))
    if resolution is not None:
        steps = (
            [resolution]
            if np.isscalar(resolution)
            else _for_each_axis("resolution", resolution, "xyz")
        )
        resolution = tuple(as_positive("resolution", step) for step in steps)
    return GridRequest(None if bounds is None else as_bounds(bounds), size, resolution)


def _for_each_axis(name: str, value: Any, meanings: Sequence[str]) -> list[Any]:
    count = 3 if isinstance(value, Sized) and len(value) == 3 else 2
    return as_items(name, value, " ".join(meanings[:count]))


def grids_like(reference: Reference, request: GridRequest) -> tuple[Grid, Grid | None]:
    """The reference's `grid` and `placed`, at the requested size or resolution."""
    grid, placed = reference.grid, reference.placed
    scales, size = _resizing(placed or grid, request)
    return grid.resized(scales, *size), placed.resized(scales, *size) if placed else None


def resized_like(grid: Grid, request: GridRequest) -> Grid:
    scales, size = _resizing(grid, request)
    return grid.resized(scales, *size)


def _resizing(grid: Grid, request: GridRequest) -> tuple[Floats, tuple[int, int]]:
    sides = np.array([grid.width, grid.height])
    scales = np.ones(2)
    if request.size:
        scales = sides / request.sides(2)
    elif request.resolution:
        scales = request.steps(2) / grid.resolution
    return scales, whole_pixels(*sides / scales)


def choose_grid(
    mapping: OutputMapping, image_size: tuple[int, int], request: GridRequest
) -> tuple[Grid, tuple[Finding, ...]]:
    bounds = request.bounds
    findings: tuple[Finding, ...] = ()
    if bounds is None:
        footprint = footprint_of(mapping, image_size)
        bounds, findings = footprint.bounds, footprint.findings
    if request.size:
        return Grid.over(
            bounds, *whole_pixels(*request.sides(2)), y_is_up=mapping.y_is_up
        ), findings

    if (steps := request.flat_steps()) is None:
        step = pixel_size_of(mapping)
        if not mapping.y_is_up and mapping.transform.crs is None and abs(step - 1) < NEAR_ONE:
            # The targets are another image's pixels: line the output up with them.
            step = 1.0
            if request.bounds is None:
                bounds = math.floor(bounds[0] + SLACK), math.floor(bounds[1] + SLACK), *bounds[2:]
        steps = step, step
    extent = (bounds[2] - bounds[0]) / steps[0], (bounds[3] - bounds[1]) / steps[1]

    if request.bounds is None and request.resolution is None:
        _refuse_runaway(extent, image_size, mapping.transform.points)
    width, height = whole_pixels(*extent)
    if request.bounds is not None and request.resolution is None:
        return Grid.over(bounds, width, height, y_is_up=mapping.y_is_up), findings
    return Grid.from_corner(bounds, steps, width, height, y_is_up=mapping.y_is_up), findings


def whole_pixels(width: float, height: float) -> tuple[int, int]:
    if not (float(width) * float(height) <= MOST_PIXELS and max(width, height) < 2**31 - 1024):
        raise OutputError(
            f"the output would be {width:.3g} x {height:.3g} pixels, more than can be written. "
            "--bounds and --resolution are in the output's units, such as metres or degrees."
        )
    return max(1, math.ceil(width - SLACK)), max(1, math.ceil(height - SLACK))


def _refuse_runaway(
    extent: tuple[float, float], image_size: tuple[int, int], points: ControlPoints
) -> None:
    growth = math.prod(extent) / math.prod(image_size)
    if growth <= RUNAWAY:
        return
    distances = lengths(points.target - np.median(points.target, axis=0))
    strays = [points.rows[i] for i in np.flatnonzero(distances > 10 * np.median(distances))]
    cause = (
        f"The target on {name_rows(strays, points.row_word)} is far from the others."
        if strays
        else "A mistyped point, a strong perspective or a polynomial far from its points does this."
    )
    raise OutputError(
        f"{points.path or 'control points'}: the output would be {extent[0]:,.0f} x "
        f"{extent[1]:,.0f} pixels, {growth:,.0f} times the size of the image. {cause} Check the "
        "points, or set the grid with --bounds, --size, --resolution or --like."
    )
