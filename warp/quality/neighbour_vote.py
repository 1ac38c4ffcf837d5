"""What a point's trusted neighbours say its value should be: a small spline around each."""

from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats, Indices
from warp.interpolation.neighbourhoods import nearest

NEIGHBOURS = 20
# The variance of the affine part's slopes. Being finite, it lets neighbours lie on a line.
SLOPE_VARIANCE = 1e6


@dataclass(frozen=True)
class Vote:
    values: Floats  # (m, 2)
    doubt: Floats  # (m,): the expected miss of a sound point there, up to a common factor
    voters: Indices  # (m, k), the nearest first


@dataclass(frozen=True)
class Electorate:
    """`sites` are in units of their usual spacing, and `values` have no trend left."""

    sites: Floats
    values: Floats
    noise: Floats  # each value's variance, in units of the spline's

    def voters_for(self, positions: Floats, trusted: Indices, *, skips_nearest: bool) -> Indices:
        count = min(NEIGHBOURS + skips_nearest, len(trusted))
        return trusted[nearest(self.sites[trusted], positions, count)[:, skips_nearest:]]

    def vote(self, positions: Floats, voters: Indices, own_noise: Floats | float) -> Vote:
        count = voters.shape[1]
        offsets = self.sites[voters] - positions[:, None]
        x, y = offsets[..., 0], offsets[..., 1]
        system = np.zeros((len(voters), count + 3, count + 3))
        across, down = x[:, None] - x[..., None], y[:, None] - y[..., None]
        system[:, :count, :count] = _thin_plate(across * across + down * down)
        system[:, range(count), range(count)] = self.noise[voters]
        affine = np.stack([x, y, np.ones_like(x)], axis=1)
        system[:, count:, :count], system[:, :count, count:] = affine, affine.transpose(0, 2, 1)
        system[:, [count, count + 1], [count, count + 1]] = -1 / SLOPE_VARIANCE

        wanted = np.zeros((len(voters), count + 3))
        wanted[:, :count], wanted[:, -1] = _thin_plate(x * x + y * y), 1
        shares = np.linalg.solve(system, wanted[..., None])[..., 0]
        variance = np.abs((shares * wanted).sum(axis=1)) + own_noise
        values = np.einsum("mk,mkd->md", shares[:, :count], self.values[voters])
        return Vote(values, np.sqrt(variance), voters)


def _thin_plate(squared: Floats) -> Floats:
    return 0.5 * squared * np.log(squared + 1e-300)
