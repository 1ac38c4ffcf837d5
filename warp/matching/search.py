"""The whole search: rough alignments, the cheapest first, each put to the test of local matching.

A guess is fitted to matches at a coarse scale, where chance can favour it. It is believed only if
it then predicts matches at twice the resolution, and if no other alignment does so as well.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np

from warp.geometry import Floats, determinants, fit_affine, lengths
from warp.matching.consensus import Affine
from warp.matching.correlation import Mapping, local_scale
from warp.matching.keypoints import keypoint_guesses
from warp.matching.passes import Matches, Pair, Plan
from warp.matching.refining import CLEAR_SHARE, finer, grown, refined
from warp.matching.sweep import repeats, sweep

ROUGH_ACROSS, ROUGH_SITES, TEST_SITES = 120, 48, 120
KEYPOINT_SIDES = 400, 1000
NEAR_SIZES, FAR_SIZES = range(-4, 5), [*range(-13, -4), *range(5, 14)]
MOST_GUESSES, MOST_TESTED = 10, 4
SAME_PLACE = 3.0  # samples between two alignments that are one

# What a test must find. Unrelated images stay well below; see benchmarks/matching.py.
LEAST_SHARE, LEAST_INDEPENDENT = 0.25, 12
SMALL_SHARE, SMALL_LIKENESS, SMALL_INDEPENDENT = 0.8, 0.6, 6  # with no finer scale to test on
LEAST_COVERAGE = 0.65  # with less, the two may share no more than a legend or a label

RIVAL_MERIT, RIVAL_AREA = 0.8, 0.4  # shares of the best's, from which another is as good
PERFECT = 0.95  # a likeness above this differs by interpolation alone

Failure = Literal["unrelated", "ambiguous"]


def find_matches(
    pair: Pair,
    count: int,
    seeded: Sequence[Mapping],
    expected: Sequence[Mapping],
    on_step: Callable[[], None],
) -> Matches | Failure:
    """`seeded` guesses come from the user, and settle any ambiguity. `expected` ones do not."""
    # Fine patterns are blank at a coarse scale, and good seeds need none.
    for across in ROUGH_ACROSS * 2 ** np.arange(4 if seeded else 0):
        passed = _tested(pair, seeded, [], float(across))
        if passed and (winner := _clear_winner(pair, passed) or _nearest(seeded[0], passed)):
            return refined(pair, winner, count, on_step)
        on_step()

    passed = []
    for guesses, is_thorough in _rounds(pair, expected):
        tested = _tested(pair, guesses, passed)
        passed += [one for one in tested if one.coverage >= LEAST_COVERAGE]
        on_step()
        if passed and (is_thorough or max(one.share for one in passed) > CLEAR_SHARE):
            break
    if not passed:
        return "unrelated"
    best = max(passed, key=_support)
    overall = _overall(best)
    passed += _tested(pair, repeats(pair.image, pair.reference, overall, best.window.step), passed)
    winner = _clear_winner(pair, passed)
    return "ambiguous" if winner is None else refined(pair, winner, count, on_step)


def _rounds(pair: Pair, expected: Sequence[Mapping]) -> Iterator[tuple[Sequence[Mapping], bool]]:
    """Guesses, and whether a weak match has by then been compared with every turn and mirror."""
    image, reference = pair.image, pair.reference
    yield expected, False
    yield keypoint_guesses(image, reference, KEYPOINT_SIDES[0]), False
    yield sweep(image, reference, NEAR_SIZES), True
    yield sweep(image, reference, FAR_SIZES), True
    if max(np.ptp(one.box, axis=0).prod() for one in (image, reference)) > KEYPOINT_SIDES[0] ** 2:
        yield keypoint_guesses(image, reference, KEYPOINT_SIDES[1]), True


def _tested(
    pair: Pair, guesses: Sequence[Mapping], known: list[Matches], across: float = ROUGH_ACROSS
) -> list[Matches]:
    """The distinct alignments that pass, other than the known ones."""
    rough, test = Plan(across, ROUGH_SITES, is_rough=True), Plan(2 * across, TEST_SITES)
    firsts: list[Matches] = []
    for guess in guesses[:MOST_GUESSES]:
        clear = [one for one in known + firsts if one.share > CLEAR_SHARE]
        if not _is_among(guess, clear) and (first := pair.match(guess, rough)):
            firsts.append(first)

    passed: list[Matches] = []
    for first in sorted(firsts, key=lambda one: -one.independent)[:MOST_TESTED]:
        if _is_among(first.mapping, known + passed):
            continue
        first = grown(pair, first, rough)
        second = pair.match(first.mapping, test)
        if second and _passes(first, second):
            second = grown(pair, second, test)
            if not _is_among(second.mapping, known + passed):
                passed.append(second)
    return passed


def _passes(first: Matches, second: Matches) -> bool:
    is_fresh = second.window.step < 0.7 * first.window.step
    if is_fresh and second.share >= LEAST_SHARE and second.independent >= LEAST_INDEPENDENT:
        return True
    is_alike = second.share >= SMALL_SHARE and second.likeness >= SMALL_LIKENESS
    return is_alike and second.independent >= SMALL_INDEPENDENT


def _is_among(mapping: Mapping, others: list[Matches]) -> bool:
    return any(np.median(_gaps(mapping, other)) < SAME_PLACE for other in others)


def _gaps(mapping: Mapping, matches: Matches) -> Floats:
    step = matches.window.step
    sample = step * local_scale(matches.mapping, matches.source, step)
    return lengths(mapping(matches.source) - matches.target) / sample


def _overall(matches: Matches) -> Affine:
    return Affine(fit_affine(matches.source, matches.target))


def _nearest(guess: Mapping, passed: list[Matches]) -> Matches | None:
    """None if some are mirrored, since seeds on one line suit both sides of it."""
    if len({bool(determinants(_overall(one).matrix[:2]) > 0) for one in passed}) > 1:
        return None
    return min(passed, key=lambda one: float(np.median(_gaps(guess, one))))


def _merit(matches: Matches) -> float:
    return math.atanh(min(matches.likeness, PERFECT))


def _support(matches: Matches) -> float:
    return _merit(matches) * math.sqrt(matches.area)


def _clear_winner(pair: Pair, passed: list[Matches]) -> Matches | None:
    """The repeats of a pattern may differ only in fine detail, so close rivals go on to that."""
    while True:
        largest = max(passed, key=_support).area
        passed = [one for one in passed if one.area >= RIVAL_AREA * largest]
        best = max(passed, key=_merit)
        close = [one for one in passed if _merit(one) > RIVAL_MERIT * _merit(best)]
        if len(close) == 1:
            return best
        passed = [found for one in close if (found := finer(pair, one, TEST_SITES))]
        if not passed:
            return None
