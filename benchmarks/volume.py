"""A 256-cubed volume in memory through 100 landmarks: warp beside SimpleITK's B-spline.

    python benchmarks/volume.py

It fails if a target is missed.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import SimpleITK as sitk

import warp

SIDE, LANDMARKS, RUNS = 256, 100, 5
LEAST_SPEED_UP, MOST_EXTRA_MEGABYTES = 10, 300


def workload(side=SIDE):
    """A smooth wave of 5 mm, and landmarks that are placed with an error of 0.5 mm."""
    rng = np.random.default_rng(0)
    image = sitk.GetImageFromArray(rng.integers(-1000, 2000, (side,) * 3, dtype=np.int16))
    image.SetSpacing([SIDE / side] * 3)
    target = rng.uniform(0.05, 0.95, (LANDMARKS, 3))
    wave = 5 * np.sin(6 * target[:, [1, 2, 0]] + 1) * np.cos(3 * target)
    return image, SIDE * target + wave + rng.normal(0, 0.5, target.shape), SIDE * target


def by_warp(image, source, target):
    return warp.rectify(image, (source, target), like=image)


def b_spline(image, source, target):
    initial = sitk.BSplineTransformInitializer(image, [4] * 3)
    sides = target.ravel().tolist(), source.ravel().tolist()
    return sitk.LandmarkBasedTransformInitializer(initial, *sides, [], image, 7)


def by_simple_itk(image, source, target):
    return sitk.Resample(image, image, b_spline(image, source, target), sitk.sitkLinear, -1000)


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def extra_megabytes(side):
    """The whole process's peak, less the input and the output."""
    by_warp(*workload(side))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024 - 2 * 2 * side**3 / 2**20


def main():
    extras = {}
    for side in SIDE, 2 * SIDE:  # first, since a new process inherits its parent's peak
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            extras[side] = pool.submit(extra_megabytes, side).result()

    case = _, source, target = workload()
    by_warp(*case)  # imports
    runs = [[seconds(tool, *case) for tool in (by_warp, by_simple_itk)] for _ in range(RUNS)]
    ours, theirs = np.median(runs, axis=0)
    peer = b_spline(*case)
    landings = warp.fit(source, target).to_source(target), list(map(peer.TransformPoint, target))
    for name, taken, landed in zip(("warp", "SimpleITK"), (ours, theirs), landings, strict=True):
        misses = np.linalg.norm(landed - source, axis=1)
        rms = np.sqrt(np.mean(misses**2))
        print(
            f"{name:10}{taken:6.2f} s; misses landmarks by {rms:.2g} mm RMS, {misses.max():.2g} max"
        )
    print(f"Faster by {theirs / ours:.1f}, with a target of {LEAST_SPEED_UP}")
    for side, extra in extras.items():
        print(f"{side} cubed: {extra:.0f} MB beyond the input and the output")
    is_met = theirs / ours >= LEAST_SPEED_UP and max(extras.values()) < MOST_EXTRA_MEGABYTES
    sys.exit(0 if is_met else "A target was missed.")


if __name__ == "__main__":
    main()
