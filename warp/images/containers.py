"""The few things in TIFF, PNG and WebP files that GDAL does not report."""

import io
import struct
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

LARGEST_CHUNK = 16 * 2**20


def chunk_of(file: BinaryIO, wanted: bytes) -> bytes:
    """Of a PNG or WebP; empty for other files."""
    file.seek(0)
    start = file.read(4)
    is_png = start == b"\x89PNG"
    file.seek(8 if is_png else 12)
    while (is_png or start == b"RIFF") and len(head := file.read(8)) == 8:
        size, name = struct.unpack(">I4s", head) if is_png else struct.unpack("<4sI", head)[::-1]
        if name.upper() == wanted:
            return file.read(min(size, LARGEST_CHUNK))
        if name in (b"IDAT", bytes(4)):
            break
        file.seek(size + (4 if is_png else size % 2), io.SEEK_CUR)
    return b""


def short_tiff_tags(file: BinaryIO) -> dict[int, int]:
    """The first page's tags, each read as one 16-bit number. EXIF has the same layout."""
    try:
        return next(_directories(file), {})
    except OSError:
        return {}


def require_second_directory(file: BinaryIO) -> None:
    """GDAL takes a stack whose later pages are cut off for a single picture. Raises OSError."""
    list(islice(_directories(file), 2))


def _directories(file: BinaryIO) -> Iterator[dict[int, int]]:
    file.seek(0)
    head = file.read(16)
    order = "<" if head.startswith(b"II") else ">"
    is_big = b"+" in head[2:4]
    link, count, entry = (
        struct.Struct(order + form)
        for form in (("Q", "Q", "H10xH6x") if is_big else ("I", "H", "H6xH2x"))
    )
    try:
        (offset,) = link.unpack_from(head, link.size)
        while offset:
            file.seek(offset)
            size = min(count.unpack(file.read(count.size))[0], 2**16) * entry.size
            if len(entries := file.read(size)) < size:
                raise struct.error
            yield dict(entry.iter_unpack(entries))
            (offset,) = link.unpack(file.read(link.size).ljust(link.size, b"\0"))
    except (struct.error, OverflowError, ValueError):
        raise OSError("the file ends before its next page") from None
