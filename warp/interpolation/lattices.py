"""Finding the cells of points on a lattice, such as a graticule or satellite tie points."""

from collections.abc import Iterator

import numpy as np

from warp.geometry import Floats, Indices, cross, determinants, lattice, lengths
from warp.interpolation.delaunay import triangulate

# Corners in the order of VTK: around the bottom, and then around the top.
CORNERS = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))])
CLEAR_GAP = 5  # times the width of a row, the gap between two rows
LEAST_FILL = 0.5  # of a lattice's nodes, in the plane; in space it must be whole
MOST_TAPER = 0.5  # how far opposite sides of a cell may differ, as a share of their length
LEAST_PAIRED = 0.7  # of the hull's area


def corner_volumes(corners: Floats) -> Floats:
    """The Jacobian's determinant at each corner of (c, 4, 2) quadrilaterals or (c, 8, 3) boxes."""
    dimensions = corners.shape[2]
    places = CORNERS[: 2**dimensions, :dimensions]
    index_of = {tuple(place): index for index, place in enumerate(places.tolist())}

    def end(axis: int, side: int) -> list[int]:
        moved = np.where(np.arange(dimensions) == axis, side, places)
        return [index_of[tuple(place)] for place in moved.tolist()]

    spans = [corners[:, end(axis, 1)] - corners[:, end(axis, 0)] for axis in range(dimensions)]
    return determinants(np.stack(spans, axis=2))


def find_lattice(sites: Floats, values: Floats) -> Indices | None:
    """Quadrilaterals or hexahedra. The lattice may be regular on either side of a map."""
    for nodes in _layouts(sites, values):
        cells = _cells_of(nodes)
        if len(cells) and _are_sound(sites[cells]):
            return cells
    return _paired_triangles(sites) if sites.shape[1] == 2 else None


def _layouts(sites: Floats, values: Floats) -> Iterator[Indices]:
    """Arrays with the site at each node, or -1."""
    count, dimensions = sites.shape
    for side in [sites, values] if values.shape == sites.shape else [sites]:
        ranks = np.array([_rank_of_row(along) for along in side.T])
        shape = ranks.max(axis=1) + 1
        if count >= shape.astype(float).prod() * (LEAST_FILL if dimensions == 2 else 1):
            nodes = np.full(shape, -1)
            nodes[tuple(ranks)] = np.arange(count)
            if (nodes >= 0).sum() == count:
                yield nodes
    # A bent or turned lattice, listed row by row. The step from one row to the next is long.
    steps = lengths(np.diff(sites, axis=0))
    lengths_of_rows = [size for size in _divisors(count) if steps[size - 1] > steps[size - 2]]
    for size in lengths_of_rows:
        for rows in _divisors(count // size) if dimensions == 3 else [count // size]:
            yield np.arange(count).reshape((-1, rows, size)[-dimensions:])


def _divisors(count: int) -> list[int]:
    trials = np.arange(2, count // 2 + 1)
    return trials[count % trials == 0].tolist()


def _rank_of_row(along: Floats) -> Indices:
    """Gaps that are clearly the larger kind part the rows. With none, each number is a row."""
    order = np.argsort(along)
    gaps = np.diff(along[order])
    by_size = np.append(np.sort(gaps)[::-1], 0).clip(min=1e-9 * np.ptp(along) + 1e-300)
    jumps = np.flatnonzero(by_size[:-1] > CLEAR_GAP * by_size[1:])
    jumps = jumps[jumps < len(along) / 2]
    ranks = np.zeros(len(along), dtype=np.intp)
    if len(jumps):
        least = by_size[jumps[np.argmax(by_size[jumps] / by_size[jumps + 1])]]
        ranks[order[1:]] = np.cumsum(gaps >= least)
    return ranks


def _cells_of(nodes: Indices) -> Indices:
    firsts = lattice(*(np.arange(size - 1) for size in nodes.shape)).astype(np.intp)
    cells = nodes[tuple((firsts[:, None] + CORNERS[: 2**nodes.ndim, : nodes.ndim]).T)].T
    return cells[(cells >= 0).all(axis=1)]


def _are_sound(corners: Floats) -> bool:
    """Convex, turned one way, and not far from parallelograms, as chance would not make them."""
    for some in corners[:64], corners:
        volumes = corner_volumes(some)
        volumes = volumes * np.sign(volumes[0, 0])
        if not (volumes.min(axis=1) > (1 - MOST_TAPER) ** 2 * volumes.max(axis=1)).all():
            return False
    return True


def _paired_triangles(sites: Floats) -> Indices | None:
    """For a turned lattice in any order: pairs of triangles that share their longest side."""
    mesh = triangulate(sites)
    at = sites[mesh.triangles]
    longest = lengths(np.roll(at, -1, axis=1) - np.roll(at, -2, axis=1)).argmax(axis=1)
    each = np.arange(len(longest))
    partner = mesh.neighbours[each, longest]
    first = np.flatnonzero((partner > each) & (partner[partner] == each))
    apex, start, end = (mesh.triangles[first, (longest[first] + k) % 3] for k in range(3))
    far = mesh.triangles[partner[first], longest[partner[first]]]
    cells = np.column_stack([apex, start, far, end]).astype(np.intp)

    a, b, c, d = sites[cells.T]
    is_even = lengths(a + c - b - d) < MOST_TAPER * np.minimum(lengths(b - a), lengths(d - a))
    whole = cross(at[:, 1] - at[:, 0], at[:, 2] - at[:, 0]).sum()
    return cells[is_even] if cross(c - a, d - b)[is_even].sum() > LEAST_PAIRED * whole else None
