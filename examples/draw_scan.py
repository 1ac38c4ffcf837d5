"""Draw a crumpled, crooked scan of an imaginary map, and write its control points.

    python examples/draw_scan.py [FOLDER]

writes scan.png and scan.csv into FOLDER, by default examples/output.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.optimize import fsolve

WIDTH, HEIGHT = 960, 720  # of the flat sheet, in pixels
SQUARE = 120  # pixels between grid lines, which are a kilometre apart
WEST, NORTH = 500_000, 5_206_000  # of the sheet's corner, in metres
SCAN_SIZE = 1200, 1000
DESK = (58, 54, 52)


def draw_sheet() -> Image.Image:
    noise = np.random.default_rng(11).normal(size=(HEIGHT, WIDTH))
    x, y = np.meshgrid(np.linspace(-1, 1, WIDTH), np.linspace(-1, 1, HEIGHT))
    height = 50 * gaussian_filter(noise, 45) + 6 * gaussian_filter(noise, 14)
    height += 1 - 2 * (x**2 + y**2)
    level = np.floor(height / 0.22)

    colours = np.empty((HEIGHT, WIDTH, 3))
    for band, tints in enumerate([(203, 238, 196), (219, 226, 150), (172, 176, 110)]):
        colours[..., band] = np.interp(level, [0, 3, 7], tints)
    colours[height < 0] = 196, 222, 234
    is_contour = np.hypot(*np.gradient(level.clip(min=-1))) > 0
    colours[is_contour] = 0.6 * colours[is_contour] + 0.4 * np.array([110, 80, 40])

    sheet = Image.fromarray(colours.astype(np.uint8))
    pen, ink = ImageDraw.Draw(sheet), (40, 52, 80)
    for column in range(0, WIDTH + 1, SQUARE):
        pen.line([column, 0, column, HEIGHT], fill=ink, width=2)
    for row in range(0, HEIGHT + 1, SQUARE):
        pen.line([0, row, WIDTH, row], fill=ink, width=2)
    pen.rectangle([0, 0, WIDTH - 1, HEIGHT - 1], outline=ink, width=6)
    font = ImageFont.load_default(44)
    pen.text((WIDTH / 2, 60), "CRUMPLE ISLAND", fill=ink, font=font, anchor="mm")
    return sheet


def scan_to_sheet(position: NDArray[np.float64]) -> NDArray[np.float64]:
    """Which point of the flat sheet the scan shows at (x, y)."""
    x, y = position[0] - SCAN_SIZE[0] / 2, position[1] - SCAN_SIZE[1] / 2
    cos, sin = np.cos(0.14), np.sin(0.14)
    return np.array(
        [
            WIDTH / 2 + cos * x + sin * y + 18 * np.sin(y / 130 + 1) * np.cos(x / 330),
            HEIGHT / 2 - sin * x + cos * y + 20 * np.sin(x / 150) * np.cos(y / 360),
        ]
    )


def scan(sheet: Image.Image) -> Image.Image:
    centres = np.array(np.meshgrid(*(np.arange(side) + 0.5 for side in SCAN_SIZE)))
    indices = scan_to_sheet(centres)[::-1] - 0.5
    bands = [
        map_coordinates(np.asarray(band), indices, order=1, mode="grid-constant", cval=shade)
        for band, shade in zip(sheet.split(), DESK, strict=True)
    ]
    return Image.fromarray(np.dstack(bands))


def control_points() -> str:
    """The crossings of the grid: where they are in the scan, and on the ground."""
    lines = ["source_x,source_y,easting,northing"]
    for row in range(0, HEIGHT + 1, SQUARE):
        for column in range(0, WIDTH + 1, SQUARE):
            x, y = fsolve(lambda at, goal: scan_to_sheet(at) - goal, (600, 500), ((column, row),))
            east, north = WEST + column * 1000 // SQUARE, NORTH - row * 1000 // SQUARE
            lines.append(f"{x:.2f},{y:.2f},{east},{north}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "output"
    folder.mkdir(parents=True, exist_ok=True)
    scan(draw_sheet()).save(folder / "scan.png")
    (folder / "scan.csv").write_text(control_points())
    print(f"Drew {folder / 'scan.png'} and its points, {folder / 'scan.csv'}")
