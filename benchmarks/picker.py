"""Time `warp pick` in headless Chromium: python benchmarks/picker.py FOLDER

It needs the extra `test`, Linux, and 2 GB in FOLDER for the scans that it draws.
"""

import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from playwright.sync_api import sync_playwright
from rasterio.errors import NotGeoreferencedWarning
from scipy.stats import qmc
from skimage import data

SMALL, LARGE = 6000, 22_528  # 36 and 508 Mpx
POINTS = 100
EDITS = 20
METHODS = ("tps", "linear", "kriging", "auto")
IDLE = "() => document.querySelector('canvas') && !document.querySelector('[aria-busy=true]')"

# From a key press until the edit is saved, and the overlay and the errors are drawn for it.
NUDGE = f"""async (key) => {{
  const start = performance.now();
  document.querySelector("#source canvas").dispatchEvent(
    new KeyboardEvent("keydown", {{ key, bubbles: true }}));
  do await new Promise(requestAnimationFrame); while (!({IDLE})());
  return performance.now() - start;
}}"""


def draw(path: Path, side: int) -> None:
    photo = data.astronaut()
    strip = np.pad(photo, [(0, 0), (0, side - 512), (0, 0)], "symmetric").transpose(2, 0, 1)
    profile = {"width": side, "height": side, "count": 3, "dtype": "uint8", "tiled": True}
    with rasterio.open(path, "w", **profile) as dataset:
        for top in range(0, side, 512):
            bottom = min(top + 512, side)
            dataset.write(strip[:, : bottom - top], window=((top, bottom), (0, side)))


def write_points(path: Path, side: int) -> None:
    unit = qmc.Halton(2, scramble=False).random(POINTS + 1)[1:]
    table = np.hstack([side * unit, SMALL * (unit + 0.015 * np.sin(7 * unit[:, ::-1]))])
    np.savetxt(path, table, "%.3f", ",", header="source_x,source_y,target_x,target_y", comments="")


@contextmanager
def picking(browser: Any, image: Path, side: int, ratio: float) -> Iterator[tuple[Any, int]]:
    points = image.with_suffix(".csv")
    write_points(points, side)
    files = [image, image.with_name("small.tif"), "--points", points]
    command = [sys.executable, "-m", "warp", "pick", *files, "--no-browser"]
    page = browser.new_page(viewport={"width": 1920, "height": 1080}, device_scale_factor=ratio)
    page.set_default_timeout(300_000)
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            page.goto(server.stdout.readline().decode().strip())
            page.wait_for_selector("#rows tr")
            opened = time.perf_counter() - start
            page.wait_for_function(IDLE)
            print(
                f"{side**2 / 1e6:.0f} Mpx, pixel ratio {ratio}: the page opens in {opened:.1f} s, "
                f"and is whole in {time.perf_counter() - start:.1f} s"
            )
            yield page, server.pid
        finally:
            page.close()
            server.terminate()


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def time_edits(page: Any, pid: int, label: str) -> None:
    page.evaluate(NUDGE, "ArrowRight")
    before = cpu_seconds(pid)
    times = [page.evaluate(NUDGE, ("ArrowLeft", "ArrowRight")[i % 2]) for i in range(EDITS)]
    print(
        f"  {label:12} median {np.median(times):4.0f} ms, slowest {max(times):4.0f} ms; "
        f"server's CPU {1000 * (cpu_seconds(pid) - before) / EDITS:4.0f} ms; "
        f"load {os.getloadavg()[0]:.1f}"
    )


def measure(browser: Any, image: Path, side: int, ratio: float, methods: tuple[str, ...]) -> None:
    with picking(browser, image, side, ratio) as (page, pid):
        page.click("#rows tr >> nth=0")
        for method in reversed(methods):
            page.select_option("#method", method)
            page.wait_for_function(IDLE)
            time_edits(page, pid, method)
        for pane in "source", "target":
            page.press(f"#{pane} canvas", "1")
        page.click("#rows tr >> nth=0")
        page.wait_for_function(IDLE)
        time_edits(page, pid, f"{methods[0]} at 100%")
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
        print(f"  the server's peak memory is {int(peak) / 1024:.0f} MB")


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", NotGeoreferencedWarning)
    folder.mkdir(parents=True, exist_ok=True)
    small, large = folder / "small.tif", folder / "large.tif"
    for path, side in (small, SMALL), (large, LARGE):
        if not path.exists():
            draw(path, side)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        measure(browser, small, SMALL, 1, METHODS)
        measure(browser, small, SMALL, 2, METHODS[:1])
        measure(browser, large, LARGE, 1, METHODS[:1])
        browser.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
