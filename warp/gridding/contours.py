"""Lines of equal value through a raster, and their GeoJSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from warp.coordinates.geojson import crs_member
from warp.crs import full_turn
from warp.geometry import Floats
from warp.gridding.raster import Raster

if TYPE_CHECKING:
    from rasterio.crs import CRS

Contours = dict[float, list[Floats]]  # the lines at each level, in the grid's coordinates

ROUNDING = 1e-9  # of the raster's range
SPECK = 1e-3  # pixels
PIXEL_DIGITS = 4  # a vertex is written to a ten-thousandth of a pixel


def trace(raster: Raster, levels: Sequence[float], largest: float) -> Contours:
    """Linear between the pixels' centres. Lines end where the values do.

    `largest` is the greatest value of the data.
    """
    from contourpy import contour_generator

    if not levels or min(raster.kept.shape) < 2:
        return {}
    values = np.ma.masked_invalid(raster.kept.astype(np.float64), copy=False)
    generator = contour_generator(z=values, line_type="Separate")
    grid, contours = raster.kept_grid, {}
    # A plateau at a level, such as no rain, is ragged with rounding. Pass just above that, or
    # just below one at the top, such as full cover.
    lift = ROUNDING * (raster.high - raster.low)
    top = min(raster.high, largest) - lift
    for level in levels:
        with np.errstate(over="ignore"):
            below, above = sorted((level, float(raster.dtype.type(level))))
        found = map(np.asarray, generator.lines(below - lift if above >= top else above + lift))
        # A peak or a pit that only touches the level leaves a speck.
        if lines := [line for line in found if np.ptp(line, axis=0).max() > SPECK]:
            contours[level] = [grid.to_coordinates(line + 0.5) for line in lines]
    return contours


def as_geojson(contours: Contours, crs: CRS | None, pixel_size: float) -> str:
    """A feature for each line, on a row of its own."""
    decimals = PIXEL_DIGITS - math.floor(math.log10(pixel_size))
    turn = full_turn(crs) if crs and crs.is_geographic else None
    features = []
    for level, lines in contours.items():
        for line in lines:
            for part in _within_half_a_turn(line, turn) if turn else [line]:
                vertices = part.round(decimals)
                vertices = vertices[np.append(True, np.diff(vertices, axis=0).any(axis=1))]
                if len(vertices) > 1:
                    geometry = {"type": "LineString", "coordinates": vertices.tolist()}
                    feature = {"properties": {"level": level}, "geometry": geometry}
                    features.append(json.dumps({"type": "Feature", **feature}))
    head = json.dumps({"type": "FeatureCollection", **crs_member(crs)}).removesuffix("}")
    return head + ', "features": [\n' + ",\n".join(features) + "\n]}\n"


def _within_half_a_turn(line: Floats, turn: float) -> Iterator[Floats]:
    """GeoJSON's longitudes run from -180 to 180, so a line is cut where it passes those."""
    laps = np.floor(line[:, 0] / turn + 0.5)
    start, entry = 0, np.empty((0, 2))
    for end in np.flatnonzero(np.diff(laps)) + 1:
        before, after = line[end - 1], line[end]
        x = turn * (laps[end - 1] + laps[end]) / 2
        crossing = np.array([[x, np.interp(x, *np.array(sorted([[*before], [*after]])).T)]])
        yield np.vstack([entry, line[start:end], crossing]) - [turn * laps[start], 0]
        start, entry = int(end), crossing
    yield np.vstack([entry, line[start:]]) - [turn * laps[start], 0]
