"""Estimating the variances of kriging by restricted maximum likelihood, with long-tailed errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, Indices, inverted
from warp.interpolation.covariance import affine_terms, bordered, covariance
from warp.interpolation.neighbourhoods import indispensable

# Each step multiplies a variance by what its part explains over what it is expected to. Stopping
# early, and adding a little to both, keeps a few points from ruling a part out.
STEPS = 8
STEPS_BEFORE_TAILS = 2
PRIOR = 0.1
FIRST_SHARES = np.array([1, 1, 1, 0.3]) / 4

TAIL_FREEDOM = 10  # of the Student's t distribution that the points' errors follow
LEAST_NOISE = 1e-11  # of the other variances, so that the system stays solvable


@dataclass(frozen=True)
class Observations:
    sites: Floats
    values: Floats  # (n, 2), less the affine trend
    noise_shares: Floats  # each point's noise variance over the usual
    rounding: float

    def noise(self, variances: Floats) -> Floats:
        usual = max(variances[3], LEAST_NOISE * variances[:3].sum())
        return usual * self.noise_shares

    def system(self, members: Indices, variances: Floats, noise: Floats) -> Floats:
        sites = self.sites[members]
        return bordered(covariance(sites, sites, variances, self.rounding), sites, noise[members])


def left_out_covariances(inverse: Floats, count: int) -> Floats:
    """The (count, 2, 2) covariances of the first sites' leave-one-out misses."""
    each = np.arange(count)
    pivots = inverse[: 2 * count, : 2 * count].reshape(count, 2, count, 2)[each, :, each]
    return np.asarray(np.linalg.pinv(pivots, hermitian=True), dtype=np.float64)


def tail_noise(
    inverse: Floats, values: Floats, usable: NDArray[np.bool_], noise: Floats, given: Floats
) -> Floats:
    """The variance to add to each of the first points for its surprise.

    `noise` is their usual variance, and `given` what `inverse` has on top of that.
    """
    count = len(noise)
    spreads = left_out_covariances(inverse, count)
    weights = inverse[: 2 * count, : values.size] @ values.ravel()
    misses = spreads @ weights.reshape(count, 2, 1)
    spreads = spreads - given[:, None, None] * np.eye(2)
    surprise = (misses * (np.linalg.pinv(spreads, hermitian=True) @ misses)).sum(axis=(1, 2))
    excess = np.maximum((TAIL_FREEDOM + surprise) / (TAIL_FREEDOM + 2) - 1, 0)
    # Halfway between blaming the point alone, and blaming the ground around it too.
    blamed = (noise + np.maximum(np.trace(spreads, axis1=1, axis2=2) / 2, noise)) / 2
    return excess * blamed * usable[:count]


class _Sample:
    """Some of the points, with each part of their covariance."""

    def __init__(self, data: Observations, members: Indices) -> None:
        self._data, self._members = data, members
        self._sites, self._values = data.sites[members], data.values[members]
        self._parts = [
            covariance(self._sites, self._sites, one, data.rounding) for one in np.eye(3)
        ]
        self._usable = ~indispensable(self._sites)
        self._tails = np.zeros(len(members))

    def sizes(self) -> Floats:
        """Each part's sum of squares at a variance of 1, less what an affine map would take."""
        basis = np.linalg.qr(affine_terms(self._sites))[0]
        parts = [*self._parts, np.diag(self._data.noise_shares[self._members].repeat(2))]
        return np.array([np.trace(part) - np.vdot(basis, part @ basis) for part in parts])

    def weigh(self, variances: Floats, *, updates_tails: bool) -> Floats:
        """What each part explains, and what it is expected to, per unit of its variance."""
        noise = self._data.noise(variances)[self._members]
        rough, wavy, curved = self._parts
        whole = variances[0] * rough + variances[1] * wavy + variances[2] * curved
        inverse = inverted(bordered(whole, self._sites, noise + self._tails))[:-6, :-6]
        weights = inverse @ self._values.ravel()
        shares = self._data.noise_shares[self._members].repeat(2)
        explained = [*(weights @ part @ weights for part in self._parts), shares @ weights**2]
        expected = [*((inverse * part).sum() for part in self._parts), shares @ np.diag(inverse)]
        if updates_tails:
            self._tails = tail_noise(inverse, self._values, self._usable, noise, self._tails)
        return np.maximum([explained, expected], 0)


def estimate_variances(data: Observations, groups: list[Indices], fixed: Floats) -> Floats:
    """`groups` are taken as independent, the first being from all over. NaN in `fixed` is free."""
    samples = [_Sample(data, members) for members in groups]
    total = float((data.values[groups[0]] ** 2).sum())
    sizes = samples[0].sizes()
    # A part that the affine map can mimic on these sites gets no say.
    start = FIRST_SHARES * total / np.where(sizes > 1e-9, sizes, np.inf)
    is_free = np.isnan(fixed)
    variances = np.where(is_free, start, fixed)
    for step in range(STEPS if is_free.any() and variances.any() else 0):
        has_tails = step >= STEPS_BEFORE_TAILS
        explained, expected = variances * np.sum(
            [sample.weigh(variances, updates_tails=has_tails) for sample in samples], axis=0
        )
        variances = variances * np.where(is_free, (explained + PRIOR) / (expected + PRIOR), 1)
    return variances
