"""Time a folder of small images beside gdalwarp under xargs: python benchmarks/batch.py

Needs the `test` extra, and gdalwarp on the PATH. Exits with 1 if the target is missed.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.control import GroundControlPoint
from timing import WARP, print_row, race, require_gdalwarp
from workload import control_points, texture

IMAGES, SIDE, POINTS, REPEATS, TARGET = 200, 1000, 20, 5, 3


def write_folder() -> None:
    """Each image holds its own points, with half a pixel of noise."""
    Path("in").mkdir()
    photo = texture(SIDE + 2 * IMAGES)
    for index in range(IMAGES):
        source, target = control_points(POINTS, SIDE, index)
        source += np.random.default_rng(index).normal(0, 0.5, source.shape)
        pairs = zip(source, target, strict=True)
        gcps = [
            GroundControlPoint(y, x, 5e5 + east, 6e6 - south) for (x, y), (east, south) in pairs
        ]
        profile = {"width": SIDE, "height": SIDE, "count": 3, "dtype": "uint8", "crs": "EPSG:32633"}
        with rasterio.open(f"in/{index:03}.tif", "w", gcps=gcps, **profile) as dataset:
            dataset.write(photo[index : index + SIDE, 2 * index :][:, :SIDE].transpose(2, 0, 1))


def main() -> None:
    require_gdalwarp()
    each = f"xargs -P {os.cpu_count()} -I {{}} gdalwarp -q -tps -r bilinear in/{{}} gdalwarp/{{}}"
    commands = {
        "warp": [*WARP, "batch", "in", "-o", "warp"],
        "gdalwarp": ["sh", "-c", f"mkdir gdalwarp && ls in | {each}"],
    }
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_folder()
        ours, theirs = (cost.seconds for cost in race(commands, REPEATS).values())
        again = race({"again": commands["warp"]}, REPEATS)["again"].seconds
        assert len(list(Path("warp").glob("*.tif"))) == IMAGES
    print_row("warp batch", "gdalwarp", "Faster by", "Target", "Run again", is_header=True)
    print_row(f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}", TARGET, f"{again:.1f} s")
    sys.exit(0 if theirs / ours >= TARGET else "The target was missed.")


if __name__ == "__main__":
    main()
