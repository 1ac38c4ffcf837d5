"""Rows that repeat a position."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from warp.geometry import Floats, Indices, diagonal, lengths
from warp.points.control_points import ControlPoints, refusal, subset, warning, with_findings

# Both are shares of the diagonal of the points' bounding box.
SAME_POSITION = 1e-7
NEARLY_AGREE = 0.02


def merge_repeats(points: ControlPoints, *, must_interpolate: bool) -> ControlPoints:
    """Merge repeats whose other sides nearly agree, and refuse or report the rest."""
    for side, other_side in ("target", "source"), ("source", "target"):
        other = getattr(points, other_side).copy()
        limit = NEARLY_AGREE * diagonal(other)
        groups = _groups(getattr(points, side))
        agreeing = [group for group in groups if diagonal(other[group]) <= limit]
        clashing = [group for group in groups if diagonal(other[group]) > limit]

        if clashing:
            x, y = getattr(points, side)[clashing[0][0]]
            reason = (
                f"the same {side} ({x:.10g}, {y:.10g}) is paired with {other_side}s that are "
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
    # One position that is far out must not make the others look the same.
    bulk = 4 * np.median(lengths(positions - np.median(positions, axis=0)))
    gap = SAME_POSITION * min(diagonal(positions), 10 * bulk or np.inf)
    # Runs of close x, and within each of those, runs of close y.
    by_x = np.argsort(positions[:, 0])
    column = np.empty(len(positions), dtype=np.intp)
    column[by_x] = np.cumsum(np.diff(positions[by_x, 0], prepend=-np.inf) > gap)
    order = np.lexsort((positions[:, 1], column))
    joined = (np.diff(column[order]) == 0) & (np.diff(positions[order, 1]) <= gap)
    runs = pairwise([0, *np.flatnonzero(~joined) + 1, len(positions)])
    groups = [np.sort(order[start:end]) for start, end in runs if end - start > 1]
    return sorted(groups, key=lambda group: group[0])
