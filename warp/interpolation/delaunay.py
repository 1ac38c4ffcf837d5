"""A triangulation of the sites, Delaunay's or another, and its boundary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, Indices, cross, lengths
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
    walls: NDArray[np.bool_]  # (t, 3): whether the edge opposite each corner was forced
    quads: Int32s  # (t, 4), or empty: the cell that each triangle is half of, or -1s

    @property
    def simplices(self) -> Indices:
        return self.triangles[self.kept].astype(np.intp)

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


def triangulate(
    sites: Floats,
    trim: float = 0.0,
    triangulation: str = "delaunay",
    breaklines: Sequence[Sequence[int]] = (),
    values: Floats | None = None,
) -> Triangulation:
    """Peel off boundary triangles whose height is under `trim` times their outer edge.

    Edges follow the `breaklines`, which list sites. The data-dependent criterion needs `values`.
    """
    order, on_grid = _on_grid(sites)
    triangles, neighbours = _native.delaunay(on_grid)
    if len(triangles) == 0:
        raise UnsuitableData("the points are collinear. Add one well off their line.")
    walls = np.full(triangles.shape, False)
    if len(breaklines) or triangulation != "delaunay":
        heights = np.empty((len(sites), 0)) if values is None else values[order]
        flips = _native.Flips(
            on_grid, triangles, heights / (np.ptp(heights, axis=0).max(initial=0) or 1)
        )
        _add_walls(flips, order, breaklines)
        for criterion in dict.fromkeys(["delaunay", triangulation]):
            flips.improve(_native.Criterion[criterion.replace("-", "_")])
        triangles, neighbours, walls = flips.result()
    triangles = order[triangles].astype(np.int32)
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
            limit = LEAST_TRIM if walls[side] else max(trim, LEAST_TRIM)
            is_flat = cross(base, rise) < limit * (base @ base)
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
        raise too_close(without_area[0])
    return Triangulation(
        triangles,
        neighbours,
        trimmed_from,
        hull=np.array(hull, dtype=np.int32),
        rim_edges=np.array(rim_edges, dtype=np.int32),
        rim_arcs=np.array(arcs),
        walls=walls,
        quads=np.empty((0, 4), dtype=np.int32),
    )


def _add_walls(flips: _native.Flips, order: Indices, lines: Sequence[Sequence[int]]) -> None:
    ranks = np.argsort(order).tolist()
    for line in lines:
        for start, end in pairwise(line):
            if in_the_way := flips.add_wall([ranks[start], ranks[end]]):
                raise UnsuitableData(
                    "two breaklines, or sides of cells or of the boundary, cross between these "
                    "points. Add a point where they cross, or move one of them.",
                    {start, end, *order[in_the_way].tolist()},
                )


def _on_grid(sites: Floats) -> tuple[Indices, Int32s]:
    """The order in which to insert the sites, and their positions in that order.

    SciPy is not used: importing it takes about as long as rectifying a 36 Mpx image. The sites
    are rounded to a fine grid, on which the tests of orientation are exact. Ties, as on a
    graticule, then break the same way at any shift or scale and in any order of the rows.
    """
    scale = _native.DELAUNAY_RANGE / np.ptp(sites, axis=0).max()
    on_grid = np.rint((sites - sites.min(axis=0)) * scale).astype(np.int32)
    by_position = np.lexsort(on_grid.T)
    repeats = np.flatnonzero(~np.diff(on_grid[by_position], axis=0).any(axis=1))
    if len(repeats):
        raise too_close(by_position[repeats[0] : repeats[0] + 2])

    # Rounds of doubling size keep the cavities small; snaking through each keeps the walks short.
    rank = np.arange(len(sites))
    rounds = np.log2(1 + (rank * 0.6180339887498949 % 1) * len(sites)).astype(int)
    x, y = on_grid[by_position].T / _native.DELAUNAY_RANGE
    strips = (y * 2.0 ** (rounds / 2 - 1)).astype(int)
    order = by_position[np.lexsort((np.where(strips % 2, -x, x), strips, rounds))]
    return order, on_grid[order]


def too_close(indices: Iterable[int]) -> UnsuitableData:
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
