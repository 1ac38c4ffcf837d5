"""Putting rough alignments to the test.

A guess is fitted to matches at a coarse scale, where chance can favour it. It is believed only if
it then predicts matches at twice the resolution, and if no other alignment does nearly as well.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warp.geometry import lengths
from warp.matching.correlation import Mapping, local_scale
from warp.matching.passes import LEAST_HALVED, Matches, Pair, Plan
from warp.matching.refining import CLEAR_SHARE, finer, grown

ROUGH_ACROSS, ROUGH_SITES, TEST_SITES = 120.0, 48, 120
MOST_GUESSES, MOST_TESTED = 10, 4
SAME_PLACE = 3.0  # samples between two alignments that are one

# What a test must find; benchmarks/matching.py tries these on unrelated images.
LEAST_SHARE, LEAST_INDEPENDENT = 0.25, 12
PLAIN_SHARE, PLAIN_LIKENESS, PLAIN_INDEPENDENT = 0.85, 0.68, 6  # enough without a finer scale
SHARP_SHARE, SHARP_INDEPENDENT = 0.65, 25  # either; bricks and streets have corners that all agree
NEAR_MISS = 0.6  # of those: too little to win, but enough to cast doubt on a winner

# Shares of the best's merit from which a rival is as good, if the best is clear and if it is not.
CLOSE_TO_CLEAR, CLOSE_TO_WEAK = 0.8, 0.6
RIVAL_AREA = 0.4
PERFECT = 0.95  # a likeness above this differs by interpolation alone


@dataclass(frozen=True)
class Contender:
    matches: Matches
    evidence: float

    @property
    def has_passed(self) -> bool:
        return self.evidence >= 1


def contenders(
    pair: Pair, guesses: Sequence[Mapping], known: Sequence[Contender], across: float = ROUGH_ACROSS
) -> list[Contender]:
    """The distinct alignments that pass or nearly do, but for those that are known to pass."""
    rough, test = Plan(across, ROUGH_SITES, is_rough=True), Plan(2 * across, TEST_SITES)
    settled = [one.matches for one in known if one.has_passed]
    firsts: list[Matches] = []
    for guess in guesses[:MOST_GUESSES]:
        clear = [one for one in settled + firsts if one.share > CLEAR_SHARE]
        if not _is_among(guess, clear) and (first := pair.match(guess, rough)):
            firsts.append(first)

    found = []
    for first in sorted(firsts, key=lambda one: -one.independent)[:MOST_TESTED]:
        if _is_among(first.mapping, settled):
            continue
        first = grown(pair, first, rough)
        second = pair.match(first.mapping, test)
        if second is None or (evidence := _evidence(first, second)) < NEAR_MISS:
            continue
        second = grown(pair, second, test)
        if not _is_among(second.mapping, settled):
            found.append(Contender(second, evidence))
            settled += [second] * (evidence >= 1)
    return found


def support(matches: Matches) -> float:
    return _merit(matches) * math.sqrt(matches.area)


def clear_winner(pair: Pair, favourite: Matches, field: Sequence[Contender]) -> Matches | None:
    """The repeats of a pattern may differ only in fine detail, so close rivals go on to that."""
    running = [favourite] + [
        one.matches
        for one in field
        if one.matches.area >= RIVAL_AREA * favourite.area
        and not _is_among(one.matches.mapping, [favourite])
    ]
    while running:
        best = max(running, key=_merit)
        is_clear = best.share > CLEAR_SHARE and best.across > LEAST_HALVED
        bar = (CLOSE_TO_CLEAR if is_clear else CLOSE_TO_WEAK) * _merit(best)
        close = [one for one in running if _merit(one) > bar]
        if len(close) == 1 and (is_clear or best is favourite):
            return best
        if not is_clear or any(one.is_finest for one in close):
            break
        running = [found for one in close if (found := finer(pair, one, TEST_SITES))]
    return None


def gap(mapping: Mapping, matches: Matches) -> float:
    """By how many samples a mapping usually misses the matches."""
    step = matches.window.step
    sample = step * local_scale(matches.mapping, matches.source, step)
    return float(np.median(lengths(mapping(matches.source) - matches.target))) / sample


def _evidence(first: Matches, second: Matches) -> float:
    """From 1, the alignment passes."""
    is_plain = second.share >= PLAIN_SHARE and second.likeness >= PLAIN_LIKENESS
    if is_plain and second.independent >= PLAIN_INDEPENDENT:
        return 1.0
    if second.window.step > 0.7 * first.window.step:
        return NEAR_MISS if second.likeness > NEAR_MISS * PLAIN_LIKENESS else 0.0
    evidence = min(second.share / LEAST_SHARE, second.independent / LEAST_INDEPENDENT)
    if second.is_sharp:
        return min(
            evidence, max(second.share / SHARP_SHARE, second.independent / SHARP_INDEPENDENT)
        )
    return evidence


def _is_among(mapping: Mapping, others: Sequence[Matches]) -> bool:
    return any(gap(mapping, other) < SAME_PLACE for other in others)


def _merit(matches: Matches) -> float:
    return math.atanh(min(matches.likeness, PERFECT))
