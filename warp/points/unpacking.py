"""Compressed files, told by their content."""

import io
import re
from importlib import import_module
from pathlib import Path

from warp.errors import ControlPointError

# By the module of the standard library that reads each.
SIGNATURES = {"gzip": rb"\x1f\x8b\x08", "lzma": rb"\xfd7zXZ\0", "bz2": rb"BZh[1-9]1AY&SY"}


def packer_of(data: bytes) -> str | None:
    return next((name for name, start in SIGNATURES.items() if re.match(start, data)), None)


def unpacked(path: Path, data: bytes, most: int) -> bytes:
    """No more than `most` bytes are unpacked, however many the file holds."""
    if (packer := packer_of(data)) is None:
        return data
    try:
        with import_module(packer).open(io.BytesIO(data)) as file:
            content = file.read(most)
    except MemoryError:
        raise
    except Exception as error:  # each of the modules has kinds of its own
        raise ControlPointError(
            f"{path}: cannot unpack the file, which may be truncated or damaged ({error}). Copy "
            "or compress it again."
        ) from error
    if content[257:262] == b"ustar":
        raise ControlPointError(f"{path}: this is a tar archive. Unpack it, and name one file.")
    return content
