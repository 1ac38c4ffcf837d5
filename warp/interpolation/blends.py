"""Weighted means of polynomials around the sites: Shepard's, Renka's and Maude's."""

import numpy as np

from warp._core import _native
from warp.findings import Finding
from warp.geometry import Floats, apply_affine, lengths
from warp.interpolation.compiled import Compiled
from warp.interpolation.gradients import Estimator
from warp.interpolation.interpolant import Interpolant, around_bumps
from warp.interpolation.neighbourhoods import TIE, nearest, neighbours_of
from warp.interpolation.nodal import MARGIN, calmed, exact_quadratics, weighted_fits
from warp.interpolation.piecewise import QUADRATIC_NEIGHBOURS, McLain, simplices_of
from warp.interpolation.trend import lasting_trend, needed_trend

WEIGHT_NEIGHBOURS = (19, 32)  # in 2-D and in 3-D, as Renka advises
# The sum of the discs' bells under which their mean starts to give way. A site has 1 or more.
THIN_COVER = 0.25


class Blend(Interpolant):
    takes_every_value = True
    _trend: Floats
    _filler: Interpolant | None = None  # for where the discs do not reach
    _has_gaps = False  # it is NaN there instead

    def _blend(self, radii: Floats, nodal: Floats, exponents: Floats | float | None) -> None:
        each = np.empty(0) if exponents is None else exponents * np.ones(len(radii))
        self._reach = float(radii.max())
        self._discs = Compiled(_native.Blend, self.sites, radii, nodal, each)

    def _check_radius(self, radius: float) -> None:
        some = self.sites[:: 1 + len(self.sites) // 200]
        gap = self.radius * np.median(
            lengths(self.sites[nearest(self.sites, some, 2)[:, 1]] - some)
        )
        if radius < gap / 2:
            message = (
                f"A radius of {radius:g} leaves most places out of every point's reach: the points "
                f"are about {gap:.3g} apart, in the fit's coordinates. Give a larger one."
            )
            self.remarks = (Finding("small-radius", "warning", message),)

    def evaluate(self, unit: Floats) -> Floats:
        means, cover = np.empty((len(unit), self._trend.shape[1])), np.empty(len(unit))
        self._discs.native.evaluate(unit, means, cover)
        if self._has_gaps:
            means[cover == 0] = np.nan
        elif len(thin := np.flatnonzero(cover < THIN_COVER)):
            ratio = cover[thin, None] / THIN_COVER
            share = ratio * ratio * (3 - 2 * ratio)
            means[thin] *= share
            if self._filler:
                means[thin] += (1 - share) * self._filler.evaluate(self._filler.to_unit(unit[thin]))
        return means + apply_affine(unit, self._trend)

    def creases(self) -> Floats:
        return around_bumps(self.sites, self._reach)


class Shepard(Blend):
    """Inverse distance weights on the values, or on tangent planes if `gradients` names a kind."""

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        is_warp: bool = True,
        exponent: Floats | float = 2.0,
        radius: float = np.inf,
        gradients: str | None = None,
    ) -> None:
        super().__init__(sites)
        self._trend = needed_trend(self.sites, values, is_warp)
        leftover = values - apply_affine(self.sites, self._trend)
        nodal = leftover[:, None]
        if gradients:
            estimator = Estimator(gradients, self.sites, lambda: simplices_of(self.sites))
            nodal = estimator.nodal(leftover, 1)
        self._has_gaps = not is_warp
        if np.isfinite(radius):
            self._check_radius(radius)
        self._blend(np.full(len(sites), radius / self.radius), nodal, exponent)


class Quadratics(Blend):
    """Discs of a few neighbours leave gaps, where McLain's blend takes over smoothly."""

    def _leftover(self, values: Floats, is_warp: bool) -> Floats:
        self._trend = lasting_trend(self.sites, values, is_warp)
        leftover = values - apply_affine(self.sites, self._trend)
        self._filler = McLain(self.sites, leftover, is_warp, fades=True)
        return leftover


class ModifiedShepard(Quadratics):
    def __init__(
        self,
        sites: Floats,
        values: Floats,
        is_warp: bool = True,
        neighbours: int | None = None,
        radius: float | None = None,
    ) -> None:
        super().__init__(sites)
        leftover = self._leftover(values, is_warp)
        fitted = neighbours or QUADRATIC_NEIGHBOURS[sites.shape[1] - 2]
        weighted = WEIGHT_NEIGHBOURS[sites.shape[1] - 2]
        others = neighbours_of(self.sites, max(fitted, weighted))
        farthest = self.sites[others[:, :weighted][:, -1]]
        radii = MARGIN * lengths(farthest - self.sites)
        if radius:
            self._check_radius(radius)
            radii[:] = radius / self.radius
        nodal = weighted_fits(self.sites, leftover, others[:, :fitted], 2)
        linked = others[:, :weighted][:, ::-3]
        here = np.arange(len(sites)).repeat(linked.shape[1])
        self._blend(radii, calmed(self.sites, leftover, nodal, here, linked.ravel()), 2.0)


class Maude(Quadratics):
    """Each disc holds only sites that its quadratic passes through, so their mean does too."""

    def __init__(self, sites: Floats, values: Floats, is_warp: bool = True) -> None:
        super().__init__(sites)
        nodal, reaches = exact_quadratics(self.sites, self._leftover(values, is_warp))
        self._blend(reaches * (1 - TIE), nodal, None)
