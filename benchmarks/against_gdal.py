"""Time whole processes on the standard workload, beside GDAL, and print Markdown tables.

    python benchmarks/against_gdal.py [--repeats N]

Needs the `test` extra, and gdalwarp on the PATH. Exits with 1 if a target is missed.
This process imports nothing heavy, because a child's peak memory starts from its parent's.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from workload import POINT_COUNTS, SIDE

HERE = Path(__file__).resolve().parent
PYTHON = [sys.executable, "-W", "ignore"]
SPEED_TARGETS = {(200, "bilinear"): 1.5, (200, "lanczos"): 5, (2000, "bilinear"): 5}
OTHER_METHODS = ("multiquadric", "linear", "clough-tocher", "natural")
SLOWEST_METHOD = 2  # times tps

# Guards against timing tools that do different jobs. GDAL's looser positions account for the rest.
LARGEST_DIFFERENCE = 3
DIFFERENCE = """
import sys, rasterio
a, b = (rasterio.open(name).read(window=((1000, 5000),) * 2).astype("i2") for name in sys.argv[1:])
print(abs(a - b).mean())
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def warp(count: int, sampler: str, method: str, output: str) -> list[str]:
    grid = f"--bounds 0 0 {SIDE} {SIDE} --size {SIDE} {SIDE} --compress none"
    options = f"image.tif {count}.csv -o {output} --method {method} --sampler {sampler} {grid}"
    return [*PYTHON, "-m", "warp", "rectify", *options.split()]


def peers(count: int, sampler: str) -> dict[str, list[str]]:
    options = f"-q -tps -multi -wo NUM_THREADS=ALL_CPUS -wm 512 -r {sampler} -co TILED=YES"
    grid = f"-te 0 {-SIDE} {SIDE} 0 -ts {SIDE} {SIDE}"
    script = str(HERE / "rasterio_peer.py")
    return {
        "gdalwarp": f"gdalwarp {options} {grid} {count}.vrt gdalwarp.tif".split(),
        "rasterio": [*PYTHON, script, f"{count}.vrt", "rasterio.tif", sampler],
    }


def measure(command: list[str]) -> Cost:
    started = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read().decode()}")
    return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def race(commands: dict[str, list[str]], repeats: int) -> dict[str, Cost]:
    """Take turns, so that a busy spell of the machine slows all alike. Each writes NAME.tif."""
    runs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            Path(f"{name}.tif").unlink(missing_ok=True)
            runs[name].append(measure(command))
    return {
        name: Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))
        for name, costs in runs.items()
    }


def against_peers(repeats: int) -> bool:
    print("| Case | warp | gdalwarp | rasterio | Faster by | Target |\n" + "|---" * 6 + "|")
    all_met = True
    for (count, sampler), target in SPEED_TARGETS.items():
        others = peers(count, sampler)
        costs = race({"warp": warp(count, sampler, "tps", "warp.tif"), **others}, repeats)
        for name in others:
            command = [*PYTHON, "-c", DIFFERENCE, "warp.tif", f"{name}.tif"]
            if (difference := float(subprocess.check_output(command))) > LARGEST_DIFFERENCE:
                sys.exit(f"{name} differs from warp by {difference:.1f} grey levels on average")
        ratio = min(costs[name].seconds for name in others) / costs["warp"].seconds
        is_leaner = costs["warp"].megabytes < min(costs[name].megabytes for name in others)
        all_met &= ratio >= target and is_leaner
        cells = [f"{count:,} points, {sampler}", *costs.values(), f"{ratio:.1f}", target]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    return all_met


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
    if not shutil.which("gdalwarp"):
        sys.exit("gdalwarp is not on the PATH. On Debian, install gdal-bin.")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([*PYTHON, HERE / "workload.py", folder], check=True)
        subprocess.run(["gdalwarp", "--version"], check=True)
        version = (
            "import rasterio as r; print(f'rasterio {r.__version__}, GDAL {r.__gdal_version__}')"
        )
        subprocess.run([*PYTHON, "-c", version], check=True)
        print(f"{os.cpu_count()} cores, median of {repeats} runs\n")
        met = [against_peers(repeats), among_methods(repeats)]
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
