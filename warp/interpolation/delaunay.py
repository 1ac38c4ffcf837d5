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
SLIVER_HEIGHT = 1e-4

Int32s = NDArray[np.int32]


@dataclass(frozen=True)
class Triangulation:
    triangles: Int32s  # (t, 3), anticlockwise
    neighbours: Int32s  # (t, 3): opposite each corner, or -1
    hull: Int32s  # the sites of the convex hull, anticlockwise
    rim_edges: Int32s  # (e, 2): the boundary edges' sites, in order from hull[0]
    rim_triangles: Int32s  # (e,)
    rim_arcs: Floats  # (e + 1,): where the edges' ends fall along the hull

    def edges(self) -> Int32s:
        """Every edge once, as (n, 2) sites."""
        is_first = self.neighbours < np.arange(len(self.triangles))[:, None]
        starts, ends = (np.roll(self.triangles, -k, axis=1)[is_first] for k in (1, 2))
        return np.column_stack([starts, ends])


def triangulate(sites: Floats) -> Triangulation:
    triangles, neighbours = _delaunay(sites)
    hull_sides = _hull_sides(triangles, neighbours)
    hull = [_ends(triangles, side)[0] for side in hull_sides]

    on_boundary = set(hull)
    kept = np.ones(len(triangles), dtype=bool)
    rim_sides, arcs = [], [0.0]
    for hull_side in hull_sides:
        start, end = sites[_ends(triangles, hull_side)]
        direction, start_arc = (end - start) / lengths(end - start), arcs[-1]
        waiting = [hull_side]
        while waiting:
            triangle, corner = side = waiting.pop()
            apex, (first, last) = triangles[triangle, corner], _ends(triangles, side)
            if apex in on_boundary or not _is_sliver(sites[[first, last, apex]], direction):
                rim_sides.append(side)
                arcs.append(start_arc + float((sites[last] - start) @ direction))
                continue
            kept[triangle] = False
            on_boundary.add(apex)
            for inner in neighbours[triangle, [(corner + 1) % 3, (corner + 2) % 3]]:
                waiting.append((inner, neighbours[inner].tolist().index(triangle)))

    first, second, third = sites[triangles[kept].T]
    flat = triangles[kept][cross(second - first, third - first) <= 0]
    if len(flat):
        raise _too_close(flat[0])

    # The extra entry takes -1 to -1.
    renumber = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    return Triangulation(
        triangles=triangles[kept],
        neighbours=renumber[neighbours[kept]],
        hull=np.array(hull, dtype=np.int32),
        rim_edges=np.array([_ends(triangles, side) for side in rim_sides], dtype=np.int32),
        rim_triangles=renumber[[triangle for triangle, _ in rim_sides]],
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


def _is_sliver(corners: Floats, direction: Floats) -> bool:
    first, last, apex = corners
    base = last - first
    is_between = 0 < (apex - first) @ direction < base @ direction
    return bool(is_between and cross(base, apex - first) < SLIVER_HEIGHT * (base @ base))
