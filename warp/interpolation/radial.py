"""Radial basis functions with a polynomial: f(p) = P(p) + sum_i w_i phi(|p - p_i|).

A fit takes O(n^3) time and 16 n^2 bytes; a value takes O(n).
"""

from typing import NamedTuple

import numpy as np

from warp._core import _native
from warp.geometry import Floats, Indices, apply_affine, fit_affine, inverted, lengths, solved
from warp.interpolation.flat_spots import FlatSpots
from warp.interpolation.interpolant import Interpolant, UnsuitableData, around_bumps
from warp.interpolation.monomials import add_terms, count_terms, monomials
from warp.interpolation.neighbourhoods import indispensable, nearest_gaps, patches
from warp.interpolation.polynomial import require_determined
from warp.interpolation.trend import level
from warp.memory import available_memory

MOST_SITES = 20_000  # 6.4 GB
BYTES_PER_PAIR = 16

# Rounding errors, as shares of the values' range: what a chosen shape may cause, and what any fit
# may. Both keep a 10,000 px image well within a millionth and a thousandth of a pixel.
QUIET_NOISE = 1e-11
WORST_NOISE = 1e-7

# Above the first, leave-one-out errors come from patches of the second.
MOST_SITES_INVERTED = 800
PATCH_SITES = 250

SHAPE_TRIAL_SITES = 200
SHAPES_IN_SPACINGS = 2.0 ** np.arange(-3, 4.5, 0.5)


class Term(NamedTuple):
    basis: _native.Basis
    shape: float = 0.0
    factor: float = 1.0


def require_room(count: int) -> None:
    needed, available = BYTES_PER_PAIR * count**2, available_memory()
    if count <= MOST_SITES and needed <= available:
        return
    limit = (
        f"takes up to {MOST_SITES:,}"
        if count > MOST_SITES
        else f"has {available / 1e9:.1f} GB on this machine"
    )
    raise UnsuitableData(
        f"{count:,} points are too many for one spline, which would need {needed / 1e9:,.1f} GB "
        f"of memory and {limit}. Use --method partition, which blends local splines."
    )


class Radial(Interpolant):
    basis: _native.Basis
    takes_every_value = True

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        smoothing: float = 0.0,
        shape: float | None = None,
        degree: int = 1,
        flat: Floats | None = None,
        sigma: Floats | None = None,
        is_warp: bool = True,
    ) -> None:
        require_room(len(sites))
        super().__init__(sites)
        if degree > 1:
            require_determined(self.sites, degree)
            self.takes_every_value = False
        self.parameters["smoothing"] = smoothing
        self._degree, self._free = degree, count_terms(sites.shape[1], degree)
        self._slack = smoothing * (np.ones(len(sites)) if sigma is None else sigma**2)
        self._range = float(np.ptp(values, axis=0).max() or np.abs(values).max())
        # Solving for what the trend leaves over keeps an affine map exact at any conditioning.
        self._has_own_trend = is_warp and degree < 1
        self._trend = (
            fit_affine(self.sites, values)
            if is_warp or degree > 0
            else level(self.sites, values) * (degree == 0)
        )
        self._leftover = values - apply_affine(self.sites, self._trend)
        self._flat = None
        if flat is not None and len(flat):
            # A warp with no slope would collapse, so there it is the leftover that levels out.
            slope = -self._trend[:-1] * (not is_warp)
            self._flat = FlatSpots(self.to_unit(flat), self.sites, slope)
        self._fit(shape)

    def _fit(self, shape: float | None) -> None:
        self._solve([Term(self.basis)])
        if not self._noise_within(WORST_NOISE):
            raise self._crowded_sites()

    def _system(self, members: Indices, terms: list[Term]) -> Floats:
        sites, count = self.sites[members], len(members)
        matrix = np.zeros((count + self._free, count + self._free))
        for term in terms:
            _native.add_radial_matrix(*term, sites, sites, matrix)
        matrix[np.diag_indices(count)] += self._slack[members]
        for column, values in enumerate(monomials(sites, self._degree), count):
            matrix[:count, column] = matrix[column, :count] = values
        return matrix

    def _solve(self, terms: list[Term]) -> None:
        count, wanted = len(self.sites), self._leftover
        if self._flat:
            self._flat.has_tips = terms[0][:2] == (_native.Basis.multiquadric, 0)
            wanted = np.hstack([wanted, np.column_stack(self._flat.bumps(self.sites))])
        try:
            solution = solved(
                self._system(np.arange(count), terms), np.pad(wanted, ((0, self._free), (0, 0)))
            )
        except np.linalg.LinAlgError:
            self.noise = np.inf
            return
        self._terms = terms
        if self._flat:
            solution = self._flat.level_out(solution, self._sum)
        self._weights = np.ascontiguousarray(solution[:count])
        # The affine terms join the trend, which is quicker to evaluate.
        first = solution[count : count + len(self._trend)]
        first = np.pad(first, ((0, len(self._trend) - len(first)), (0, 0)))
        self._affine = self._trend + np.roll(first, -1, axis=0)
        self._curves = solution[count + len(self._trend) :]
        self.noise = _rounding_noise(self._weights, terms)

    def _sum(self, solution: Floats, unit: Floats) -> Floats:
        """The function of a solution of the system."""
        values = np.zeros((len(unit), solution.shape[1]))
        add_terms(monomials(unit, self._degree), solution[len(self.sites) :], values)
        self._add_bases(solution[: len(self.sites)], unit, values)
        return values

    def _add_bases(self, weights: Floats, unit: Floats, values: Floats) -> None:
        for basis, shape, factor in self._terms:
            _native.add_radial(basis, shape, self.sites, factor * weights, unit, values)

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
        self._add_bases(self._weights, unit, values)
        if len(self._curves):
            add_terms(monomials(unit, self._degree)[len(self._trend) :], self._curves, values)
        if self._flat:
            self._flat.add(unit, values)
        return values

    def creases(self) -> Floats:
        spots = np.vstack([self.sites, self._flat.spots]) if self._flat else self.sites
        return np.stack([spots, spots], axis=1)

    def left_out_misses(self) -> Floats | None:
        """Rippa's formula: a site's weight over its pivot in the system's inverse."""
        if self._flat or self._has_own_trend:
            return None
        misses = np.full_like(self._leftover, np.nan)
        most = MOST_SITES_INVERTED if len(misses) <= MOST_SITES_INVERTED else PATCH_SITES
        for cell, members in patches(self.sites, most):
            try:
                inverse = inverted(self._system(members, self._terms))[: len(cell), : len(members)]
            except np.linalg.LinAlgError:
                continue
            # Smoothing reaches further than a patch, and then only the pivots are local.
            is_smoothed = self._slack.any()
            weights = self._weights[cell] if is_smoothed else inverse @ self._leftover[members]
            usable = ~indispensable(self.sites[members], self._degree)[: len(cell)]
            misses[cell[usable]] = -weights[usable] / np.diag(inverse)[usable, None]
        return misses


class ThinPlate(Radial):
    """The function through the data that bends least: phi(r) = r^2 log r, and in 3-D -r."""

    def _fit(self, shape: float | None) -> None:
        if self._degree < 1:
            raise UnsuitableData("tps needs a degree of 1 or more. Try cone or multiquadric.")
        is_plane = self.sites.shape[1] == 2
        self.basis = _native.Basis.thin_plate if is_plane else _native.Basis.multiquadric
        super()._fit(shape)


class Cone(Radial):
    """phi(r) = -r: Hardy's multiquadric with no rounding at the tips."""

    basis = _native.Basis.multiquadric


class Shaped(Radial):
    """A basis with a `shape`, in the sites' units.

    A large shape is the most accurate on smooth data, and overshoots wildly on noisy data, so the
    default is the one with the least leave-one-out error.
    """

    def _fit(self, shape: float | None) -> None:
        if shape is not None:
            self._solve([Term(self.basis, shape / self.radius)])
            if not self._noise_within(WORST_NOISE):
                raise UnsuitableData(
                    f"a shape of {shape:g} is too large for these points: rounding errors would "
                    "swamp the fit. Use a smaller shape, or leave it out to have one chosen."
                )
        else:
            # All the sites together can be worse conditioned than those of the trial.
            for unit_shape in self._best_shape() * self._retreats():
                self._solve([Term(self.basis, unit_shape)])
                if self._noise_within(QUIET_NOISE):
                    break
            if not self._noise_within(WORST_NOISE):
                raise self._crowded_sites()
        self.parameters["shape"] = shape or float(self._terms[0].shape * self.radius)

    def _retreats(self) -> Floats:
        return np.power(0.25, np.arange(4.0))

    def _best_shape(self) -> float:
        # A patch of the sites has their true spacing, which a random subset would not.
        middle = np.median(self.sites, axis=0)
        away = lengths(self.sites - middle).round(9)
        patch = np.lexsort((*self.sites.round(9).T, away))[:SHAPE_TRIAL_SITES]
        sites, values = self.sites[patch], self._leftover[patch]
        shapes = SHAPES_IN_SPACINGS * (float(np.median(nearest_gaps(sites))) or 1.0)
        if len(sites) < self._free + 2:
            return float(np.median(shapes))
        errors = []
        for shape in shapes:
            terms = [Term(self.basis, shape)]
            try:
                inverse = np.linalg.inv(self._system(patch, terms))[: len(patch), : len(patch)]
            except np.linalg.LinAlgError:
                break
            weights = inverse @ values
            noise = _rounding_noise(weights, terms) * len(self.sites) / len(sites)
            if not noise <= QUIET_NOISE * self._range:
                break
            # Rippa's formula. A site that the polynomial cannot do without has no such error.
            pivots = np.abs(np.diag(inverse))
            usable = pivots > 1e-12 * pivots.max()
            errors.append(np.linalg.norm(weights[usable] / pivots[usable, None], axis=1).sum())
        return float(shapes[np.argmin(errors) if errors else 0])


class Multiquadric(Shaped):
    """phi(r) = -sqrt(r^2 + shape^2)."""

    basis = _native.Basis.multiquadric


class Gaussian(Shaped):
    """phi(r) = exp(-r^2 / shape^2)."""

    basis = _native.Basis.gaussian

    def _fit(self, shape: float | None) -> None:
        if shape == 0:
            raise UnsuitableData("gaussian needs a shape above 0. Leave it out to have one chosen.")
        super()._fit(shape)

    def _retreats(self) -> Floats:
        # Its conditioning falls steeply with the shape, and narrow bells leave gaps.
        return np.power(0.7, np.arange(8.0))

    def creases(self) -> Floats:
        return around_bumps(super().creases()[:, 0], 2.5 * self._terms[0].shape)


def _rounding_noise(weights: Floats, terms: list[Term]) -> float:
    """The terms' errors add up like a random walk, and a basis value is rarely above 4 + shape."""
    size = sum(term.factor * (4 + term.shape) for term in terms)
    with np.errstate(over="ignore"):
        return float(np.finfo(float).eps * size * np.linalg.norm(weights, axis=0).max())
