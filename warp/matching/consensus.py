"""Telling the matches that one smooth mapping explains from those of chance."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats, apply_affine, diagonal, fit_affine, lengths, thickness
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.neighbourhoods import nearest, spread
from warp.interpolation.radial import ThinPlate
from warp.matching.correlation import Flags, Mapping

FEWEST = 5  # matches; with fewer, none can be checked against the others
TRIALS = 1500
MOST_STRETCH = 3.0  # of one direction against another
NEIGHBOURS, ALLIES = 8, 3
STRAIN = 0.06  # by which the offsets of true neighbours may differ, over their distance
SMOOTHINGS = (1e-4, 2e-3, 4e-2, 1.0)
LEAST_LIMIT, MOST_LIMIT = 1.0, 3.0  # samples; between them, the limit follows the usual miss
CERTAIN_LIMIT = 8.0
ROUNDS = 8
MOST_SEEDS = 300


@dataclass(frozen=True)
class Affine:
    matrix: Floats

    def __call__(self, positions: Floats) -> Floats:
        return apply_affine(np.ascontiguousarray(positions), self.matrix)

    def after_shift(self, shift: Floats) -> "Affine":
        slopes = self.matrix[:2]
        return Affine(np.vstack([slopes, self.matrix[2] + shift @ slopes]))


class Spline:
    """A thin plate with the smoothing that predicts left-out points best."""

    def __init__(self, sites: Floats, values: Floats, smoothing: float | None = None) -> None:
        trials = []
        for tried in SMOOTHINGS if smoothing is None else (smoothing,):
            plate = ThinPlate(sites, values, tried)
            left_out = plate.left_out_misses()
            assert left_out is not None
            misses = np.nan_to_num(lengths(left_out), nan=1e12)
            trials.append((float(np.sqrt(misses).mean()), tried, plate, misses))
        _, self.smoothing, self._plate, self.misses = min(trials, key=lambda trial: trial[0])

    def __call__(self, positions: Floats) -> Floats:
        return self._plate.evaluate(self._plate.to_unit(np.ascontiguousarray(positions)))


def affine_core(sites: Floats, values: Floats, tolerance: float) -> Flags:
    """The largest set that one plausible affine map explains, by RANSAC."""
    nothing = np.full(len(sites), False)
    if len(sites) < FEWEST:
        return nothing
    design = np.column_stack([sites - sites.mean(axis=0), np.ones(len(sites))])
    triples = np.random.default_rng(0).integers(len(sites), size=(TRIALS, 3))
    triples = triples[np.abs(np.linalg.det(design[triples])) > 0.02 * sites.var(axis=0).sum()]
    maps = np.linalg.solve(design[triples], values[triples])
    squares, areas = (maps[:, :2] ** 2).sum(axis=(1, 2)), np.abs(np.linalg.det(maps[:, :2]))
    maps = maps[squares < areas * (MOST_STRETCH + 1 / MOST_STRETCH)]
    if not len(maps):
        return nothing
    misses = lengths(design @ maps - values)
    core = misses[(np.minimum(misses, tolerance) ** 2).sum(axis=1).argmin()] < tolerance
    for _ in range(3):
        if core.sum() < FEWEST:
            return nothing
        core = lengths(Affine(fit_affine(sites[core], values[core]))(sites) - values) < tolerance
    return core


def allied(sites: Floats, offsets: Floats) -> Flags:
    """The matches that several neighbours agree with. Both arguments are in samples."""
    if len(sites) < FEWEST:
        return np.full(len(sites), False)
    around = nearest(sites, sites, min(NEIGHBOURS + 1, len(sites)))[:, 1:]
    limits = np.minimum(LEAST_LIMIT + STRAIN * lengths(sites[around] - sites[:, None]), 4)
    return (lengths(offsets[around] - offsets[:, None]) < limits).sum(axis=1) >= ALLIES


def smooth_part(
    sites: Floats, values: Floats, core: Flags, is_certain: Flags, sample: float
) -> tuple[Flags, Spline] | None:
    """From a core, drop the matches that the rest contradict, and add those that it predicts.

    A match that is certain on its own may be further off, as in a sharp bend or along the rim.
    `sample` is the correlation's step, in the units of the values.
    """
    kept, dropped, smoothing = core | (is_certain & core.any()), np.full(len(sites), False), None
    with suppress(UnsuitableData, np.linalg.LinAlgError):
        for round_ in range(ROUNDS):
            if kept.sum() < FEWEST or thickness(sites[kept]) < 0.02:
                return None
            spline = Spline(sites[kept], values[kept], smoothing)
            smoothing = spline.smoothing
            misses = lengths(spline(sites) - values) / sample
            misses[kept] = spline.misses / sample
            limit = np.clip(4 * np.median(misses[kept]), LEAST_LIMIT, MOST_LIMIT)
            misses[is_certain] *= limit / CERTAIN_LIMIT
            # A wrong match makes its neighbours look bad, so the worst go first.
            is_wrong = kept & (misses > max(limit, 0.5 * misses[kept].max()))
            revised = (kept & ~is_wrong) | (~dropped & (misses < limit))
            if round_ == ROUNDS - 1 or np.array_equal(revised, kept):
                return kept, spline
            kept, dropped = revised, dropped | is_wrong
    return None


def seed_guesses(source: Floats, target: Floats) -> list[Mapping]:
    """The mappings that a few given pairs suggest. Two, or a line of them, may be mirrored."""
    if len(source) == 1:
        return [Affine(np.vstack([np.eye(2), target - source]))]
    if not len(source) or not (diagonal(source) and diagonal(target)):
        return []
    guesses: list[Mapping] = []
    flips = [1.0, -1.0]
    if len(source) > 2 and min(thickness(source), thickness(target)) > 0.02:
        if len(source) > 3:
            with suppress(UnsuitableData, np.linalg.LinAlgError):
                some = spread(source, MOST_SEEDS)
                guesses.append(Spline(source[some], target[some]))
        guesses.append(Affine(fit_affine(source, target)))
        flips = [float(np.sign(np.linalg.det(fit_affine(source, target)[:2])))]
        core = affine_core(source, target, 0.03 * diagonal(target))
        if core.any() and not core.all():
            guesses.append(Affine(fit_affine(source[core], target[core])))
    theirs = (target - target.mean(axis=0)) @ (1, 1j)
    for flip in flips:
        ours = (source - source.mean(axis=0)) @ (1, flip * 1j)
        turn = np.vdot(ours, theirs) / np.vdot(ours, ours)
        slopes = np.array([[turn.real, turn.imag], [-flip * turn.imag, flip * turn.real]])
        guesses.append(
            Affine(np.vstack([slopes, target.mean(axis=0) - source.mean(axis=0) @ slopes]))
        )
    return guesses
