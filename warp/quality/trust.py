"""Spreading trust from some points to all that their trusted neighbours predict."""

import math
from bisect import bisect_right
from dataclasses import replace

import numpy as np

from warp.geometry import Floats, lengths
from warp.interpolation.neighbourhoods import spread
from warp.quality.neighbour_vote import NEIGHBOURS, Electorate, Flags

# A blunder's miss is this many times the trusted points' RMS miss, both as it is and as a strain:
# divided by the doubt at its place. Real errors have long tails, so these are far from Gaussian.
PLAIN_LIMIT = 5.3
STRAIN_LIMIT = 3.0
RISE = 0.8  # of the plain limit, for each tenfold of points beyond 100: more reach into the tail
FALSE_ALARMS = 0.005  # per point, among few points with Gaussian errors
CAUTIOUS = 0.7  # of the limit of strain, while trust first spreads
# The limits rise where the neighbours' strain, times this, is above the usual.
LOCAL_SAY = 0.7
SLACK_ALLOWED = 1.5

PURGE_LIMIT = 3.0  # times the median strain
PURGE_ROUNDS = 3
# With all trusted, a patch that was shifted still misses by this share of the shift at its edge.
LEAST_SEAM, LEAST_SMOOTH_SEAM = 0.2, 0.25

NOISES = (0.001, 0.1, 1.0, 10.0, 100.0)
SMOOTH_HANDICAP = 0.3  # in the logarithm of the usual miss
SAMPLE = 60
FEWEST_TO_TUNE = 10
CLOSE_VOTERS = 6
MOST_ROUNDS = 30


def best_suited(electorate: Electorate, trusted: Flags) -> Electorate:
    """With the noise and the spline under which the trusted points are likeliest."""
    members = np.flatnonzero(trusted)
    trials = [replace(electorate, noise=electorate.noise * noise) for noise in NOISES]
    if len(members) < FEWEST_TO_TUNE:
        return trials[len(trials) // 2]
    some = members[spread(electorate.sites[members], SAMPLE)]
    voters = electorate.voters_for(some, trusted, are_trusted=True)

    def unlikeliness(trial: Electorate) -> float:
        vote = trial.vote(trial.sites[some], voters, trial.noise[some], finds_slack=False)
        strains = np.sort(lengths(vote.values - trial.values[some]) / vote.doubt)
        usual = strains[: round(0.85 * len(strains))].mean() + 1e-300
        return float(np.log(usual) + np.log(vote.doubt).mean() + SMOOTH_HANDICAP * trial.is_smooth)

    return min(trials + [replace(trial, is_smooth=True) for trial in trials], key=unlikeliness)


class Search:
    """Its misses, `usual_miss` and `limit` are those of the latest vote."""

    def __init__(self, electorate: Electorate, sigma: Floats, least_miss: float) -> None:
        self.electorate, self._least_miss = electorate, least_miss
        self._corners = electorate.sites.shape[1] + 1  # the points that an affine map takes
        self._sigma, self._allowance = sigma, np.maximum(sigma, 1)
        self.misses, self._strains, self._unexplained = np.zeros((3, len(sigma)))
        self.usual_miss = self.limit = 0.0
        self._plain_limit = PLAIN_LIMIT + RISE * max(float(np.log10(len(sigma) / 100)), 0)
        self._ballots = np.full((len(sigma), NEIGHBOURS), -1)
        self._close_voters = np.zeros((len(sigma), CLOSE_VOTERS), dtype=np.intp)
        self._voted_on: Flags | None = None
        # Once rejected, a point cannot return merely because the doubt at its place is large.
        self.rejected = np.full(len(sigma), False)

    def is_quiet(self) -> bool:
        """Whether, with all trusted, no miss is more than rounding."""
        self._hold_vote(np.full(len(self.misses), True))
        return bool((self._unexplained <= self._least_miss).all())

    def purge(self, trusted: Flags) -> Flags:
        """Distrust all that stands out, since a trusted blunder raises the limits around it."""
        for _ in range(PURGE_ROUNDS if trusted.sum() > FEWEST_TO_TUNE else 0):
            self._hold_vote(trusted)
            stands_out = self._strains > PURGE_LIMIT * np.median(self._strains[trusted])
            trusted = trusted & ~self._worst_of(stands_out & (self.misses > self._least_miss))
        return trusted

    def spread(self, trusted: Flags) -> Flags:
        """Take the clear cases first, since each sharpens the judgement of the next."""
        for is_cautious in True, False:
            for _ in range(MOST_ROUNDS):
                joining = ~trusted & self._passes(trusted, is_cautious=is_cautious)
                if not joining.any():
                    break
                trusted = trusted | joining
        return trusted

    def settle(self, trusted: Flags) -> Flags:
        """Drop what came in on too little evidence, and take back what that cleared."""
        for _ in range(MOST_ROUNDS):
            passes = self._passes(trusted)
            leaving = self._worst_of(trusted & ~passes)
            changing = leaving if leaving.any() else ~trusted & passes
            if not changing.any() or (trusted ^ changing).sum() <= max(
                len(trusted) // 2, self._corners
            ):
                break
            trusted = trusted ^ changing
        return trusted

    def with_seamless_patches(self, trusted: Flags) -> Flags:
        """A steep bend stops trust too, but unlike a blunder it joins the rest smoothly."""
        self._hold_vote(trusted)
        shifts = self.misses.copy()
        if (~trusted).sum() < 2:
            return trusted
        trusted = self._past_seams(trusted, shifts, LEAST_SEAM)
        # A spline of higher order follows a bend more closely, and a step less so.
        smooth = replace(self.electorate, noise=NOISES[1] * self._sigma**2, is_smooth=True)
        if len(trusted) > 2 * FEWEST_TO_TUNE:
            trusted = Search(smooth, self._sigma, 0)._past_seams(trusted, shifts, LEAST_SMOOTH_SEAM)
        return trusted

    def _past_seams(self, trusted: Flags, shifts: Floats, least_seam: float) -> Flags:
        doubted = ~trusted
        for _ in range(MOST_ROUNDS):
            if doubted.sum() < 2:
                return trusted
            self._hold_vote(trusted | doubted)
            alone = self._worst_of(doubted & (self.misses > shifts / 2))
            if not alone.any():
                break
            doubted = doubted & ~alone

        members = np.flatnonzero(doubted)
        around = np.column_stack([members, self.electorate.neighbours[members, :CLOSE_VOTERS]])
        patch = np.where(doubted, np.arange(len(doubted)), len(doubted))
        while ((lowest := patch[around].min(axis=1)) < patch[members]).any():
            patch[members] = np.minimum(patch[members], lowest)
        seams = np.where(trusted | doubted, self.misses, 0)[around].max(axis=1)
        trusted = trusted.copy()
        for label in np.unique(patch[members]):
            inside = patch[members] == label
            trusted[members[inside]] = (
                seams[inside].max() < least_seam * shifts[members[inside]].max()
            )
        return trusted

    def _worst_of(self, chosen: Flags) -> Flags:
        """Those with no worse one beside them, which may be the cause of their miss."""
        strains = np.where(chosen, self._strains, 0)
        return chosen & (strains >= strains[self._close_voters].max(axis=1))

    def _passes(self, trusted: Flags, *, is_cautious: bool = False) -> Flags:
        self._hold_vote(trusted)
        self.usual_miss = _clipped_rms((self.misses / self._allowance)[trusted])
        self.limit = max(self._plain_limit * self.usual_miss, self._least_miss)
        usual_strain = _clipped_rms(self._strains[trusted])
        nearby = LOCAL_SAY * np.sqrt(np.mean(self._strains[self._close_voters] ** 2, axis=1))
        local_strain = np.maximum(nearby, usual_strain)

        # Few points tell little of the usual miss. This is the tail of the F distribution.
        spare = max(trusted.sum() - self._corners, 1)
        for_few = np.sqrt(spare * (FALSE_ALARMS ** (-1 / spare) - 1))
        strain_limit = max(STRAIN_LIMIT, for_few) * local_strain * (CAUTIOUS if is_cautious else 1)
        is_excused = (self._strains <= strain_limit) & (trusted | ~self.rejected)
        passes = is_excused | (self._unexplained <= self._least_miss)
        if is_cautious:
            return passes
        unrest = local_strain / usual_strain if usual_strain > 1e-100 else 1
        return passes | (self._unexplained <= self._plain_limit * self.usual_miss * unrest)

    def _hold_vote(self, trusted: Flags) -> None:
        """Only where the voters have changed."""
        if self._voted_on is not None and (trusted == self._voted_on).all():
            return
        self._voted_on = trusted
        electorate, members = self.electorate, np.flatnonzero(trusted)
        for group, is_trusted in (members, True), (np.flatnonzero(~trusted), False):
            if not len(group):
                continue
            voters = electorate.voters_for(group, trusted, are_trusted=is_trusted)
            closest = np.minimum(range(CLOSE_VOTERS), voters.shape[1] - 1)
            self._close_voters[group] = voters[:, closest]
            ballots = np.full((len(group), NEIGHBOURS), -1)
            ballots[:, : voters.shape[1]] = voters
            is_new = (ballots != self._ballots[group]).any(axis=1)
            self._ballots[group] = ballots
            group, voters = group[is_new], voters[is_new]
            if not len(group):
                continue
            vote = electorate.vote(electorate.sites[group], voters, electorate.noise[group])
            misses = self.misses[group] = lengths(vote.values - electorate.values[group])
            self._strains[group] = misses / vote.doubt
            self._unexplained[group] = (misses - SLACK_ALLOWED * vote.slack) / self._allowance[
                group
            ]


def _clipped_rms(misses: Floats) -> float:
    """The RMS of the misses that are within the plain limit of it."""
    ordered = np.sort(misses)
    sums, rms, sizes = np.cumsum(ordered**2), float(ordered[3 * len(misses) // 4]), ordered.tolist()
    for _ in range(4):
        count = max(bisect_right(sizes, PLAIN_LIMIT * rms), 1)
        rms = math.sqrt(sums[count - 1] / count)
    return rms
