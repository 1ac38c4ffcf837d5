"""What a point's trusted neighbours say its value should be: a small spline around each."""

from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats, Indices, lengths
from warp.interpolation.neighbourhoods import nearest

NEIGHBOURS = 20
# The variance of the polynomial's terms. Being finite, it lets neighbours lie on a line.
TERM_VARIANCE = 1e6
FURTHEST = 1e3  # spacings; from further away, rounding would blur the voters together
VOTES_AT_ONCE = 256


@dataclass(frozen=True)
class Vote:
    values: Floats  # (m, 2)
    doubt: Floats  # (m,): the expected miss of a sound point there, up to a common factor
    slack: Floats  # (m,): a miss that the choice of spline alone can cause


@dataclass(frozen=True)
class Electorate:
    """`sites` are in units of their usual spacing, and `values` have no trend left.

    Precise points on a smooth warp miss a thin plate by far more along their hull than inside it.
    For those, `is_smooth` takes a spline of higher order, with the thin plate as a second opinion.
    """

    sites: Floats
    values: Floats
    noise: Floats  # each value's variance, in units of the spline's
    is_smooth: bool = False

    def voters_for(self, positions: Floats, trusted: Indices, *, skips_nearest: bool) -> Indices:
        count = min(NEIGHBOURS + skips_nearest, len(trusted))
        return trusted[nearest(self.sites[trusted], positions, count)[:, skips_nearest:]]

    def vote(self, positions: Floats, voters: Indices, own_noise: Floats | float) -> Vote:
        closest = self.sites[voters[:, 0]]
        positions = closest + (positions - closest).clip(-FURTHEST, FURTHEST)
        values, variance, slack = np.empty(positions.shape), *np.zeros((2, len(positions)))
        for start in range(0, len(positions), VOTES_AT_ONCE):
            some = slice(start, start + VOTES_AT_ONCE)
            offsets = self.sites[voters[some]] - positions[some, None]
            known, noise = self.values[voters[some]], self.noise[voters[some]]
            values[some], variance[some] = _predict(offsets, known, noise, self.is_smooth)
            if self.is_smooth:
                slack[some] = lengths(
                    _predict(offsets, known, noise * 1e-3, False)[0] - values[some]
                )
        return Vote(values, np.sqrt(variance + own_noise), slack)


def _predict(
    offsets: Floats, values: Floats, noise: Floats, is_smooth: bool
) -> tuple[Floats, Floats]:
    """The value at the origin of each (k, 2) set of offsets, and its variance."""
    x, y = np.ascontiguousarray(offsets.transpose(2, 0, 1))
    terms = np.stack([np.ones_like(x), x, y, *[x * x, x * y, y * y] * is_smooth], axis=1)
    basis = _quintic if is_smooth else _thin_plate
    count, size = x.shape[1], x.shape[1] + terms.shape[1]

    system = np.zeros((len(x), size, size))
    across, down = x[:, None] - x[..., None], y[:, None] - y[..., None]
    system[:, :count, :count] = basis(across * across + down * down)
    system[:, range(count), range(count)] = noise
    system[:, count:, :count], system[:, :count, count:] = terms, terms.transpose(0, 2, 1)
    system[:, range(count + 1, size), range(count + 1, size)] = -1 / TERM_VARIANCE

    wanted = np.zeros((len(x), size))
    wanted[:, :count], wanted[:, count] = basis(x * x + y * y), 1
    try:
        shares = np.linalg.solve(system, wanted[..., None])[..., 0]
    except np.linalg.LinAlgError:
        shares = (np.linalg.pinv(system, hermitian=True) @ wanted[..., None])[..., 0]
    return np.einsum("mk,mkd->md", shares[:, :count], values), np.abs((shares * wanted).sum(axis=1))


def _thin_plate(squared: Floats) -> Floats:
    return 0.5 * squared * np.log(squared + 1e-300)


def _quintic(squared: Floats) -> Floats:
    return -0.05 * squared * squared * np.sqrt(squared)
