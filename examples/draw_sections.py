"""Draw two neighbouring tissue sections in different stains, with landmarks and cells.

    python examples/draw_sections.py [FOLDER]

writes fixed.png, moving.png, fixed.csv, moving.csv and cells.csv into FOLDER, by default
examples/output.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.stats.qmc import Halton

SIDE = 512
# How much of red, green and blue the nuclei and the stroma take away.
PINK = np.array([[150, 190, 90], [15, 110, 60]])
BROWN = np.array([[120, 110, 40], [60, 95, 130]])


def tissue() -> NDArray[np.float64]:
    """The amounts of nuclei and of stroma."""
    noise = np.random.default_rng(3).normal(size=(3, SIDE, SIDE))
    outline, glands, nuclei = (
        (smooth := gaussian_filter(one, width)) / smooth.std()
        for one, width in zip(noise, (40, 7, 1.5), strict=True)
    )
    is_tissue = np.hypot(*np.indices((SIDE, SIDE)) - SIDE / 2) + 18 * outline < 215
    stroma = is_tissue * (glands < 0.9) * (0.7 + 0.2 * glands).clip(0, 1)
    return gaussian_filter(np.array([(stroma > 0) * (nuclei + glands > 1.0), stroma]), (0, 1, 1))


def to_fixed(moving: NDArray[np.float64]) -> NDArray[np.float64]:
    """The second section is turned on its slide, and stretched by the knife."""
    cos, sin = np.cos(0.5), np.sin(0.5)
    turned = (moving - SIDE / 2) @ [[cos, sin], [-sin, cos]]
    return SIDE / 2 + turned + 7 * np.sin(moving[..., ::-1] / 70)


def stained(amounts: NDArray[np.float64], dyes: NDArray[np.int_]) -> Image.Image:
    return Image.fromarray((245 - np.moveaxis(amounts, 0, -1) @ dyes).clip(0, 255).astype("uint8"))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "output"
    folder.mkdir(parents=True, exist_ok=True)
    fixed = tissue()
    centres = np.moveaxis(np.indices((SIDE, SIDE))[::-1], 0, -1) + 0.5
    indices = np.moveaxis(to_fixed(centres), -1, 0)[::-1] - 0.5
    moving = np.array([map_coordinates(one, indices, order=1) for one in fixed])
    stained(fixed, PINK).save(folder / "fixed.png")
    stained(moving, BROWN).save(folder / "moving.png")
    places = 100 + 312 * Halton(2, seed=0).random(60)
    lists = {"moving": places[:25], "fixed": to_fixed(places[:25]), "cells": places[25:]}
    for name, positions in lists.items():
        np.savetxt(folder / f"{name}.csv", positions, "%.1f", ",", header="x,y", comments="")
    print(f"Drew two sections and their landmarks into {folder}")
