"""Points and images with known answers."""

from pathlib import Path

import numpy as np
import rasterio
from click.testing import CliRunner

import warp
from warp.cli.main import main
from warp.interpolation.methods import METHODS

INTERPOLATING = [name for name, method in METHODS.items() if method.interpolates]
TRIANGULATED = [name for name, method in METHODS.items() if "trim" in method.parameters]
UTM = np.array([500_000.0, 6_000_000.0])


def grid_of(xs, ys):
    return np.stack(np.meshgrid(xs, ys), axis=-1).astype(float)


def ramp(width, height):
    """An image of its own pixels' centres. Once warped, it tells where each pixel was sampled."""
    return grid_of(np.arange(width) + 0.5, np.arange(height) + 0.5)


def rotation(angle):
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def bend(xy):
    return xy + 6 * np.sin(xy[..., ::-1] / 70 + 1)


def layout(kind, seed=0):
    """Sites within 0..500."""
    rng = np.random.default_rng(seed)
    square = grid_of(*[np.linspace(100, 400, 6)] * 2).reshape(-1, 2)
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    return {
        "random": rng.uniform(40, 460, (40, 2)),
        "grid": square,
        "turned grid": ((square - 250) @ rotation(0.4) + 250).round(3),
        "jittered": np.vstack([[[40, 40], [460, 40], [460, 460], [40, 460]], square])
        + rng.uniform(-12, 12, (40, 2)),
        "circle": np.vstack([250 + 200 * np.c_[np.cos(angles), np.sin(angles)], [[260, 230]]]),
        "clusters": rng.uniform(80, 420, (6, 1, 2)).repeat(7, axis=1).reshape(-1, 2)
        + rng.normal(0, 8, (42, 2)),
    }[kind]


LAYOUTS = ["random", "grid", "turned grid", "jittered", "circle", "clusters"]


def affine(matrix=((1, 0), (0, 1)), shift=(0, 0)):
    """The transform with source = target @ matrix + shift."""
    target = np.array([[0, 0], [64, 0], [0, 64], [64, 64]], dtype=float)
    return warp.fit(target @ matrix + shift, target, "affine", y_axis="down")


def noise_image(shape, dtype, seed=0):
    rng = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "f":
        return rng.normal(0, 100, shape).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.integers(limits.min, limits.max, shape, dtype=dtype, endpoint=True)


def save_points(source, target, name="points.csv", header="source_x,source_y,target_x,target_y"):
    np.savetxt(name, np.hstack([source, target]), "%.17g", ",", header=header, comments="")
    return Path(name)


def corners(width, height):
    return np.array([[0, 0], [width, 0], [width, height], [0, height]], dtype=float)


def save_image(name, pixels, **profile):
    bands = np.atleast_3d(pixels).transpose(2, 0, 1)
    count, height, width = bands.shape
    if str(name).endswith(".tif") and count == 4:
        profile.setdefault("photometric", "MINISBLACK")
    with rasterio.open(
        name, "w", width=width, height=height, count=count, dtype=bands.dtype, **profile
    ) as dataset:
        dataset.write(bands)
    return Path(name)


def load_image(path):
    """Pixels as (rows, columns, bands), where they are valid, and each one's map position."""
    with rasterio.open(path) as dataset:
        centres = ramp(dataset.width, dataset.height)
        a, b, c, d, e, f = dataset.transform[:6]
        positions = centres @ [[a, d], [b, e]] + (c, f)
        return dataset.read().transpose(1, 2, 0), dataset.dataset_mask() > 0, positions


def codes(result):
    return [finding.code for finding in result.findings]


def copy_through_warp(image, output="out.tif", shift=0, **options):
    """Of an image of 60 x 40 pixels."""
    box = corners(60, 40)
    points = save_points(box + shift, box)
    return warp.rectify(image, points, output, bounds=(0, 0, 60, 40), **options)


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


def both_sides(points):
    return np.hstack([points.source, points.target])


def noisy_points(count, noise=1.0, seed=0, bends=True):
    """Sources and targets within 0..500, with no two points close."""
    from scipy.stats.qmc import Halton

    target = 20 + 460 * Halton(2, seed=seed).random(count + 2)[2:]
    errors = np.random.default_rng(seed).normal(0, noise, target.shape)
    return (bend(target) if bends else target) + errors, target


def run_warp(*arguments):
    """In this process, which is quicker than a new one."""
    name, *rest = map(str, arguments)
    return CliRunner().invoke(main.get_command(None, name), rest, catch_exceptions=False)
