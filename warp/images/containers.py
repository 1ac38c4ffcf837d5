"""The chunks of PNG and WebP files, and the segments of a JPEG."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

LARGEST_CHUNK = 16 * 2**20
START_OF_SCAN = 0xDA


def chunks_of(file: BinaryIO, *wanted: bytes) -> dict[bytes, bytes]:
    """Those of the wanted chunks that a PNG or WebP has, by their names in capitals."""
    found: dict[bytes, bytes] = {}
    file.seek(0)
    start = file.read(4)
    is_png = start == b"\x89PNG"
    file.seek(8 if is_png else 12)
    while (is_png or start == b"RIFF") and len(head := file.read(8)) == 8:
        size, name = struct.unpack(">I4s", head) if is_png else struct.unpack("<4sI", head)[::-1]
        end = file.tell() + size + (4 if is_png else size % 2)
        if name.upper() in wanted and name.upper() not in found:
            found[name.upper()] = file.read(min(size, LARGEST_CHUNK))
        if name in (b"IEND", bytes(4)):
            break
        file.seek(end)
    return found


def jpeg_markers(file: BinaryIO) -> Iterator[int]:
    """Those up to the first scan, or to the first irregularity. The file is left just past them."""
    file.seek(2)
    while len(head := file.read(4)) == 4:
        prefix, marker, size = struct.unpack(">BBH", head)
        if prefix != 0xFF or not 0xC0 <= marker < 0xFF or size < 2:
            return
        file.seek(size - 2, io.SEEK_CUR)
        yield marker
        if marker == START_OF_SCAN:
            return
