"""Least-squares polynomials."""

import numpy as np

from warp.geometry import Floats
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.neighbourhoods import LEAST_FREEDOM

# Below this ratio of singular values, rounding of the coordinates would decide the fit.
WEAKEST_TERM = 1e-7


class Polynomial(Interpolant):
    degree: int

    def __init__(self, sites: Floats, values: Floats, sigma: Floats | None = None) -> None:
        super().__init__(sites)
        # Equal spread in all directions, so that a long, narrow strip does not look degenerate.
        _, spreads, directions = np.linalg.svd(self.sites, full_matrices=False)
        self._whiten = directions / spreads[:, None] * np.sqrt(len(sites))
        self._mean = values.mean(axis=0)
        self._values = values
        self._weights = np.ones((len(sites), 1)) if sigma is None else 1 / sigma[:, None]
        self._coefficients, _, _, strengths = np.linalg.lstsq(
            self._design(), (values - self._mean) * self._weights, rcond=None
        )
        if strengths[-1] < WEAKEST_TERM * strengths[0]:
            raise UnsuitableData(
                f"the points do not determine a polynomial of degree {self.degree}: they lie on "
                f"{self.degree} lines or on one curve of that degree. Add points elsewhere, or "
                "use a lower degree or --method tps."
            )

    def _design(self) -> Floats:
        return np.column_stack(self._terms(self.sites)) * self._weights

    def left_out_misses(self) -> Floats:
        """Each residual over 1 less its leverage."""
        freedom = 1 - (np.linalg.qr(self._design())[0] ** 2).sum(axis=1, keepdims=True)
        residuals = self.evaluate(self.sites) - self._values
        return residuals / np.where(freedom > LEAST_FREEDOM, freedom, np.nan)

    def _terms(self, unit: Floats) -> list[Floats]:
        u, v = (unit[:, 0] * a + unit[:, 1] * b for a, b in self._whiten)
        terms = latest = [np.ones(len(unit))]
        for _ in range(self.degree):
            latest = [latest[0] * u, *(term * v for term in latest)]
            terms = terms + latest
        return terms

    def evaluate(self, unit: Floats) -> Floats:
        terms = self._terms(unit)
        columns = [
            sum(weight * term for weight, term in zip(weights, terms, strict=True)) + mean
            for weights, mean in zip(self._coefficients.T, self._mean, strict=True)
        ]
        return np.column_stack(columns)


class Affine(Polynomial):
    degree = 1


class Quadratic(Polynomial):
    degree = 2


class Cubic(Polynomial):
    degree = 3
