"""BMPs with the later headers, which Pillow reads and GDAL does not."""

import shutil
import struct
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from warp.errors import ImageError
from warp.images.containers import LARGEST_CHUNK
from warp.images.formats import BMP
from warp.images.gdal import open_dataset, pixels_to_map_of, unreadable
from warp.images.info import RGBA, Band, ImageInfo
from warp.images.tags import Tags

_FILE_HEADER, _V5_HEADER = 14, 124  # bytes
_LATER_HEADERS = (52, 56, 108, _V5_HEADER)
_SIDECAR_SUFFIXES = (".bpw", ".bmpw", ".wld")
_PILLOW_ERRORS = (OSError, SyntaxError, ValueError)


def has_later_header(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_FILE_HEADER)
        return int.from_bytes(file.read(4), "little") in _LATER_HEADERS


def describe_bmp(path: Path) -> ImageInfo:
    from PIL.BmpImagePlugin import BmpImageFile

    try:
        with BmpImageFile(str(path)) as picture:
            (width, height), mode, table = picture.size, picture.mode, picture.palette
        bits, profile = _depth_and_profile(path)
    except _PILLOW_ERRORS as error:
        raise unreadable(path, error) from error
    if {"1": 1, "L": 8}.get(mode, bits) != bits:  # Pillow would unpack it at the wrong depth
        raise ImageError(
            f"{path}: a {bits}-bit BMP of so few greys cannot be read. Save it as PNG."
        )
    colours = RGBA[: len(mode)] if mode.startswith("RGB") else (ColorInterp.gray,)
    palette = None
    if mode == "P" and table:
        entries = np.frombuffer(bytes(table.palette), np.uint8)[:1024]
        palette = entries[: len(entries) // 4 * 4].reshape(-1, 4)[:, [2, 1, 0, 3]]
        palette[:, 3], colours = 255, (ColorInterp.palette,)
        if not len(palette):
            raise unreadable(path, OSError("the file ends before its palette"))
    info = ImageInfo(
        path=path,
        format=BMP,
        width=width,
        height=height,
        dtype=np.dtype(np.uint8),
        bands=tuple(map(Band, colours)),
        tags=Tags(orientation=1, density=None, icc_profile=profile, is_premultiplied=False),
        palette=palette,
        lookup=np.array([[0], [255]], np.uint8) if mode == "1" else None,
    )
    return _with_sidecars(info)


def decode_bmp(info: ImageInfo) -> NDArray[Any]:
    from PIL.BmpImagePlugin import BmpImageFile

    try:
        with BmpImageFile(str(info.path)) as picture:
            return np.atleast_3d(np.asarray(picture, dtype=np.uint8))
    except _PILLOW_ERRORS as error:
        raise unreadable(info.path, error) from error


def _depth_and_profile(path: Path) -> tuple[int, bytes | None]:
    with path.open("rb") as file:
        file.seek(_FILE_HEADER)
        header = file.read(_V5_HEADER).ljust(_V5_HEADER, b"\0")
        size, bits, space, offset, length = struct.unpack("<I10xH40x4s52xII4x", header)
        if size != _V5_HEADER or space[::-1] != b"MBED":
            return bits, None
        file.seek(_FILE_HEADER + offset)
        profile = file.read(min(length, LARGEST_CHUNK))
    if len(profile) < length:
        raise OSError("the file ends before its colour profile does")
    return bits, profile


def _with_sidecars(info: ImageInfo) -> ImageInfo:
    """GDAL reads copies of them, beside a stand-in that it can open."""
    from PIL import Image

    path = info.path
    sidecars = {f"image{path.suffix}.aux.xml": path.with_name(f"{path.name}.aux.xml")}
    for suffix in _SIDECAR_SUFFIXES:
        sidecars |= {f"image{case}": path.with_suffix(case) for case in (suffix, suffix.upper())}
    present = {name: sidecar for name, sidecar in sidecars.items() if sidecar.is_file()}
    if not present:
        return info
    with tempfile.TemporaryDirectory() as folder:
        for name, sidecar in present.items():
            shutil.copyfile(sidecar, Path(folder, name))
        stand_in = Path(folder, f"image{path.suffix}")
        Image.new("L", (1, 1)).save(stand_in, "BMP")
        with open_dataset(stand_in, driver=BMP.driver) as dataset:
            placing = pixels_to_map_of(dataset)
            return replace(
                info, pixels_to_map=placing, crs=dataset.crs or None, nodata=dataset.nodata
            )
