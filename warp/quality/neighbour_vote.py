"""What a point's trusted neighbours say its value should be: a small spline around each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, Indices, lengths
from warp.interpolation.neighbourhoods import nearest

NEIGHBOURS = 20
KEPT_NEIGHBOURS = 48  # of each site, so that most changes of trust need no new search
FURTHEST = 1e3  # spacings; from further away, rounding would blur the voters together

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Vote:
    values: Floats  # (m, d)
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
    neighbours: Indices  # each site's nearest others
    is_smooth: bool = False

    def voters_near(self, positions: Floats, trusted: Flags) -> Indices:
        members = np.flatnonzero(trusted)
        return members[nearest(self.sites[members], positions, min(NEIGHBOURS, len(members)))]

    def voters_for(self, group: Indices, trusted: Flags, *, are_trusted: bool) -> Indices:
        """The trusted sites that are nearest to each of a group, other than itself."""
        members = np.flatnonzero(trusted)
        count = min(NEIGHBOURS, len(members) - are_trusted)
        around = self.neighbours[group]
        first = np.argsort(~trusted[around], axis=1, kind="stable")[:, :count]
        voters = np.take_along_axis(around, first, axis=1)
        if len(lonely := np.flatnonzero(~trusted[voters[:, -1]])):
            found = nearest(self.sites[members], self.sites[group[lonely]], count + are_trusted)
            voters[lonely] = members[found[:, are_trusted:]]
        return voters

    def vote(
        self,
        positions: Floats,
        voters: Indices,
        own_noise: Floats | float,
        finds_slack: bool = True,
    ) -> Vote:
        closest = self.sites[voters[:, 0]]
        positions = closest + (positions - closest).clip(-FURTHEST, FURTHEST)
        offsets, noise = self.sites[voters] - positions[:, None], self.noise[voters]

        def predict(noise: Floats, is_quintic: bool) -> tuple[Floats, Floats]:
            shares, variances = np.empty(voters.shape), np.empty(len(voters))
            _native.local_splines(offsets, noise, is_quintic, shares, variances)
            return np.einsum("mk,mkd->md", shares, self.values[voters]), variances

        values, variances = predict(noise, self.is_smooth)
        has_slack = self.is_smooth and finds_slack
        second_opinion = predict(noise * 1e-3, False)[0] if has_slack else values
        return Vote(values, np.sqrt(variances + own_noise), lengths(second_opinion - values))


def neighbours_of(sites: Floats) -> Indices:
    found = nearest(sites, sites, min(KEPT_NEIGHBOURS + 1, len(sites)))
    # Among sites in one place, a site need not come first itself.
    last = np.argsort(found == np.arange(len(sites))[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, last[:, :-1], axis=1)
