"""Print how far each warped ramp is from the exact spline: position_error.py POINTS NAME...

From release 3.8 GDAL inverts the spline of the other direction, so the nearer of the two counts.
"""

import sys

import numpy as np
import rasterio
from workload import SIDE

import warp

STEP, MARGIN = 7, 5  # pixels

points = warp.read_points(sys.argv[1])
backward, forward = warp.fit(points), warp.fit(points.target, points.source)
ticks = np.arange(0, SIDE, STEP) + 0.5
targets = np.stack(np.meshgrid(ticks, ticks), axis=-1)
exact = backward.to_source(targets)
for name in sys.argv[2:]:
    with rasterio.open(f"{name}.tif") as dataset:
        sampled = dataset.read()[:, ::STEP, ::STEP].transpose(1, 2, 0)
    inner = ((sampled > MARGIN) & (sampled < SIDE - MARGIN)).all(axis=2)
    misses = sampled[inner] - exact[inner], forward.to_source(sampled[inner]) - targets[inner]
    print(f"{min(np.linalg.norm(miss, axis=1).max() for miss in misses):.2g} px")
