"""Least-squares polynomials."""

import numpy as np

from warp.geometry import Floats
from warp.interpolation.interpolant import Interpolant, UnsuitableData

# Below this ratio of singular values, rounding of the coordinates would decide the fit.
WEAKEST_TERM = 1e-7


class Polynomial(Interpolant):
    degree: int

    def __init__(self, sites: Floats, values: Floats) -> None:
        super().__init__(sites)
        # Equal spread in all directions, so that a long, narrow strip does not look degenerate.
        _, spreads, directions = np.linalg.svd(self.sites, full_matrices=False)
        self._whiten = directions / spreads[:, None] * np.sqrt(len(sites))
        self._mean = values.mean(axis=0)
        self._coefficients, _, _, strengths = np.linalg.lstsq(
            np.column_stack(self._terms(self.sites)), values - self._mean, rcond=None
        )
        if strengths[-1] < WEAKEST_TERM * strengths[0]:
            raise UnsuitableData(
                f"the points do not determine a polynomial of degree {self.degree}: they lie on "
                f"{self.degree} lines or on one curve of that degree. Add points elsewhere, or "
                "use a lower degree or --method tps."
            )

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
