"""From a rough mapping to sub-pixel matches, through ever finer scales."""

import math
from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats, lengths
from warp.matching.consensus import FEWEST, affine_core, allied, smooth_part
from warp.matching.correlation import Mapping, Window, correlate, local_scale
from warp.matching.sites import Detail, Overlap, overlap_of

FIRST_EXTENT = 120  # samples across the overlap, at the coarsest scale
SIDE, REACH = 32, 12
SMALLEST_SIDE = 12
PROBES_PER_SITE = 20
DISTINCT = 0.9  # a rival peak may reach this share of the best
LEAST_SCORE = 0.12
FIRST_TOLERANCE = 2.5  # samples from an affine map


@dataclass(frozen=True)
class Matches:
    """The outcome of one pass of local correlation."""

    source: Floats
    target: Floats
    mapping: Mapping
    window: Window
    overlap: Overlap
    tried: Floats  # the sites at which both images had something to compare
    score: float  # their median correlation
    miss: float  # the median distance from where the others put a match, in samples
    finest_step: float  # at which the coarser image is sampled pixel by pixel

    @property
    def share(self) -> float:
        return len(self.source) / len(self.tried)

    @property
    def independent(self) -> float:
        """The number of templates that would cover the matches without overlapping."""
        room = self.overlap.area / (self.window.side * self.window.step) ** 2
        return self.share * min(len(self.tried), room)

    @property
    def is_finest(self) -> bool:
        return self.window.step <= 1.2 * self.finest_step


@dataclass(frozen=True)
class Pair:
    image: Detail
    reference: Detail

    def first_pass(self, guess: Mapping) -> Matches | None:
        return self._match(guess, None, 48, REACH, is_rough=True)

    def next_pass(
        self, last: Matches, shrink: float, count: int, reach: int = REACH
    ) -> Matches | None:
        """With samples that are `shrink` times closer, as far as the images allow."""
        return self._match(last.mapping, last.window.step / shrink, count, reach, is_rough=False)

    def _match(
        self, mapping: Mapping, step: float | None, count: int, reach: int, *, is_rough: bool
    ) -> Matches | None:
        overlap = overlap_of(self.image, self.reference, mapping, PROBES_PER_SITE * count)
        if len(overlap.places) < FEWEST:
            return None
        scale = local_scale(mapping, overlap.places, self.image.step)
        finest, extent = max(1.0, 1 / scale), math.sqrt(overlap.area)
        step = step or extent / FIRST_EXTENT
        step = finest if step < 1.3 * finest else step
        side = int(np.clip(2 * round(extent / step / 10), SMALLEST_SIDE, SIDE))
        window = Window(step, side, min(reach, side // 2))
        sites = overlap.sites(count, step * side / 2)
        peaks = correlate(self.image.pyramid, self.reference.pyramid, mapping, sites, window)
        is_tried = ~np.isnan(peaks.scores)
        is_clear = (peaks.scores > LEAST_SCORE) & (peaks.rivals < DISTINCT * peaks.scores)
        if is_clear.sum() < FEWEST:
            return None
        source, offsets = sites[is_clear], peaks.offsets[is_clear]
        target = mapping(source + step * offsets)
        if is_rough:
            core = affine_core(source / step, source / step + offsets, FIRST_TOLERANCE)
        else:
            core = allied(source / step, offsets)
        if (agreed := smooth_part(source, target, core, step * scale)) is None:
            return None
        kept, spline = agreed
        return Matches(
            source[kept],
            target[kept],
            spline,
            window,
            overlap,
            sites[is_tried],
            float(np.median(peaks.scores[is_tried])),
            float(np.median(spline.misses)) / (step * scale),
            finest,
        )
