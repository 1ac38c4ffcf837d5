"""The samplers as slow, direct formulas, from SciPy's splines where it has them."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, lagrange

FILTERS = [
    *({"sampler": name} for name in ("bilinear", "cubic", "lagrange", "bspline", "lanczos")),
    *({"sampler": "cubic", "tension": tension} for tension in (-0.5, 1)),
    *({"sampler": "lanczos", "lobes": lobes} for lobes in (2, 4, 5)),
]
KNOTS = np.arange(-30, 31)
SPIKE = 1.0 * (KNOTS == 0)
SPLINE = CubicSpline(KNOTS, SPIKE)
NEAR, FAR = lagrange([-1, 0, 1, 2], [0, 1, 0, 0]), lagrange([0, 1, 2, 3], [1, 0, 0, 0])


def weight_at(offset, sampler, lobes=3, tension=0):
    d = np.minimum(np.abs(offset), 30)
    if sampler == "nearest":
        return 1.0 * (d < 0.5)
    if sampler == "bilinear":
        return np.maximum(1 - d, 0)
    if sampler == "lanczos":
        return (d < lobes) * np.sinc(d) * np.sinc(d / lobes)
    if sampler == "bspline":
        return SPLINE(d)
    if sampler == "cubic":
        return CubicHermiteSpline(KNOTS, SPIKE, (1 - tension) * np.gradient(SPIKE))(d)
    return np.where(d < 1, NEAR(d), (d < 2) * FAR(d))


def by_formula(image, positions, widths=(1, 1, 1), **options):
    """Sum over the whole image, with its border repeated. It ends in an axis of bands."""
    count = positions.shape[1]
    weights = []
    for axis in range(count):
        side = image.shape[count - 1 - axis]
        indices = np.arange(-60, side + 60)
        raw = weight_at((positions[:, axis, None] - indices - 0.5) / widths[axis], **options)
        folded = raw @ (indices.clip(0, side - 1)[:, None] == np.arange(side))
        weights.append(folded / raw.sum(axis=1, keepdims=True))
    sums = "px,py,yxb->pb" if count == 2 else "px,py,pz,zyxb->pb"
    return np.einsum(sums, *weights, image.astype(float), optimize=True)
