"""Where a clipped fit has values: the sites' convex hull, or a boundary that the user has set."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, convex_hull, cross, edges_of, lengths
from warp.interpolation.interpolant import Interpolant

# In unit coordinates. Points on the border stay inside it after a round trip.
MARGIN = 1e-9
PAIRS_AT_ONCE = 2**21


class Region(ABC):
    sides: Floats  # (n, 2, 2), in the plane

    @abstractmethod
    def covers(self, unit: Floats) -> NDArray[np.bool_]: ...


def region_of(interpolant: Interpolant) -> Region:
    if interpolant.boundary is not None:
        return Rings(interpolant.boundary)
    return (Hull if interpolant.sites.shape[1] == 2 else SolidHull)(interpolant.sites)


class Hull(Region):
    def __init__(self, sites: Floats) -> None:
        corners = convex_hull(sites)
        bearings = np.arctan2(corners[:, 1], corners[:, 0])
        order = np.argsort(bearings)
        self.sides, self._bearings = edges_of(corners[order]), bearings[order]

    def covers(self, unit: Floats) -> NDArray[np.bool_]:
        """Test each position against the one side that its bearing from the centre points at."""
        side = np.searchsorted(self._bearings, np.arctan2(unit[:, 1], unit[:, 0])) - 1
        start, along = self.sides[side, 0], self.sides[side, 1] - self.sides[side, 0]
        return cross(along, unit - start) >= -MARGIN * lengths(along)


class SolidHull(Region):
    def __init__(self, sites: Floats) -> None:
        from scipy.spatial import ConvexHull

        self._planes = np.unique(ConvexHull(sites).equations, axis=0).T

    def covers(self, unit: Floats) -> NDArray[np.bool_]:
        batches = np.array_split(unit, 1 + len(unit) * self._planes.shape[1] // PAIRS_AT_ONCE)
        heights = [(some @ self._planes[:3] + self._planes[3]).max(axis=1) for some in batches]
        return np.concatenate(heights) <= MARGIN

    def excludes(self, corners: Floats) -> NDArray[np.bool_]:
        """Which sets of (n, k, 3) unit corners lie wholly beyond one face."""
        heights = corners @ self._planes[:3] + self._planes[3]
        return np.asarray((heights > MARGIN).all(axis=1).any(axis=1))


class Rings(Region):
    """By the even-odd rule, so a ring inside another is a hole."""

    def __init__(self, sides: Floats) -> None:
        self.sides = sides[lengths(sides[:, 1] - sides[:, 0]) > 0]

    def covers(self, unit: Floats) -> NDArray[np.bool_]:
        order = np.argsort(unit[:, 1])
        rising = unit[order]
        heights = np.sort(self.sides[..., 1], axis=1) + np.array([-MARGIN, MARGIN])
        spans = np.searchsorted(rising[:, 1], heights)
        is_inside, is_on = np.full((2, len(unit)), False)
        for side in np.flatnonzero(spans[:, 0] < spans[:, 1]):
            (start, end), level = self.sides[side], slice(*spans[side])
            along, offsets, y = end - start, rising[level] - start, rising[level, 1]
            is_beside = (start[1] <= y) != (end[1] <= y)
            is_inside[level] ^= is_beside & (cross(along, offsets) * along[1] > 0)
            feet = ((offsets @ along) / (along @ along)).clip(0, 1)
            is_on[level] |= lengths(offsets - feet[:, None] * along) <= MARGIN
        covered = np.empty(len(unit), dtype=bool)
        covered[order] = is_inside | is_on
        return covered
