"""Write the standard workload into a folder: python benchmarks/workload.py FOLDER"""

import subprocess
import sys
from pathlib import Path

SIDE = 6000
POINT_COUNTS = (200, 2000)


def texture(side: int = SIDE):
    import numpy as np
    from skimage import data

    photo = data.astronaut()
    return np.pad(photo, [(0, side - len(photo))] * 2 + [(0, 0)], mode="symmetric")


def control_points(count: int, side: int = SIDE, seed: int | None = None):
    """Sources and targets."""
    import numpy as np
    from scipy.stats import qmc

    source = side * qmc.Halton(2, scramble=seed is not None, seed=seed).random(count + 1)[1:]
    u, v = (source / side - 0.5).T
    cos, sin = np.cos(0.12), np.sin(0.12)
    x = cos * u - sin * v + 0.015 * np.sin(7 * v + 1) * np.cos(3 * u)
    y = sin * u + cos * v + 0.015 * np.sin(6 * u) * np.cos(4 * v)
    return source, side * (np.column_stack([x, y]) + 0.5)


def save_points(path: Path | str, source, target) -> None:
    import numpy as np

    header = "source_x,source_y,target_x,target_y"
    np.savetxt(path, np.hstack([source, target]), "%.10f", ",", header=header, comments="")


def save_for_gdal(image: Path, path: Path, source, target) -> None:
    """GDAL's grids are north-up, so its targets have y negated."""
    rows = [(*here, x, -y) for here, (x, y) in zip(source, target, strict=True)]
    gcps = [word for row in rows for word in ("-gcp", *map(str, row))]
    command = ["gdal_translate", "-q", "-of", "VRT", "-a_srs", "EPSG:3857", *gcps]
    subprocess.run([*command, image, path], check=True)


def write(folder: Path) -> None:
    """With an image of its own pixels' centres, which tells where a tool sampled."""
    import numpy as np
    import rasterio

    ramp = np.indices((SIDE, SIDE), dtype="float32")[::-1] + 0.5
    for name, bands in ("image", texture().transpose(2, 0, 1)), ("ramp", ramp):
        profile = {"width": SIDE, "height": SIDE, "count": len(bands), "dtype": bands.dtype}
        with rasterio.open(folder / f"{name}.tif", "w", tiled=True, **profile) as dataset:
            dataset.write(bands)
        for count in POINT_COUNTS:
            points = control_points(count)
            save_points(folder / f"{count}.csv", *points)
            save_for_gdal(folder / f"{name}.tif", folder / f"{name}{count}.vrt", *points)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
