"""The Clough-Tocher element: each triangle is split at its centroid into three cubics, C1."""

import numpy as np

from warp._core import _native
from warp.geometry import Floats, cross, lengths
from warp.interpolation.delaunay import Int32s, Triangulation
from warp.interpolation.triangulated import Triangulated

GRADIENT_SWEEPS = 40  # each at least halves the error


class CloughTocher(Triangulated):
    patch = _native.Patch.split_cubic

    def _patches(self, values: Floats) -> tuple[Floats, Floats]:
        sites, mesh = self.sites, self.mesh
        gradients = least_bending_gradients(sites, values, mesh.edges())

        def towards(start: Int32s, goal: Floats) -> Floats:
            """The ordinate a third of the way from a site to `goal`, on the tangent plane."""
            rise = np.einsum("...kd,...d->...k", gradients[start], goal - sites[start])
            return values[start] + rise / 3

        def along(start: Int32s, end: Int32s) -> list[Floats]:
            inner = [towards(start, sites[end]), towards(end, sites[start])]
            return [values[start], *inner, values[end]]

        # Axis 1 is the part: the one on the edge opposite that corner.
        start, end = (np.roll(mesh.triangles, -k, axis=1) for k in (1, 2))
        centroids = sites[mesh.triangles].mean(axis=1, keepdims=True)
        b300, b210, b120, b030 = along(start, end)
        b201, b021 = towards(start, centroids), towards(end, centroids)

        # The derivative in one direction across each edge is made linear along it.
        t = _crossings(mesh, sites[start], sites[end], centroids)[..., None]
        at_start = b201 - (1 - t) * b300 - t * b210
        at_end = b021 - (1 - t) * b120 - t * b030
        b111 = (at_start + at_end) / 2 + (1 - t) * b210 + t * b120

        # Smoothness across the three inner edges fixes the rest.
        b102 = (b201 + b111 + np.roll(b111, 1, axis=1)) / 3
        b012 = np.roll(b102, -1, axis=1)
        b003 = np.broadcast_to(b102.mean(axis=1, keepdims=True), b102.shape)

        ordinates = np.stack([b300, b210, b120, b030, b201, b111, b021, b102, b012, b003], axis=2)
        rim = np.stack(along(mesh.rim_edges[:, 0], mesh.rim_edges[:, 1]), axis=1)
        return ordinates.reshape(-1, values.shape[1]), rim

    def creases(self) -> Floats:
        corners = self.sites[self.mesh.triangles[self.mesh.kept]]
        centroids = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
        splits = np.stack([corners, centroids], axis=2).reshape(-1, 2, 2)
        return np.concatenate([super().creases(), splits])


def _crossings(mesh: Triangulation, start: Floats, end: Floats, centroids: Floats) -> Floats:
    """Where, from 0 at its start to 1 at its end, the line between two centroids meets each edge.

    Both triangles agree on that direction, and unlike the normal it suits thin triangles.
    """
    neighbours = mesh.kept_neighbours()
    is_shared = (neighbours >= 0) & mesh.kept[:, None]
    across = centroids[neighbours, 0] - centroids
    middle = np.full(neighbours.shape, 0.5)
    return np.divide(
        cross(centroids - start, across), cross(end - start, across), out=middle, where=is_shared
    )


def least_bending_gradients(sites: Floats, values: Floats, edges: Int32s) -> Floats:
    """The (n, k, 2) gradients whose cubics along the edges bend least (Nielson's network)."""
    here, there = np.concatenate([edges, edges[:, ::-1]]).T
    spans = sites[there] - sites[here]
    pulls = spans / lengths(spans)[:, None] ** 3

    def sum_at_sites(per_edge: Floats) -> Floats:
        """Sum (edges, m) numbers times the edges' pulls into (n, m, 2)."""
        sums = [
            [np.bincount(here, column * pull, len(sites)) for pull in pulls.T]
            for column in per_edge.T
        ]
        return np.moveaxis(np.array(sums), -1, 0)

    compliance = np.linalg.inv(2 * sum_at_sites(spans))
    rises = 3 * (values[there] - values[here])
    gradients = np.zeros((len(sites), values.shape[1], 2))
    for _ in range(GRADIENT_SWEEPS):
        far = gradients.take(there, axis=0)
        far_slopes = far[..., 0] * spans[:, :1] + far[..., 1] * spans[:, 1:]
        gradients = sum_at_sites(rises - far_slopes) @ compliance
    return gradients
