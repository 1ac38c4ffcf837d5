"""The whole search: rough alignments, the cheapest first, until one stands its trial."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np

from warp.geometry import determinants, fit_affine
from warp.matching.consensus import Affine
from warp.matching.correlation import Mapping
from warp.matching.keypoints import keypoint_guesses
from warp.matching.passes import Matches, Pair
from warp.matching.refining import CLEAR_SHARE, refined
from warp.matching.sweep import repeats, sweep
from warp.matching.trial import ROUGH_ACROSS, Contender, clear_winner, contenders, gap, support

KEYPOINT_SIDES = 400, 1000
NEAR_SIZES, FAR_SIZES = range(-4, 5), [*range(-13, -4), *range(5, 14)]
SEEDED_SCALES = 4
SEEDED_EVIDENCE = 0.8  # chance has had a few tries, not thousands
# With less coverage, the two may share no more than a legend or a label, which would be sharp.
SHARP_COVERAGE, LEAST_COVERAGE = 0.65, 0.4

Failure = Literal["unrelated", "partial", "ambiguous"]


def find_matches(
    pair: Pair,
    count: int,
    seeded: Sequence[Mapping],
    expected: Sequence[Mapping],
    on_step: Callable[[], None],
) -> Matches | Failure:
    """`seeded` guesses come from the user, and settle any ambiguity. `expected` ones do not."""
    found = (_from_seeds(pair, seeded) if seeded else None) or _unaided(pair, expected, on_step)
    on_step()
    return found if isinstance(found, str) else refined(pair, found, count, on_step)


def _from_seeds(pair: Pair, guesses: Sequence[Mapping]) -> Matches | None:
    # A fine pattern is blank at a coarse scale, and good seeds need none.
    for scale in range(SEEDED_SCALES):
        field = contenders(pair, guesses, [], ROUGH_ACROSS * 2**scale)
        passed = [one.matches for one in field if one.evidence >= SEEDED_EVIDENCE]
        if len({determinants(_overall(one).matrix[:2]).item() > 0 for one in passed}) > 1:
            # Seeds on one line suit a mirror image too.
            return clear_winner(pair, max(passed, key=support), field)
        if passed:
            return min(passed, key=lambda one: gap(guesses[0], one))
    return None


def _unaided(
    pair: Pair, expected: Sequence[Mapping], on_step: Callable[[], None]
) -> Matches | Failure:
    field: list[Contender] = []
    for guesses, is_thorough in _rounds(pair, expected):
        field += contenders(pair, guesses, field)
        on_step()
        passed = [one.matches for one in field if one.has_passed]
        best = max(filter(_is_widespread, passed), key=support, default=None)
        if best and (is_thorough or best.share > CLEAR_SHARE):
            break
    if best is None:
        return "partial" if passed else "unrelated"
    overall = _overall(best)
    # Keypoints settle on either half-turn of a symmetric picture, and never offer the other.
    turned = Affine(np.vstack([-overall.matrix[:2], pair.reference.box.sum(0) - overall.matrix[2]]))
    rivals = [turned, *repeats(pair.image, pair.reference, overall, best.window.step)]
    return clear_winner(pair, best, field + contenders(pair, rivals, field)) or "ambiguous"


def _rounds(pair: Pair, expected: Sequence[Mapping]) -> Iterator[tuple[Sequence[Mapping], bool]]:
    """Guesses, and whether a weak match has by then been compared with every turn and mirror."""
    image, reference = pair.image, pair.reference
    yield expected, False
    yield keypoint_guesses(image, reference, KEYPOINT_SIDES[0]), False
    yield sweep(image, reference, NEAR_SIZES), True
    yield sweep(image, reference, FAR_SIZES), True
    if max(np.ptp(one.box, axis=0).prod() for one in (image, reference)) > KEYPOINT_SIDES[0] ** 2:
        yield keypoint_guesses(image, reference, KEYPOINT_SIDES[1]), True


def _is_widespread(matches: Matches) -> bool:
    return matches.coverage >= (SHARP_COVERAGE if matches.is_sharp else LEAST_COVERAGE)


def _overall(matches: Matches) -> Affine:
    return Affine(fit_affine(matches.source, matches.target))
