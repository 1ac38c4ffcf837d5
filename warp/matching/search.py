"""The whole search: rough alignments from the cheapest source that gives one, tested and refined."""

from collections.abc import Callable, Iterator, Sequence

from warp.matching.correlation import Mapping
from warp.matching.keypoints import keypoint_guesses
from warp.matching.refining import Matches, Pair
from warp.matching.sweep import sweep


def find_matches(
    pair: Pair, count: int, given: Sequence[Mapping], advance: Callable[[float], None]
) -> Matches | None:
    for guesses in _rounds(pair, given):
        firsts = [one for one in map(pair.first_pass, guesses) if one]
        for first in sorted(firsts, key=lambda one: -one.independent)[:3]:
            last = pair.next_pass(first, 2, 120)
            if last and last.share > 0.3 and last.independent > 8:
                while not last.is_finest:
                    finer = pair.next_pass(last, 2, 200)
                    if not finer or finer.share < 0.3:
                        break
                    last = finer
                return pair.next_pass(last, 1, count, 6)
    return None


def _rounds(pair: Pair, given: Sequence[Mapping]) -> Iterator[Sequence[Mapping]]:
    yield given
    yield keypoint_guesses(pair.image, pair.reference, 400)
    yield [one.mapping for one in sweep(pair.image, pair.reference, range(-3, 4))[:8]]
