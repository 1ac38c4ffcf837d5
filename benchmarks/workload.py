"""Write the standard workload into a folder: python benchmarks/workload.py FOLDER"""

import subprocess
import sys
from pathlib import Path

SIDE = 6000
POINT_COUNTS = (200, 2000)


def write(folder: Path) -> None:
    import numpy as np
    import rasterio
    from scipy.stats import qmc
    from skimage import data

    photo = data.astronaut()
    padding = [(0, SIDE - side) for side in photo.shape[:2]]
    texture = np.pad(photo, [*padding, (0, 0)], mode="symmetric")
    profile = {"width": SIDE, "height": SIDE, "count": 3, "dtype": "uint8", "tiled": True}
    with rasterio.open(folder / "image.tif", "w", **profile) as dataset:
        dataset.write(texture.transpose(2, 0, 1))

    for count in POINT_COUNTS:
        source = SIDE * qmc.Halton(2, scramble=False).random(count + 1)[1:]
        u, v = (source / SIDE - 0.5).T
        cos, sin = np.cos(0.12), np.sin(0.12)
        x = cos * u - sin * v + 0.015 * np.sin(7 * v + 1) * np.cos(3 * u)
        y = sin * u + cos * v + 0.015 * np.sin(6 * u) * np.cos(4 * v)
        table = np.column_stack([source, SIDE * (x + 0.5), SIDE * (y + 0.5)])
        header = "source_x,source_y,target_x,target_y"
        np.savetxt(folder / f"{count}.csv", table, "%.10f", ",", header=header, comments="")

        # GDAL's grids are north-up, so its targets have y negated.
        gcps = [word for row in table * [1, 1, 1, -1] for word in ("-gcp", *map(str, row))]
        command = ["gdal_translate", "-q", "-of", "VRT", "-a_srs", "EPSG:3857", *gcps]
        subprocess.run([*command, "image.tif", f"{count}.vrt"], cwd=folder, check=True)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
