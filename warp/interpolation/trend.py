"""The affine trend that a method carries its leftovers on."""

import numpy as np

from warp.geometry import Floats, apply_affine, fit_affine

# A trend that explains less than the first share of the variance is not followed beyond the
# sites, and from the second share on it is followed in full. Rain does not rise for ever.
DOUBTFUL_TREND, CLEAR_TREND = 0.9, 0.99


def clear_share(values: Floats, left: Floats) -> Floats:
    """How far to follow, in each column, a fit that leaves this much over."""
    explained = 1 - left.var(axis=0) / values.var(axis=0).clip(min=1e-300)
    return ((explained - DOUBTFUL_TREND) / (CLEAR_TREND - DOUBTFUL_TREND)).clip(0, 1)


def level(sites: Floats, values: Floats) -> Floats:
    """The mean, as a matrix for `apply_affine`."""
    return np.vstack([np.zeros((sites.shape[1], values.shape[1])), values.mean(axis=0)])


def lasting_trend(sites: Floats, values: Floats, is_warp: bool) -> Floats:
    """For methods that reproduce affine functions, and so need a trend only far from the sites."""
    trend = fit_affine(sites, values)
    if is_warp:
        return trend
    share = clear_share(values, values - apply_affine(sites, trend))
    return share * trend + (1 - share) * level(sites, values)


def needed_trend(sites: Floats, values: Floats, is_warp: bool) -> Floats:
    """For the other methods. In a warp they must keep identity points the identity."""
    return fit_affine(sites, values) if is_warp else level(sites, values)
