"""What each tool's numbers can mean on an image."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from warp.geometry import Floats, invert_affine

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

MAP_UNITS = "the image's existing map coordinates"
IMAGE_UNITS = "image units"  # lengths by a calibration that is not known
LARGEST_MICROSCOPE_PIXEL = 10  # micrometres; up to this, ImageJ shows a TIFF's cm as micrometres


@dataclass(frozen=True, eq=False)
class Reading:
    unit: str | None  # for the user; None for pixels
    matrix: Floats  # to pixels, for `apply_affine`
    is_doubtful: bool = False


@dataclass(frozen=True)
class Habit:
    tool: str
    # "corner" or "center". None where the tool does not say, and the user may.
    origin: str | None
    # Whether the tool applies an orientation tag. None where that is unknown.
    turns: bool | None
    # The possible meanings of the positions, likeliest first. None if they can only be pixels.
    readings: Callable[[Floats, ImageInfo | None], list[Reading]] | None = None
    is_physical: bool = False  # in 3-D its values are lengths, not voxels


def scaling(x: float, y: float, shift: tuple[float, float] = (0, 0)) -> Floats:
    return np.array([[x, 0], [0, y], shift], dtype=float)


PIXELS = Reading(None, scaling(1, 1))
NEGATED = Reading(None, scaling(1, -1))


def _pixels_of_a_gis(positions: Floats) -> Reading:
    """A GIS counts rows down from 0 to -height. Other writers of its formats count upward."""
    return NEGATED if np.sum(positions[:, 1] < 0) >= np.sum(positions[:, 1] > 0) else PIXELS


def _qgis(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    pixels = _pixels_of_a_gis(positions)
    if image is None or image.pixels_to_map is None:
        return [pixels]
    # QGIS leaves out the rotation terms.
    (across, skew), (other_skew, down), corner = image.pixels_to_map
    is_rotated = bool(skew or other_skew)
    matrices = [scaling(across, down, corner)] if across and down else []
    matrices += [image.pixels_to_map] * is_rotated
    return [*(Reading(MAP_UNITS, invert_affine(m), is_rotated) for m in matrices), pixels]


def _arcgis(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    readings = []
    if image and image.map_to_pixels is not None:
        readings.append(Reading(MAP_UNITS, image.map_to_pixels))
    if image and (density := image.tags.density):
        unit = "centimetres" if density.millimetres == 10 else "inches"
        matrix = scaling(density.x, -density.y, (0, image.height))
        readings.append(Reading(f"{unit} from the image's lower left corner", matrix))
    return [*readings, _pixels_of_a_gis(positions)]


def _table_or_arcgis(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    return [PIXELS, *_arcgis(positions, image)[:-1]]


def _calibrated(image: ImageInfo | None, *, origin_is_a_length: bool) -> list[Reading]:
    """ImageJ falls back on the resolution tags, which other files carry to no purpose."""
    if image and (calibration := image.calibration):
        x, y = 1 / np.array(calibration.spacing)
        left, top = calibration.origin
        shift = (-left * x, -top * y) if origin_is_a_length else (left, top)
        unit = f"lengths in {calibration.unit[:20]}, by the image's calibration"
        return [Reading(unit, scaling(x, y, shift)), PIXELS]
    if image and (density := image.tags.density):
        unit = "centimetres" if density.millimetres == 10 else "inches"
        readings = [
            PIXELS,
            Reading(f"{unit}, by the image's resolution", scaling(density.x, density.y)),
        ]
        per_micrometre = np.array([density.x, density.y]) / (1000 * density.millimetres)
        if per_micrometre[0] * LARGEST_MICROSCOPE_PIXEL >= 1:
            # Bio-Formats gives micrometres for inches too.
            microns = Reading("micrometres, by the image's resolution", scaling(*per_micrometre))
            is_usual = unit == "centimetres" and image.format.driver == "GTiff"
            readings.insert(0 if is_usual else 2, microns)
        return readings
    return [PIXELS]


def _imagej(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    return _calibrated(image, origin_is_a_length=False)


def _bigwarp(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    return _calibrated(image, origin_is_a_length=True)


def _itk(positions: Floats, image: ImageInfo | None) -> list[Reading]:
    """ITK takes the resolution tags as spacing, yet files in its formats often hold pixels."""
    if not (image and (density := image.tags.density)):
        return [PIXELS]
    matrix = scaling(density.x / density.millimetres, density.y / density.millimetres)
    return [PIXELS, Reading("millimetres, by the image's resolution", matrix)]


TABLE = Habit("a plain table", None, None)
TABLE_OR_ARCGIS = Habit("a plain table", None, None, _table_or_arcgis)
GDAL = Habit("GDAL", "corner", False)
QGIS = Habit("QGIS", "corner", False, _qgis)
ARCGIS = Habit("ArcGIS", None, None, _arcgis)
IIIF = Habit("a IIIF viewer", "corner", True)
MAP_WARPER = Habit("Map Warper", None, False)
OZI = Habit("OziExplorer", None, None)
MAPINFO = Habit("MapInfo", None, None)
ENVI = Habit("ENVI", "corner", None)
ODM = Habit("OpenDroneMap", "center", False)
# ImageJ turns a JPEG only if a certain plugin is installed.
IMAGEJ = Habit("ImageJ", "center", None, _imagej)
BIGWARP = Habit("BigWarp", "center", None, _bigwarp, is_physical=True)
NAPARI = Habit("napari", "center", False)
ITK_INDEX = Habit("ITK", "center", False)
ITK_POINT = Habit("ITK", "center", False, _itk, is_physical=True)


def for_unit(unit: str) -> Habit:
    """For points that were placed without their images. Those of arrays may be in any unit."""
    known = {"px": TABLE, "units": TABLE, "voxels": GDAL, IMAGE_UNITS: BIGWARP}
    return known.get(unit, ITK_POINT)
