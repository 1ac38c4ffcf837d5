"""Georeference a made-up oblique photo of fields, from ground control with one typing mistake.

    python examples/aerial.py [FOLDER]

writes into FOLDER, by default examples/output.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

import warp

folder = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent / "output")
folder.mkdir(parents=True, exist_ok=True)
rng = np.random.default_rng(0)


def to_ground(pixels: np.ndarray) -> np.ndarray:
    """UTM metres, as a tilted camera sees them."""
    x, y = pixels[..., 0] - 600, 400 - pixels[..., 1]
    metres = np.stack([0.5 * x + 0.1 * y, 0.6 * y - 0.1 * x], axis=-1)
    return metres / (1 - 0.0006 * y[..., None]) + [500_000, 5_200_000]


centres = np.moveaxis(np.indices((800, 1200))[::-1], 0, -1) + 0.5
east, north = np.moveaxis(to_ground(centres) // [80, 50] % 16, -1, 0).astype(int)
crops = rng.integers([60, 110, 40], [200, 190, 100], (16, 16, 3), dtype=np.uint8)
Image.fromarray(crops[east, north]).save(folder / "aerial.jpg", quality=92)

pixels = rng.uniform([30, 30], [1170, 770], (30, 2))
ground = to_ground(pixels + rng.normal(0, 0.3, pixels.shape))
ground[7, 0] += 200  # the mistake

result = warp.rectify(
    folder / "aerial.jpg",
    (pixels, ground),
    folder / "aerial_rectified.tif",
    crs="EPSG:32633",
    method="auto",
    drop_outliers=True,
    resolution=0.5,
    overwrite=True,
)
print(f"Method: {result.transform.method}, on {len(result.transform.points)} of 30 points")
print(f"Leave-one-out error: {result.loo.target_rms:.2f} m")
