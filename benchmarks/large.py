"""Memory and time at 100 Mpx and 1 Gpx: python benchmarks/large.py [CASE...]

Needs the `test` extra and 20 GB in the temporary folder. Exits with 1 if a target is missed.
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import PYTHON, WARP, Cost, measure, median_of, print_row
from workload import control_points, save_points, texture

SIDES = (10_000, 31_623)
MOST_MEGABYTES, SLOWEST, REPEATS = 500, 1.3, 3
CASES = {
    "Tiled, `tps`": "tiled.tif wavy.csv -o out.tif",
    "Striped and deflated, turned by 90°": "striped.tif turned.csv -o out.tif",
    "Tiled, reduced 50-fold": "tiled.tif wavy.csv -o out.tif --resolution 50",
    "Striped and deflated, reduced 50-fold": "striped.tif turned.csv -o out.tif --resolution 50",
    "Tiled and deflated, `tps`": "packed.tif wavy.csv -o out.tif",
    "Tiled, to a COG": "tiled.tif wavy.csv -o out.cog.tif",
    "Tiled, to an OME pyramid": "tiled.tif wavy.csv -o out.ome.tif",
}


def write(side: int) -> None:
    import numpy as np
    import rasterio

    photo = texture(1024)
    band = np.tile(photo, (1, -(-side // 1024), 1))[:, :side].transpose(2, 0, 1)
    profile = {"width": side, "height": side, "count": 3, "dtype": "uint8", "bigtiff": "yes"}
    packing = {"compress": "deflate", "predictor": 2, "zlevel": 1, "num_threads": "all_cpus"}
    tiles = {"tiled": True}
    for name, options in ("tiled", tiles), ("striped", packing), ("packed", tiles | packing):
        with rasterio.open(f"{name}.tif", "w", **profile, **options) as dataset:
            for top in range(0, side, 1024):
                rows = min(1024, side - top)
                dataset.write(band[:, :rows], window=((top, top + rows), (0, side)))
    source, target = control_points(200, side)
    save_points("wavy.csv", source, target)
    save_points("turned.csv", source, np.column_stack([side - source[:, 1], source[:, 0]]))


def run(case: str) -> Cost:
    os.sync()  # or else it would wait for the writes of the one before
    cost = measure([*WARP, "rectify", *CASES[case].split()])
    for output in Path().glob("out*"):
        output.unlink()
    return cost


def main() -> None:
    if sys.argv[1:2] == ["--write"]:
        return write(int(sys.argv[2]))
    script = Path(__file__).resolve()
    cases = [name for name in CASES if any(word in name for word in sys.argv[1:] or [""])]
    costs: dict[str, list] = {name: [] for name in cases}
    for side in SIDES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            subprocess.run([*PYTHON, script, "--write", str(side)], check=True)
            for name in cases:
                costs[name].append(median_of([run(name) for _ in range(REPEATS)]))
    print_row("Case", "100 Mpx", "1 Gpx", "Time per pixel", is_header=True)
    all_met = True
    for name, (small, large) in costs.items():
        ratio = large.seconds / small.seconds / math.pow(SIDES[1] / SIDES[0], 2)
        all_met &= ratio <= SLOWEST and large.megabytes <= MOST_MEGABYTES
        print_row(name, small, large, f"{ratio:.2f}")
    sys.exit(0 if all_met else "A target was missed.")


if __name__ == "__main__":
    main()
