"""A zone plate in perspective, beside gdalwarp: python benchmarks/sharpness.py [PICTURE]

Needs the `test` extra and gdalwarp. PICTURE gets the samplers side by side. Exits with 1 if a
target is missed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from scipy.ndimage import binary_erosion
from timing import print_row, require_gdalwarp
from workload import save_for_gdal

import warp

SIDE, WIDTH, HEIGHT, FINE = 1024, 512, 320, 16
CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * SIDE
TRAPEZIUM = np.array([[0.35, 0], [0.65, 0], [1.1, 1], [-0.1, 1]]) * (WIDTH, HEIGHT)
# GDAL has no homography, so both tools get the spline through 900 points of one.
SOURCES = np.stack(np.meshgrid(*[np.linspace(-0.02, 1.02, 30) * SIDE] * 2), -1).reshape(-1, 2)
TARGETS = warp.fit(CORNERS, TRAPEZIUM, "projective").to_target(SOURCES)
OBLIQUE = warp.fit(SOURCES, TARGETS)
BLENDING = ("bilinear", "cubic", "lagrange", "bspline", "lanczos")
LEAST_GAIN = 6  # dB


def centres(width, height):
    return np.moveaxis(np.indices((height, width))[::-1], 0, -1) + 0.5


def zone_plate(positions):
    """It reaches 0.4 cycles a pixel at the middle of each side."""
    return 0.5 + 0.5 * np.cos(0.8 * np.pi * ((positions - SIDE / 2) ** 2).sum(axis=-1) / SIDE)


def supersampled():
    offsets = centres(FINE, FINE).reshape(-1, 2) / FINE - 0.5
    pixels = centres(WIDTH, HEIGHT)
    middles, slopes = OBLIQUE.to_source(pixels), OBLIQUE.jacobian(pixels)
    return sum(zone_plate(middles + slopes @ offset) for offset in offsets) / FINE**2


def by_gdalwarp(plate):
    tifffile.imwrite("plate.tif", plate, metadata=None)
    save_for_gdal(Path("plate.tif"), Path("plate.vrt"), SOURCES, TARGETS)
    grid = f"-te 0 {-HEIGHT} {WIDTH} 0 -ts {WIDTH} {HEIGHT}"
    subprocess.run(
        f"gdalwarp -q -tps -et 0 -r lanczos {grid} plate.vrt out.tif".split(), check=True
    )
    return tifffile.imread("out.tif")


def draw(path, oblique):
    from matplotlib.figure import Figure
    from skimage import data

    enlarging = warp.fit(CORNERS / 10, CORNERS, "affine")
    patch = data.camera()[150:174, 268:292].astype("float32")
    patch[2:10, 2:10], patch[5, 5] = 60, 230
    samplers = [(name, {"sampler": name}) for name in ("nearest", *BLENDING[:-1])]
    samplers += [(f"cubic, tension {t:g}", {"sampler": "cubic", "tension": t}) for t in (-0.5, 1)]
    samplers += [(f"lanczos, {n} lobes", {"sampler": "lanczos", "lobes": n}) for n in (2, 3, 5)]
    figure = Figure(figsize=(11, 7.4), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=[2, 1.05])
    for axes, (title, options) in zip(above.subplots(2, 5).flat, samplers, strict=True):
        axes.imshow(
            warp.resample(patch, enlarging, (240, 240), **options), "gray", vmin=0, vmax=255
        )
        axes.set_title(title), axes.set_axis_off()
    for axes, (title, picture) in zip(below.subplots(1, 3), oblique.items(), strict=True):
        axes.imshow(picture[:210, 85:427], "gray", vmin=0, vmax=1, interpolation="none")
        axes.set_title(title), axes.set_axis_off()
    figure.savefig(path, dpi=100)


def main():
    require_gdalwarp()
    plate, reference = zone_plate(centres(SIDE, SIDE)).astype("float32"), supersampled()
    sources = OBLIQUE.to_source(centres(WIDTH, HEIGHT))
    shown = ((sources > 0) & (sources < SIDE)).all(axis=2)
    inner = binary_erosion(shown, iterations=4)

    def decibels(picture):
        return -10 * np.log10(np.mean((picture - reference)[inner] ** 2))

    def ours(sampler, antialias):
        return warp.resample(plate, OBLIQUE, (HEIGHT, WIDTH), sampler=sampler, antialias=antialias)

    pictures = [Path(name).absolute() for name in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        theirs = by_gdalwarp(plate)
    print_row("PSNR, dB", *BLENDING, "`gdalwarp -r lanczos`", is_header=True)
    smooth, plain = ([decibels(ours(name, on)) for name in BLENDING] for on in (True, False))
    print_row("By default", *(f"{value:.1f}" for value in (*smooth, decibels(theirs))))
    print_row("`--no-antialias`", *(f"{value:.1f}" for value in plain), "")
    for path in pictures:
        oblique = {"lanczos": ours("lanczos", True), "with --no-antialias": ours("lanczos", False)}
        draw(path, oblique | {"gdalwarp -r lanczos": theirs})
    is_met = smooth[-1] >= max(plain[-1] + LEAST_GAIN, decibels(theirs))
    sys.exit(0 if is_met else "A target was missed.")


if __name__ == "__main__":
    main()
