"""Geometry on (n, 2) and (n, 3) arrays, shared by all layers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warp._core import _native

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def apply_affine(points: Floats, matrix: Floats, origin: ArrayLike | None = None) -> Floats:
    """Return `(points - origin) @ matrix[:-1] + matrix[-1]`, rounded alike in any batch."""
    out = np.empty((len(points), matrix.shape[1]))
    start = np.zeros(len(matrix) - 1) if origin is None else np.asarray(origin, dtype=np.float64)
    _native.apply_affine(points, start, matrix, out)
    return out


def inverted(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


def solved(matrix: Floats, wanted: Floats) -> Floats:
    return np.asarray(np.linalg.solve(matrix, wanted), dtype=np.float64)


def invert_affine(matrix: Floats) -> Floats:
    slopes = np.linalg.inv(matrix[:-1])
    return np.vstack([slopes, -matrix[-1] @ slopes])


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
    if matrices.shape[-1] == 3:
        return (np.cross(matrices[..., 0, :], matrices[..., 1, :]) * matrices[..., 2, :]).sum(-1)
    return cross(matrices[..., 0, :], matrices[..., 1, :])


def lengths(vectors: Floats) -> Floats:
    in_plane = np.hypot(vectors[..., 0], vectors[..., 1])
    return np.hypot(in_plane, vectors[..., 2]) if vectors.shape[-1] == 3 else in_plane


def diagonal(points: Floats) -> float:
    """The length of the diagonal of the points' bounding box."""
    return float(lengths(np.ptp(points, axis=0)))


def thickness(points: Floats, rank: int | None = None) -> float:
    """The points' least spread over their largest: 0 on a line, or in 3-D on a plane.

    With a `rank` of 2, it is 0 on a line alone.
    """
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    least = (rank or points.shape[1]) - 1
    return float(spreads[least] / spreads[0]) if len(spreads) > least and spreads[0] > 0 else 0.0


def within(pixels: Floats, size: tuple[int, int]) -> NDArray[np.bool_]:
    """Which positions lie in an image of this (width, height)."""
    return np.asarray(((pixels >= 0) & (pixels <= size)).all(axis=-1))


def lattice(*ticks: ArrayLike) -> Floats:
    """Every (x, y) or (x, y, z), with x changing fastest."""
    axes = np.meshgrid(*ticks[::-1], indexing="ij")[::-1]
    return np.stack(axes, axis=-1).reshape(-1, len(ticks)).astype(np.float64)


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
