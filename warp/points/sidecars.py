"""Finding the points that belong to an image, and the image that belongs to points."""

from collections.abc import Iterator
from pathlib import Path

from warp.folders import names_in
from warp.images.formats import FORMATS, format_of
from warp.volumes import formats as volumes

# In order of preference. The image itself comes after the first, which QGIS writes.
SUFFIXES = (".points", ".aux.xml", ".map", ".tab", ".vrt", ".json", ".pts")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".fcsv", ".mrk.json")


def candidates_for(image: Path) -> Iterator[Path]:
    """The files that may hold the image's points."""
    if volumes.format_of(image):
        # A .json beside a scan holds its acquisition's settings.
        stem = volumes.split_name(image)[0]
        return _existing(image.parent, [stem + end for end in (".fcsv", ".mrk.json", ".csv")])
    names = [base + end for end in SUFFIXES + TABLE_SUFFIXES for base in (image.name, image.stem)]
    names.insert(2, image.name)
    return _existing(image.parent, [*names, "gcp_list.txt"])


def image_beside(points: Path, stated: str = "") -> Path | None:
    """`map.tif` for `map.tif.points` or `map.points`, or the image whose name the file states."""
    suffix = next((end for end in SUFFIXES if points.name.lower().endswith(end)), points.suffix)
    base = points.name[: len(points.name) - len(suffix)]
    names = [stated, base, *(base + end for known in FORMATS for end in known.suffixes)]
    for path in _existing(points.parent, names):
        try:
            if path != points and format_of(path):
                return path
        except OSError:
            continue
    return None


def _existing(folder: Path, names: list[str]) -> Iterator[Path]:
    found = dict.fromkeys(map(names_in(folder).spelled, names))
    return (folder / name for name in found if name and (folder / name).is_file())
