"""One pass of local matching: sites, their correlation, and the matches that agree."""

import math
from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats, lengths
from warp.interpolation.neighbourhoods import nearest
from warp.matching.consensus import FEWEST, affine_core, allied, smooth_part
from warp.matching.correlation import Flags, Mapping, Peaks, Window, correlate, local_scale
from warp.matching.sites import Detail, overlap_of

SIDE, REACH = 32, 12
SMALLEST_SIDE = 12
TEMPLATES_ACROSS = 5  # the overlap, at least
PROBES_PER_SITE = 20
DISTINCT = 0.9  # a rival peak may reach this share of the best
LEAST_SCORE = 0.1
STRAGGLER = 0.3  # of the better peaks' score
LEAST_HALVED = 110  # samples across
SHARP = 0.6
NEARBY = 0.12  # of the overlap's extent
SETTLED = 1.0  # samples
ROUGH_TOLERANCE = 2.5  # samples from an affine map


@dataclass(frozen=True)
class Plan:
    across: float  # samples across the overlap, as far as the images have so many pixels
    count: int  # the most sites
    side: int = SIDE
    reach: int = REACH
    distinct: float = DISTINCT
    is_rough: bool = False  # the mapping may be off by a turn or a stretch


@dataclass(frozen=True)
class Matches:
    source: Floats
    target: Floats
    mapping: Mapping
    window: Window
    tried: Floats  # the sites at which both images had something to compare
    share: float  # of those, that matched
    likeness: float  # their mean correlation, with 0 for those that did not
    moved: int  # matches that the earlier mapping missed, so that their patches were askew
    area: float  # of the overlap, in the image's pixels
    is_finest: bool  # the coarser image was sampled pixel by pixel

    @property
    def across(self) -> float:
        return math.sqrt(self.area) / self.window.step

    @property
    def is_sharp(self) -> bool:
        """Whether the images look the same where they match, as two stains or sensors do not."""
        return self.likeness > SHARP * self.share

    @property
    def coverage(self) -> float:
        """The share of the tried sites that have a match nearby."""
        closest = self.source[nearest(self.source, self.tried, 1)[:, 0]]
        return float(np.mean(lengths(closest - self.tried) < NEARBY * math.sqrt(self.area)))

    @property
    def independent(self) -> float:
        """The number of matches, counting those whose templates overlap as one."""
        return self.share * min(len(self.tried), (self.across / self.window.side) ** 2)


@dataclass(frozen=True)
class Pair:
    image: Detail
    reference: Detail

    def match(self, mapping: Mapping, plan: Plan) -> Matches | None:
        overlap = overlap_of(self.image, self.reference, mapping, PROBES_PER_SITE * plan.count)
        if len(overlap.places) < FEWEST:
            return None
        scale = local_scale(mapping, overlap.places, self.image.step)
        finest, extent = max(1.0, 1 / scale), math.sqrt(overlap.area)
        step = extent / plan.across
        if plan.is_rough and extent > LEAST_HALVED * finest:
            step = max(step, 2 * finest)  # which leaves a finer scale to test the result on
        is_finest = step < 1.3 * finest
        step = finest if is_finest else step
        side = 2 * round(extent / step / TEMPLATES_ACROSS / 2)
        side = min(max(side, SMALLEST_SIDE), plan.side)
        window = Window(step, side, min(plan.reach, side // 2))
        sites = overlap.sites(plan.count, step * min(side, SIDE) / 2)

        peaks = correlate(self.image.pyramid, self.reference.pyramid, mapping, sites, window)
        is_clear = _is_clear(peaks, plan.distinct)
        source, offsets = sites[is_clear], peaks.offsets[is_clear]
        if plan.is_rough:
            core = affine_core(source / step, source / step + offsets, ROUGH_TOLERANCE)
        else:
            core = allied(source / step, offsets)
        target = mapping(source + step * offsets)
        is_certain = peaks.is_certain[is_clear] & (side >= SIDE and not plan.is_rough)
        # Where few are, they may be lone corners that would fit any other.
        is_certain &= 2 * is_certain.sum() > (~np.isnan(peaks.scores)).sum()
        if (agreed := smooth_part(source, target, core, is_certain, step * scale)) is None:
            return None
        kept, spline = agreed
        tried = sites[~np.isnan(peaks.scores)]
        return Matches(
            source=source[kept],
            target=target[kept],
            mapping=spline,
            window=window,
            tried=tried,
            share=float(kept.sum() / len(tried)),
            likeness=float(peaks.scores[is_clear][kept].sum() / len(tried)),
            moved=int((lengths(offsets[kept]) > SETTLED).sum()),
            area=overlap.area,
            is_finest=is_finest,
        )


def _is_clear(peaks: Peaks, distinct: float) -> Flags:
    is_clear = (peaks.scores > LEAST_SCORE) & (peaks.rivals < distinct * peaks.scores)
    if not is_clear.any():
        return is_clear
    # Beside good matches, a poor one is of something that only one image has, such as a cloud.
    return is_clear & (peaks.scores > STRAGGLER * np.percentile(peaks.scores[is_clear], 75))
