"""The table of medical formats. It imports no numerics, since the command line's help reads it."""

import gzip
import re
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class VolumeFormat:
    name: str
    reader: str  # ITK's
    signature: bytes  # a pattern for the start of the file
    suffixes: tuple[str, ...] = ()  # that it is written with


NIFTI = VolumeFormat(
    "NIfTI",
    "NiftiImageIO",
    rb"[\x5c\x1c][\x01\x02]\0\0|\0\0[\x01\x02][\x5c\x1c]",
    (".nii.gz", ".nii"),
)
NRRD = VolumeFormat("NRRD", "NrrdImageIO", rb"NRRD000", (".nrrd",))
META = VolumeFormat(
    "MetaImage", "MetaImageIO", rb"(\s*\w+[ \t]*=[^\n]*\n)*\s*NDims[ \t]*=", (".mha",)
)
# The oldest files have no preamble, and start with a tag of the group 2 or 8.
DICOM = VolumeFormat(
    "DICOM", "GDCMImageIO", rb".{128}DICM|[\x02\x08]\0[\0-\x18]\0([A-Z]{2}|.\0\0\0)"
)
FORMATS = (DICOM, NIFTI, NRRD, META)
SUFFIXES = tuple(suffix for known in FORMATS for suffix in known.suffixes)


def header_of(path: Path) -> Path:
    """The header of a NIfTI pair's voxels, or the file itself."""
    name = re.sub(r"\.img(\.gz)?$", r".hdr\1", path.name)
    return path.with_name(name) if name != path.name and path.with_name(name).is_file() else path


def start_of(path: Path, size: int = 1024) -> bytes:
    """Unpacked, if it is packed by gzip."""
    with path.open("rb") as file:
        head = file.read(size)
    if not head.startswith(b"\x1f\x8b"):
        return head
    try:
        with gzip.open(path) as packed:
            return packed.read(size)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        return b""


def format_of(path: Path) -> VolumeFormat | None:
    """By content. A folder is taken for a DICOM series."""
    try:
        if not path.is_file():
            return DICOM if path.is_dir() else None
        head = start_of(header_of(path))
    except (OSError, ValueError):
        return None
    return next((known for known in FORMATS if re.match(known.signature, head, re.DOTALL)), None)


def is_itk_image(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("SimpleITK"), "Image", ()))


def split_name(path: Path) -> tuple[str, str]:
    """The stem and the suffix, which may have two parts."""
    name = path.absolute().name if path.name in ("", "..") else path.name
    found = re.search(r"(?i)(\.seg\.nrrd|\.ome\.tiff?|\.[a-z]\w{1,3}(\.gz)?)$", name)
    is_suffixed = found is not None and found.start() > 0 and not path.is_dir()
    return (name[: found.start()], found[0].lower()) if found and is_suffixed else (name, "")
