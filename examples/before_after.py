"""Rectify the drawn scan from Python, and put the two side by side, as in the README.

    python examples/draw_scan.py && python examples/before_after.py [FOLDER]

writes before-after.jpg into FOLDER, by default examples/output.
"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import warp

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "output"
before = Image.open(folder / "scan.png")
points = warp.read_points(folder / "scan.csv")

transform = warp.fit(points, method="tps")
bounds = 499_000, 5_198_833, 509_000, 5_207_167
pixels = warp.resample(np.asarray(before), transform, bounds=bounds, sampler="lanczos", fill=255)

pen = ImageDraw.Draw(before)
for x, y in points.source:
    pen.ellipse([x - 7, y - 7, x + 7, y + 7], fill="#e03020", outline="white", width=2)
both = Image.new("RGB", (2 * before.width + 40, before.height), "white")
both.paste(before)
both.paste(Image.fromarray(pixels), (before.width + 40, 0))
both.reduce(2).save(folder / "before-after.jpg", quality=88)
