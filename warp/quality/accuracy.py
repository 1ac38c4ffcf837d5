"""What a transform's leave-one-out errors say of it, at a cost that every job can bear."""

import numpy as np

from warp.findings import Finding, short
from warp.geometry import Floats, Indices, diagonal, lengths, thickness
from warp.interpolation.methods import Model
from warp.interpolation.neighbourhoods import cells, nearest
from warp.points.control_points import sound_part, subset, unsuspected, warning
from warp.quality.leave_one_out import LeaveOneOut, left_out_misses
from warp.transform.fitting import COLLINEAR, solve
from warp.transform.transform import Transform

LARGE_ERROR = 0.05  # of the sources' diagonal

CLEARLY_BETTER = 0.88  # times the mean error
LEAST_ERROR = 0.5  # pixels, under which no gain is worth a word
FEWEST_POINTS = 8
# With more points than the first, kriging is tried on a few patches. Their outer points lack
# neighbours, and are not scored.
MOST_POINTS, PATCHES, PATCH_POINTS, PATCH_POINTS_SCORED = 100, 4, 50, 32


def check_accuracy(
    transform: Transform, loo: LeaveOneOut, *, gives_advice: bool = True
) -> list[Finding]:
    return check_error(transform, loo) + (_try_auto(transform, loo) if gives_advice else [])


def check_error(transform: Transform, loo: LeaveOneOut) -> list[Finding]:
    points = transform.points
    extent = diagonal(points.source)
    if loo.rms is None or loo.rms <= LARGE_ERROR * extent or not unsuspected(points).all():
        return []
    reason = (
        f"a point that is left out is missed by {short(loo.rms)} {points.unit}, "
        f"{loo.rms / extent:.0%} of the points' extent, so the warp between them is a guess. "
        "Check them, or add more."
    )
    return [warning(points, "large-error", reason)]


def _try_auto(transform: Transform, loo: LeaveOneOut) -> list[Finding]:
    """Compare with kriging, the favourite of `auto`."""
    points = transform._as_fitted().points
    is_chosen = transform.method == "kriging" or "auto" in [one.code for one in points.findings]
    if is_chosen or (loo.rms or 0) < LEAST_ERROR or len(points) < FEWEST_POINTS:
        return []
    rival = np.full(len(points), np.nan)
    for members, scored in _trial_patches(points.target):
        patch = subset(points, members)
        if thickness(sound_part(patch).target) >= COLLINEAR:
            misses = left_out_misses(solve(patch, Model("kriging")))
            rival[members[:scored]] = lengths(misses[:scored])
    counts = np.isfinite(rival + loo.errors) & unsuspected(points)
    better, own = rival[counts].sum(), loo.errors[counts].sum()
    if not CLEARLY_BETTER * own > better or own < LEAST_ERROR * counts.sum():
        return []
    note = f"--method auto would cut the error between the points by about {1 - better / own:.0%}."
    return [Finding("try-auto", "note", note)]


def _trial_patches(targets: Floats) -> list[tuple[Indices, int]]:
    if len(targets) <= MOST_POINTS:
        return [(np.arange(len(targets)), len(targets))]
    quarters = cells(targets, 1 + len(targets) // PATCHES)
    middles = np.array([np.median(targets[quarter], axis=0) for quarter in quarters])
    return [(members, PATCH_POINTS_SCORED) for members in nearest(targets, middles, PATCH_POINTS)]
