"""Draw every method's surface through the same samples of Franke's function.

python benchmarks/gallery.py docs/gallery.jpg
"""

import sys
import warnings

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from scattered import franke, rms
from scipy.spatial import Delaunay

import warp
from warp.geometry import lattice
from warp.interpolation.methods import METHODS

PIXELS, COLUMNS = 300, 6
LEVELS = np.arange(-0.2, 1.4, 0.1)


def draw(axes, title, heights, sites):
    heights = heights.reshape(PIXELS, PIXELS)
    shaded = LightSource(225, 50).shade(
        heights, colormaps["viridis"], blend_mode="soft", vmin=-0.1, vmax=1.25, vert_exag=100
    )
    axes.imshow(shaded, origin="lower", extent=(0, 1, 0, 1))
    axes.contour(heights, LEVELS, extent=(0, 1, 0, 1), colors="white", linewidths=0.4)
    axes.plot(*sites.T, "k.", markersize=2)
    axes.set_title(title, fontsize=9)


def main():
    warnings.simplefilter("ignore", warp.WarpWarning)
    sites = np.random.default_rng(0).random((100, 2))
    probes = lattice(*[np.linspace(0, 1, PIXELS)] * 2)
    is_inside = Delaunay(sites).find_simplex(probes) >= 0
    panels = {"Franke's function": franke(probes)}
    for name in [*(name for name, row in METHODS.items() if not row.maps_only), "auto"]:
        found = warp.interpolate(sites, franke(sites), name)(probes)
        panels[f"{name}  {rms((found - franke(probes))[is_inside]):.4f}"] = found

    rows = -(-len(panels) // COLUMNS)
    figure = Figure((2.1 * COLUMNS, 2.3 * rows), layout="constrained")
    cells = figure.subplots(rows, COLUMNS).ravel()
    for axes in cells:
        axes.set_axis_off()
    for axes, (title, heights) in zip(cells, panels.items(), strict=False):
        draw(axes, title, heights, sites)
    figure.savefig(sys.argv[1], dpi=120)


if __name__ == "__main__":
    main()
