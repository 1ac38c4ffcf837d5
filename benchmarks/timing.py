"""Timing processes. It imports nothing heavy: a child's peak memory starts from its parent's."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
PYTHON = [sys.executable, "-W", "ignore"]
WARP = [*PYTHON, "-m", "warp"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


@cache
def _compile_warp() -> None:
    """`pip install .` writes bytecode, as it did for the peers; an editable install does not."""
    subprocess.run([*PYTHON, "-m", "compileall", "-q", HERE.parent / "warp"], check=True)


def measure(command: list[str]) -> Cost:
    _compile_warp()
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
    """Take turns, so that a busy spell slows all alike. Each writes NAME.tif or the folder NAME."""
    runs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            Path(f"{name}.tif").unlink(missing_ok=True)
            shutil.rmtree(name, ignore_errors=True)
            runs[name].append(measure(command))
    return {name: median_of(costs) for name, costs in runs.items()}


def median_of(costs: list[Cost]) -> Cost:
    """With the largest memory."""
    return Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs))


def print_row(*cells: object, is_header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if is_header:
        print("|---" * len(cells) + "|")


def require_gdalwarp() -> None:
    if not shutil.which("gdalwarp"):
        sys.exit("gdalwarp is not on the PATH. On Debian, install gdal-bin.")
    subprocess.run(["gdalwarp", "--version"], check=True)
