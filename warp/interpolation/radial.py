"""Radial basis functions with an affine part: f(p) = A p + b + sum_i w_i phi(|p - p_i|).

A fit takes O(n^3) time and 16 n^2 bytes; a value takes O(n).
"""

import numpy as np

from warp._core import _native
from warp.geometry import Floats, Indices, apply_affine, fit_affine, lengths
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.neighbourhoods import indispensable, nearest_gaps, patches

MOST_SITES = 20_000  # 6.4 GB

# Rounding errors, as shares of the values' range: what a chosen shape may cause, and what any fit
# may. Both keep a 10,000 px image well within a millionth and a thousandth of a pixel.
QUIET_NOISE = 1e-11
WORST_NOISE = 1e-7

# Above the first, leave-one-out errors come from patches of the second.
MOST_SITES_INVERTED = 800
PATCH_SITES = 250

SHAPE_TRIAL_SITES = 200
SHAPES_IN_SPACINGS = 2.0 ** np.arange(-3, 4.5, 0.5)


class Radial(Interpolant):
    basis: _native.Basis
    takes_every_value = True

    def __init__(
        self, sites: Floats, values: Floats, smoothing: float, sigma: Floats | None
    ) -> None:
        if len(sites) > MOST_SITES:
            raise UnsuitableData(
                f"{len(sites):,} points are too many for a spline, which takes up to "
                f"{MOST_SITES:,}. Use --method linear, clough-tocher or natural."
            )
        super().__init__(sites)
        self.parameters["smoothing"] = smoothing
        self._slack = smoothing * (np.ones(len(sites)) if sigma is None else sigma**2)
        self._range = float(np.ptp(values, axis=0).max())
        # Solving for what the trend leaves over keeps an affine map exact at any conditioning.
        self._trend = fit_affine(self.sites, values)
        self._leftover = values - apply_affine(self.sites, self._trend)

    def _system(self, members: Indices, shape: float) -> Floats:
        sites, count = self.sites[members], len(members)
        matrix = np.zeros((count + 3, count + 3))
        _native.fill_radial_matrix(self.basis, shape, sites, matrix)
        matrix[np.diag_indices(count)] += self._slack[members]
        matrix[:count, count:] = np.column_stack([sites, np.ones(count)])
        matrix[count:, :count] = matrix[:count, count:].T
        return matrix

    def _solve(self, shape: float) -> None:
        matrix = self._system(np.arange(len(self.sites)), shape)
        try:
            solution = np.linalg.solve(matrix, np.pad(self._leftover, ((0, 3), (0, 0))))
        except np.linalg.LinAlgError:
            self.noise = np.inf
            return
        self._shape = shape
        self._weights = np.ascontiguousarray(solution[:-3])
        self._affine = self._trend + solution[-3:]
        self.noise = _rounding_noise(self._weights, shape)

    def _noise_within(self, share: float) -> bool:
        return self.noise <= share * self._range

    def _crowded_sites(self) -> UnsuitableData:
        gaps = nearest_gaps(self.sites)
        return UnsuitableData(
            "these points are too close together for a spline to pass through them. "
            "Delete one of them, or use --smoothing.",
            np.argsort(gaps, kind="stable")[:2],
        )

    def evaluate(self, unit: Floats) -> Floats:
        values = apply_affine(unit, self._affine)
        _native.add_radial(self.basis, self._shape, self.sites, self._weights, unit, values)
        return values

    def creases(self) -> Floats:
        return np.stack([self.sites, self.sites], axis=1)

    def left_out_misses(self) -> Floats:
        """Rippa's formula: a site's weight over its pivot in the system's inverse."""
        misses = np.full_like(self._leftover, np.nan)
        most = MOST_SITES_INVERTED if len(misses) <= MOST_SITES_INVERTED else PATCH_SITES
        for cell, members in patches(self.sites, most):
            inverse = np.linalg.inv(self._system(members, self._shape))[: len(cell), :-3]
            # Smoothing reaches further than a patch, and then only the pivots are local.
            is_smoothed = self._slack.any()
            weights = self._weights[cell] if is_smoothed else inverse @ self._leftover[members]
            usable = ~indispensable(self.sites[members])[: len(cell)]
            misses[cell[usable]] = -weights[usable] / np.diag(inverse)[usable, None]
        return misses


class ThinPlate(Radial):
    """phi(r) = r^2 log r: the surface through the data that bends least."""

    basis = _native.Basis.thin_plate

    def __init__(
        self, sites: Floats, values: Floats, smoothing: float = 0.0, sigma: Floats | None = None
    ) -> None:
        super().__init__(sites, values, smoothing, sigma)
        self._solve(0.0)
        if not self._noise_within(WORST_NOISE):
            raise self._crowded_sites()


class Multiquadric(Radial):
    """phi(r) = -sqrt(r^2 + shape^2), with `shape` in the sites' units.

    A large shape is the most accurate on smooth data, and overshoots wildly on noisy data, so the
    default is the one with the least leave-one-out error.
    """

    basis = _native.Basis.multiquadric

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        smoothing: float = 0.0,
        shape: float | None = None,
        sigma: Floats | None = None,
    ) -> None:
        super().__init__(sites, values, smoothing, sigma)
        if shape is not None:
            self._solve(shape / self.radius)
            if not self._noise_within(WORST_NOISE):
                raise UnsuitableData(
                    f"a shape of {shape:g} is too large for these points: rounding errors would "
                    "swamp the fit. Use a smaller shape, or leave it out to have one chosen."
                )
        else:
            # All the sites together can be worse conditioned than those of the trial.
            for unit_shape in self._best_shape() * 0.25 ** np.arange(4):
                self._solve(unit_shape)
                if self._noise_within(QUIET_NOISE):
                    break
            if not self._noise_within(WORST_NOISE):
                raise self._crowded_sites()
        self.parameters["shape"] = shape or float(self._shape * self.radius)

    def _best_shape(self) -> float:
        # A patch of the sites has their true spacing, which a random subset would not.
        middle = np.median(self.sites, axis=0)
        patch = np.argsort(lengths(self.sites - middle), kind="stable")[:SHAPE_TRIAL_SITES]
        sites, values = self.sites[patch], self._leftover[patch]
        shapes = SHAPES_IN_SPACINGS * (float(np.median(nearest_gaps(sites))) or 1.0)
        if len(sites) < 5:
            return float(np.median(shapes))
        errors = []
        for shape in shapes:
            try:
                inverse = np.linalg.inv(self._system(patch, shape))[:-3, :-3]
            except np.linalg.LinAlgError:
                break
            weights = inverse @ values
            noise = _rounding_noise(weights, shape) * len(self.sites) / len(sites)
            if not noise <= QUIET_NOISE * self._range:
                break
            # Rippa's formula. A site that the affine part cannot do without has no such error.
            pivots = np.diag(inverse)
            usable = pivots > 1e-12 * pivots.max()
            errors.append(np.linalg.norm(weights[usable] / pivots[usable, None], axis=1).sum())
        return float(shapes[np.argmin(errors) if errors else 0])


def _rounding_noise(weights: Floats, shape: float) -> float:
    """The terms' errors add up like a random walk, and a basis value is rarely above 4 + shape."""
    return float(np.finfo(float).eps * (4 + shape) * np.linalg.norm(weights, axis=0).max())
