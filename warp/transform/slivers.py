"""Trimming the hull's thin triangles where they would fold the picture.

Where border points are nearly in line, Delaunay's triangles are slivers. An error of a pixel or
two turns one over, which tears the image along the hull although no point is wrong.
"""

from collections.abc import Callable

import numpy as np

from warp.geometry import determinants
from warp.interpolation.delaunay import triangulate
from warp.interpolation.interpolant import Interpolant

TRIMS = (0.01, 0.02, 0.05, 0.1)
MUST_CURE = 0.9  # of the folded probes; folds that trimming leaves have another cause

# Barycentric coordinates of the probes in each triangle.
_SHARES = np.array([[i, j, 6 - i - j] for i in range(7) for j in range(7 - i)]) / 6 * 0.85 + 0.05


def with_least_trim(build: Callable[[float], Interpolant]) -> Interpolant:
    """The untrimmed interpolant, unless it folds in its slivers and trimming cures that."""
    untrimmed = build(0.0)
    mesh = triangulate(untrimmed.sites, TRIMS[-1])
    probes = (_SHARES @ untrimmed.sites[mesh.triangles[~mesh.kept]]).reshape(-1, 2)

    def count_folds(interpolant: Interpolant) -> int:
        return int((determinants(interpolant.slopes(probes)) * untrimmed.usual_turn < 0).sum())

    best, fewest = untrimmed, count_folds(untrimmed)
    allowed = (1 - MUST_CURE) * fewest
    for trim in TRIMS:
        if fewest == 0:
            break
        trimmed = build(trim)
        folds = count_folds(trimmed)
        if folds < fewest and folds <= allowed:
            best, fewest = trimmed, folds
    return best
