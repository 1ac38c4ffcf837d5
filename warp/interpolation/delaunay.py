"""The Delaunay triangulation of the sites, and its boundary."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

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
    delaunay = Delaunay(sites)
    if len(delaunay.coplanar):
        raise UnsuitableData(
            "these points are too close together to triangulate. Delete one of them.",
            sorted(delaunay.coplanar[0, [0, 2]]),
        )
    triangles, neighbours = delaunay.simplices, delaunay.neighbors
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
