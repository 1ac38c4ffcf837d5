"""Measure `auto`, the search for blunders and the speed of `check`, and print Markdown tables.

    WARP_TEST_DATA=FOLDER python benchmarks/accuracy.py [auto] [blunders] [speed]

Exits with 1 if a target is missed.
"""

import sys
import time
import warnings
from dataclasses import replace

import numpy as np
from real_sets import data_folder, histology, maps

import warp
from warp.points.control_points import subset
from warp.quality.leave_one_out import leave_one_out

FOLDS = 5
METHODS = ("affine", "poly2", "natural", "multiquadric", "kriging", "auto")
AUTO_TARGET, AUTO_WORST = 0.86, 1.15
MOVED_SHARE, MOVED_BY = 0.05, 10
LEAST_FOUND, MOST_FLAGGED = 0.9, 0.02


def held_out_error(points, method, seeds, spoiled=False):
    """The mean error at points that the fit, and the choice of it, never saw."""
    errors = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        fold_of = rng.permutation(len(points)) % FOLDS
        for fold in range(FOLDS):
            seen, unseen = (
                subset(points, np.flatnonzero(is_in))
                for is_in in (fold_of != fold, fold_of == fold)
            )
            if spoiled:
                seen = with_blunders(seen, rng, leave_one_out_rms(points))[0]
            try:
                transform = warp.fit(seen, method=method)
            except warp.ControlPointError:
                return np.nan
            errors.extend(np.hypot(*(transform.to_source(unseen.target) - unseen.source).T))
    return np.mean(errors)


def ratios(points, methods, first_seed, spoiled=False):
    """A small set is split several times, since one split says little."""
    seeds = range(first_seed, first_seed + int(np.clip(200 // len(points) - 1, 1, 8)))
    exact = held_out_error(points, "tps", seeds, spoiled)
    return [held_out_error(points, method, seeds, spoiled) / exact for method in methods]


def geometric_mean(values):
    return np.exp(np.nanmean(np.log(values), axis=0))


def row(*cells):
    texts = (cell if isinstance(cell, str) else f"{cell:.3f}" for cell in cells)
    print("|", " | ".join(texts).replace("nan", "n/a"), "|", flush=True)


def header(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def measure_auto(tissues, sheets):
    header("Error over tps's", "Points", *METHODS)
    missed = []
    for group, cases in ("histology", tissues), ("maps", sheets):
        table = []
        for seed, (name, points) in enumerate(cases.items()):
            table.append(ratios(points, METHODS, seed))
            if cases is sheets:
                row(name, str(len(points)), *table[-1])
        row(f"**{group}**, mean of {len(cases)}", "", *geometric_mean(table))
        row(f"**{group}**, worst", "", *np.nanmax(table, axis=0))
        if geometric_mean(table)[-1] > AUTO_TARGET or np.max(table, axis=0)[-1] > AUTO_WORST:
            missed.append(f"auto on {group}")
    spoiled = [ratios(points, METHODS, 0, spoiled=True) for points in sheets.values()]
    row("**maps with blunders**, mean", "", *geometric_mean(spoiled))
    row("**maps with blunders**, worst", "", *np.nanmax(spoiled, axis=0))
    return missed


def leave_one_out_rms(points):
    return leave_one_out(warp.fit(points)).rms


def with_blunders(points, rng, rms, together=False):
    count = max(1, round(MOVED_SHARE * len(points)))
    moved = rng.choice(len(points), count, replace=False)
    angles = rng.uniform(0, 2 * np.pi, count)
    if together:
        moved = np.argsort(np.hypot(*(points.source - points.source[moved[0]]).T))[:count]
        angles[:] = angles[0]
    source = points.source.copy()
    source[moved] += MOVED_BY * rms * np.column_stack([np.cos(angles), np.sin(angles)])
    return replace(points, source=source), {points.rows[index] for index in moved}


def count_flags(points, trials, together):
    """Blunders found and made, and sound points flagged and present."""
    rms, counts = leave_one_out_rms(points), np.zeros(4)
    rng = np.random.default_rng(int(points.source.sum()))
    for _ in range(trials):
        spoiled, moved = with_blunders(points, rng, rms, together)
        kept = warp.fit(spoiled, method="affine", drop_outliers=True).points.rows
        dropped = set(points.rows) - set(kept)
        counts += len(dropped & moved), len(moved), len(dropped - moved), len(points) - len(moved)
    return counts


def measure_blunders(tissues, sheets):
    header("Set", "Found", "Others flagged", "Found, side by side", "Others flagged")

    def show(name, counts):
        row(name, *(f"{share:.1%}" for share in counts[::2] / counts[1::2]))

    missed = []
    for group, cases in ("histology", tissues), ("maps", sheets):
        shares = []
        for name, points in cases.items():
            trials = 3 if len(points) > 70 else 20
            counts = np.concatenate([count_flags(points, trials, way) for way in (False, True)])
            shares.append(counts / np.repeat(counts[1::2], 2))
            if cases is sheets:
                show(name, counts)
        mean = np.mean(shares, axis=0)
        show(f"**{group}**, mean", mean)
        if mean[0] < LEAST_FOUND or mean[2] > MOST_FLAGGED:
            missed.append(f"blunders on {group}")
    return missed


def measure_speed(*_):
    """The peer is SciPy's spline, fitted again without each point. Some points stand for all."""
    from scipy.interpolate import RBFInterpolator

    header("Points", "warp.check", "SciPy, tps alone", "Faster by")
    missed = []
    for count, limit in (200, 1.5), (2000, 10):
        rng = np.random.default_rng(0)
        target = rng.uniform(0, 6000, (count, 2))
        source = target + 90 * np.sin(target[:, ::-1] / 900) + rng.normal(0, 1, target.shape)
        started = time.perf_counter()
        warp.check(source, target)
        own = time.perf_counter() - started
        started = time.perf_counter()
        for index in range(10):
            RBFInterpolator(np.delete(target, index, 0), np.delete(source, index, 0))(target[:1])
        peer = (time.perf_counter() - started) * count / 10
        row(f"{count:,}", f"{own:.2f} s", f"{peer:.2f} s", f"{peer / own:.1f}")
        if own > limit:
            missed.append(f"check on {count} points")
    return missed


def main():
    parts = {"auto": measure_auto, "blunders": measure_blunders, "speed": measure_speed}
    warnings.simplefilter("ignore", warp.WarpWarning)
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    folder = data_folder()
    cases = histology(folder), maps(folder)
    missed = [one for name in sys.argv[1:] or parts for one in parts[name](*cases)]
    if missed:
        sys.exit(f"\nMissed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
