"""One match on its own. With no neighbours to vouch for it, two scales must agree on it."""

from warp.geometry import Floats, lengths
from warp.matching.consensus import Affine
from warp.matching.correlation import Window, correlate
from warp.matching.pyramid import Pyramid
from warp.matching.structure import MARGIN

SIDE = 40
SEARCHES = ((1, 24), (2, 16), (4, 12))  # steps, and reaches in those
RADIUS = max(step * (SIDE // 2 + reach + MARGIN + 2) for step, reach in SEARCHES)
LEAST_SCORE, MOST_RIVAL = 0.15, 0.92
AGREEMENT = 1.0  # samples of the coarser scale


def partner_of(
    image: Pyramid, reference: Pyramid, mapping: Affine, site: Floats, finest_step: float
) -> Floats | None:
    """Within `RADIUS` finest steps of where `mapping` puts the site."""
    earlier: Floats | None = None
    earlier_step = 0.0
    for factor, reach in SEARCHES:
        step = factor * finest_step
        peaks = correlate(image, reference, mapping, site[None], Window(step, SIDE, reach))
        score, rival, shift = peaks.scores[0], peaks.rivals[0], step * peaks.offsets[0]
        if not (score > LEAST_SCORE and rival < MOST_RIVAL * score):
            continue
        if earlier is not None and lengths(shift - earlier) < AGREEMENT * step:
            return _polished(image, reference, mapping, site, earlier, earlier_step)
        if peaks.is_certain[0]:
            return _polished(image, reference, mapping, site, shift, finest_step)
        earlier, earlier_step = shift, step
    return None


def _polished(
    image: Pyramid, reference: Pyramid, mapping: Affine, site: Floats, shift: Floats, step: float
) -> Floats:
    """A peak's fraction is least biased near zero, so it is measured again from there."""
    for _ in range(2):
        moved = mapping.after_shift(shift)
        peaks = correlate(image, reference, moved, site[None], Window(step, SIDE, 4))
        if peaks.rivals[0] < peaks.scores[0] and lengths(peaks.offsets[0]) < 2:
            shift = shift + step * peaks.offsets[0]
    return mapping((site + shift)[None])[0]
