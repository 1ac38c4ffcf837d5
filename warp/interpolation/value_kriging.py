"""Kriging of plain values, and of maps of space: one covariance serves all the columns.

Its parts are those of `covariance`, with a plain cone for `rough` and a broad bell for `curved`.
"""

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, Indices, inverted
from warp.interpolation.kriging import PARTS, sample_groups
from warp.interpolation.likelihood import FIRST_SHARES, LEAST_NOISE, PRIOR, STEPS
from warp.interpolation.monomials import monomials
from warp.interpolation.neighbourhoods import nearest, patches
from warp.interpolation.radial import Radial, Term

BASES = (
    Term(_native.Basis.multiquadric),
    Term(_native.Basis.cubic),
    Term(_native.Basis.gaussian, 3.0),
)
SAMPLE_SITES = 600
MAP_PATCH_SITES = 800
STRAY_SIGMA = 1e6  # times the usual, which leaves a point no weight


class ValueKriging(Radial):
    """The `given` parameters are standard deviations, in the values' unit."""

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        sigma: Floats | None = None,
        is_stray: NDArray[np.bool_] | None = None,
        **given: float,
    ) -> None:
        self._given = given
        if is_stray is not None and is_stray.any():
            sigma = np.where(is_stray, STRAY_SIGMA, 1.0 if sigma is None else sigma)
        super().__init__(sites, values, smoothing=1.0, sigma=sigma)

    def _fit(self, shape: float | None) -> None:
        # Each column gets the same say, whatever its unit.
        self._spreads = self._leftover.std(axis=0)
        self._spreads[self._spreads <= 1e-13 * self._range] = 0
        size = float(np.sqrt(np.mean(self._spreads**2))) or 1.0
        fixed = (np.array([self._given.get(part, np.nan) for part in PARTS]) / size) ** 2
        deviations = np.sqrt(self._estimate(fixed)) * size
        self.parameters = {
            part: self._given.get(part, float(f"{deviation:.4g}"))
            for part, deviation in zip(PARTS, deviations, strict=True)
        }
        # From the parameters as they are reported, so that those give this very fit.
        *variances, noise = (np.array(list(self.parameters.values())) / size) ** 2
        self._slack *= max(noise, LEAST_NOISE * sum(variances)) or 1.0
        parts = zip(BASES, variances, strict=True)
        self._solve([term._replace(factor=variance) for term, variance in parts if variance])
        if not np.isfinite(self.noise):
            raise self._crowded_sites()

    def _parts(self, members: Indices) -> list[Floats]:
        parts = [np.zeros((len(members), len(members))) for _ in BASES]
        for term, part in zip(BASES, parts, strict=True):
            _native.add_radial_matrix(*term, self.sites[members], self.sites[members], part)
        return [*parts, np.diag(self._slack[members])]

    def _estimate(self, fixed: Floats) -> Floats:
        """Restricted maximum likelihood, as in `likelihood`. NaN in `fixed` is free."""
        is_free, varies = np.isnan(fixed), self._spreads > 0
        if not (is_free.any() and varies.any()):
            return np.where(is_free, 0, fixed)
        samples = []
        for members in sample_groups(self.sites, SAMPLE_SITES):
            # In a basis of what the affine part leaves over, the covariance is positive.
            affine = np.column_stack(monomials(self.sites[members], 1))
            rest = np.linalg.qr(affine, mode="complete")[0][:, self._free :]
            values = rest.T @ (self._leftover[members][:, varies] / self._spreads[varies])
            samples.append((values, [rest.T @ part @ rest for part in self._parts(members)]))

        values, parts = samples[0]
        sizes = np.array([np.trace(part) for part in parts]) * values.shape[1]
        start = FIRST_SHARES * (values**2).sum() / np.where(sizes > 1e-9, sizes, np.inf)
        variances = np.where(is_free, start, fixed)
        for _ in range(STEPS if variances.any() else 0):
            variances[3] = max(variances[3], LEAST_NOISE * variances.sum())
            explained, expected = np.zeros((2, len(PARTS)))
            for values, parts in samples:
                inverse = inverted(np.tensordot(variances, parts, 1))
                weights = inverse @ values
                explained += [np.vdot(weights, part @ weights) / values.shape[1] for part in parts]
                expected += [np.vdot(inverse, part) for part in parts]
            explained, expected = np.maximum([explained, expected], 0) * variances + PRIOR
            variances = variances * np.where(is_free, explained / expected, 1)
        return variances

    def uncertainty(self, unit: Floats) -> Floats:
        """The RMS distance between the fitted and the true value, at each position."""
        squares = np.full(len(unit), np.nan)
        known = np.flatnonzero(np.isfinite(unit).all(axis=1))
        closest = nearest(self.sites, unit[known], 1)[:, 0]
        at_zero = sum(term.factor for term in self._terms if term.shape)
        for cell, members in patches(self.sites, MAP_PATCH_SITES):
            if len(served := known[np.isin(closest, cell)]) == 0:
                continue
            inverse = inverted(self._system(members, self._terms))
            for some in np.array_split(served, 1 + len(served) // 2000):
                links = np.zeros((len(some), len(inverse)))
                for term in self._terms:
                    _native.add_radial_matrix(*term, unit[some], self.sites[members], links)
                links[:, len(members) :] = np.column_stack(monomials(unit[some], 1))
                squares[some] = at_zero - ((links @ inverse) * links).sum(axis=1)
        size = np.linalg.norm(self._spreads) or np.sqrt(len(self._spreads))
        return np.sqrt(np.maximum(squares, 0)) * size
