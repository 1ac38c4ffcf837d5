"""Relating the targets to the reference image of `--like`."""

from dataclasses import dataclass, replace

import numpy as np
from rasterio.crs import CRS

from warp.crs import crs_label, same_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats, apply_affine, determinants, within
from warp.images.info import ImageInfo
from warp.points.control_points import ControlPoints, refusal, with_findings
from warp.points.frames import keeps_handedness
from warp.resampling.grid import Grid


@dataclass(frozen=True)
class Reference:
    points: ControlPoints  # with the direction of y settled
    grid: Grid  # the reference's pixels, in the coordinates that the targets reach
    grid_crs: CRS | None  # of those coordinates
    to_map: Floats | None  # from those coordinates to the output's; None for a plain picture
    crs: CRS | None  # the output's


IDENTITY = np.eye(3, 2)
NEGATED_ROWS = IDENTITY * [1, -1]


def relate(points: ControlPoints, info: ImageInfo, crs: CRS | None) -> Reference:
    """Decide whether the targets are the reference's pixels or its map coordinates."""
    if crs and info.crs and not same_crs(crs, info.crs):
        raise OptionError(
            f"--like takes the CRS of {info.path}, {crs_label(info.crs)}, and --crs asks for "
            f"{crs_label(crs)}. Give one of them."
        )
    placed = info.pixels_to_map
    if placed is None and points.crs is not None:
        reason = (
            f"the targets are in {crs_label(points.crs)}, but {info.path} is not georeferenced. "
            "Use a georeferenced reference, or --bounds."
        )
        raise refusal(points, reason)

    # QGIS shows a plain picture with its rows negated, so targets picked there are too.
    frames = {"pixels": IDENTITY, "pixels, with y negated": NEGATED_ROWS}
    if placed is not None:
        frames = {"map coordinates": placed} | ({} if points.crs else frames)

    def evidence(name: str) -> tuple[int, bool, bool]:
        pixels = Grid(info.width, info.height, frames[name]).to_pixels(points.target)
        inside = within(pixels, (info.width, info.height))
        is_up = bool(determinants(frames[name][:2]) < 0)
        return (
            int(inside.sum()),
            (points.y_axis == "up") == is_up,
            keeps_handedness(points) != is_up,
        )

    # Where both readings hold about as many points, the direction of y decides.
    most = max(evidence(name)[0] for name in frames)
    plausible = [name for name in frames if evidence(name)[0] >= 0.8 * most]
    name = max(plausible, key=lambda name: evidence(name)[:0:-1])
    matrix = frames[name]
    note = Finding("reference-frame", "note", f"The targets are read as the reference's {name}.")
    y_axis = "up" if determinants(matrix[:2]) < 0 else "down"
    points = with_findings(replace(points, y_axis=y_axis), note)

    grid = Grid(info.width, info.height, matrix)
    output_crs = info.crs or crs or points.crs
    if matrix is placed:
        points = replace(points, crs=points.crs or output_crs)
        return Reference(points, grid, output_crs, IDENTITY, output_crs)
    if placed is None:
        if crs is not None:
            raise OptionError(f"--crs cannot place {info.path}, which has no georeferencing.")
        return Reference(points, grid, None, None, None)
    return Reference(
        points, grid, None, placed * np.append(np.diag(matrix), 1)[:, None], output_crs
    )


def placement_of(grid: Grid, to_map: Floats | None) -> Floats | None:
    """The matrix from the pixels of `grid` to the output's map coordinates."""
    if to_map is None:
        return None
    return np.vstack([grid.matrix[:2] @ to_map[:2], apply_affine(grid.matrix[2:], to_map)])
