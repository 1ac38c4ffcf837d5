"""Rows that repeat a position."""

from dataclasses import replace

import numpy as np

from warp.geometry import Floats, Indices, diagonal
from warp.interpolation.neighbourhoods import first_at_same_place
from warp.points.control_points import ControlPoints, refusal, subset, warning, with_findings

NEARLY_AGREE = 0.02  # of the diagonal of the points' bounding box


def merge_repeats(points: ControlPoints, *, must_interpolate: bool) -> ControlPoints:
    """Merge repeats whose other sides nearly agree, and refuse or report the rest."""
    for side, other_side in ("target", "source"), ("source", "target"):
        other = getattr(points, other_side).copy()
        limit = NEARLY_AGREE * diagonal(other)
        groups = _groups(getattr(points, side))
        agreeing = [group for group in groups if diagonal(other[group]) <= limit]
        clashing = [group for group in groups if diagonal(other[group]) > limit]

        if clashing:
            place = ", ".join(f"{x:.10g}" for x in getattr(points, side)[clashing[0][0]])
            reason = (
                f"the same {side} ({place}) is paired with {other_side}s that are "
                f"{diagonal(other[clashing[0]]):.4g} apart"
            )
            if len(clashing) > 1:
                reason += f" ({len(clashing) - 1} more {side}s are repeated like this)"
            if must_interpolate:
                fix = "Correct or delete one of the rows, or use --drop-outliers or --method auto."
                raise refusal(points, f"{reason}. {fix}", clashing[0])
            reason += ". At least one of these rows is wrong; the fit goes between them."
            indices = np.concatenate(clashing)
            points = with_findings(points, warning(points, "contradiction", reason, indices))

        if agreeing:
            reason = f"rows that repeat a {side} were merged to their mean."
            merged = warning(points, "repeats-merged", reason, np.concatenate(agreeing))
            kept = np.ones(len(points), dtype=bool)
            for first, *others in agreeing:
                other[first] = other[[first, *others]].mean(axis=0)
                kept[others] = False
            moved = replace(points, **{other_side: other})
            points = with_findings(subset(moved, np.flatnonzero(kept)), merged)
    return points


def _groups(positions: Floats) -> list[Indices]:
    """The sets of two or more positions that coincide, in order of their first members."""
    first = first_at_same_place(positions)
    shared = np.flatnonzero(np.bincount(first)[first] > 1)
    shared = shared[np.argsort(first[shared], kind="stable")]
    return np.split(shared, np.flatnonzero(np.diff(first[shared])) + 1) if len(shared) else []
