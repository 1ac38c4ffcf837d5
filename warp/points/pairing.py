"""Joining the source's list of points and the target's."""

import re
from dataclasses import replace

import numpy as np

from warp.findings import name_rows
from warp.geometry import Floats, Indices, affine_misses
from warp.points.control_points import (
    LARGEST_COORDINATE,
    ControlPoints,
    refusal,
    rows_of,
    subset,
    warning,
    with_findings,
    with_note,
)
from warp.points.listing import Listing
from warp.points.slips import first_slip

Pairs = tuple[Indices, Indices]


def pair(source: Listing, target: Listing) -> Listing:
    ours, theirs = source.points, target.points
    for points in ours, theirs:
        if (huge := (np.abs(points.source) >= LARGEST_COORDINATE).any(axis=1)).any():
            raise refusal(
                points, "a coordinate is absurdly large. Correct it.", np.flatnonzero(huge)
            )
    by_name = _by_name(ours, theirs) if source.has_names and target.has_names else None
    by_place = None if by_name else _by_place(source, target)
    chosen, partners = by_name or by_place or _by_order(ours, theirs)

    points = replace(
        subset(ours, chosen),
        target=theirs.source[partners],
        crs=theirs.crs,
        crs_is_assumed=theirs.crs_is_assumed,
        y_axis=theirs.y_axis,
    )
    way = "name" if by_name else "order, counting rows that are left out" if by_place else "order"
    points = with_note(
        with_findings(points, *theirs.findings), "paired", f"The lists are paired by {way}."
    )
    for side, other, used in (ours, theirs, chosen), (theirs, ours, partners):
        if len(left := np.setdiff1d(np.arange(len(side)), used)):
            names = ", ".join(repr(side.names[i][:30]) for i in left[:5])
            reason = (
                f"left out, as {other.path} has no point named {names}."
                if by_name
                else f"left out, as the same place in {other.path} is disabled or missing."
                if by_place
                else f"left out, as {other.path} has only {len(other)} points to this file's "
                f"{len(side)}. The first {len(other)} agree from head to tail."
            )
            points = with_findings(points, warning(side, "unpaired", reason, left))
    return replace(source, points=points, target_habit=target.habit, is_one_sided=False)


def _by_name(ours: ControlPoints, theirs: ControlPoints) -> Pairs | None:
    names = [[" ".join(name.split()).casefold() for name in side.names] for side in (ours, theirs)]
    counts = [_counts(side) for side in names]
    if counts[0] is None or counts[1] is None:
        return _common(*names)

    # Names like F-1, F-2 count the clicks, and a point that was placed again breaks the count.
    by_count, shortest = _common(counts[0], counts[1]), np.arange(min(len(ours), len(theirs)))
    if by_count is None or (len(by_count[0]) == len(shortest) and np.array_equal(*by_count)):
        return None
    misfits = [_misfit(ours.source[a], theirs.source[b]) for a, b in (by_count, (shortest,) * 2)]
    if min(misfits) < 0:
        return by_count if sorted(names[0]) == sorted(names[1]) else None
    return by_count if misfits[0] <= misfits[1] else None


def _counts(names: list[str]) -> list[str] | None:
    """The numbers that end the names, if all else in them is the same."""
    parts = [(stem := name.rstrip("0123456789"), name[len(stem) :]) for name in names]
    if len({stem for stem, _ in parts}) != 1 or not all(number for _, number in parts):
        return None
    return [re.sub(r"^0+", "", number) for _, number in parts]


def _common(ours: list[str], theirs: list[str]) -> Pairs | None:
    """None unless names are unique, and most of the shorter list's are shared."""
    places = {name: i for i, name in enumerate(theirs)}
    shared = [i for i, name in enumerate(ours) if name in places]
    is_unique = len(set(ours)) == len(ours) and len(places) == len(theirs)
    if not is_unique or 2 * len(shared) <= min(len(ours), len(theirs)):
        return None
    return np.array(shared), np.array([places[ours[i]] for i in shared])


def _misfit(ours: Floats, theirs: Floats) -> float:
    """Negative for too few points to tell."""
    placed = ~np.isnan(np.hstack([ours, theirs])).any(axis=1)
    spare = placed.sum() - _dimensions(ours[placed]) - 1
    if spare < 1:
        return -1
    return float(np.sqrt(np.sum(affine_misses(ours[placed], theirs[placed]) ** 2) / spare))


def _dimensions(positions: Floats) -> int:
    return int(np.count_nonzero(np.ptp(positions, axis=0))) if len(positions) else 0


def _by_place(source: Listing, target: Listing) -> Pairs | None:
    """A row that is left out keeps its place in the order, unless it never had a partner."""
    ours, theirs = source.points, target.points
    totals = [len(side.points) + len(side.gaps) for side in (source, target)]
    places = [
        np.setdiff1d(np.arange(total), side.gaps)
        for total, side in zip(totals, (source, target), strict=True)
    ]
    _, chosen, partners = np.intersect1d(places[0], places[1], return_indices=True)
    in_order = np.arange(min(len(ours), len(theirs)))
    if np.array_equal(chosen, in_order) and np.array_equal(partners, in_order):
        return None

    by_place, by_order = (
        _misfit(ours.source[a], theirs.source[b]) for a, b in ((chosen, partners), (in_order,) * 2)
    )
    keeps_places = None
    if min(by_place, by_order) >= 0 and max(by_place, by_order) > 2 * min(by_place, by_order):
        keeps_places = by_place < by_order
    elif (totals[0] == totals[1]) != (len(ours) == len(theirs)):
        keeps_places = totals[0] == totals[1]
    if keeps_places is False:
        return None

    # The longer list's tail may stand for a point that is missing midway.
    tails = [np.flatnonzero(side >= min(totals)) for side in places]
    _by_order(subset(ours, np.r_[chosen, tails[0]]), subset(theirs, np.r_[partners, tails[1]]))
    if keeps_places is None and not np.array_equal(chosen, partners):
        raise refusal(
            ours,
            f"with the rows that are disabled or deleted here or in {theirs.path}, it is unclear "
            "which points belong together. Leave the same rows out of both, or name the points.",
        )
    return chosen, partners


def _by_order(ours: ControlPoints, theirs: ControlPoints) -> Pairs:
    short, long = sorted([ours, theirs], key=len)
    common = np.arange(len(short))
    if len(short) == len(long):
        return common, common

    lengths = f"{ours.path} has {len(ours)} points and {theirs.path} has {len(theirs)}"
    is_placed = ~np.isnan(long.source[:, 0])
    is_placed[: len(short)] &= ~np.isnan(short.source[:, 0])
    placed = np.flatnonzero(is_placed)
    shared = placed[placed < len(short)]
    varying = [
        side[:, np.ptp(side, axis=0) > 0] if len(side) else side
        for side in (short.source[shared], long.source[placed])
    ]
    if len(shared) < varying[0].shape[1] + 3 or not all(side.size for side in varying):
        raise refusal(
            long,
            f"{lengths}: too few to tell which belong together. Delete those with no partner.",
        )
    slip = first_slip(*varying)
    if slip is None:
        return common, common
    index = int(shared[slip])
    other_row = name_rows(rows_of(short, [index]), short.row_word)
    raise refusal(
        long,
        f"{lengths}, and their order stops agreeing at about point {index + 1}, which is here and "
        f"on {other_row} of {short.path}. Add the missing point or delete its partner.",
        [index],
    )
