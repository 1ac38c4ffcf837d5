"""What an image's tags say of how its stored pixels are to be shown."""

import base64
import io
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.findings import Finding
from warp.images.containers import chunk_of, short_tiff_tags

ORIENTATION_TAG, EXTRA_SAMPLES_TAG = 274, 338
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


def tags_of(path: Path, dataset: Any) -> Tags:
    with path.open("rb") as file:
        exif = io.BytesIO(chunk_of(file, b"EXIF").removeprefix(b"Exif\0\0"))
        short_tags = short_tiff_tags(file if dataset.driver == "GTiff" else exif)
        webp_profile = chunk_of(file, b"ICCP") if dataset.driver == "WEBP" else None
    named = dataset.tags()
    orientation = str(short_tags.get(ORIENTATION_TAG, named.get("EXIF_Orientation", 1)))
    try:
        profile = base64.b64decode(dataset.tags(ns="COLOR_PROFILE").get("SOURCE_ICC_PROFILE", ""))
    except ValueError:
        profile = b""
    return Tags(
        orientation=int(orientation) if orientation in tuple("2345678") else 1,
        density=_jfif_density(path) if dataset.driver == "JPEG" else _tiff_density(named),
        icc_profile=profile or webp_profile or None,
        is_premultiplied=short_tags.get(EXTRA_SAMPLES_TAG) == PREMULTIPLIED,
    )


def cautions_for(path: Path, dataset: Any) -> list[Finding]:
    """Ways in which an output will differ from how other programs show its input."""
    structure = dataset.tags(ns="IMAGE_STRUCTURE")
    last_band = dataset.tags(dataset.count, ns="IMAGE_STRUCTURE")
    if dataset.count > 1 and int(last_band.get("NBITS", 8)) < 8:
        oddity = "its bands have under 8 bits, so it will look dark"
    elif structure.get("MINISWHITE") == "YES" and dataset.dtypes[0] not in ("uint8", "uint16"):
        oddity = "its low values mean white, so it will look inverted"
    else:
        return []
    message = f"{path}: {oddity} in the output. The stored values are warped as they are."
    return [Finding("display-changes", "warning", message)]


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
