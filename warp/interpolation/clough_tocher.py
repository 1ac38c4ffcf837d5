"""The Clough-Tocher element: each triangle is split at its centroid into three cubics, C1."""

import numpy as np

from warp.geometry import Floats, cross
from warp.interpolation.delaunay import Int32s, Triangulation

TRIANGLES_AT_ONCE = 8_000


def split_cubics(sites: Floats, mesh: Triangulation, planes: Floats) -> Floats:
    """The (triangles, 30, k) Bezier ordinates, from the sites' tangent planes."""
    centroids = sites[mesh.triangles].mean(axis=1)
    neighbours = np.where(mesh.kept[:, None], mesh.kept_neighbours(), -1)
    ordinates = np.empty((len(centroids), 3, 10, planes.shape[2]))

    def towards(start: Int32s, goal: Floats) -> Floats:
        """The ordinate a third of the way from a site to `goal`, on the tangent plane."""
        own, step = planes[start], (goal - sites[start])[..., None] / 3
        return own[..., 0, :] + own[..., 1, :] * step[..., 0, :] + own[..., 2, :] * step[..., 1, :]

    for first in range(0, len(centroids), TRIANGLES_AT_ONCE):
        some = slice(first, first + TRIANGLES_AT_ONCE)
        # Axis 1 is the part: the one on the edge opposite that corner.
        start, end = (np.roll(mesh.triangles[some], -k, axis=1) for k in (1, 2))
        own = centroids[some, None]
        b300, b030 = planes[start, 0], planes[end, 0]
        b210, b120 = towards(start, sites[end]), towards(end, sites[start])
        b201, b021 = towards(start, own), towards(end, own)

        # The derivative along the line between two centroids is made linear along their edge.
        # Both triangles agree on that direction, and unlike the normal it suits thin triangles.
        across = centroids[neighbours[some]] - own
        t = np.divide(
            cross(own - sites[start], across),
            cross(sites[end] - sites[start], across),
            out=np.full(start.shape, 0.5),
            where=neighbours[some] >= 0,
        )[..., None]
        at_start = b201 - (1 - t) * b300 - t * b210
        at_end = b021 - (1 - t) * b120 - t * b030
        b111 = (at_start + at_end) / 2 + (1 - t) * b210 + t * b120

        # Smoothness across the three inner edges fixes the rest.
        b102 = (b201 + b111 + np.roll(b111, 1, axis=1)) / 3
        b012 = np.roll(b102, -1, axis=1)
        b003 = np.broadcast_to(b102.mean(axis=1, keepdims=True), b102.shape)
        ordinates[some] = np.stack([b300, b210, b120, b030, b201, b111, b021, b102, b012, b003], 2)
    return ordinates.reshape(len(centroids), 30, -1)
