"""The least-squares homography."""

import numpy as np

from warp.geometry import Floats, apply_affine
from warp.interpolation.interpolant import Interpolant, UnsuitableData

SINGULAR = 1e-7
MOST_STEPS = 100


class Projective(Interpolant):
    """Minimises the distances to the values, starting from the direct linear solution.

    It is NaN beyond its horizon, where the formula would show the plane again, upside down.
    """

    def __init__(self, sites: Floats, values: Floats, sigma: Floats | None = None) -> None:
        super().__init__(sites)
        self._mean = values.mean(axis=0)
        self._spread = float(values.std(axis=0).max())
        unit_values = (values - self._mean) / self._spread
        weights = np.ones((len(sites), 1)) if sigma is None else 1 / sigma[:, None]
        start = _direct_solution(self.sites, unit_values, weights)
        self._matrix = _refine(start, self.sites, unit_values, weights)

    def evaluate(self, unit: Floats) -> Floats:
        return _project(unit, self._matrix) * self._spread + self._mean

    def closed_inverse(self, values: Floats) -> Floats:
        backward = np.linalg.inv(self._matrix).astype(np.float64)
        return _project((values - self._mean) / self._spread, backward)


def _project(points: Floats, matrix: Floats) -> Floats:
    mapped = apply_affine(points, matrix)
    return mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan)


def _equations(sites: Floats, values: Floats) -> Floats:
    """(n, 2, 9) linear equations in the matrix's entries that say "this site has this value"."""
    homogeneous = np.column_stack([sites, np.ones(len(sites))])
    equations = np.zeros((len(sites), 2, 3, 3))
    for axis in range(2):
        equations[:, axis, :, axis] = homogeneous
        equations[:, axis, :, 2] = -values[:, axis, None] * homogeneous
    return equations.reshape(-1, 2, 9)


def _direct_solution(sites: Floats, values: Floats, weights: Floats) -> Floats:
    # A row of zeros gives four points the ninth singular vector too.
    equations = np.vstack(
        [(_equations(sites, values) * weights[..., None]).reshape(-1, 9), np.zeros(9)]
    )
    _, strengths, directions = np.linalg.svd(equations, full_matrices=False)
    matrix = directions[-1].reshape(3, 3)
    if strengths[-2] < SINGULAR * strengths[0] or np.linalg.cond(matrix) > 1 / SINGULAR:
        raise UnsuitableData(
            "projective needs four points of which no three lie on a line. "
            "Add a point off that line, or use --method affine."
        )
    depths = apply_affine(sites, matrix)[:, 2]
    behind = depths * np.median(depths) <= 0
    if behind.any():
        raise UnsuitableData(
            "the best perspective puts its horizon between these points and the others. "
            "Check for swapped or mistyped points.",
            np.flatnonzero(behind),
        )
    return matrix / matrix[2, 2]


def _refine(matrix: Floats, sites: Floats, values: Floats, weights: Floats) -> Floats:
    """Gauss-Newton. A step that would move the horizon over a site has a NaN cost, and fails."""
    for _ in range(MOST_STEPS):
        fitted = _project(sites, matrix)
        residuals = (values - fitted) * weights
        cost = (residuals**2).sum()
        depths = apply_affine(sites, matrix)[:, 2:]
        slopes = _equations(sites, fitted) * (weights / depths)[..., None]
        step = np.linalg.lstsq(slopes.reshape(-1, 9)[:, :8], residuals.ravel(), rcond=None)
        for share in 0.5 ** np.arange(10):
            trial = matrix + share * np.append(step[0], 0).reshape(3, 3)
            if (((_project(sites, trial) - values) * weights) ** 2).sum() < cost:
                matrix = trial
                break
        else:
            break
    return matrix
