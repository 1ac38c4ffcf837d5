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
        self._spread = float(values.std(axis=0).max()) or 1.0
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
    return mapped[:, :-1] / np.where(mapped[:, -1:] > 0, mapped[:, -1:], np.nan)


def _equations(sites: Floats, values: Floats) -> Floats:
    """(n, d, m) linear equations in the matrix's entries that say "this site has this value"."""
    count, dimensions = sites.shape
    homogeneous = np.column_stack([sites, np.ones(count)])
    equations = np.zeros((count, dimensions, dimensions + 1, dimensions + 1))
    for axis in range(dimensions):
        equations[:, axis, :, axis] = homogeneous
        equations[:, axis, :, -1] = -values[:, axis, None] * homogeneous
    return equations.reshape(count, dimensions, -1)


def _direct_solution(sites: Floats, values: Floats, weights: Floats) -> Floats:
    side = sites.shape[1] + 1
    equations = (_equations(sites, values) * weights[..., None]).reshape(-1, side**2)
    # A row of zeros gives the fewest points the last singular vector too.
    equations = np.pad(equations, ((0, 1), (0, 0)))
    _, strengths, directions = np.linalg.svd(equations, full_matrices=False)
    matrix = directions[-1].reshape(side, side)
    if strengths[-2] < SINGULAR * strengths[0] or np.linalg.cond(matrix) > 1 / SINGULAR:
        needed, fewer, flat = ("four", "three", "line") if side == 3 else ("five", "four", "plane")
        raise UnsuitableData(
            f"projective needs {needed} points of which no {fewer} lie on a {flat}. "
            f"Add a point off that {flat}, or use --method affine."
        )
    depths = apply_affine(sites, matrix)[:, -1]
    behind = depths * np.median(depths) <= 0
    if behind.any():
        raise UnsuitableData(
            "the best perspective puts its horizon between these points and the others. "
            "Check for swapped or mistyped points.",
            np.flatnonzero(behind),
        )
    return matrix / matrix[-1, -1]


def _refine(matrix: Floats, sites: Floats, values: Floats, weights: Floats) -> Floats:
    """Gauss-Newton. A step that would move the horizon over a site has a NaN cost, and fails."""
    for _ in range(MOST_STEPS):
        fitted = _project(sites, matrix)
        residuals = (values - fitted) * weights
        cost = (residuals**2).sum()
        depths = apply_affine(sites, matrix)[:, -1:]
        slopes = _equations(sites, fitted) * (weights / depths)[..., None]
        step = np.linalg.lstsq(
            slopes.reshape(-1, matrix.size)[:, :-1], residuals.ravel(), rcond=None
        )
        for share in 0.5 ** np.arange(10):
            trial = matrix + share * np.append(step[0], 0).reshape(matrix.shape)
            if (((_project(sites, trial) - values) * weights) ** 2).sum() < cost:
                matrix = trial
                break
        else:
            break
    return matrix
