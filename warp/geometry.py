"""Plane geometry on (n, 2) arrays, shared by all layers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warp._core import _native

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def apply_affine(points: Floats, matrix: Floats, origin: ArrayLike = (0, 0)) -> Floats:
    """Return `(points - origin) @ matrix[:2] + matrix[2]`, each row rounded alike in any batch."""
    out = np.empty((len(points), matrix.shape[1]))
    _native.apply_affine(points, np.asarray(origin, dtype=np.float64), matrix, out)
    return out


def inverted(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


def invert_affine(matrix: Floats) -> Floats:
    slopes = np.linalg.inv(matrix[:2])
    return np.vstack([slopes, -matrix[2] @ slopes])


def fit_affine(points: Floats, values: Floats) -> Floats:
    """Return the least-squares matrix for `apply_affine`."""
    centre, mean = points.mean(axis=0), values.mean(axis=0)
    slopes = np.linalg.lstsq(points - centre, values - mean, rcond=None)[0]
    return np.vstack([slopes, mean - centre @ slopes])


def affine_misses(points: Floats, values: Floats) -> Floats:
    """How far each value is from the least-squares affine fit, in any dimension."""
    matrix = fit_affine(points, values)
    return np.linalg.norm(points @ matrix[:-1] + matrix[-1] - values, axis=1)


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def determinants(matrices: Floats) -> Floats:
    return cross(matrices[..., 0, :], matrices[..., 1, :])


def lengths(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def diagonal(points: Floats) -> float:
    """The length of the diagonal of the points' bounding box."""
    return float(lengths(np.ptp(points, axis=0)))


def thickness(points: Floats) -> float:
    """The points' spread across their best line over their spread along it; 0 when collinear."""
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(spreads[1] / spreads[0]) if len(spreads) > 1 and spreads[0] > 0 else 0.0


def within(pixels: Floats, size: tuple[int, int]) -> NDArray[np.bool_]:
    """Which positions lie in an image of this (width, height)."""
    return np.asarray(((pixels >= 0) & (pixels <= size)).all(axis=-1))


def lattice(xs: ArrayLike, ys: ArrayLike) -> Floats:
    """Every (x, y), row by row."""
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2).astype(np.float64)


def convex_hull(points: Floats) -> Floats:
    """The hull's corners, anticlockwise. Importing SciPy for this would take longer than a warp."""

    def half(ordered: list[list[float]]) -> list[list[float]]:
        chain: list[list[float]] = []
        for x, y in ordered:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append([x, y])
        return chain[:-1]

    ordered = sorted(points.tolist())
    return np.array(half(ordered) + half(ordered[::-1]))


def edges_of(polygon: Floats) -> Floats:
    """The (n, 2, 2) sides of a closed polygon."""
    return np.stack([polygon, np.roll(polygon, -1, axis=0)], axis=1)
