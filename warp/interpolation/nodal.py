"""A polynomial around each site, fitted to its neighbours.

It passes through the site's value. Coefficients are (n, terms, k), for `monomials` of the offsets.
"""

from collections.abc import Iterator

import numpy as np

from warp.geometry import Floats, Indices, apply_affine, fit_affine, lengths, solved
from warp.interpolation.monomials import count_terms, monomials
from warp.interpolation.neighbourhoods import neighbours_of
from warp.interpolation.trend import clear_share

SITES_AT_ONCE = 2_000
MARGIN = 1.1  # on the radius, so that the farthest neighbour has some weight
# Draws a term towards the overall fit's where the neighbours hardly fix it, as along a track.
DAMPING = 1e-4
NOISE_DAMPING = 1.0  # more of that, times the share of the rises that a local fit leaves over
LEAST_NOVELTY = 0.1  # of a neighbour's equation, for a quadratic to be forced through it
SPARE_SITES = 3
MOST_SWING = 4.0  # times the largest difference between linked sites nearby


def overall_fit(sites: Floats, values: Floats, degree: int) -> tuple[Floats, Floats]:
    """An affine fit around each site, or a quadratic one if that is clearly right, and its misses.

    Local fits carry only those, so that damping cannot spoil the reproduction of polynomials.
    """
    count, dimensions = sites.shape
    trend = fit_affine(sites, values)
    left = values - apply_affine(sites, trend)
    around = np.zeros((count, count_terms(dimensions, degree), values.shape[1]))
    around[:, 0], around[:, 1 : 1 + dimensions] = values, trend[:-1]
    if degree < 2 or count < around.shape[1] + SPARE_SITES:
        return around, left
    design = np.column_stack(monomials(sites, 2))
    curve = np.linalg.lstsq(design, left, rcond=1e-5)[0]
    curve *= clear_share(left, left - design @ curve)
    around[:, 1:] += curve[1:]
    for row, (first, second) in enumerate(zip(*np.triu_indices(dimensions), strict=True)):
        around[:, 1 + first] += sites[:, second, None] * curve[1 + dimensions + row]
        around[:, 1 + second] += sites[:, first, None] * curve[1 + dimensions + row]
    return around, left - design @ curve


def in_batches(
    sites: Floats, values: Floats, neighbours: Indices, chosen: Indices | None = None
) -> Iterator[tuple[Indices, Floats, Floats, Floats]]:
    """Sites, their radii, and the offsets (in radii) and rises of their neighbours."""
    chosen = np.arange(len(sites)) if chosen is None else chosen
    for start in range(0, len(chosen), SITES_AT_ONCE):
        some = chosen[start : start + SITES_AT_ONCE]
        offsets = sites[neighbours[some]] - sites[some, None]
        radii = lengths(offsets).max(axis=1)[:, None, None]
        yield some, radii, offsets / radii, values[neighbours[some]] - values[some, None]


def _design(offsets: Floats, radii: Floats, degree: int) -> tuple[Floats, Floats]:
    """The terms but the constant, and what to divide their coefficients by."""
    units = monomials(radii[:, 0] * np.ones(offsets.shape[-1]), degree)[1:]
    return np.stack(monomials(offsets, degree)[1:], axis=-1), np.stack(units, axis=1)[..., None]


def weighted_fits(sites: Floats, values: Floats, neighbours: Indices, degree: int) -> Floats:
    """Least squares, with Franke and Little's weights ((R - d) / (R d))^2."""
    around, left = overall_fit(sites, values, degree)
    for some, radii, offsets, rises in in_batches(sites, left, neighbours):
        design, units = _design(offsets, radii, degree)
        weights = (1 / lengths(offsets) - 1 / MARGIN)[..., None] ** 2
        weighted = (design * weights).transpose(0, 2, 1)
        normal, wanted, each = weighted @ design, weighted @ rises, np.eye(design.shape[-1])
        misses = design @ solved(normal + DAMPING * each, wanted) - rises
        unexplained, whole = ((weights * part**2).sum(axis=(1, 2)) for part in (misses, rises))
        damping = DAMPING + NOISE_DAMPING * unexplained / whole.clip(min=1e-300)
        around[some, 1:] += solved(normal + damping[:, None, None] * each, wanted) / units
    return around


def exact_quadratics(sites: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Through the five nearest, or nine in 3-D, and how far each is exact at every site.

    A neighbour is passed over if the nearer ones all but decide the value there, as in a row.
    """
    around, left = overall_fit(sites, values, 2)
    neighbours = neighbours_of(sites, around.shape[1] - 1)
    reaches = np.empty(len(sites))
    for some, radii, offsets, rises in in_batches(sites, left, neighbours):
        design, units = _design(offsets, radii, 2)
        unused, found = design.copy(), np.zeros_like(around[some, 1:])
        reach = np.ones(len(some))
        for rank in range(neighbours.shape[1]):  # Gram-Schmidt, from the nearest
            row, new = design[:, rank], unused[:, rank].copy()
            size = (new**2).sum(axis=1)
            is_fitted = size > LEAST_NOVELTY**2 * (row**2).sum(axis=1)
            step = new * (is_fitted / np.where(is_fitted, size, 1))[:, None]
            found += step[..., None] * (rises[:, rank, None] - row[:, None] @ found)
            unused -= (unused @ step[..., None]) * new[:, None]
            reach = np.where(is_fitted, reach, np.minimum(reach, lengths(offsets[:, rank])))
        around[some, 1:] += found / units
        reaches[some] = reach * radii.ravel()
    return around, reaches


def calmed(sites: Floats, values: Floats, nodal: Floats, here: Indices, there: Indices) -> Floats:
    """Flatten a polynomial that would swing far beyond the values of the sites linked to its own.

    Noise between close sites, as along a track, gives slopes that do not hold across a wide gap.
    """
    dimensions, terms = sites.shape[1], nodal.shape[1]
    around, left = overall_fit(sites, values, 2)
    own = nodal - around[:, :terms]
    reaches, rises, wider = np.zeros((3, len(sites)))
    np.maximum.at(reaches, here, lengths(sites[there] - sites[here]))
    np.maximum.at(rises, here, np.linalg.norm(left[there] - left[here], axis=1))
    np.maximum.at(wider, here, rises[there])
    slopes, bends = (
        np.linalg.norm(part, axis=(1, 2)) for part in np.split(own[:, 1:], [dimensions], axis=1)
    )
    swings, allowed = (
        reaches * (slopes + reaches * bends / 4),
        MOST_SWING * np.maximum(rises, wider),
    )
    wild = np.flatnonzero(swings > allowed)
    calm = nodal.copy()
    calm[wild, 1:] -= own[wild, 1:] * (1 - (allowed[wild] / swings[wild]) ** 3)[:, None, None]
    return calm
