"""A partition of unity: thin plate splines on overlapping discs, blended smoothly.

The discs surround the cells of a tree, which is split until each disc holds few sites. A disc's
spline passes through all of those, so the blend does too. Time and memory grow with the sites.
"""

import numpy as np

from warp._core import _native
from warp.geometry import Floats, Indices, apply_affine, lattice, lengths
from warp.interpolation.compiled import Compiled
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.local_splines import fit_local_splines
from warp.interpolation.neighbourhoods import TIE, Finder
from warp.interpolation.trend import lasting_trend

MOST_IN_A_DISC = (60, 120)  # in 2-D and in 3-D
OVERLAP = 1.3  # a disc's radius over its cell's
# In radii of all the sites: where the splines start to fade into the trend, and where they end.
FADE_START, FADE_END = 1.5, 3.0137
# The nearest sites may all lie on one track, so a spline also gets some from these distances.
RINGS = (1.7, 3.4)
POSITIONS_AT_ONCE = 2**18


class Partition(Interpolant):
    takes_every_value = True

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        smoothing: float = 0.0,
        neighbours: int | None = None,
        sigma: Floats | None = None,
        is_warp: bool = True,
    ) -> None:
        super().__init__(sites)
        self.parameters["smoothing"] = smoothing
        self._trend = lasting_trend(self.sites, values, is_warp)
        self._extent = float(lengths(self.sites).max())
        count = min(neighbours or MOST_IN_A_DISC[sites.shape[1] - 2], len(sites))
        finder = Finder(self.sites)
        self._centres, self._radii, closest = self._cover(finder, count)
        self._discs = Compiled(_native.Discs, self._centres, self._radii)

        spans = lengths(self.sites[closest[:, -1]] - self._centres)
        members = np.hstack([closest, self._surroundings(finder, spans)])
        self._splines = fit_local_splines(
            self.sites,
            values - apply_affine(self.sites, self._trend),
            smoothing * (np.ones(len(sites)) if sigma is None else sigma**2),
            members,
            count,
            self._centres,
            self._radii,
        )
        self.noise = self._splines.noise

    def _cover(self, finder: Finder, count: int) -> tuple[Floats, Floats, Indices]:
        """The discs, and the `count` nearest sites of each, among which are all that it holds."""
        dimensions = self.sites.shape[1]
        end = FADE_END * self._extent
        centres, half, found = np.zeros((1, dimensions)), end, []
        while len(centres):
            corner = half * np.sqrt(dimensions)
            centres = centres[lengths(centres) < end + corner]
            closest = finder.nearest(centres, count)
            spans = lengths(self.sites[closest[:, -1]] - centres)
            is_small = (spans * (1 - TIE) >= OVERLAP * corner) | (count == len(self.sites))
            radii = np.full(is_small.sum(), OVERLAP * corner)
            found.append((centres[is_small], radii, closest[is_small].astype(np.int32)))
            half /= 2
            children = centres[~is_small, None] + half * lattice(*[[-1, 1]] * dimensions)
            centres = children.reshape(-1, dimensions)
        centres, radii, closest = map(np.concatenate, zip(*found, strict=True))
        return centres, radii, closest

    def _surroundings(self, finder: Finder, spans: Floats) -> Indices:
        directions = lattice(*[[-1, 0, 1]] * self.sites.shape[1])
        if self.sites.shape[1] == 3:
            directions = directions[np.abs(directions).sum(axis=1) == 3]
        directions = directions[directions.any(axis=1)]
        steps = np.concatenate([ring * directions / lengths(directions)[:, None] for ring in RINGS])
        probes = self._centres[:, None] + spans[:, None, None] * steps
        return finder.nearest(probes.reshape(-1, steps.shape[1]), 1).reshape(len(spans), -1)

    def evaluate(self, unit: Floats) -> Floats:
        values = apply_affine(unit, self._trend)
        for start in range(0, len(unit), POSITIONS_AT_ONCE):
            some = slice(start, start + POSITIONS_AT_ONCE)
            values[some] += self._mean(unit[some])
        return values

    def _mean(self, unit: Floats) -> Floats:
        pairs = self._discs.native.around(unit)
        discs, positions = pairs[np.argsort(pairs[:, 0], kind="stable")].T
        offsets = unit[positions] - self._centres[discs]
        bells = 1 - (lengths(offsets) / self._radii[discs]) ** 2
        weights = bells * bells * bells
        local = self._splines.evaluate(discs, offsets)
        sums = [np.bincount(positions, weights * column, len(unit)) for column in local.T]
        totals = np.bincount(positions, weights, len(unit)).clip(min=1e-300)
        left = ((FADE_END - lengths(unit) / self._extent) / (FADE_END - FADE_START)).clip(0, 1)
        return np.column_stack(sums) * (left * left * (3 - 2 * left) / totals)[:, None]

    def creases(self) -> Floats:
        return np.stack([self.sites, self.sites], axis=1)
