"""The covariance of kriging: how displacements of the plane at two places go together.

It is a sum of four parts, each with a variance of its own:

rough   a cone, -r, for creases and tears. Four fifths of it stretch along the line between the two
        places and one fifth shears across it, as paper and tissue do.
wavy    r^3, for smooth bends.
curved  quadratic terms, for perspective and map projections. They turn linear far from the sites.
noise   each point's own error.

The first two are positive definite only on what an affine map leaves over, so that map is free.
"""

import numpy as np

from warp.geometry import Floats

CURVED_REACH = 4.0  # in unit coordinates
ROWS_AT_ONCE = 128


def curved_terms(unit: Floats) -> list[Floats]:
    x, y = unit.T
    damping = np.sqrt(1 + (x * x + y * y) / CURVED_REACH**2)
    return [x * x / damping, np.sqrt(2) * x * y / damping, y * y / damping]


def covariance(first: Floats, second: Floats, variances: Floats, rounding: float) -> Floats:
    """The first three parts as a (2m, 2n) matrix, with each place's x and y side by side.

    The tips of the cones are rounded over a radius of `rounding`, which keeps the warp smooth.
    """
    rough, wavy, curved = variances[:3]
    matrix = np.empty((len(first), 2, len(second), 2))
    terms = np.array(curved_terms(second))
    for start in range(0, len(first), ROWS_AT_ONCE):
        some, block = (whole[start : start + ROWS_AT_ONCE] for whole in (first, matrix))
        x, y = (np.subtract.outer(some[:, axis], second[:, axis]) for axis in range(2))
        squared = x * x + y * y
        length = np.sqrt(squared + rounding**2)
        plain = length * (wavy * length * length - rough) - 0.2 * rough * squared / length
        plain += curved * np.column_stack(curved_terms(some)) @ terms
        along = -0.6 * rough / length
        block[:, 0, :, 0] = plain + along * x * x
        block[:, 1, :, 1] = plain + along * y * y
        block[:, 0, :, 1] = block[:, 1, :, 0] = along * x * y
    return matrix.reshape(2 * len(first), 2 * len(second))


def affine_terms(unit: Floats) -> Floats:
    return np.kron(np.column_stack([unit, np.ones(len(unit))]), np.eye(2))


def bordered(matrix: Floats, unit: Floats, noise: Floats) -> Floats:
    """The system of a fit: the covariance with the points' noise, and the free affine map."""
    size = len(matrix)
    system = np.zeros((size + 6, size + 6))
    system[:size, :size] = matrix
    system[range(size), range(size)] += noise.repeat(2)
    system[:size, size:] = affine_terms(unit)
    system[size:, :size] = system[:size, size:].T
    return system
