"""Devices with a closed form, their charts, and a reader of cubes that shares no code with warp."""

from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.stats.qmc import Halton
from skimage import color

CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T.astype(float)
PROBES = np.random.default_rng(1).random((400, 3))


def printer_srgb(device):
    """Greyish paper, weak blacks, and inks that leak into each other."""
    mixing = np.array([[0.8, 0.1, 0.05], [0.15, 0.75, 0.15], [0.05, 0.15, 0.8]])
    return 0.15 + (0.6 * device + 0.4 * device**2) @ mixing * (0.76, 0.78, 0.8)


def printer_lab(device):
    """Under D65."""
    return color.rgb2lab(printer_srgb(device))


def chart(count=120):
    return np.vstack([CORNERS, Halton(3, seed=0).random(count - 8)]).round(4)


def save_table(device, colours, header="R,G,B,L* D65,a* D65,b* D65", name="chart.csv"):
    np.savetxt(name, np.hstack([device, colours]), "%.8g", ",", header=header, comments="")
    return Path(name)


def cgats(device, colours, fields="RGB_R RGB_G RGB_B LAB_L LAB_A LAB_B", top="CGATS.17"):
    """With one line on top, the first patch is on row 8."""
    rows = [
        f'{number} "patch # {number}" ' + " ".join(f"{value:.8g}" for value in values)
        for number, values in enumerate(np.hstack([device, colours]), start=1)
    ]
    head = [top, f"NUMBER_OF_FIELDS {2 + len(fields.split())}", "BEGIN_DATA_FORMAT"]
    head += [f"SAMPLE_ID SAMPLE_NAME {fields}", "END_DATA_FORMAT", f"NUMBER_OF_SETS {len(rows)}"]
    return "\n".join([*head, "BEGIN_DATA", *rows, "END_DATA", ""])


def load_cube(path):
    lines = Path(path).read_text(encoding="ascii").splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("LUT_3D_SIZE"))
    size = int(lines[start].split()[1])
    block = np.loadtxt(lines[start + 1 :]).reshape(size, size, size, 3)
    by_bgr = RegularGridInterpolator([np.linspace(0, 1, size)] * 3, block)
    return lambda rgb: by_bgr(np.asarray(rgb)[..., ::-1])


def srgb_difference(first, second):
    return color.deltaE_ciede2000(color.rgb2lab(first), color.rgb2lab(second))
