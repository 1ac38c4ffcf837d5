"""The methods on scattered values: their errors, and their time and memory beside SciPy.

    WARP_TEST_DATA=... python benchmarks/scattered.py [franke] [real] [positions] [growth]

It fails if a target is missed.
"""

import lzma
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from real_sets import data_folder
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import Delaunay, KDTree

import warp
from warp.geometry import lattice
from warp.interpolation.methods import METHODS

INTERPOLATING = [name for name, row in METHODS.items() if row.interpolates and not row.maps_only]
LOCAL = [name for name in INTERPOLATING if "degree" not in METHODS[name].parameters]
FRANKE_TARGETS = {
    "linear": 0.0353,
    "side-vertex": 0.0213,
    "quintic": 0.0254,
    "multiquadric": 0.0045,
}
RAINFALL_TARGET = 56
MOST_TIMES_DELAUNAY, MOST_MEGABYTES = 10, 1000


def franke(at):
    x, y = 9 * at.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def rms(misses):
    return float(np.sqrt(np.mean(misses**2)))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def franke_error(fit):
    probes, errors = lattice(*[np.linspace(0, 1, 101)] * 2), []
    for seed in range(20):
        sites = np.random.default_rng(seed).random((100, 2))
        inner = probes[Delaunay(sites).find_simplex(probes) >= 0]
        errors.append(rms(fit(sites, franke(sites))(inner) - franke(inner)))
    return float(np.median(errors))


def fitter(method, **params):
    return lambda sites, values: warp.interpolate(sites, values, method, params=params)


def on_franke():
    targets = {**FRANKE_TARGETS, "clough-tocher": franke_error(CloughTocher2DInterpolator)}
    errors = {name: franke_error(fitter(name)) for name in [*INTERPOLATING, "kriging", "auto"]}
    print_row("Franke", "RMSE", "Target")
    for name, error in errors.items():
        print_row(name, f"{error:.4f}", f"{targets[name]:.4f}" if name in targets else "")
    for kind in "multiquadric", "network", "quadratic", "planar", "triangular", "shepard":
        error = franke_error(fitter("clough-tocher", gradients=kind))
        print_row(f"clough-tocher, gradients={kind}", f"{error:.4f}", "")
    return all(errors[name] <= target for name, target in targets.items())


def on_real_data():
    cases = data_folder() / "cases"
    known, whole = (
        np.loadtxt(cases / "scattered-sic97-rainfall" / name, delimiter=",", skiprows=1)
        for name in ("sic_obs.csv", "sic_full.csv")
    )
    others, errors = whole[~np.isin(whole[:, 0], known[:, 0])], {}
    print_row(f"Rainfall at {len(others)} gauges", "RMSE")
    for name in [*INTERPOLATING, "kriging", "auto"]:
        surface = warp.interpolate(known[:, 1:3], known[:, 3], name)
        errors[name] = rms(surface(others[:, 1:3]) - others[:, 3])
        print_row(name, f"{errors[name]:.1f}")

    with lzma.open(cases / "scattered-baja-bathymetry/baja-bathymetry.csv.xz") as file:
        soundings = np.loadtxt(file, delimiter=",", skiprows=1)
    sites, depths = soundings[:, :2], soundings[:, 2]
    probes = lattice(*np.linspace(sites.min(axis=0), sites.max(axis=0), 1000).T)
    probes = probes[KDTree(sites).query(probes)[0] < 0.15]
    print_row("Within 0.15 degrees of a sounding", "Least", "Greatest")
    print_row("the soundings", depths.min(), depths.max())
    for name in "partition", "natural", "clough-tocher", "modified-shepard":
        found = warp.interpolate(sites, depths, name)(probes)
        print_row(name, f"{found.min():.0f}", f"{found.max():.0f}")
    return errors["auto"] <= RAINFALL_TARGET


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def on_a_million_positions():
    names, probes = ("linear", "clough-tocher", "natural"), lattice(*[np.linspace(0, 1, 1000)] * 2)
    print_row("Time over SciPy's", *names, "SciPy's time")
    worst = 0
    for count in 100, 1000, 10_000, 100_000:
        sites = np.random.default_rng(0).random((count, 2))
        sites[:4] = lattice([0, 1], [0, 1])  # SciPy skips what is outside the hull
        fits = [*map(fitter, names), CloughTocher2DInterpolator]
        surfaces = [fit(sites, franke(sites)) for fit in fits]
        runs = [[seconds(surface, probes) for surface in surfaces] for _ in range(7)]
        *ours, peer = np.median(runs, axis=0)
        print_row(f"{count:,} points", *(f"{own / peer:.2f}" for own in ours), f"{peer:.2f} s")
        worst = max(worst, max(ours) / peer)
    return worst <= 1


def cost_of_fit(method, count):
    warnings.simplefilter("ignore", warp.WarpWarning)
    sites = np.random.default_rng(0).random((count, 2))
    fit = fitter(method) if method else lambda sites, values: Delaunay(sites)
    taken = seconds(fit, sites, franke(sites))
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_a_new_process(method, count):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(cost_of_fit, method, count).result()


def as_points_grow():
    print_row("Fit", "100,000 points", "Over Delaunay's", "A million", "Time grows by")
    is_met, peer = True, None
    for method in None, *LOCAL:
        (taken, size), (longer, larger) = (in_a_new_process(method, n) for n in (10**5, 10**6))
        peer = peer or taken
        is_met &= taken < MOST_TIMES_DELAUNAY * peer and size < MOST_MEGABYTES
        print_row(
            method or "SciPy's Delaunay",
            f"{taken:.2f} s, {size:.0f} MB",
            f"{taken / peer:.1f}",
            f"{longer:.1f} s, {larger:,.0f} MB",
            f"{longer / taken:.0f}",
        )
    return is_met


# A new process inherits its parent's peak memory, so growth comes first.
PARTS = {
    "growth": as_points_grow,
    "franke": on_franke,
    "real": on_real_data,
    "positions": on_a_million_positions,
}


def main():
    warnings.simplefilter("ignore", warp.WarpWarning)
    missed = [
        name for name, part in PARTS.items() if name in (sys.argv[1:] or PARTS) and not part()
    ]
    sys.exit(f"A target was missed: {', '.join(missed)}." if missed else 0)


if __name__ == "__main__":
    main()
