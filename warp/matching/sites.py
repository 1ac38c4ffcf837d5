"""Where to look for matches: evenly over the part of the image that has detail in both."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from warp.geometry import Floats, within
from warp.matching.correlation import Flags, Mapping
from warp.matching.grey import Grey
from warp.matching.pyramid import Pyramid
from warp.matching.structure import cornerness

MAP_SIDE = 512
CORNER_REACH = 2.5
FAINT, WEAK = 0.04, 0.25  # of the strong corners: what is always blank, and what may be
FADING, GRAIN_SIDE = 0.6, 21
PLAIN_RIM = 0.8  # share of the rim that a backdrop takes
BACKDROP = 0.08  # of the largest contrast with the image's rim


class Detail:
    """An image, with a small map of how well each place can be told from those around it."""

    def __init__(self, pyramid: Pyramid) -> None:
        self.pyramid = pyramid
        self.step = max(1.0, math.sqrt(math.prod(pyramid.size)) / MAP_SIDE)
        self.step = min(self.step, max(1.0, min(pyramid.size) / 16))
        grey = pyramid.copy(self.step)
        strength = cornerness(grey, CORNER_REACH)
        is_marked = strength > FAINT * np.percentile(strength, 99)
        is_marked &= ~_is_grain(grey, strength, pyramid.copy(4 * self.step))
        self._has_detail = ndimage.maximum_filter(is_marked, 5)
        rows, columns = np.nonzero(is_marked)
        self.places = (np.column_stack([columns, rows]) + 0.5) * self.step
        self.area = len(rows) * self.step**2
        self.strengths = strength[rows, columns].astype(np.float64)

    @property
    def box(self) -> Floats:
        """The corners of the part with detail, but for specks."""
        low, high = np.percentile(self.places, (0.5, 99.5), axis=0)
        slack = 0.04 * (high - low) + 3 * self.step
        return np.array([low - slack, high + slack]).clip(0, self.pyramid.size)

    def covers(self, positions: Floats) -> Flags:
        limits = np.array(self._has_detail.shape[::-1]) - 1
        x, y = (positions / self.step).clip(0, limits).astype(int).T
        return within(positions, self.pyramid.size) & self._has_detail[y, x]


def _is_grain(grey: Grey, strength: Grey, quarter: Grey) -> Flags:
    """A background's noise fades in a smaller copy. So does fine texture, which must be kept."""
    rows, columns = grey.shape
    enlarged = np.pad(cornerness(quarter, 1.0).repeat(4, axis=0).repeat(4, axis=1), (0, 4), "edge")
    fine, coarse = (
        ndimage.uniform_filter(one[:rows, :columns], GRAIN_SIDE) for one in (strength, enlarged)
    )
    fades = (coarse < FADING * fine) & (coarse < WEAK * np.percentile(coarse, 99.8))
    is_weak = fine < WEAK * np.percentile(fine, 99.8)

    is_rim = ~np.isnan(grey) & ~ndimage.minimum_filter(~np.isnan(grey), 7, mode="constant")
    if not is_rim.any():
        return fades & is_weak
    contrast = ndimage.uniform_filter(np.nan_to_num(grey - np.median(grey[is_rim])), 9)
    is_backdrop = np.abs(contrast) < BACKDROP * np.abs(contrast).max()
    is_backdrop &= is_backdrop[is_rim].mean() > PLAIN_RIM
    return (fades & is_weak) | (is_backdrop & ndimage.maximum_filter(fades, GRAIN_SIDE))


@dataclass(frozen=True)
class Overlap:
    """A sample of the image's places with detail, whose partners have it too."""

    places: Floats
    strengths: Floats
    area: float  # in the image's pixels

    def sites(self, count: int, least_spacing: float) -> Floats:
        """The best corner of each cell of a grid, with a bias to the cell's middle."""
        spacing = max(math.sqrt(self.area / count), least_spacing)
        while True:
            cells, fractions = np.divmod((self.places - self.places.min(axis=0)) / spacing, 1)
            keys = cells @ (1, cells[:, 0].max() + 1)
            merit = self.strengths * (np.sin(np.pi * fractions).prod(axis=1) + 0.01)
            order = np.lexsort((-merit, keys))
            best = order[np.unique(keys[order], return_index=True)[1]]
            # A sliver of a cell along the rim would put its site right beside the next one.
            is_central = np.abs(fractions[best] - 0.5).max(axis=1) < 0.42
            best = best[is_central] if is_central.any() else best
            if len(best) <= count:
                return self.places[best]
            spacing *= max(1.02, math.sqrt(len(best) / count))


def overlap_of(image: Detail, reference: Detail, mapping: Mapping, probes: int) -> Overlap:
    """`probes` is about the number of places that it should hold."""
    order = np.random.default_rng(0).integers(len(image.places), size=min(probes, 1000))
    share = max(float(reference.covers(mapping(image.places[order])).mean()), 0.02)
    chosen = np.arange(len(image.places))
    if (wanted := round(probes / share)) < len(chosen):
        chosen = np.random.default_rng(0).choice(len(chosen), wanted, replace=False)
    is_shared = reference.covers(mapping(image.places[chosen]))
    area = float(is_shared.mean()) * image.area
    return Overlap(image.places[chosen[is_shared]], image.strengths[chosen[is_shared]], area)
