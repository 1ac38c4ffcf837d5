"""Interpolants on a Delaunay triangulation.

Each carries what a least-squares affine trend leaves over. Inside the hull that changes nothing,
as all reproduce affine maps. Outside, the trend goes on and the leftover comes from the boundary.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from warp._core import _native
from warp.geometry import Floats, apply_affine, edges_of, lengths
from warp.interpolation.delaunay import triangulate
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.trend import lasting_trend

RAY_LENGTH = 1e3  # in unit coordinates; the creases along the rays fade with distance


class Triangulated(Interpolant):
    patch: _native.Patch
    takes_every_value = True
    difference_step = 1e-7  # short, so that it rarely straddles an edge

    def __init__(
        self, sites: Floats, values: Floats, trim: float = 0.0, is_warp: bool = True
    ) -> None:
        super().__init__(sites)
        self.parameters["trim"] = trim
        self._trend = lasting_trend(self.sites, values, is_warp)
        self.mesh = mesh = triangulate(self.sites, trim)
        coefficients, rim_ordinates = self._patches(values - apply_affine(self.sites, self._trend))
        self._surface_arrays = (
            self.sites,
            mesh.triangles,
            mesh.neighbours,
            mesh.trimmed_from,
            self.patch,
            coefficients,
            self.sites[mesh.hull],
            mesh.rim_arcs,
            rim_ordinates,
        )

    @cached_property
    def _surface(self) -> _native.Surface:
        return _native.Surface(*self._surface_arrays)

    def __getstate__(self) -> dict[str, object]:
        """The compiled surface cannot be pickled, and is built again on first use."""
        return {name: value for name, value in vars(self).items() if name != "_surface"}

    @abstractmethod
    def _patches(self, values: Floats) -> tuple[Floats, Floats]:
        """The coefficients for `patch`, and the (edges, 4, k) Bezier ordinates of the boundary."""

    def evaluate(self, unit: Floats) -> Floats:
        values = apply_affine(unit, self._trend)
        self._surface.add(unit, values)
        return values

    def creases(self) -> Floats:
        # Outside, the nearest point of the hull turns from an edge to a corner along these rays.
        sides = edges_of(self.sites[self.mesh.hull])
        along = sides[:, 1] - sides[:, 0]
        outward = along[:, ::-1] * [1, -1] * (RAY_LENGTH / lengths(along))[:, None]
        rays = [np.stack([ends, ends + outward], axis=1) for ends in (sides[:, 0], sides[:, 1])]

        # In a trimmed pocket, values run straight from the boundary out to the hull.
        corners = self.sites[self.mesh.rim_edges[:, 0]]
        hull_arcs = np.cumsum([0, *lengths(along)])
        loop = np.vstack([sides[:, 0], sides[:1, 0]])
        feet = np.column_stack([np.interp(self.mesh.rim_arcs[:-1], hull_arcs, x) for x in loop.T])
        in_pocket = ~np.isin(self.mesh.rim_edges[:, 0], self.mesh.hull)
        pockets = [np.stack([corners, feet], axis=1)[in_pocket], sides] if in_pocket.any() else []
        return np.concatenate([self.sites[self.mesh.edges()], *rays, *pockets])


class Linear(Triangulated):
    """Barycentric interpolation: continuous, with a crease along every edge."""

    patch = _native.Patch.linear

    def _patches(self, values: Floats) -> tuple[Floats, Floats]:
        start, end = values[self.mesh.rim_edges.T]
        return values, np.linspace(start, end, 4, axis=1)


class Natural(Linear):
    """Sibson's coordinates: smooth except at the sites, and linear along the hull."""

    patch = _native.Patch.sibson
