"""Time whole processes on the standard workload, beside GDAL, and print Markdown tables.

    python benchmarks/against_gdal.py [--repeats N]

Needs the `test` extra, and gdalwarp on the PATH. Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile

from timing import HERE, PYTHON, WARP, print_row, race, require_gdalwarp
from workload import POINT_COUNTS, SIDE

SPEED_TARGETS = {(200, "bilinear"): 2.5, (200, "lanczos"): 7, (2000, "bilinear"): 8}
SLOWEST_HELP = 3  # times the import of click
OTHER_METHODS = ("multiquadric", "linear", "clough-tocher", "natural")
SLOWEST_METHOD = 2  # times tps

# Guards against timing tools that do different jobs. GDAL's looser positions account for the rest.
LARGEST_DIFFERENCE = 3
DIFFERENCE = """
import sys, rasterio
a, b = (rasterio.open(name).read(window=((1000, 5000),) * 2).astype("i2") for name in sys.argv[1:])
print(abs(a - b).mean())
"""


COPY = """
import rasterio
with rasterio.open("image.tif") as given, rasterio.open("copy.tif", "w", **given.profile) as made:
    for top in range(0, given.height, 512):
        window = (top, min(top + 512, given.height)), (0, given.width)
        made.write(given.read(window=window), window=window)
"""
FLOORS = {"cp": ["cp", "image.tif", "cp.tif"], "copy": [*PYTHON, "-c", COPY]}


def warp(count: int, sampler: str, method: str, output: str, image: str = "image") -> list[str]:
    grid = f"--bounds 0 0 {SIDE} {SIDE} --size {SIDE} {SIDE} --compress none"
    options = f"{image}.tif {count}.csv -o {output} --method {method} --sampler {sampler} {grid}"
    return [*WARP, "rectify", *options.split()]


def peers(count: int, sampler: str, image: str = "image") -> dict[str, list[str]]:
    options = f"-q -tps -multi -wo NUM_THREADS=ALL_CPUS -wm 512 -r {sampler} -co TILED=YES"
    grid = f"-te 0 {-SIDE} {SIDE} 0 -ts {SIDE} {SIDE}"
    script = str(HERE / "rasterio_peer.py")
    return {
        "gdalwarp": f"gdalwarp {options} {grid} {image}{count}.vrt gdalwarp.tif".split(),
        "rasterio": [*PYTHON, script, f"{image}{count}.vrt", "rasterio.tif", sampler],
    }


def against_peers(repeats: int) -> bool:
    names = "warp", "gdalwarp", "rasterio", "Faster by", "Target", "`cp`", "Copy by rasterio"
    print_row("Case", *names, is_header=True)
    all_met = True
    for (count, sampler), target in SPEED_TARGETS.items():
        others = peers(count, sampler)
        costs = race({"warp": warp(count, sampler, "tps", "warp.tif"), **others, **FLOORS}, repeats)
        for name in others:
            command = [*PYTHON, "-c", DIFFERENCE, "warp.tif", f"{name}.tif"]
            if (difference := float(subprocess.check_output(command))) > LARGEST_DIFFERENCE:
                sys.exit(f"{name} differs from warp by {difference:.1f} grey levels on average")
        ratio = min(costs[name].seconds for name in others) / costs["warp"].seconds
        is_leaner = costs["warp"].megabytes < min(costs[name].megabytes for name in others)
        all_met &= ratio >= target and is_leaner
        floors = [f"{costs.pop(name).seconds:.2f} s" for name in FLOORS]
        print_row(f"{count:,} points, {sampler}", *costs.values(), f"{ratio:.1f}", target, *floors)
    return all_met


def position_errors() -> None:
    print()
    print_row("Worst position error", "warp", "gdalwarp", "rasterio", is_header=True)
    for count in POINT_COUNTS:
        ours = warp(count, "bilinear", "tps", "warp.tif", "ramp")
        tools = race({"warp": ours, **peers(count, "bilinear", "ramp")}, 1)
        command = [*PYTHON, HERE / "position_error.py", f"{count}.csv", *tools]
        print_row(f"{count:,} points", *subprocess.check_output(command, text=True).splitlines())


def start_up() -> bool:
    costs = race({"help": [*WARP, "--help"], "click": [*PYTHON, "-c", "import click"]}, 21)
    ratio = costs["help"].seconds / costs["click"].seconds
    print(
        f"\nwarp --help takes {ratio:.1f} times the import of click; the target is {SLOWEST_HELP}."
    )
    return ratio < SLOWEST_HELP


def among_methods(repeats: int) -> bool:
    print(f"\n| Time over tps's | {' | '.join(OTHER_METHODS)} |\n" + "|---" * 5 + "|")
    all_met = True
    for count in POINT_COUNTS:
        methods = ("tps", *OTHER_METHODS)
        costs = race({m: warp(count, "bilinear", m, f"{m}.tif") for m in methods}, repeats)
        ratios = [costs[method].seconds / costs["tps"].seconds for method in OTHER_METHODS]
        all_met &= max(ratios) <= SLOWEST_METHOD
        print(
            f"| {count:,} points | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |", flush=True
        )
    return all_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    require_gdalwarp()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([*PYTHON, HERE / "workload.py", folder], check=True)
        version = (
            "import rasterio as r; print(f'rasterio {r.__version__}, GDAL {r.__gdal_version__}')"
        )
        subprocess.run([*PYTHON, "-c", version], check=True)
        print(f"{os.cpu_count()} cores, median of {repeats} runs\n")
        met = [against_peers(repeats), among_methods(repeats), start_up()]
        position_errors()
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
