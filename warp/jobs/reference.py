"""Relating the targets to the reference image of `--like`."""

from dataclasses import dataclass, replace

import numpy as np
from rasterio.crs import CRS

from warp.crs import crs_label, same_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import determinants, within
from warp.images.info import ImageInfo
from warp.points.control_points import ControlPoints, refusal, with_findings
from warp.points.frames import keeps_handedness, settle_target_origin, with_default_crs
from warp.points.orientation import turned_size
from warp.resampling.grid import Grid

MAP = "map coordinates"


@dataclass(frozen=True)
class Reference:
    points: ControlPoints  # with the origin and the direction of y settled
    grid: Grid  # the reference's pixels, in the coordinates that the targets reach
    grid_crs: CRS | None  # of those coordinates
    placed: Grid | None  # the same pixels on the map; None for a plain picture
    crs: CRS | None  # the output's


def relate(
    points: ControlPoints, info: ImageInfo, crs: CRS | None, y_axis: str | None
) -> Reference:
    """Decide whether the targets are the reference's pixels or its map coordinates."""
    if crs and info.crs and not same_crs(crs, info.crs):
        points = with_default_crs(points, crs)
        if not same_crs(points.crs, crs):
            raise OptionError(
                f"--like takes the CRS of {info.path}, {crs_label(info.crs)}, and --crs asks for "
                f"{crs_label(crs)}. Give one of them."
            )
    if info.pixels_to_map is None and (named := points.crs or crs):
        reason = (
            f"the targets are in {crs_label(named)}, but {info.path} is not georeferenced. "
            "Use a georeferenced reference, or --bounds."
        )
        raise refusal(points, reason)

    frames = _possible_frames(points, info, y_axis)
    name = _likeliest(points, frames)
    grid = frames[name]
    note = Finding("reference-frame", "note", f"The targets are read as the reference's {name}.")
    points = with_findings(replace(points, y_axis=_y_axis_of(grid)), note)

    output_crs = info.crs or crs or points.crs
    if name == MAP:
        points = settle_target_origin(replace(points, crs=points.crs or output_crs), 0)
        return Reference(points, grid, output_crs, grid, output_crs)
    half_pixel = (0.5, -0.5) if name.endswith("negated") else (0.5, 0.5)
    placed = None if info.pixels_to_map is None else replace(grid, matrix=info.pixels_to_map)
    return Reference(settle_target_origin(points, half_pixel), grid, None, placed, output_crs)


def _y_axis_of(grid: Grid) -> str:
    return "up" if determinants(grid.matrix[:2]) < 0 else "down"


def _possible_frames(points: ControlPoints, info: ImageInfo, y_axis: str | None) -> dict[str, Grid]:
    size = turned_size(info) if points.reference_is_turned else info.size
    matrices = {} if info.pixels_to_map is None else {MAP: info.pixels_to_map.tolist()}
    if points.crs is None:
        matrices["pixels"] = [[1, 0], [0, 1], [0, 0]]
        # QGIS shows a plain picture with its rows negated, so targets picked there are too.
        matrices["pixels, with y negated"] = [[1, 0], [0, -1], [0, 0]]
        if y_axis == "up":
            matrices["pixels, with y up from the bottom"] = [[1, 0], [0, -1], [0, size[1]]]
    grids = {name: Grid(*size, np.array(matrix, dtype=float)) for name, matrix in matrices.items()}
    frames = {name: grid for name, grid in grids.items() if y_axis in (None, _y_axis_of(grid))}
    if not frames:
        raise OptionError(f"--y-axis {y_axis} contradicts the grid of {info.path}. Leave it out.")
    return frames


def _likeliest(points: ControlPoints, frames: dict[str, Grid]) -> str:
    counts = {
        name: within(grid.to_pixels(points.target), (grid.width, grid.height)).sum()
        for name, grid in frames.items()
    }

    # Among the readings that hold about as many points, prefer the file's own, or not to mirror.
    def merit(name: str) -> tuple[bool, ...]:
        is_up = _y_axis_of(frames[name]) == "up"
        is_stated = name == MAP and points.y_axis == _y_axis_of(frames[name])
        return is_stated, keeps_handedness(points) != is_up, (points.y_axis == "up") == is_up

    return max((name for name in frames if counts[name] >= 0.8 * max(counts.values())), key=merit)
