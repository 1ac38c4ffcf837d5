"""A triangulation cut open along its breaklines, so that slopes on one side ignore the other."""

from dataclasses import replace

import numpy as np

from warp.geometry import Floats, Indices
from warp.interpolation.delaunay import Triangulation
from warp.interpolation.gradients import NEIGHBOURS, Estimator
from warp.interpolation.neighbourhoods import neighbours_of

FARTHEST_NEIGHBOUR = max(in_plane for in_plane, _ in NEIGHBOURS.values())


def is_cut(mesh: Triangulation) -> bool:
    return bool(_inner_walls(mesh).any())


def _inner_walls(mesh: Triangulation) -> np.ndarray:
    return mesh.walls & mesh.kept[:, None] & (mesh.kept_neighbours() >= 0)


class Cut:
    """A site on a line has a copy for each further side. The copies follow the given sites."""

    def __init__(self, sites: Floats, whole: Triangulation) -> None:
        self._whole, self._count = whole, len(sites)
        is_kept = whole.kept.repeat(3)
        fans, corners = _fans(whole)[is_kept], whole.triangles.ravel()[is_kept]
        _, first_corners, fans = np.unique(fans, return_index=True, return_inverse=True)
        numbers = corners[first_corners].astype(np.intp)
        copies = np.delete(np.arange(len(numbers)), np.unique(numbers, return_index=True)[1])
        self._originals = np.append(np.arange(len(sites)), numbers[copies])
        numbers[copies] = len(sites) + np.arange(len(copies))

        triangles = whole.triangles.copy()
        triangles[whole.kept] = numbers[fans].reshape(-1, 3)
        self.sites = sites[self._originals]
        self.mesh = replace(whole, triangles=triangles, rim_edges=self._rim_among(triangles))
        ends = self.mesh.rim_edges
        self.parts_the_rim = bool((ends[:, 1] != np.roll(ends[:, 0], -1)).any())

    def _rim_among(self, triangles: np.ndarray) -> np.ndarray:
        whole = self._whole
        outer, corner = np.nonzero(whole.kept[:, None] & (whole.kept_neighbours() < 0))
        edges = triangles[outer[:, None], (corner[:, None] + np.arange(1, 3)) % 3]
        starting_at = np.zeros(self._count, dtype=np.intp)
        starting_at[self._originals[edges[:, 0]]] = np.arange(len(edges))
        return edges[starting_at[whole.rim_edges[:, 0]]]

    def nodal(self, uncut: Floats, degree: int, gradients: str) -> Floats:
        """Polynomials that may have drawn on sites across a line give way to the mesh's own."""
        kind = gradients if gradients == "triangular" else "network"
        values = uncut[self._originals, 0]
        sided = Estimator(kind, self.sites, lambda: self.mesh.simplices).nodal(values, degree)
        if kind == gradients:
            return sided
        is_near = self._is_near(degree)[self._originals]
        return np.where(is_near[:, None, None], sided, uncut[self._originals])

    def _is_near(self, steps: int) -> np.ndarray:
        triangles = self._whole.triangles
        is_near = np.full(self._count, False)
        for shift in 1, 2:
            is_near[np.roll(triangles, shift, axis=1)[_inner_walls(self._whole)]] = True
        is_near[triangles[is_near[triangles].any(axis=1)]] = True
        neighbours = neighbours_of(self.sites[: self._count], FARTHEST_NEIGHBOUR)
        for _ in range(steps):
            is_near = is_near | is_near[neighbours].any(axis=1)
        return is_near


def _fans(mesh: Triangulation) -> Indices:
    """A label for each triangle's corners, shared by those around a site that no line parts."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    beyond = np.where(mesh.walls | ~mesh.kept[:, None], -1, mesh.kept_neighbours())
    triangle, side = np.nonzero(beyond >= 0)
    corner, other = (side + 1) % 3, beyond[triangle, side]
    its_corner = (mesh.triangles[other] == mesh.triangles[triangle, corner, None]).argmax(axis=1)
    links = (np.ones(len(other)), (3 * triangle + corner, 3 * other + its_corner))
    return connected_components(coo_array(links, (beyond.size, beyond.size)), directed=False)[1]
