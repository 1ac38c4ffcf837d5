"""Held-out CIEDE2000 on a measured printer: warp's auto and thin plate, and SciPy's splines.

    WARP_TEST_DATA=... python benchmarks/colour.py

All get the same five folds. Seed 0 gives the folds that `warp lut` reports.
"""

import numpy as np
from real_sets import data_folder
from scipy.interpolate import RBFInterpolator
from skimage.color import deltaE_ciede2000

from warp.colour.held_out import HeldOut
from warp.colour.patches import read_patches
from warp.interpolation.methods import Model
from warp.jobs.interpolate import fit_surface
from warp.points.samples import average_repeats, samples_of

PRINTER = "cases/colour-printer-ti3/printer_colormunki_596.ti3"
SEEDS = range(10)


def as_lut_does(method):
    return lambda device, lab: fit_surface(samples_of(device, lab, None), Model(method), "extend")


FITS = {
    "warp auto": as_lut_does("auto"),
    "warp tps": as_lut_does("tps"),
    # r^2 log r. The spline that bends least in 3-D, as warp's does, is SciPy's "linear".
    "SciPy thin_plate_spline": RBFInterpolator,
    "SciPy linear": lambda device, lab: RBFInterpolator(device, lab, kernel="linear", degree=1),
}


def mean_error(patches, fit, seed):
    held_out = HeldOut(patches, lambda kept: fit(patches.sites[kept], patches.values[kept]), seed)
    return deltaE_ciede2000(patches.values, held_out.predicted).mean()


def main():
    patches, _ = average_repeats(read_patches(data_folder() / PRINTER).samples)
    print(f"{len(patches.sites)} patches; mean dE2000 over five folds, for {len(SEEDS)} seeds")
    print(f"{'':24}{'seed 0':>8}{'mean':>8}{'least':>8}{'most':>8}")
    for name, fit in FITS.items():
        means = np.array([mean_error(patches, fit, seed) for seed in SEEDS])
        figures = means[0], means.mean(), means.min(), means.max()
        print(f"{name:24}" + "".join(f"{figure:8.3f}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
