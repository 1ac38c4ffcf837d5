"""The Delaunay tetrahedra of the sites."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, Indices, determinants, lengths
from warp.interpolation.delaunay import LEAST_TRIM, Int32s, too_close
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.neighbourhoods import nearest_gaps

# On a lattice, eight sites share a sphere, and Delaunay's rule allows tetrahedra with no volume.
# So each site is lifted a little more, by up to this share of its gap squared. Smooth patches
# need no empty spheres, but dread slivers, and take more.
JITTER, SMOOTH_JITTER = 1e-7, 1e-2
_WAVES = np.array([[731.3, 419.9, 977.1], [-557.7, 863.3, 311.9], [383.1, -929.3, 647.7]])


@dataclass(frozen=True)
class Cells:
    corners: Int32s  # (c, 4) for tetrahedra, in positive order, or (c, 8)
    neighbours: Int32s  # of tetrahedra: opposite each corner, or -1
    faces: Int32s  # (f, 4): the outer triangles, each as three sites and its cell

    @property
    def simplices(self) -> Indices:
        return self.corners.astype(np.intp)


def tetrahedralise(sites: Floats, *, is_smooth: bool = False) -> Cells:
    corners, neighbours = _lower_hull(sites, SMOOTH_JITTER if is_smooth else JITTER)
    at = sites[corners]
    spans = at[:, 1:] - at[:, :1]
    volumes = determinants(spans)
    for table in corners, neighbours:
        table[volumes < 0, :2] = table[volumes < 0, 1::-1]

    # As in the plane, sites on a flat side are coplanar only up to rounding.
    normals = np.cross(spans, np.roll(spans, 1, axis=1))
    largest_face = np.maximum(lengths(normals).max(axis=1), lengths(normals.sum(axis=1)))
    is_flat = np.abs(volumes) <= LEAST_TRIM * largest_face * lengths(spans).max(axis=1)
    kept = _peeled(corners, neighbours, is_flat)
    corners, neighbours = corners[kept], _renumbered(neighbours, kept)
    if len(missing := np.flatnonzero(np.bincount(corners.ravel(), minlength=len(sites)) == 0)):
        raise too_close(np.argsort(lengths(sites - sites[missing[0]]))[:2])

    cells, sides = np.nonzero(neighbours < 0)
    faces = np.column_stack([*(corners[cells, (sides + k) % 4] for k in (1, 2, 3)), cells])
    return Cells(corners, neighbours, faces.astype(np.int32))


def _lower_hull(sites: Floats, jitter: float) -> tuple[Int32s, Int32s]:
    """Of the sites lifted onto a paraboloid. The jitter depends on the positions alone."""
    from scipy.spatial import ConvexHull, QhullError

    shares = (np.sin(sites @ _WAVES + np.array([1, 2, 3])).mean(axis=1) + 1) / 2
    heights = (sites**2).sum(axis=1) + jitter * shares * nearest_gaps(sites) ** 2
    lid = [0, 0, 0, 1.1 * heights.max() + 1]
    try:
        hull = ConvexHull(np.vstack([np.column_stack([sites, heights]), lid]), qhull_options="Q12")
    except QhullError:
        raise UnsuitableData(
            "the points cannot be joined into tetrahedra: some are too close together, or too "
            "nearly on one plane. Use --method partition or tps."
        ) from None
    is_lower = (hull.equations[:, 3] < -1e-9) & (hull.simplices < len(sites)).all(axis=1)
    return hull.simplices[is_lower], _renumbered(hull.neighbors, is_lower)


def _renumbered(neighbours: Int32s, kept: NDArray[np.bool_]) -> Int32s:
    numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    return numbers[neighbours[kept]]


def _peeled(corners: Int32s, neighbours: Int32s, is_flat: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which stay, when the flat ones are taken off from outside. No site loses all of its own."""
    is_gone = np.append(np.full(len(corners), False), True)
    waiting = np.flatnonzero(is_flat)
    while (is_outer := is_gone[neighbours[waiting]].any(axis=1)).any():
        is_gone[waiting[is_outer]] = True
        waiting = waiting[~is_outer]
    kept = ~is_gone[:-1]
    is_bare = np.bincount(corners[kept].ravel(), minlength=corners.max(initial=0) + 1) == 0
    return kept | is_bare[corners].any(axis=1)
