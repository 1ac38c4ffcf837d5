"""The matches to hand over."""

import numpy as np

from warp.geometry import Floats, Indices, lengths
from warp.matching.consensus import FEWEST
from warp.matching.passes import Matches
from warp.quality.blunders import find_blunders

MOST_SCREENINGS = 4


def selected(matches: Matches, count: int) -> tuple[Floats, Floats]:
    """At most `count` sources and targets, from the top down, with none that `check` would name."""
    source, target = matches.source, matches.target
    kept = _sound(source, target, np.arange(len(source)))
    if len(kept) > count:
        kept = np.sort(kept[_far_apart(source[kept], count)])
    kept = kept[np.lexsort(source[kept].T)]
    return source[kept], target[kept]


def _sound(source: Floats, target: Floats, kept: Indices) -> Indices:
    for _ in range(MOST_SCREENINGS):
        verdict = find_blunders(target[kept], source[kept], (1.0, 1.0), None)
        if verdict is None or len(kept) - len(verdict.blunders) < FEWEST:
            break
        kept = np.delete(kept, verdict.blunders)
    return kept


def _far_apart(sites: Floats, count: int) -> Indices:
    """Each is the furthest from those before it, so that a few still span the whole overlap."""
    chosen = [int(lengths(sites - sites.mean(axis=0)).argmax())]
    gaps = np.full(len(sites), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, lengths(sites - sites[chosen[-1]]))
        chosen.append(int(gaps.argmax()))
    return np.array(chosen)
