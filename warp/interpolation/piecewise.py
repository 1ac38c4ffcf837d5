"""Interpolants on triangles, or on tetrahedra.

Each carries what a trend leaves over. Inside the hull that changes nothing for those that reproduce
affine maps. Outside, the trend goes on and the leftover comes from the boundary.
"""

from math import inf
from typing import Any

import numpy as np

from warp._core import _native
from warp.geometry import Floats, Indices, apply_affine, edges_of
from warp.interpolation import gradients as estimates
from warp.interpolation.cuts import Cut, is_cut
from warp.interpolation.delaunay import Triangulation, triangulate
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.neighbourhoods import neighbours_of
from warp.interpolation.nodal import calmed, exact_quadratics, weighted_fits
from warp.interpolation.pieces import NO_EASING, Easing, creases_of, on_cells, on_triangles
from warp.interpolation.tetrahedra import Cells, tetrahedralise
from warp.interpolation.trend import lasting_trend, needed_trend

QUADRATIC_NEIGHBOURS = (13, 17)  # in 2-D and in 3-D, as Renka advises


def simplices_of(sites: Floats) -> Indices:
    return (triangulate if sites.shape[1] == 2 else tetrahedralise)(sites).simplices


class Piecewise(Interpolant):
    patch: _native.Patch
    degree = 0  # of the polynomial that the patch takes from each site
    takes_every_value = True
    difference_step = 1e-7  # short, so that it rarely straddles an edge
    _easing: Easing = NO_EASING
    _follows_quadratics = False  # however far outside

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        is_warp: bool = True,
        gradients: str = estimates.DEFAULT,
        boundary: list[Floats] | None = None,
        **layout: Any,
    ) -> None:
        """`layout` is for `triangulate`."""
        super().__init__(sites)
        if boundary is not None:
            sides = [edges_of(self.to_unit(ring)) for ring in boundary]
            self.boundary = np.concatenate([*sides, np.empty((0, 2, 2))])
        keeps_planes = self._easing == NO_EASING
        self._trend = (lasting_trend if keeps_planes else needed_trend)(self.sites, values, is_warp)
        leftover = values - apply_affine(self.sites, self._trend)
        self.mesh = mesh = self._divide(values, layout)
        nodal = self._nodal(leftover, gradients)
        if self.degree and gradients == estimates.DEFAULT:
            edges = estimates.edges_among(mesh.simplices)
            nodal = calmed(self.sites, leftover, nodal, *np.vstack([edges, edges[:, ::-1]]).T)
        if isinstance(mesh, Cells):
            self._pieces: Any = on_cells(self.sites, mesh, self.patch, nodal, self._easing)
            return
        corners, reach = self.sites, inf if self._follows_quadratics else None
        if self.degree and is_cut(mesh):
            cut = Cut(self.sites, mesh)
            corners, mesh, nodal = cut.sites, cut.mesh, cut.nodal(nodal, self.degree, gradients)
            # Where a line meets the hull, McLain's quadratics would carry a tear outward.
            reach = 0.0 if cut.parts_the_rim and self.patch == _native.Patch.mclain else reach
        self._pieces = on_triangles(corners, mesh, self.patch, nodal, self._easing, reach)

    def _divide(self, values: Floats, layout: dict[str, Any]) -> Triangulation | Cells:
        if self.sites.shape[1] == 3:
            return tetrahedralise(self.sites, is_smooth=self.degree > 0)
        self.parameters["trim"] = layout.get("trim", 0.0)
        return triangulate(self.sites, values=values, **layout)

    def _nodal(self, values: Floats, gradients: str) -> Floats:
        if self.degree == 0:
            return values[:, None]
        estimator = estimates.Estimator(gradients, self.sites, lambda: self.mesh.simplices)
        return estimator.nodal(values, self.degree)

    def evaluate(self, unit: Floats) -> Floats:
        values = apply_affine(unit, self._trend)
        self._pieces.native.add(unit, values)
        return values

    def creases(self) -> Floats:
        is_curved = self.degree > 0 or self._easing != NO_EASING
        has_spokes = is_curved and self.patch != _native.Patch.smooth_sibson
        return creases_of(self.sites, self.mesh, self.patch, has_spokes)


class Linear(Piecewise):
    """Barycentric interpolation: continuous, with a crease along every edge."""

    patch = _native.Patch.linear


class Barycentric(Piecewise):
    """Barycentric coordinates, each passed through a rising function and normalised again.

    It is level at the sites, but its slopes differ across the edges for any such function.
    """

    patch = _native.Patch.linear

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        is_warp: bool = True,
        weight: str = "power",
        alpha: float = 3.0,
        k: float = 1000.0,
        **layout: Any,
    ) -> None:
        self._easing = Easing(_native.Easing[weight], alpha, k)
        super().__init__(sites, values, is_warp, **layout)


class Natural(Piecewise):
    """Sibson's coordinates: smooth except at the sites, and linear along the hull."""

    patch = _native.Patch.sibson


class SmoothNatural(Piecewise):
    patch, degree = _native.Patch.smooth_sibson, 1


class CloughTocher(Piecewise):
    """Three cubics in each triangle, or twelve in each tetrahedron."""

    patch, degree = _native.Patch.split_cubic, 1


class SideVertex(Piecewise):
    patch, degree = _native.Patch.side_vertex, 1


class Quintic(Piecewise):
    patch, degree = _native.Patch.quintic, 2


class McLain(Piecewise):
    """The corners' quadratics, blended. In a warp they fade outside, where they would fold it."""

    patch, degree = _native.Patch.mclain, 2

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        is_warp: bool = True,
        quadratics: str = "weighted",
        neighbours: int | None = None,
        fades: bool = False,
        **layout: Any,
    ) -> None:
        self._is_exact = quadratics == "exact"
        self._count = neighbours or QUADRATIC_NEIGHBOURS[sites.shape[1] - 2]
        self._follows_quadratics = not (is_warp or fades)
        super().__init__(sites, values, is_warp, **layout)

    def _nodal(self, values: Floats, gradients: str) -> Floats:
        if self._is_exact:
            return exact_quadratics(self.sites, values)[0]
        return weighted_fits(self.sites, values, neighbours_of(self.sites, self._count), 2)
