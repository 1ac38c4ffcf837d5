"""The Delaunay triangulation of the sites, and its boundary."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, cross, lengths
from warp.interpolation.interpolant import UnsuitableData

# Points along a straight border are collinear only up to the rounding of their coordinates.
# A boundary triangle this flat would carry the border past the middle ones, and tear the image.
LEAST_TRIM = 1e-4

Int32s = NDArray[np.int32]


@dataclass(frozen=True)
class Triangulation:
    triangles: Int32s  # (t, 3), anticlockwise
    neighbours: Int32s  # (t, 3): opposite each corner, or -1
    trimmed_from: Int32s  # (t,): the side of the hull that a trimmed triangle lies behind, or -1
    hull: Int32s  # the sites of the convex hull, anticlockwise
    rim_edges: Int32s  # (e, 2): the sites of the kept triangles' boundary, in order from hull[0]
    rim_arcs: Floats  # (e + 1,): where the edges' ends fall along the hull

    @property
    def kept(self) -> NDArray[np.bool_]:
        return self.trimmed_from < 0

    def kept_neighbours(self) -> Int32s:
        return np.where(self.kept[self.neighbours], self.neighbours, -1)

    def edges(self) -> Int32s:
        """Every edge of the kept triangles once, as (n, 2) sites."""
        is_first = self.kept_neighbours() < np.arange(len(self.triangles))[:, None]
        is_first &= self.kept[:, None]
        starts, ends = (np.roll(self.triangles, -k, axis=1)[is_first] for k in (1, 2))
        return np.column_stack([starts, ends])


def triangulate(sites: Floats, trim: float = 0.0) -> Triangulation:
    """Peel off boundary triangles whose height is under `trim` times their outer edge."""
    triangles, neighbours = _delaunay(sites)
    hull_sides = _hull_sides(triangles, neighbours)
    hull = [_ends(triangles, side)[0] for side in hull_sides]

    on_boundary = set(hull)
    trimmed_from = np.full(len(triangles), -1, dtype=np.int32)
    rim_edges, arcs = [], [0.0]
    for side_number, hull_side in enumerate(hull_sides):
        start, end = sites[_ends(triangles, hull_side)]
        direction, start_arc = (end - start) / lengths(end - start), arcs[-1]
        waiting = [hull_side]
        while waiting:
            triangle, corner = side = waiting.pop()
            apex, (first, last) = triangles[triangle, corner], _ends(triangles, side)
            base, rise = sites[last] - sites[first], sites[apex] - sites[first]
            is_flat = cross(base, rise) < max(trim, LEAST_TRIM) * (base @ base)
            # The boundary must stay one loop, and advance along the hull.
            if is_flat and apex not in on_boundary and 0 < rise @ direction < base @ direction:
                trimmed_from[triangle] = side_number
                on_boundary.add(apex)
                for inner in neighbours[triangle, [(corner + 1) % 3, (corner + 2) % 3]]:
                    waiting.append((inner, neighbours[inner].tolist().index(triangle)))
            else:
                rim_edges.append([first, last])
                arcs.append(start_arc + float((sites[last] - start) @ direction))

    a, b, c = sites[triangles.T]
    without_area = triangles[(trimmed_from < 0) & (cross(b - a, c - a) <= 0)]
    if len(without_area):
        raise _too_close(without_area[0])
    return Triangulation(
        triangles,
        neighbours,
        trimmed_from,
        hull=np.array(hull, dtype=np.int32),
        rim_edges=np.array(rim_edges, dtype=np.int32),
        rim_arcs=np.array(arcs),
    )


def _delaunay(sites: Floats) -> tuple[Int32s, Int32s]:
    """Not SciPy's: importing that takes about as long as rectifying a 36 Mpx image.

    The sites are rounded to a fine grid, on which the tests of orientation are exact. Ties, as
    on a graticule, then break the same way at any shift or scale and in any order of the rows.
    """
    scale = _native.DELAUNAY_RANGE / np.ptp(sites, axis=0).max()
    on_grid = np.rint((sites - sites.min(axis=0)) * scale).astype(np.int32)
    by_position = np.lexsort(on_grid.T)
    repeats = np.flatnonzero(~np.diff(on_grid[by_position], axis=0).any(axis=1))
    if len(repeats):
        raise _too_close(by_position[repeats[0] : repeats[0] + 2])

    # Rounds of doubling size keep the cavities small; snaking through each keeps the walks short.
    rank = np.arange(len(sites))
    rounds = np.log2(1 + (rank * 0.6180339887498949 % 1) * len(sites)).astype(int)
    x, y = on_grid[by_position].T / _native.DELAUNAY_RANGE
    strips = (y * 2.0 ** (rounds / 2 - 1)).astype(int)
    order = by_position[np.lexsort((np.where(strips % 2, -x, x), strips, rounds))]

    triangles, neighbours = _native.delaunay(on_grid[order])
    if len(triangles) == 0:
        raise UnsuitableData("the points are collinear. Add one well off their line.")
    return order[triangles].astype(np.int32), neighbours


def _too_close(indices: Iterable[int]) -> UnsuitableData:
    reason = "these points are too close together to triangulate. Delete one of them."
    return UnsuitableData(reason, indices)


def _ends(triangles: Int32s, side: tuple[int, int]) -> list[int]:
    """A side is a triangle and the corner that it lies opposite."""
    triangle, corner = side
    return [int(triangles[triangle, (corner + k) % 3]) for k in (1, 2)]


def _hull_sides(triangles: Int32s, neighbours: Int32s) -> list[tuple[int, int]]:
    sides = [(triangle, corner) for triangle, corner in np.argwhere(neighbours < 0).tolist()]
    starting_at = {_ends(triangles, side)[0]: side for side in sides}
    ordered = sides[:1]
    while len(ordered) < len(sides):
        ordered.append(starting_at[_ends(triangles, ordered[-1])[1]])
    return ordered
