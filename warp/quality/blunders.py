"""Finding the points that disagree with the others.

Wrong points can vouch for each other, and make their sound neighbours look bad. So trust starts
from a majority that fits one affine map, and spreads to each point that its trusted neighbours
predict. Whatever it does not reach is a blunder.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from warp.geometry import Floats, Indices, apply_affine, fit_affine, lengths
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.monomials import count_terms
from warp.interpolation.neighbourhoods import spread
from warp.interpolation.polynomial import Cubic, Quadratic
from warp.interpolation.projective import Projective
from warp.quality.neighbour_vote import Electorate, Flags, neighbours_of
from warp.quality.trust import Search, best_suited

SPARE_POINTS = 2  # beyond those of an affine map; with one, any could be the wrong one

# A miss under both is rounding. The sources need not be pixels.
LEAST_MISS = 0.5
LEAST_SHARE = 1e-4  # of the sources' extent

CORE_SHARE = 0.65
SIMPLICES = 300
SAMPLE = 200
ACQUITTAL = 0.7  # times the usual miss: one formula that fits all so well clears them
MOST_FOR_PERSPECTIVE = 16


@dataclass(frozen=True)
class Verdict:
    """The blunders, and the mapping on which the other points agree."""

    blunders: Indices  # the worst first
    usual_miss: float
    limit: float
    _electorate: Electorate
    _trusted: Flags
    _trend: Floats
    origin: Floats  # among the sites
    _scales: Floats

    def expected(self, sites: Floats) -> Floats:
        positions = (sites - self.origin) * self._scales
        voters = self._electorate.voters_near(positions, self._trusted)
        vote = self._electorate.vote(positions, voters, 0.0)
        return vote.values + apply_affine(positions, self._trend)

    @property
    def slopes(self) -> Floats:
        """A step along the sites, times this, is the step along the values."""
        return self._trend[:-1] * self._scales[:, None]


def find_blunders(
    sites: Floats, values: Floats, axes: tuple[float, ...], sigma: Floats | None
) -> Verdict | None:
    """None if none is found. `axes` give the sites equal units."""
    if len(sites) < sites.shape[1] + 1 + SPARE_POINTS:
        return None
    origin = np.median(sites, axis=0)
    neighbours = neighbours_of((sites - origin) * axes)
    gaps = lengths((sites[neighbours[:, 0]] - sites) * axes)
    if not gaps.any():
        return None
    scales = np.array(axes) / np.median(gaps[gaps > 0])
    sites = (sites - origin) * scales
    trusted = _affine_majority(sites, values)
    if trusted is None:
        return None
    trend = fit_affine(sites[trusted], values[trusted])
    sigma = np.ones(len(sites)) if sigma is None else sigma
    electorate = Electorate(sites, values - apply_affine(sites, trend), sigma**2, neighbours)
    extent = 4 * float(np.median(lengths(values - np.median(values, axis=0))))
    least_miss = min(LEAST_MISS, LEAST_SHARE * extent) or LEAST_MISS
    if len(sites) > SAMPLE:
        everyone = np.full(len(sites), True)
        if Search(best_suited(electorate, everyone), sigma, least_miss).is_quiet():
            return None

    # The second pass has points from all over to tune the vote, and to tell the usual miss.
    for is_second in False, True:
        search = Search(best_suited(electorate, trusted), sigma, least_miss)
        search.rejected = ~trusted & is_second
        trusted = search.spread(search.purge(trusted))
        trusted = search.spread(search.with_seamless_patches(trusted))
    settled = search.settle(trusted)
    # Settling can peel a whole bend off again, point by point.
    trusted = search.spread(search.with_seamless_patches(settled))
    if trusted.all():
        return None
    for misses in _misses_of_formulas(sites, values):
        is_close = misses.mean() <= max(ACQUITTAL * search.usual_miss, least_miss)
        if is_close and misses.max() <= search.limit:
            return None

    blunders = np.flatnonzero(~trusted)
    return Verdict(
        blunders[np.argsort(-search.misses[blunders], kind="stable")],
        search.usual_miss,
        search.limit,
        search.electorate,
        trusted,
        trend,
        origin,
        scales,
    )


def _affine_majority(sites: Floats, values: Floats) -> Flags | None:
    """Least trimmed squares, from the best of many triangles or tetrahedra."""
    some, corners = spread(sites, SAMPLE), sites.shape[1] + 1
    if comb(len(some), corners) <= SIMPLICES:
        tried = np.array(list(combinations(some, corners)))
    else:
        tried = np.random.default_rng(0).choice(some, (SIMPLICES, corners))
    design = np.column_stack([sites, np.ones(len(sites))])
    tried = tried[np.abs(np.linalg.det(design[tried])) > 0.01]
    if len(tried) == 0:
        return None
    maps = np.linalg.solve(design[tried], values[tried])
    misses = np.sort(lengths(design[some] @ maps - values[some]), axis=1)
    best = maps[np.argmin((misses[:, : _majority(len(some), corners)] ** 2).sum(axis=1))]
    for _ in range(4):
        order = np.argsort(lengths(design @ best - values), kind="stable")
        core = order[: _majority(len(sites), corners)]
        best = fit_affine(sites[core], values[core])
    return np.isin(np.arange(len(sites)), core)


def _majority(count: int, corners: int) -> int:
    return max(round(CORE_SHARE * count), (count + corners + 1) // 2)


def _misses_of_formulas(sites: Floats, values: Floats) -> Iterator[Floats]:
    """Left out in turn. A corner that perspective or a map projection bends can look wrong."""
    count, size = sites.shape
    with suppress(UnsuitableData):
        for degree, polynomial in (2, Quadratic), (3, Cubic):
            if count > count_terms(size, degree):
                yield lengths(polynomial(sites, values).left_out_misses())
    if count <= MOST_FOR_PERSPECTIVE and size == 2:
        with suppress(UnsuitableData):
            misses = np.empty(count)
            for one in range(count):
                fit = Projective(np.delete(sites, one, 0), np.delete(values, one, 0))
                misses[one] = lengths(fit.evaluate(fit.to_unit(sites[[one]])) - values[one])[0]
            yield misses
