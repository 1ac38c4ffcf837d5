"""Finding patches whose colour disagrees with the others."""

from contextlib import suppress

import numpy as np
from scipy.spatial import KDTree

from warp.colour.difference import delta_e
from warp.colour.held_out import Fitter
from warp.errors import ControlPointError
from warp.findings import Finding, name_rows, short
from warp.geometry import Floats
from warp.points.samples import Samples

LEAST_MISS = 5.0  # CIEDE2000
TIMES_USUAL = 7.0  # the median held-out error
CORNER_LENIENCY = 2.0
NEIGHBOURS = 4
MOST_REFITS = 4


def misread(measured: Samples, patches: Samples, predicted: Floats, fit: Fitter) -> list[Finding]:
    """`patches` are the distinct ones of those `measured`, and `predicted` their held-out Lab."""
    tree = KDTree(patches.sites)
    patch_of_row = tree.query(measured.sites)[1]
    errors = delta_e(patches.values, predicted)
    # A patch far from the others, or in a corner of the cube, is harder to predict.
    gaps = tree.query(patches.sites, NEIGHBOURS + 1)[0][:, 1:].mean(axis=1)
    usual = float(np.median(errors))
    limits = max(LEAST_MISS, TIMES_USUAL * usual) * np.maximum(gaps / np.median(gaps), 1)
    limits[(np.abs(patches.sites - 0.5) > 0.49).all(axis=1)] *= CORNER_LENIENCY

    with suppress(ControlPointError):  # too few are left to fit
        errors = _cleared(patches, errors, limits, fit)
    misses = np.where(errors > limits, errors, 0)[patch_of_row]
    for patch in np.flatnonzero(np.bincount(patch_of_row) > 1):
        repeats = np.flatnonzero(patch_of_row == patch)
        colours = measured.values[repeats]
        # The prediction has a vote, which settles a dispute between two.
        agreed = np.median(np.vstack([colours, predicted[patch]]), axis=0)
        apart = delta_e(colours, np.broadcast_to(agreed, colours.shape))
        if apart.max() > LEAST_MISS:
            misses[repeats] = np.where(apart > LEAST_MISS, apart, 0)

    if not (rows := measured.rows[misses > 0].tolist()):
        return []
    message = (
        f"{measured.origin}, {name_rows(rows)}: the colour is {'up to ' * (len(rows) > 1)}"
        f"{short(misses.max())} dE2000 from what the other patches predict, where {short(usual)} "
        "is usual. If it was misread, it bends the cube: measure it again or delete the row."
    )
    return [Finding("suspect", "warning", message, tuple(rows))]


def _cleared(patches: Samples, errors: Floats, limits: Floats, fit: Fitter) -> Floats:
    """A wrong patch spoils its neighbours' errors. So predict the doubtful from the rest alone."""
    errors = errors.copy()
    is_doubtful = errors > limits
    for _ in range(MOST_REFITS):
        if not is_doubtful.any():
            break
        expected = fit(~is_doubtful)(patches.sites[is_doubtful])
        errors[is_doubtful] = delta_e(patches.values[is_doubtful], expected)
        if (is_doubtful == (errors > limits)).all():
            break
        is_doubtful = errors > limits
    return errors
