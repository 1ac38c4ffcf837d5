"""Draw a small archive of map sheets, with the faults that real ones have.

    python examples/draw_archive.py [FOLDER]

writes into FOLDER/scans, by default examples/output/scans.
"""

import sys
from pathlib import Path

import numpy as np
from draw_scan import control_points, draw_sheet, scan

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "output"
    whole = scan(draw_sheet())
    header, *rows = control_points().splitlines()
    points = np.loadtxt(rows, delimiter=",")
    names = "north/west", "north/east", "south/west", "south/east"
    for name, corner in zip(names, [(0, 0), (500, 0), (0, 400), (500, 400)], strict=True):
        path = folder / "scans" / f"{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        whole.crop((*corner, corner[0] + 700, corner[1] + 600)).save(path, compress_level=1)
        own = points - (*corner, 0, 0)
        own = own[((own[:, :2] > 0) & (own[:, :2] < (700, 600))).all(axis=1)]
        if name == "south/east":
            own[7, 2] += 1500  # a slip of the finger
        np.savetxt(path.with_suffix(".csv"), own, "%.2f", ",", header=header, comments="")
    print(f"Drew four sheets into {folder / 'scans'}")
