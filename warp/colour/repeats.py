"""Patches that only the rounding of their device values tells apart."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from warp.points.samples import Samples

# In each channel. 50% is half an 8-bit level from 128, and whole levels stay apart.
NEAR = 0.6 / 255


def with_near_repeats_joined(measured: Samples) -> Samples:
    """They move to their mean, and so are repeats. Apart, their noise would pass for a slope."""
    distinct, index_of_row = np.unique(measured.sites, axis=0, return_inverse=True)
    index_of_row = index_of_row.ravel()
    counts, tree = np.bincount(index_of_row), KDTree(distinct)
    is_free = tree.query(distinct, 2, p=np.inf)[0][:, 1] <= NEAR
    joined = distinct.copy()
    # Each group lies around its first patch, so a fine ramp does not chain into one.
    for first in np.flatnonzero(is_free):
        if is_free[first]:
            group = [i for i in tree.query_ball_point(distinct[first], NEAR, np.inf) if is_free[i]]
            joined[group] = np.average(distinct[group], axis=0, weights=counts[group])
            is_free[group] = False
    return replace(measured, sites=joined[index_of_row])
