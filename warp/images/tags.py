"""What an image's tags say of how its stored pixels are to be shown."""

import base64
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.images.tiff_directories import EXTRA_SAMPLES, ORIENTATION, Directory, exif_directory

PREMULTIPLIED = 1
MILLIMETRES_PER_UNIT = {"2": 25.4, "3": 10.0}  # by TIFF's ResolutionUnit


@dataclass(frozen=True)
class Density:
    """The resolution tags: pixels per unit of paper."""

    x: float
    y: float
    millimetres: float  # the length of that unit


@dataclass(frozen=True)
class Tags:
    orientation: int  # as in EXIF: 1 is upright, 2 to 8 are turned or flipped
    density: Density | None
    icc_profile: bytes | None
    is_premultiplied: bool


def tags_of(
    path: Path, dataset: Any, directory: Directory | None, chunks: dict[bytes, bytes]
) -> Tags:
    exif = directory or exif_directory(chunks.get(b"EXIF", b""))
    webp_profile = chunks.get(b"ICCP") if dataset.driver == "WEBP" else None
    named = dataset.tags()
    orientation = str((exif and exif.number(ORIENTATION)) or named.get("EXIF_Orientation", 1))
    try:
        profile = base64.b64decode(dataset.tags(ns="COLOR_PROFILE").get("SOURCE_ICC_PROFILE", ""))
    except ValueError:
        profile = b""
    return Tags(
        orientation=int(orientation) if orientation in tuple("2345678") else 1,
        density=_jfif_density(path) if dataset.driver == "JPEG" else _tiff_density(named),
        icc_profile=profile or webp_profile or None,
        is_premultiplied=bool(
            directory and PREMULTIPLIED in directory.numbers.get(EXTRA_SAMPLES, ())
        ),
    )


def _tiff_density(named: dict[str, str]) -> Density | None:
    unit = MILLIMETRES_PER_UNIT.get(named.get("TIFFTAG_RESOLUTIONUNIT", "2")[:1])
    try:
        x, y = (float(named[f"TIFFTAG_{axis}RESOLUTION"]) for axis in "XY")
    except (KeyError, ValueError):
        return None
    return Density(x, y, unit) if unit and 1 < x < 1e12 and 1 < y < 1e12 else None


def _jfif_density(path: Path) -> Density | None:
    with path.open("rb") as file:
        head = file.read(18).ljust(18)
    name, unit, x, y = struct.unpack(">6x5s2xBHH", head)
    if name != b"JFIF\0" or unit not in (1, 2) or min(x, y) <= 1:
        return None
    return Density(x, y, 25.4 if unit == 1 else 10.0)
