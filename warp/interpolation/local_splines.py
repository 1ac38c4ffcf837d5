"""Many small splines, one for each disc of a partition.

Where close sites disagree, as at the crossing of two ship tracks, a thin plate throws up a spike.
A disc in which it does takes nearly sharp cones instead, and is eased back into the data's range.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from warp._core import _native
from warp.geometry import Floats, Indices, lattice, lengths, solved

THIN_PLATE, CONE = _native.Basis.thin_plate, _native.Basis.multiquadric
NUMBERS_AT_ONCE = 2**20

# The variances of the slopes. Being finite, they let the sites lie on a line.
FREE_SLOPE, CALM_SLOPE = 1e5, 1e-6
TIP = 0.25  # of the least gap between a disc's sites: how far its cones are rounded
# Shares of the range of a disc's values. Past the first, a thin plate stays only if it predicts
# the sites far better than cones do, as on smooth data. Past the second it goes in any case.
SOME_OVERSHOOT, WILD_OVERSHOOT = 0.1, 0.2
FAR_BETTER = 0.4
LEEWAY = 0.03  # of the same range: how far cones may leave it


@dataclass
class LocalSplines:
    """Each works in offsets from its disc's centre, divided by its span."""

    spans: Floats  # (m,)
    nodes: Floats  # (m, size, d)
    tips: Floats  # (m,): the cones' rounding, or 0 for a thin plate
    solutions: Floats  # (m, size + d + 1, k): the weights, the slopes and the constant
    ranges: Floats  # (2, m, k): the least and greatest values at the nodes
    noise: float = 0.0

    def evaluate(self, discs: Indices, offsets: Floats) -> Floats:
        """`discs` is sorted."""
        size = self.nodes.shape[1]
        local = offsets / self.spans[discs, None]
        values = self.solutions[discs, -1]
        for axis, along in enumerate(local.T):
            values += along[:, None] * self.solutions[discs, size + axis]
        starts = np.flatnonzero(np.diff(discs, prepend=-1)).tolist()
        for start, end in pairwise([*starts, len(discs)]):
            disc, own = discs[start], slice(start, end)
            tip, weights = self.tips[disc], self.solutions[disc, :size]
            basis = CONE if tip else THIN_PLATE
            _native.add_radial(basis, tip, self.nodes[disc], weights, local[own], values[own])
        cones = np.flatnonzero(self.tips[discs])
        low, high = self.ranges[:, discs[cones]]
        within, leeway = values[cones].clip(low, high), LEEWAY * (high - low) + 1e-100
        excess = values[cones] - within
        values[cones] = within + excess * leeway / np.sqrt(leeway * leeway + excess * excess)
        return values


def fit_local_splines(
    sites: Floats,
    values: Floats,
    slack: Floats,
    members: Indices,
    near: int,
    centres: Floats,
    radii: Floats,
) -> LocalSplines:
    """`members` are each disc's sites, the `near` nearest first. The others may be repeats."""
    (count, size), dimensions = members.shape, sites.shape[1]
    nodes = sites[members] - centres[:, None]
    spans = lengths(nodes[:, near - 1])
    nodes /= spans[:, None, None]
    solutions = np.empty((count, size + dimensions + 1, values.shape[1]))
    ranges = np.array([pick(values[members], axis=1) for pick in (np.min, np.max)])
    splines = LocalSplines(spans, nodes, np.zeros(count), solutions, ranges)
    ticks = np.linspace(-0.8, 0.8, 7 if dimensions == 2 else 3)
    probes = lattice(*[ticks] * dimensions)
    probes = probes[lengths(probes) < 1.15]
    rounding = 1e-9 * np.abs(values).max(axis=0)

    for some in np.array_split(
        np.arange(count), min(count, 1 + count * size**2 // NUMBERS_AT_ONCE)
    ):
        batch = _Batch(nodes[some], members[some], values, slack)
        solutions[some] = batch.solve()

        reach = np.minimum(radii[some], spans[some])[:, None, None]
        offsets = (reach * probes).reshape(-1, dimensions)
        found = splines.evaluate(some.repeat(len(probes)), offsets).reshape(
            len(some), len(probes), -1
        )
        low, high = (pick(values[members[some, :near]], axis=1) for pick in (np.min, np.max))
        beyond = np.maximum(low - found.min(axis=1), found.max(axis=1) - high) - rounding
        overshoot = (beyond / (high - low + rounding).clip(min=1e-300)).max(axis=1)
        if len(doubted := some[overshoot > SOME_OVERSHOOT]) == 0:
            continue
        batch = _Batch(nodes[doubted], members[doubted], values, slack)
        tips = batch.tips()
        own, of_cones = batch.left_out_error(near), batch.left_out_error(near, tips)
        is_wild = overshoot[overshoot > SOME_OVERSHOOT] > WILD_OVERSHOOT
        goes = is_wild | (own > FAR_BETTER * of_cones)
        splines.tips[doubted[goes]], solutions[doubted[goes]] = tips[goes], batch.solve(tips)[goes]
    splines.noise = float(16 * np.finfo(float).eps * np.abs(solutions).max())
    return splines


class _Batch:
    def __init__(self, nodes: Floats, members: Indices, values: Floats, slack: Floats) -> None:
        order = np.argsort(members, axis=1, kind="stable")
        repeats = np.diff(np.take_along_axis(members, order, axis=1), prepend=-1) == 0
        self._is_repeat = np.empty_like(repeats)
        np.put_along_axis(self._is_repeat, order, repeats, axis=1)
        self._nodes, self._slack = nodes, slack[members]
        wanted = values[members] * ~self._is_repeat[..., None]
        self._wanted = np.pad(wanted, ((0, 0), (0, nodes.shape[2] + 1), (0, 0)))

    def tips(self) -> Floats:
        squared = sum(
            (along[:, None] - along[..., None]) ** 2 for along in self._nodes.transpose(2, 0, 1)
        )
        return TIP * np.sqrt(np.where(squared > 0, squared, np.inf).min(axis=(1, 2)))

    def _systems(self, tips: Floats | None) -> Floats:
        count, size, dimensions = self._nodes.shape
        systems = np.zeros((count, size + dimensions + 1, size + dimensions + 1))
        for disc, (nodes, system) in enumerate(zip(self._nodes, systems, strict=True)):
            basis, tip = (THIN_PLATE, 0.0) if tips is None else (CONE, tips[disc])
            _native.add_radial_matrix(basis, tip, 1.0, nodes, nodes, system)
        own, slopes = np.arange(size), np.arange(size, size + dimensions)
        systems[:, own, own] += self._slack
        systems[:, :size, size:-1], systems[:, :size, -1] = self._nodes, 1
        systems[:, size:, :size] = systems[:, :size, size:].transpose(0, 2, 1)
        systems[:, slopes, slopes] = -1 / (FREE_SLOPE if tips is None else CALM_SLOPE)
        # A repeat gets an equation of its own, which makes its weight zero.
        discs, repeats = np.nonzero(self._is_repeat)
        systems[discs, repeats] = systems[discs, :, repeats] = 0
        systems[discs, repeats, repeats] = 1
        return systems

    def solve(self, tips: Floats | None = None) -> Floats:
        return solved(self._systems(tips), self._wanted)

    def left_out_error(self, near: int, tips: Floats | None = None) -> Floats:
        """The RMS of Rippa's formula, over some of the nearest sites."""
        tested = np.arange(0, near, 1 + near // 24)
        picks = np.zeros((*self._wanted.shape[:2], len(tested)))
        picks[:, tested, range(len(tested))] = 1
        rows = solved(self._systems(tips), picks).transpose(0, 2, 1)
        misses = rows @ self._wanted / rows[:, range(len(tested)), tested][..., None]
        return np.sqrt((misses**2).mean(axis=(1, 2)))
