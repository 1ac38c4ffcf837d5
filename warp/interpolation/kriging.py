"""Kriging: the expected displacement under a Gaussian process that is fitted to the points.

The two coordinates are solved together, so a fit takes 8 times a spline's time and 64 n^2 bytes.
Its *nodes* are the sites, less those that are known to be wrong, and pooled if they are many.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, Indices, apply_affine, fit_affine, inverted
from warp.interpolation import likelihood
from warp.interpolation.covariance import affine_terms, covariance, curved_terms
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.neighbourhoods import (
    cells,
    indispensable,
    nearest,
    nearest_gaps,
    patches,
    spread,
)

MOST_NODES = 3_000
POOLED_NODES = 2_048
PARTS = ("rough", "wavy", "curved", "noise")
ROUNDING = 0.5  # of the usual gap between sites

SAMPLE_SITES = 200  # with more, the variances come from samples, and the rest from patches
PATCH_SITES = 120
MAP_PATCH_SITES = 400  # a gap among the points draws on sites from all around it
MOST_PATCH_SAMPLES = 4
TAIL_STEPS = 2
# With so few, a point has a say in the variances that would flatter its leave-one-out error.
MOST_SITES_REFITTED = 16


def sample_groups(sites: Floats, most: int) -> list[Indices]:
    """The sites from which the variances are estimated: `most` from all over, and some patches."""
    samples = [spread(sites, most)]
    if len(sites) > most:
        # A sample from all over has too few close pairs to tell noise from roughness.
        local = [members for _, members in patches(sites, PATCH_SITES)]
        samples += local[:: 1 + (len(local) - 1) // MOST_PATCH_SAMPLES]
    return samples


class Kriging(Interpolant):
    """`axes` give the sites equal units, and `is_stray` marks the points to pass over.

    The `given` parameters are standard deviations, in the values' unit.
    """

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        axes: tuple[float, ...] | None = None,
        sigma: Floats | None = None,
        is_stray: NDArray[np.bool_] | None = None,
        **given: float,
    ) -> None:
        sigma = np.ones(len(sites)) if sigma is None else sigma
        is_stray = np.full(len(sites), False) if is_stray is None else is_stray
        self._inputs = values, sigma, is_stray, given
        sound = np.flatnonzero(~is_stray)
        super().__init__(sites[sound], axes)
        self.sites = self.to_unit(sites)
        self._trend = fit_affine(self.sites[sound], values[sound])

        # Stretch and shear have a meaning only with the displacements turned into the sites' frame.
        left, _, right = np.linalg.svd(self._trend[:2])
        self._turn_back = np.vstack([left @ right, np.zeros(2)])
        leftover = (values - apply_affine(self.sites, self._trend)) @ self._turn_back[:2].T
        nodes, leftover, noise_shares = self._pool(sound, leftover, sigma)
        gaps = nearest_gaps(nodes)
        rounding = ROUNDING * float(np.median(gaps[gaps > 0])) if gaps.any() else ROUNDING
        # Solving at a size of about 1 keeps the covariance in step with the affine terms.
        self._size = float(np.abs(leftover).max()) or 1.0
        self._nodes = nodes
        self._data = likelihood.Observations(nodes, leftover / self._size, noise_shares, rounding)

        fixed = (np.array([given.get(part, np.nan) for part in PARTS]) / self._size) ** 2
        found = likelihood.estimate_variances(self._data, sample_groups(nodes, SAMPLE_SITES), fixed)
        for part, deviation in zip(PARTS, np.sqrt(found) * self._size, strict=True):
            self.parameters[part] = given.get(part, float(f"{deviation:.4g}"))
        # From the parameters as they are reported, so that those give this very fit.
        self._variances = (np.array(list(self.parameters.values())) / self._size) ** 2
        if not self._variances.any():
            self._variances[3] = 1e-30
        self._solve()

    def _pool(
        self, sound: Indices, leftover: Floats, sigma: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The nodes, their values and their noise: the weighted means of close sites."""
        self._node_of = np.full(len(sigma), -1)
        self._node_of[sound] = np.arange(len(sound))
        if len(sound) > MOST_NODES:
            for node, cell in enumerate(cells(self.sites[sound], -(-len(sound) // POOLED_NODES))):
                self._node_of[sound[cell]] = node
        owners, weights = self._node_of[sound], sigma[sound] ** -2.0
        totals = np.bincount(owners, weights)
        self._say = np.zeros(len(sigma))  # each site's, in its node
        self._say[sound] = weights / totals[owners]
        nodes, values = (
            np.column_stack([np.bincount(owners, self._say[sound] * axis) for axis in xy[sound].T])
            for xy in (self.sites, leftover)
        )
        return nodes.astype(np.float64), values.astype(np.float64), 1 / totals

    def _patches(self) -> Iterator[tuple[Indices, Indices]]:
        is_few = len(self._nodes) <= SAMPLE_SITES
        return patches(self._nodes, SAMPLE_SITES if is_few else PATCH_SITES)

    def _inverse(self, members: Indices) -> Floats:
        return inverted(self._data.system(members, self._variances, self._noise))

    def _solve(self) -> None:
        usual = self._noise = self._data.noise(self._variances)
        for _ in range(TAIL_STEPS):
            given, tails = self._noise - usual, np.zeros(len(usual))
            for cell, members in self._patches():
                usable = ~indispensable(self._nodes[members])
                tails[cell] = likelihood.tail_noise(
                    self._inverse(members),
                    self._data.values[members],
                    usable,
                    usual[cell],
                    given[cell],
                )
            self._noise = usual + tails

        system = self._data.system(np.arange(len(usual)), self._variances, self._noise)
        solution = np.linalg.solve(system, np.pad(self._data.values.ravel(), (0, 6)))
        solution = solution.reshape(-1, 2) * self._size
        self._weights = np.ascontiguousarray(solution[:-3])
        self._affine = self._trend + solution[-3:] @ self._turn_back[:2]
        self._curves = self._variances[2] * np.array(curved_terms(self._nodes)) @ self._weights
        largest_term = 64 * self._variances[:3].sum() * np.linalg.norm(self._weights)
        self.noise = float(np.finfo(float).eps * largest_term)

    def evaluate(self, unit: Floats) -> Floats:
        moves = np.empty((len(unit), 2))
        rough, wavy = self._variances[:2]
        _native.sum_elastic(
            rough, wavy, self._data.rounding, self._nodes, self._weights, unit, moves
        )
        for term, weights in zip(curved_terms(unit), self._curves, strict=True):
            moves += term[:, None] * weights
        return apply_affine(unit, self._affine) + apply_affine(moves, self._turn_back)

    def creases(self) -> Floats:
        return np.stack([self._nodes, self._nodes], axis=1)

    def left_out_misses(self) -> Floats:
        values, sigma, is_stray, given = self._inputs
        # A fit without a stray is this one.
        misses = self.evaluate(self.sites) - values
        sound = np.flatnonzero(~is_stray)
        if len(sound) <= MOST_SITES_REFITTED:
            misses[sound] = np.nan
            for site in sound[~indispensable(self._nodes)]:
                rest = sound[sound != site]
                fit = Kriging(self.sites[rest], values[rest], (1, 1), sigma[rest], None, **given)
                misses[site] = fit.evaluate(fit.to_unit(self.sites[[site]]))[0] - values[site]
            return misses

        spreads = np.full((len(self._nodes), 2, 2), np.nan)
        for cell, members in self._patches():
            usable = ~indispensable(self._nodes[members])[: len(cell)]
            found = likelihood.left_out_covariances(self._inverse(members), len(cell))
            spreads[cell[usable]] = found[usable]
        if len(self._nodes) == len(sound):
            misses[sound] = -(spreads @ self._weights[..., None])[..., 0] @ self._turn_back[:2]
        else:
            leverages = 1 - 2 * self._noise / np.trace(spreads, axis1=1, axis2=2)
            misses[sound] /= 1 - (self._say * leverages[self._node_of])[sound, None].clip(0, 0.9)
        return misses

    def uncertainty(self, unit: Floats) -> Floats:
        """The RMS distance between the fitted and the true value, at each position."""
        squares = np.full(len(unit), np.nan)
        known = np.flatnonzero(np.isfinite(unit).all(axis=1))
        closest = nearest(self._nodes, unit[known], 1)[:, 0]
        centre = np.zeros((1, 2))
        at_zero = np.trace(covariance(centre, centre, self._variances, self._data.rounding))
        for cell, members in patches(self._nodes, MAP_PATCH_SITES):
            if len(served := known[np.isin(closest, cell)]) == 0:
                continue
            inverse = self._inverse(members)
            for some in np.array_split(served, 1 + len(served) // 2000):
                links = self._links(unit[some], members)
                curved = 2 * self._variances[2] * np.square(curved_terms(unit[some])).sum(axis=0)
                taken = ((links @ inverse) * links).sum(axis=1).reshape(-1, 2).sum(axis=1)
                squares[some] = at_zero + curved - taken
        return np.sqrt(np.maximum(squares, 0)) * self._size

    def gains(self, unit: Floats) -> Floats:
        """The share of the variance over all these positions that a new point at each removes."""
        members = spread(self._nodes, 2 * MAP_PATCH_SITES)
        links = self._links(unit, members)
        left = covariance(unit, unit, self._variances, self._data.rounding)
        left -= links @ self._inverse(members) @ links.T
        variances = np.maximum(np.diag(left), 1e-300)
        removed = (left**2).sum(axis=1) / (variances + self._variances[3])
        return removed.reshape(-1, 2).sum(axis=1) / variances.sum()

    def _links(self, unit: Floats, members: Indices) -> Floats:
        between = covariance(unit, self._nodes[members], self._variances, self._data.rounding)
        return np.hstack([between, affine_terms(unit)])
