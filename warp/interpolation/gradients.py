"""Estimates of the slopes at the sites. Each gives (n, d, k), and is exact for affine data."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations

import numpy as np

from warp.geometry import Floats, Indices, lengths, solved
from warp.interpolation.neighbourhoods import neighbours_of, spread
from warp.interpolation.nodal import in_batches, overall_fit, weighted_fits

DEFAULT = "multiquadric"
# How many neighbours an estimate takes, in 2-D and in 3-D.
NEIGHBOURS = {"shepard": (6, 12), "planar": (8, 14), "quadratic": (10, 17), DEFAULT: (19, 29)}

SHAPES = (0.02, 0.15, 0.5, 1.5)  # of the neighbourhood's radius
TRIAL_SITES = 64
RIDGE = 1e-10  # keeps a broad shape solvable
NETWORK_SWEEPS = 40  # each at least halves the error


class Estimator:
    def __init__(self, kind: str, sites: Floats, simplices: Callable[[], Indices]) -> None:
        """`simplices` gives the triangles or tetrahedra, for the kinds that need them."""
        self._kind, self._sites, self._simplices = kind, sites, simplices

    def nodal(self, values: Floats, degree: int) -> Floats:
        """Tangent planes or quadratics, as in `nodal`. Curvatures are the slopes of the slopes."""
        slopes = self._slopes(values)
        terms = [values[:, None], slopes]
        if degree == 2:
            count, dimensions, _ = slopes.shape
            twice = self._slopes(slopes.reshape(count, -1))
            twice = twice.reshape(count, dimensions, dimensions, -1)
            first, second = np.triu_indices(dimensions)
            mixed = twice[:, first, second] + twice[:, second, first]
            terms.append(mixed / np.where(first == second, 4, 2)[:, None])
        return np.concatenate(terms, axis=1)

    @cached_property
    def _neighbours(self) -> Indices:
        return neighbours_of(self._sites, NEIGHBOURS[self._kind][self._sites.shape[1] - 2])

    def _slopes(self, values: Floats) -> Floats:
        kind, sites = self._kind, self._sites
        degree, linear = 1 + (kind in ("quadratic", DEFAULT)), slice(1, 1 + sites.shape[1])
        if kind in ("planar", "quadratic"):
            return weighted_fits(sites, values, self._neighbours, degree)[:, linear]
        around, left = overall_fit(sites, values, degree)
        if kind in NEIGHBOURS:
            local = _shepard if kind == "shepard" else _multiquadric
            return around[:, linear] + local(sites, left, self._neighbours)
        on_mesh = _network if kind == "network" else _triangular
        return around[:, linear] + on_mesh(sites, left, self._simplices())


def _shepard(sites: Floats, values: Floats, neighbours: Indices) -> Floats:
    """Of the inverse-square mean of the neighbours. With the site itself, it would be level."""
    slopes = np.empty((*sites.shape, values.shape[1]))
    for some, radii, offsets, rises in in_batches(sites, values, neighbours):
        weights = lengths(offsets)[..., None] ** -2
        shares = weights / weights.sum(axis=1, keepdims=True)
        above_mean = rises - (shares * rises).sum(axis=1, keepdims=True)
        slopes[some] = (2 * shares * weights * offsets).transpose(0, 2, 1) @ above_mean / radii
    return slopes


def _multiquadric(sites: Floats, values: Floats, neighbours: Indices) -> Floats:
    """Of a multiquadric through each site and its neighbours, in the shape that predicts best."""
    with_own = np.column_stack([np.arange(len(sites)), neighbours])
    scaled = values / values.std(axis=0).clip(min=1e-300)
    _, _, offsets, rises = next(in_batches(sites, scaled, with_own, spread(sites, TRIAL_SITES)))
    own = np.zeros((*rises.shape[:2], 1))
    own[:, 0] = 1
    squared, errors = _squared_gaps(offsets), []
    for shape in SHAPES:
        at_own = _weights(squared, shape, np.concatenate([own, rises], axis=2))[:, 0]
        errors.append(np.linalg.norm(at_own[:, 1:] / at_own[:, :1], axis=1).sum())  # by Rippa
    shape = SHAPES[int(np.argmin(errors))]

    slopes = np.empty((*sites.shape, values.shape[1]))
    for some, radii, offsets, rises in in_batches(sites, values, with_own):
        squared = _squared_gaps(offsets)
        pulls = offsets / np.sqrt(squared[:, 0] + shape**2)[..., None]
        slopes[some] = pulls.transpose(0, 2, 1) @ _weights(squared, shape, rises) / radii
    return slopes


def _squared_gaps(offsets: Floats) -> Floats:
    squares = (offsets**2).sum(axis=2)
    return squares[:, None] + squares[..., None] - 2 * offsets @ offsets.transpose(0, 2, 1)


def _weights(squared: Floats, shape: float, rises: Floats) -> Floats:
    count, size, _ = squared.shape
    system = np.ones((count, size + 1, size + 1))
    system[:, :size, :size] = RIDGE * np.eye(size) - np.sqrt(squared + shape**2)
    system[:, size, size] = 0
    return solved(system, np.pad(rises, ((0, 0), (0, 1), (0, 0))))[:, :size]


def _sum_at(sites: Indices, count: int, numbers: Floats) -> Floats:
    columns = [np.bincount(sites, column, count) for column in numbers.reshape(len(sites), -1).T]
    return np.stack(columns, axis=1, dtype=np.float64).reshape(count, *numbers.shape[1:])


def _triangular(sites: Floats, values: Floats, simplices: Indices) -> Floats:
    """Little's triangular Shepard: at a site, a mean of the planes that meet there."""
    corners, heights = sites[simplices], values[simplices]
    planes = solved(corners[:, 1:] - corners[:, :1], heights[:, 1:] - heights[:, :1])
    sums, totals = np.zeros((len(sites), *planes.shape[1:])), np.zeros((len(sites), 1, 1))
    for own, members in enumerate(simplices.T):
        spans = lengths(np.delete(corners, own, axis=1) - corners[:, own, None])
        weights = spans.prod(axis=1)[:, None, None] ** -2
        sums += _sum_at(members, len(sites), weights * planes)
        totals += _sum_at(members, len(sites), weights)
    return sums / totals


def edges_among(simplices: Indices) -> Indices:
    """Each once, as (n, 2) sites."""
    count = int(simplices.max()) + 1
    pairs = combinations(np.sort(simplices, axis=1).T.astype(np.int64), 2)
    keys = np.sort(np.concatenate([first * count + second for first, second in pairs]))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], count))


def _network(sites: Floats, values: Floats, simplices: Indices) -> Floats:
    """Those whose cubics along the edges bend least (Nielson's network)."""
    edges = edges_among(simplices)
    here, there = np.concatenate([edges, edges[:, ::-1]]).T
    spans = (sites[there] - sites[here])[..., None]
    pulls = spans / lengths(spans[..., 0])[:, None, None] ** 3
    compliance = np.linalg.inv(2 * _sum_at(here, len(sites), pulls * spans.transpose(0, 2, 1)))
    rises = 3 * (values[there] - values[here])
    slopes = np.zeros((*sites.shape, values.shape[1]))
    for _ in range(NETWORK_SWEEPS):
        far_rises = np.einsum("edk,ed->ek", slopes.take(there, axis=0), spans[..., 0])
        slopes = compliance @ _sum_at(here, len(sites), pulls * (rises - far_rises)[:, None])
    return slopes
