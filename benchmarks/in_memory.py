"""Time `warp.resample` beside OpenCV and scikit-image: python benchmarks/in_memory.py

Needs the `test` extra and opencv-python-headless. Exits with 1 if a target is missed.
"""

import statistics
import sys
import time
from functools import partial

import cv2
import numpy as np
import skimage.transform
from timing import print_row
from workload import SIDE, control_points, texture

import warp

REPEATS, COSTLIEST = 15, 2


def medians(*jobs, repeats=REPEATS):
    """They take turns, so that a busy spell of the machine slows all alike."""
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for job, own in zip(jobs, times, strict=True):
            started = time.perf_counter()
            job()
            own.append(time.perf_counter() - started)
    return [statistics.median(own) for own in times]


def race(case, ours, theirs, target, repeats=REPEATS):
    own, other = medians(ours, theirs, repeats=repeats)
    print_row(case, f"{own:.3f} s", f"{other:.3f} s", f"{other / own:.2f}", target)
    return other / own >= target


def piecewise_affine(image, source, target):
    # scikit-image counts from the first pixel's centre.
    fit = skimage.transform.PiecewiseAffineTransform.from_estimate(target - 0.5, source - 0.5)
    return skimage.transform.warp(image, fit, order=1)


def against_peers(image, transform):
    print_row("Case", "warp", "Peer", "Faster by", "Target", is_header=True)
    ramp = np.moveaxis(np.indices((SIDE, SIDE), dtype="float32")[::-1], 0, -1)
    maps = np.moveaxis(warp.resample(ramp, transform, fill=-9), -1, 0).copy()
    ours, remap = partial(warp.resample, image, transform), partial(cv2.remap, image, *maps)
    small, points = texture(2000), control_points(200, 2000)
    return [
        race("Bilinear; `cv2.remap`", ours, partial(remap, cv2.INTER_LINEAR), 1),
        race(
            "Lanczos-3; `cv2.remap`, Lanczos-4",
            partial(ours, sampler="lanczos"),
            partial(remap, cv2.INTER_LANCZOS4),
            3,
        ),
        race(
            "`linear`, 4 Mpx, with the fit; scikit-image",
            lambda: warp.resample(small, warp.fit(*points, "linear")),
            partial(piecewise_affine, small, *points),
            50,
            repeats=3,
        ),
        *(
            race(
                f"Two threads, {sampler}; one thread",
                partial(ours, sampler=sampler, threads=2),
                partial(ours, sampler=sampler, threads=1),
                1.8,
            )
            for sampler in ("bilinear", "lanczos")
        ),
    ]


def among_types(image, transform):
    grey, opaque = image[..., 1].copy(), np.full((SIDE, SIDE, 1), 255, "uint8")
    is_collar = np.hypot(*np.indices((SIDE, SIDE)) - SIDE / 2)[..., None] > 0.55 * SIDE
    cases = {
        "Grey uint8": (grey, None),
        "uint16": (grey * np.uint16(257), None),
        "float32": (grey.astype("float32"), None),
        "RGBA": (np.dstack([image, opaque * ~is_collar]), None),
        "Nodata in a collar": (image.clip(1) * ~is_collar, 0),
        "Nodata in all black": (image, 0),
    }
    print()
    print_row("Time over RGB uint8's", *cases, is_header=True)
    met = []
    for sampler in "bilinear", "lanczos":
        jobs = [
            partial(warp.resample, pixels, transform, sampler=sampler, source_nodata=nodata)
            for pixels, nodata in [(image, None), *cases.values()]
        ]
        usual, *others = medians(*jobs)
        print_row(sampler, *(f"{other / usual:.2f}" for other in others))
        met.append(max(others) <= COSTLIEST * usual)
    return met


if __name__ == "__main__":
    print(f"OpenCV {cv2.__version__}, scikit-image {skimage.__version__}\n")
    given = texture(), warp.fit(*control_points(200))
    sys.exit(0 if all(against_peers(*given) + among_types(*given)) else "A target was missed.")
