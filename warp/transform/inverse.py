"""Inverting an interpolant by Newton's method."""

import numpy as np
from numpy.typing import NDArray

from warp.geometry import (
    Floats,
    apply_affine,
    cross,
    determinants,
    diagonal,
    fit_affine,
    lattice,
    lengths,
)
from warp.interpolation.interpolant import Interpolant

# Misses, in source pixels: where iteration stops, and what still counts as a solution.
GOAL = 1e-10
ACCEPTED = 5e-7

MOST_STEPS = 60
MOST_HALVINGS = 12
MOST_STALLS = 6
RESTARTS = 8
STUBBORN_RESTARTS = 64
RETRY_REACH = 100  # diagonals of the values; further out it is rounding that fails, from any seed


def invert(
    interpolant: Interpolant, wanted: Floats, site_values: Floats, *, retries: bool = True
) -> Floats:
    """The unit positions at which `interpolant` takes the `wanted` values, or NaN."""
    closed = interpolant.closed_inverse(wanted)
    if closed is not None:
        return closed
    guess, is_site = _first_guess(interpolant, wanted, site_values)
    found, turns = _newton(interpolant, guess, wanted)
    turns[is_site & np.isfinite(found[:, 0])] = interpolant.usual_turn

    # Retry what failed, or landed on the back of a fold, from seeds whose values are near.
    is_near = lengths(wanted - site_values.mean(axis=0)) <= RETRY_REACH * diagonal(site_values)
    unsettled = np.flatnonzero((turns != interpolant.usual_turn) & is_near)
    if len(unsettled) == 0 or not retries:
        return found
    attempts = STUBBORN_RESTARTS if interpolant.takes_every_value else RESTARTS
    starts = _nearest_seeds(interpolant, wanted[unsettled], attempts)
    for attempt in range(attempts):
        retried, turns = _newton(interpolant, starts[:, attempt].copy(), wanted[unsettled])
        settled = turns == interpolant.usual_turn
        better = settled | np.isnan(found[unsettled, 0])
        found[unsettled[better]] = retried[better]
        if attempt >= RESTARTS:
            settled = np.isfinite(found[unsettled, 0])
        unsettled, starts = unsettled[~settled], starts[~settled]
        if len(unsettled) == 0:
            break
    return found


def _first_guess(
    interpolant: Interpolant, wanted: Floats, site_values: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Also tells which of the wanted values are those of sites."""
    centre = site_values.mean(axis=0)
    guess = apply_affine(wanted, fit_affine(site_values - centre, interpolant.sites), centre)
    # A control point starts at its own target, so that it returns there even from within a fold.
    keys, wanted_keys = (
        xy[:, 0] + np.pi * xy[:, 2:].sum(axis=1) + 1j * xy[:, 1] for xy in (site_values, wanted)
    )
    order = np.argsort(keys)
    site = order[np.searchsorted(keys[order], wanted_keys).clip(max=len(keys) - 1)]
    is_site = (site_values[site] == wanted).all(axis=1)
    guess[is_site] = interpolant.sites[site[is_site]]
    return guess, is_site


def _nearest_seeds(interpolant: Interpolant, wanted: Floats, count: int) -> Floats:
    """The (n, count, d) unit positions whose values are nearest to the wanted ones."""
    from scipy.spatial import KDTree

    dimensions = wanted.shape[1]
    ticks = np.sinh(np.linspace(-2.5, 2.5, 40 if dimensions == 2 else 20))
    seeds = np.concatenate([interpolant.creases().mean(axis=1), lattice(*[ticks] * dimensions)])
    nearest = KDTree(interpolant.evaluate(seeds)).query(wanted, k=count)[1]
    return seeds[np.minimum(nearest, len(seeds) - 1)]


def _cramer(matrices: Floats, wanted: Floats) -> Floats:
    """The solutions times the determinants, which unlike a solver bears singular matrices."""
    if wanted.shape[1] == 2:
        return np.column_stack([cross(wanted, matrices[..., 1]), cross(matrices[..., 0], wanted)])
    return np.column_stack(
        [determinants(np.where(is_own, wanted[..., None], matrices)) for is_own in np.eye(3) > 0]
    )


def _newton(interpolant: Interpolant, unit: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Improve `unit` in place. Also returns the sign of the Jacobian there, 0 where it failed."""
    accepted = max(ACCEPTED, 4 * interpolant.noise)
    misses = interpolant.evaluate(unit) - wanted
    turns = np.zeros(len(unit))
    stalls = np.zeros(len(unit), dtype=int)
    active = np.flatnonzero(np.isfinite(misses).all(axis=1))

    for _ in range(MOST_STEPS):
        if len(active) == 0:
            break
        slopes = interpolant.slopes(unit[active])
        miss, determinant = misses[active], determinants(slopes)
        turns[active] = np.sign(determinant)
        steps = _cramer(slopes, -miss) / determinant[:, None]
        # A step from a flat spot could reach a far, unrelated solution.
        steps /= np.maximum(1, lengths(steps) / (0.5 + lengths(unit[active]) / 2))[:, None]

        before = lengths(miss)
        trying = np.flatnonzero(np.isfinite(steps).all(axis=1))
        stalls[np.delete(active, trying)] = MOST_STALLS
        for halving in range(MOST_HALVINGS + 1):
            indices = active[trying]
            trial = unit[indices] + steps[trying] * 0.5**halving
            trial_misses = interpolant.evaluate(trial) - wanted[indices]
            taken = lengths(trial_misses) < before[trying]
            is_solved = before[trying] <= accepted
            if halving == MOST_HALVINGS:
                # Stuck before a crease: step over it anyway, to where the slopes are right.
                stalls[indices[~taken]] += 1
                taken[:] = True
            unit[indices[taken]], misses[indices[taken]] = trial[taken], trial_misses[taken]
            trying = trying[~taken & ~is_solved]
            if len(trying) == 0:
                break

        after = lengths(misses[active])
        at_noise_floor = (after <= accepted) & (after > before / 2)
        active = active[(after > GOAL) & ~at_noise_floor & (stalls[active] < MOST_STALLS)]

    failed = ~(lengths(misses) <= accepted)
    unit[failed], turns[failed] = np.nan, 0
    return unit, turns
