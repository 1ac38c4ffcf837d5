"""Which sites are near each other."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, Indices, diagonal, lattice, lengths
from warp.interpolation.monomials import monomials

# Up to here, comparing all pairs takes less time than importing SciPy.
MOST_PAIRS = 2 * 10**7
PAIRS_AT_ONCE = 2**18

TIE = 1e-3
_WAVES = np.array([[0.91, 0.53, -0.67], [-0.37, 1.13, 0.79], [0.61, -0.83, 0.47]])

SAME_PLACE = 1e-7  # of the sites' diagonal
LEAST_FREEDOM = 1e-9  # 1 less a leverage, below which it is rounding


def squared_distances(first: Floats, second: Floats) -> Floats:
    squared = np.subtract.outer(first[:, 0], second[:, 0]) ** 2
    for axis in range(1, first.shape[1]):
        squared += np.subtract.outer(first[:, axis], second[:, axis]) ** 2
    return squared


def nearest(sites: Floats, positions: Floats, count: int) -> Indices:
    """The (m, count) sites that are nearest to each position, the closest first."""
    if len(sites) * len(positions) > MOST_PAIRS:
        from scipy.spatial import KDTree

        return KDTree(sites).query(positions, k=count)[1].reshape(-1, count)
    found = np.empty((len(positions), count), dtype=np.intp)
    step = 1 + PAIRS_AT_ONCE // len(sites)
    for start in range(0, len(positions), step):
        squared = squared_distances(positions[start : start + step], sites)
        some = np.argpartition(squared, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(squared, some, axis=1), axis=1, kind="stable")
        found[start : start + step] = np.take_along_axis(some, order, axis=1)
    return found


class Finder:
    """Nearest sites, with ties, as on a lattice, broken alike in any order of the rows.

    It looks in a space that is bent a little, so distances may be out of order by a share of TIE.
    """

    def __init__(self, unit: Floats) -> None:
        self._sites = _bent(unit)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._sites, balanced_tree=False)

    def nearest(self, positions: Floats, count: int) -> Indices:
        if len(self._sites) * max(len(positions), len(self._sites) // 2) <= MOST_PAIRS:
            return nearest(self._sites, _bent(positions), count)
        return self._tree.query(_bent(positions), k=count)[1].reshape(-1, count)


def _bent(unit: Floats) -> Floats:
    waves = _WAVES[: unit.shape[1], : unit.shape[1]]
    return unit + TIE / 8 * np.sin(unit @ waves + waves[0])


def neighbours_of(unit: Floats, count: int) -> Indices:
    """Each site's nearest others, or all of them."""
    count = min(count, len(unit) - 1)
    finder, found = Finder(unit), np.empty((len(unit), count), dtype=np.int32)
    # In strips, so that the tree's leaves stay in the cache.
    order = np.argsort(np.floor(unit[:, 0] * 16) * 1e3 + unit[:, 1])
    for some in np.array_split(order, 1 + len(unit) // 50_000):
        found[some] = finder.nearest(unit[some], count + 1)[:, 1:]
    return found  # type: ignore[return-value]


def nearest_gaps(sites: Floats) -> Floats:
    """Each site's distance to the next."""
    return lengths(sites[nearest(sites, sites, 2)[:, 1]] - sites)


def first_at_same_place(sites: Floats) -> Indices:
    """For each site, the first that it repeats, or itself."""
    # One site that is far out must not make the others look the same.
    bulk = 4 * np.median(lengths(sites - np.median(sites, axis=0)))
    gap = SAME_PLACE * min(diagonal(sites), 10 * bulk or np.inf)
    # Runs of close x, within each of those runs of close y, and so on.
    group = np.zeros(len(sites), dtype=np.intp)
    shared = np.arange(len(sites))
    for along in sites.T:
        order = shared[np.argsort(along[shared])]
        order = order[np.argsort(group[order], kind="stable")]
        is_new = np.diff(along[order], prepend=-np.inf) > gap
        is_new[1:] |= np.diff(group[order]) != 0
        group[order] = np.cumsum(is_new)
        shared = order[~(is_new & np.roll(is_new, -1))]
    lowest = np.full(len(sites) + 1, len(sites))
    np.minimum.at(lowest, group[shared], shared)
    first = np.arange(len(sites))
    first[shared] = lowest[group[shared]]
    return first


def cells(sites: Floats, most: int) -> list[Indices]:
    """Compact groups of at most `most` sites, by halving along the longer side."""
    done, waiting = [], [np.arange(len(sites))]
    while waiting:
        group = waiting.pop()
        # Ties, as on a lattice, must not be broken by rounding.
        along = sites[group].round(9)
        axis = int(np.argmax(np.ptp(along, axis=0) * (1 - 1e-6 * np.arange(sites.shape[1]))))
        group = group[np.lexsort(np.roll(along, -1 - axis, axis=1).T)]
        if len(group) <= most:
            done.append(group)
        else:
            waiting += [group[len(group) // 2 :], group[: len(group) // 2]]
    return done


def spatial_order(sites: Floats) -> Indices:
    """An order in which every k-th site is an even sample."""
    return np.concatenate(cells(sites, 6))


def spread(sites: Floats, most: int) -> Indices:
    """At most `most` sites, from all over."""
    if len(sites) <= most:
        return np.arange(len(sites))
    groups = cells(sites, 1 + len(sites) // most)
    return np.concatenate(groups)[np.linspace(0, len(sites) - 1, most).astype(np.intp)]


def patches(sites: Floats, most: int) -> Iterator[tuple[Indices, Indices]]:
    """Cells, each with about `most` sites of itself and its surroundings. Its own come first."""
    if len(sites) <= most:
        yield np.arange(len(sites)), np.arange(len(sites))
        return
    # Sites along one road or scan line would leave an affine part open.
    directions = lattice(*[[-1, 0, 1]] * sites.shape[1])
    outermost = (sites @ directions[directions.any(axis=1)].T).argmax(axis=0)
    for cell in cells(sites, most // 2):
        squared = squared_distances(sites[cell[::4]], sites).min(axis=0)
        squared[outermost] = 0
        squared[cell] = np.inf
        yield cell, np.append(cell, np.argsort(squared, kind="stable")[: most - len(cell)])


def indispensable(sites: Floats, degree: int = 1) -> NDArray[np.bool_]:
    """The sites without which the others leave a polynomial open, as on a line or a plane."""
    basis = np.linalg.qr(np.column_stack(monomials(sites, max(degree, 0))))[0]
    return np.asarray((basis**2).sum(axis=1) > 1 - LEAST_FREEDOM)
