"""Finding the points that disagree with the others.

Wrong points can vouch for each other, and make their sound neighbours look bad. So trust starts
from a majority that fits one affine map, and spreads to each point that its trusted neighbours
predict. Whatever it does not reach is a blunder.
"""

from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, Indices, apply_affine, fit_affine, lengths
from warp.interpolation.neighbourhoods import nearest_gaps, spread
from warp.quality.neighbour_vote import Electorate

FEWEST_POINTS = 5  # an affine map takes three, and of four any one could be the wrong one

# A blunder's miss is this many times the trusted points' RMS miss, both as it is and once it is
# divided by the doubt at its place. Real errors have long tails, so these are far from Gaussian.
PLAIN_LIMIT = 5.3
DOUBTED_LIMIT = 3.0
CAUTIOUS = 0.7  # of the second limit, while trust spreads
FALSE_ALARMS = 0.005  # per point, among few points with Gaussian errors

# A miss under both is rounding. The sources need not be pixels.
LEAST_MISS = 0.5
LEAST_SHARE = 1e-4  # of the sources' extent

CORE_SHARE = 0.65
TRIPLES = 300
SAMPLE = 200
NOISES = (0.001, 0.1, 1.0, 10.0, 100.0)
MOST_ROUNDS = 30

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Verdict:
    """The blunders, and the mapping on which the other points agree."""

    blunders: Indices  # the worst first
    usual_miss: float
    limit: float
    _electorate: Electorate
    _trusted: Indices
    _trend: Floats
    origin: Floats  # among the sites
    _scales: Floats

    def expected(self, sites: Floats) -> Floats:
        positions = (sites - self.origin) * self._scales
        voters = self._electorate.voters_for(positions, self._trusted, skips_nearest=False)
        vote = self._electorate.vote(positions, voters, 0.0)
        return vote.values + apply_affine(positions, self._trend)

    @property
    def slopes(self) -> Floats:
        """A step along the sites, times this, is the step along the values."""
        return self._trend[:2] * self._scales[:, None]


def find_blunders(
    sites: Floats, values: Floats, axes: tuple[float, float], sigma: Floats | None
) -> Verdict | None:
    """None if the points are too few, or lie on a line. `axes` give the sites equal units."""
    if len(sites) < FEWEST_POINTS:
        return None
    origin = np.median(sites, axis=0)
    gaps = nearest_gaps((sites - origin) * axes)
    if not gaps.any():
        return None
    scales = np.array(axes) / np.median(gaps[gaps > 0])
    sites = (sites - origin) * scales
    trusted = _affine_majority(sites, values)
    if trusted is None:
        return None
    trend = fit_affine(sites[trusted], values[trusted])
    sigma = np.ones(len(sites)) if sigma is None else sigma
    electorate = Electorate(sites, values - apply_affine(sites, trend), sigma**2)
    extent = 4 * float(np.median(lengths(values - np.median(values, axis=0))))
    least_miss = min(LEAST_MISS, LEAST_SHARE * extent) or LEAST_MISS
    search = _Search(_with_best_noise(electorate, trusted), sigma, least_miss)
    trusted = search.settle(search.spread_trust(trusted))

    blunders = np.flatnonzero(~trusted)
    return Verdict(
        blunders[np.argsort(-search.misses[blunders], kind="stable")],
        search.usual_miss,
        search.limit,
        search.electorate,
        np.flatnonzero(trusted),
        trend,
        origin,
        scales,
    )


def _affine_majority(sites: Floats, values: Floats) -> Flags | None:
    """Least trimmed squares, from the best of many triples."""
    some = spread(sites, SAMPLE)
    if comb(len(some), 3) <= TRIPLES:
        triples = np.array(list(combinations(some, 3)))
    else:
        triples = np.random.default_rng(0).choice(some, (TRIPLES, 3))
    design = np.column_stack([sites, np.ones(len(sites))])
    triples = triples[np.abs(np.linalg.det(design[triples])) > 0.01]
    if len(triples) == 0:
        return None
    maps = np.linalg.solve(design[triples], values[triples])
    misses = np.sort(lengths(design[some] @ maps - values[some]), axis=1)
    best = maps[np.argmin((misses[:, : _majority(len(some))] ** 2).sum(axis=1))]
    for _ in range(4):
        core = np.argsort(lengths(design @ best - values), kind="stable")[: _majority(len(sites))]
        best = fit_affine(sites[core], values[core])
    return np.isin(np.arange(len(sites)), core)


def _majority(count: int) -> int:
    return max(round(CORE_SHARE * count), (count + 4) // 2)


def _with_best_noise(electorate: Electorate, trusted: Flags) -> Electorate:
    members = np.flatnonzero(trusted)
    if len(members) < 10:
        return replace(electorate, noise=electorate.noise * NOISES[2])
    some = members[spread(electorate.sites[members], SAMPLE // 2)]
    voters = electorate.voters_for(electorate.sites[some], members, skips_nearest=True)

    def unlikeliness(trial: Electorate) -> float:
        vote = trial.vote(trial.sites[some], voters, trial.noise[some])
        misses = lengths(vote.values - trial.values[some]) / vote.doubt
        usual = np.quantile(misses, [0.3, 0.5, 0.7, 0.85]).mean()
        return float(np.log(usual + 1e-300) + np.log(vote.doubt).mean())

    trials = [replace(electorate, noise=electorate.noise * noise) for noise in NOISES]
    return min(trials, key=unlikeliness)


class _Search:
    def __init__(self, electorate: Electorate, sigma: Floats, least_miss: float) -> None:
        self.electorate, self._least_miss = electorate, least_miss
        self._allowance = np.maximum(sigma, 1)
        count = len(sigma)
        self.misses, self._doubt = np.zeros(count), np.ones(count)
        self._voters: dict[int, bytes] = {}
        self._nearest_voters = np.zeros((count, 6), dtype=np.intp)
        self.usual_miss = self.limit = 0.0

    def spread_trust(self, trusted: Flags) -> Flags:
        """Take the clear cases first, since each sharpens the judgement of the next."""
        for is_cautious in True, False:
            for _ in range(MOST_ROUNDS):
                joining = ~trusted & (self._excess(trusted, is_cautious=is_cautious) <= 1)
                if not joining.any():
                    break
                trusted = trusted | joining
        return trusted

    def settle(self, trusted: Flags) -> Flags:
        """Drop what came in on too little evidence, the worst of each neighbourhood first."""
        for _ in range(MOST_ROUNDS):
            excess = self._excess(trusted)
            strain = self.misses / self._doubt
            rival = np.where(excess > 1, strain, 0)[self._nearest_voters].max(axis=1)
            leaving = trusted & (excess > 1) & (strain >= rival)
            if (trusted & ~leaving).sum() < max(len(trusted) // 2 + 1, FEWEST_POINTS - 1):
                break
            changing = leaving if leaving.any() else ~trusted & (excess <= 1)
            if not changing.any():
                break
            trusted = trusted ^ changing
        return trusted

    def _excess(self, trusted: Flags, *, is_cautious: bool = False) -> Floats:
        """Each point's miss as a share of what it is allowed."""
        self._hold_vote(trusted)
        plain, doubted = self.misses / self._allowance, self.misses / self._doubt
        # Few points tell little of the usual miss. This is the tail of the F distribution.
        freedom = 2 * (trusted.sum() - 3)
        for_few = np.sqrt(freedom / 2 * (FALSE_ALARMS ** (-2 / freedom) - 1))
        self.usual_miss = _clipped_rms(plain[trusted])
        self.limit = max(PLAIN_LIMIT * self.usual_miss, self._least_miss)
        doubted_limit = max(DOUBTED_LIMIT, for_few) * _clipped_rms(doubted[trusted]) + 1e-300
        if is_cautious:
            return np.minimum(plain / self._least_miss, doubted / (CAUTIOUS * doubted_limit))
        return np.minimum(plain / self.limit, doubted / doubted_limit)

    def _hold_vote(self, trusted: Flags) -> None:
        electorate, members = self.electorate, np.flatnonzero(trusted)
        for group, is_trusted in (members, True), (np.flatnonzero(~trusted), False):
            voters = electorate.voters_for(
                electorate.sites[group], members, skips_nearest=is_trusted
            )
            self._nearest_voters[group] = voters[:, np.minimum(range(6), voters.shape[1] - 1)]
            ballots = dict(zip(group.tolist(), map(bytes, voters), strict=True))
            is_new = [self._voters.get(index) != ballot for index, ballot in ballots.items()]
            self._voters.update(ballots)
            group, voters = group[is_new], voters[is_new]
            vote = electorate.vote(electorate.sites[group], voters, electorate.noise[group])
            self.misses[group] = lengths(vote.values - electorate.values[group])
            self._doubt[group] = vote.doubt


def _clipped_rms(misses: Floats) -> float:
    """The RMS of the misses that are within the plain limit of it."""
    rms = float(np.quantile(misses, 0.75))
    for _ in range(4):
        rms = float(np.sqrt(np.mean(misses[misses <= PLAIN_LIMIT * rms] ** 2)))
    return rms
