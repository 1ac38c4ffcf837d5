"""The real control points that accuracy is measured on, from the folder in WARP_TEST_DATA."""

import os
import sys
import warnings
from itertools import permutations
from pathlib import Path

import warp

# Points that people, or a matcher, placed. Sets that a formula generated have no error to model.
MAPS = {
    "pacific L033": "cases/map-pacific-L033/original.jpg.points",
    "pacific L001": "qgis-points/pacific_L001_source_in_degrees.jpg.points",
    "erie": "cases/satellite-hypso-erie/erie_2022_08_27T16_05_36-bin3.points",
    "hymap": "cases/airborne-hymap-haib/HyMap_Haib_Kornia_coreg_WV3.jpg.aux.xml",
    "west hartford": "qgis-points/west_hartford_1958.tif.points",
    "avon": "qgis-points/avon_1954.tif.points",
    "arcgis 9.3": "arcgis/arcgis93_geodataxform_gcp.tif.aux.xml",
    "link table": "arcgis/linktable_5ec0b645696ee9b3.txt",
    "envi": "envi-pts/sample.pts",
    "allmaps c969": "allmaps/c969e4bba21381cf.json",
    "allmaps canvas": "allmaps/annotation.canvas-target.json",
    "ozi 3": "ozi-map/ozi3.map",
}


def data_folder():
    folder = os.environ.get("WARP_TEST_DATA")
    if not folder:
        sys.exit("Set WARP_TEST_DATA to the folder of real data.")
    return Path(folder)


def _as_fitted(*paths):
    """With repeats merged, so that a held-out point has no twin among the others."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", warp.WarpWarning)
        return warp.fit(warp.read_points(*paths), method="affine").points


def histology(folder):
    """Every ordered pair of stains of each tissue."""
    tissues = sorted((folder / "cases/histology-landmark-sets").glob("*/annotatorA*"))
    return {
        f"{source.stem} > {target.stem}": _as_fitted(source, target)
        for tissue in tissues
        for source, target in permutations(sorted(tissue.glob("*.csv")), 2)
    }


def maps(folder):
    return {name: _as_fitted(folder / path) for name, path in MAPS.items()}
