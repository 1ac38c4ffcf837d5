"""The table of point formats. It imports no numerics, since the command line's help reads it.

Each module has `recognise(document)` and `read(document, request)`, which gives a listing for each
image in the file. One that can be written has `write(points, image, reference, suffix)`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class PointFormat:
    module: str
    summary: str
    writes: tuple[str, ...] = ()  # suffixes

    def load(self) -> Any:
        return import_module(f"{__name__}.{self.module}")


# The first to recognise a file reads it, so those that are tables come last.
FORMATS = {
    "transform": PointFormat("saved", "a fit that Transform.save wrote"),
    "gdal": PointFormat("gdal", "GCPs in a GeoTIFF, VRT or .aux.xml"),
    "iiif": PointFormat("iiif", "IIIF georeference annotations and Allmaps maps"),
    "ozi": PointFormat("ozi", "OziExplorer .map"),
    "mapinfo": PointFormat("mapinfo", "MapInfo .tab"),
    "envi": PointFormat("envi", "ENVI .pts"),
    "odm": PointFormat("odm", "OpenDroneMap gcp_list.txt"),
    "minc": PointFormat("minc", "MINC .tag"),
    "elastix": PointFormat("elastix", "elastix and transformix point files"),
    "slicer": PointFormat("slicer", "3D Slicer .fcsv, .mrk.json and tables", (".fcsv", ".json")),
    "bigwarp": PointFormat("bigwarp", "BigWarp landmarks", (".csv",)),
    "qgis": PointFormat("qgis", "QGIS Georeferencer .points", (".points",)),
    "arcgis": PointFormat("arcgis", "ArcGIS link tables and .aux.xml"),
    "imagej": PointFormat("imagej", "ImageJ results, with X and Y"),
    "napari": PointFormat("napari", "napari points"),
    "mapwarper": PointFormat("mapwarper", "Map Warper CSV"),
    "table": PointFormat("plain", "any other table or .xlsx", (".csv", ".tsv", ".txt")),
}
WRITABLE = [name for name, known in FORMATS.items() if known.writes]
