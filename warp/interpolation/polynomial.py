"""Least-squares polynomials."""

import numpy as np

from warp.geometry import Floats, apply_affine
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.monomials import add_terms, monomials
from warp.interpolation.neighbourhoods import LEAST_FREEDOM

# Below this ratio of singular values, rounding of the coordinates would decide the fit.
WEAKEST_TERM = 1e-7


def _whitening(sites: Floats) -> Floats:
    """Equal spread in all directions, so that a long, narrow strip does not look degenerate."""
    _, spreads, directions = np.linalg.svd(sites, full_matrices=False)
    return np.vstack([directions.T / spreads * np.sqrt(len(sites)), np.zeros(len(spreads))])


def require_determined(sites: Floats, degree: int) -> None:
    terms = monomials(apply_affine(sites, _whitening(sites)), degree)
    strengths = np.linalg.svd(np.column_stack(terms), compute_uv=False)
    if len(sites) < len(terms):
        raise UnsuitableData(
            f"a polynomial of degree {degree} needs {len(terms)} points, and there are "
            f"{len(sites)}. Add points, or use a lower degree."
        )
    if strengths[-1] < WEAKEST_TERM * strengths[0]:
        flat, bent = ("lines", "curve") if sites.shape[1] == 2 else ("planes", "surface")
        raise UnsuitableData(
            f"the points do not determine a polynomial of degree {degree}: they lie on "
            f"{degree} {flat} or on one {bent} of that degree. Add points elsewhere, or "
            "use a lower degree or --method tps."
        )


class Polynomial(Interpolant):
    degree: int

    def __init__(self, sites: Floats, values: Floats, sigma: Floats | None = None) -> None:
        super().__init__(sites)
        require_determined(self.sites, self.degree)
        self._whiten = _whitening(self.sites)
        self._mean = values.mean(axis=0)
        self._values = values
        self._weights = np.ones((len(sites), 1)) if sigma is None else 1 / sigma[:, None]
        found = np.linalg.lstsq(self._design(), (values - self._mean) * self._weights, rcond=None)
        self._coefficients = np.asarray(found[0], dtype=np.float64)

    def _design(self) -> Floats:
        return np.column_stack(self._terms(self.sites)) * self._weights

    def left_out_misses(self) -> Floats:
        """Each residual over 1 less its leverage."""
        freedom = 1 - (np.linalg.qr(self._design())[0] ** 2).sum(axis=1, keepdims=True)
        residuals = self.evaluate(self.sites) - self._values
        return residuals / np.where(freedom > LEAST_FREEDOM, freedom, np.nan)

    def _terms(self, unit: Floats) -> list[Floats]:
        return monomials(apply_affine(unit, self._whiten), self.degree)

    def evaluate(self, unit: Floats) -> Floats:
        values = np.zeros((len(self._mean), len(unit))).T  # by columns, which is quicker here
        add_terms(self._terms(unit), self._coefficients, values)
        return np.add(values, self._mean, order="C")


class Affine(Polynomial):
    degree = 1


class Quadratic(Polynomial):
    degree = 2


class Cubic(Polynomial):
    degree = 3
