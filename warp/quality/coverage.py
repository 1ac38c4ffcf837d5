"""How much of the image the points surround."""

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, convex_hull, diagonal, edges_of, lattice, thickness, within
from warp.points.control_points import ControlPoints
from warp.space import Space
from warp.transform.fitting import COLLINEAR
from warp.transform.region import Hull, SolidHull

SAMPLES_PER_SIDE, SAMPLES_IN_SPACE = 400, 48


def hull_coverage(points: ControlPoints, size: tuple[int, int]) -> float:
    """The share of the image, or of its mask, in which the warp is not extrapolated."""
    shares = (np.arange(SAMPLES_PER_SIDE) + 0.5) / SAMPLES_PER_SIDE
    pixels = lattice(shares * size[0], shares * size[1])
    pixels = pixels[on_the_sheet(pixels, points, size)]
    return float(_inside(pixels, convex_hull(points.source)).mean()) if len(pixels) else 0.0


def space_coverage(points: ControlPoints, space: Space) -> float:
    """The same for a volume or a medical slice."""
    if thickness(points.source) < COLLINEAR:
        return 0.0
    side = SAMPLES_PER_SIDE if space.dimensions == 2 else SAMPLES_IN_SPACE
    shares = lattice(*[(np.arange(side) + 0.5) / side] * space.dimensions)
    middle, extent = points.source.mean(axis=0), diagonal(points.source)
    hull = (Hull if space.dimensions == 2 else SolidHull)((points.source - middle) / extent)
    return float(hull.covers((space.to_world(shares * space.size) - middle) / extent).mean())


def on_the_sheet(pixels: Floats, points: ControlPoints, size: tuple[int, int]) -> NDArray[np.bool_]:
    shown = within(pixels, size)
    return shown if points.mask is None else shown & _inside(pixels, points.mask)


def _inside(positions: Floats, polygon: Floats) -> NDArray[np.bool_]:
    """By the number of sides that a ray to the left crosses."""
    x, y = positions.T
    is_inside = np.zeros(x.shape, dtype=bool)
    for (x0, y0), (x1, y1) in edges_of(polygon):
        if y0 != y1:
            is_inside ^= ((y0 > y) != (y1 > y)) & (x > x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return is_inside
