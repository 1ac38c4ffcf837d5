"""Telling whether the files behind an output have changed."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from warp.folders import names_in
from warp.images.formats import FORMATS
from warp.points.sidecars import candidates_for

# What GDAL reads beside an image for its position, nodata and mask.
_BESIDE_STEM = {".wld", *(known.world_suffix for known in FORMATS)}
_BESIDE_NAME = ("w", ".aux.xml", ".msk")


class Stamp(NamedTuple):
    """The times spare reading a file that nothing has touched."""

    size: int
    modified: int
    changed: int
    digest: str


def stamp_of(path: Path) -> Stamp:
    status = path.stat()
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, digest_of(path))


def renewed(path: Path, stamp: Stamp) -> Stamp | None:
    """With the file's present times, if it still has the same content."""
    try:
        status = path.stat()
        if (status.st_size, status.st_mtime_ns, status.st_ctime_ns) == stamp[:3]:
            return stamp
        now = stamp_of(path) if status.st_size == stamp.size else None
    except OSError:
        return None
    return now if now and now.digest == stamp.digest else None


def digest_of(path: Path) -> str:
    digest, buffer = hashlib.sha256(), memoryview(bytearray(2**18))
    with path.open("rb", buffering=0) as file:
        while length := file.readinto(buffer):
            digest.update(buffer[:length])
    return digest.hexdigest()[:32]


def companions(image: Path, *, with_points: bool) -> list[Path]:
    """The image, and the files that are read with it because of their names."""
    if image.is_dir():
        return sorted(path for path in image.iterdir() if path.is_file())
    names = names_in(image.parent)
    wanted = [*(image.stem + end for end in _BESIDE_STEM), *(image.name + e for e in _BESIDE_NAME)]
    beside = [image.with_name(name) for one in sorted(wanted) for name in names.like(one)]
    points = candidates_for(image) if with_points else ()
    return list(dict.fromkeys([image, *points, *filter(Path.is_file, beside)]))


def stamps_beside(image: Path, files: Iterable[Path]) -> dict[str, Stamp]:
    """By their paths from the image's folder, so that the folder can move."""
    return {name_beside(image, path): stamp_of(path) for path in files}


def name_beside(image: Path, path: Path) -> str:
    return Path(os.path.relpath(path, image.parent)).as_posix()


def fingerprint(options: Mapping[str, Any]) -> str:
    """A path stands for its content, and 1 is the same as 1.0."""

    def plain(value: Any) -> Any:
        if isinstance(value, Path):
            return [digest_of(path) for path in companions(value, with_points=False)]
        if isinstance(value, Mapping):
            return {str(name): plain(item) for name, item in value.items()}
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        try:
            number = float(value)
        except (TypeError, ValueError):
            return str(value)
        return value if isinstance(value, int) and abs(value) > 2**53 else number

    return hashlib.sha256(json.dumps(plain(options), sort_keys=True).encode()).hexdigest()[:32]
