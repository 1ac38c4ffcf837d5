"""From a rough mapping to sub-pixel matches, through ever finer scales."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from warp.geometry import lengths
from warp.interpolation.neighbourhoods import nearest
from warp.matching.consensus import Spline
from warp.matching.passes import SIDE, Matches, Pair, Plan

SITES = 200
CLEAR_SHARE = 0.7  # with fewer matches, the images differ in more than their geometry
WIDE_SIDE = 48  # of the templates then
LEAST_SHARE = 0.35  # at a scale with fewer, the images no longer show the same things
FADED = 0.4  # of the last likeness; below it, one image is too blurred for this scale
DISTINCT = 0.8  # stricter than in a trial, where a chance match is only counted
CLOSE_REACH = 6
MOST_REPEATS = 4
GROWTH = 1.08
DOUBLING_UP_TO = 700  # samples across; beyond, the mapping is good enough for steps of four


def grown(pair: Pair, matches: Matches, plan: Plan) -> Matches:
    """Each pass predicts a little further into a strong bend or perspective."""
    for _ in range(MOST_REPEATS):
        if matches.share > 0.93 or (again := pair.match(matches.mapping, plan)) is None:
            break
        has_grown = again.share * again.area > GROWTH * matches.share * matches.area
        matches = again if again.share * again.area > matches.share * matches.area else matches
        if not has_grown:
            break
    return matches


def finer(pair: Pair, matches: Matches, count: int = SITES) -> Matches | None:
    """The next scale's matches, or None if there is none or the images differ too much there."""
    if matches.is_finest:
        return None
    is_far = matches.across > DOUBLING_UP_TO and matches.share > CLEAR_SHARE
    for factor in (4, 2) if is_far else (2,):
        plan = _plan(matches, factor * matches.across, count)
        found = pair.match(matches.mapping, plan)
        if found and found.share >= LEAST_SHARE and found.likeness > FADED * matches.likeness:
            return _with_gaps_filled(grown(pair, found, plan), matches)
    return None


def refined(pair: Pair, matches: Matches, count: int, on_pass: Callable[[], None]) -> Matches:
    while found := finer(pair, matches):
        matches = found
        on_pass()
    # Once more with the best mapping, which leaves the patches nothing to differ by but a shift.
    plan = _plan(matches, matches.across, max(count, SITES))
    is_clear = matches.share > CLEAR_SHARE
    plan = replace(plan, reach=CLOSE_REACH) if is_clear else plan
    for _ in range(MOST_REPEATS):
        last = pair.match(matches.mapping, plan)
        if last is None or last.share < 0.7 * matches.share:
            break
        matches = _with_gaps_filled(last, matches)
        if not (is_clear and last.moved):
            break
    return matches


def _plan(last: Matches, across: float, count: int) -> Plan:
    is_clear = last.share > CLEAR_SHARE and last.window.side < WIDE_SIDE
    return Plan(across, count, SIDE if is_clear else WIDE_SIDE, distinct=DISTINCT)


def _with_gaps_filled(matches: Matches, earlier: Matches) -> Matches:
    """Where fine detail differs, as between two sections, larger shapes still hold the mapping."""
    if matches.share > CLEAR_SHARE:
        return matches
    spacing = np.sqrt(matches.area / len(matches.tried))
    closest = nearest(matches.source, earlier.source, 1)[:, 0]
    is_alone = lengths(matches.source[closest] - earlier.source) > 1.5 * spacing
    source = np.vstack([matches.source, earlier.source[is_alone]])
    target = np.vstack([matches.target, earlier.target[is_alone]])
    return replace(matches, source=source, target=target, mapping=Spline(source, target))
