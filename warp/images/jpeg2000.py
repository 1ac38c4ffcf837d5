"""What GDAL passes over in JPEG 2000: colours other than sRGB and grey, and missing tiles."""

import math
import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import BinaryIO

from warp.images.containers import LARGEST_CHUNK

MOST_BOXES, MOST_SEGMENTS = 10_000, 1_000_000
CODESTREAM_START = b"\xff\x4f\xff\x51"
_START_OF_TILE, _END = 0xFF90, 0xFFD9
_SPACES = {0: "GRAY", 12: "CMYK", 14: "Lab", 16: "RGB", 17: "GRAY", 18: "YCbCr"}


@dataclass(frozen=True)
class Header:
    codestream_offset: int
    is_subsampled: bool
    space: str | None  # named as in ICC profiles; None if the file does not say
    icc_profile: bytes | None

    @property
    def is_read_as_ycbcr(self) -> bool:
        """GDAL converts to RGB only where it has to enlarge the chroma."""
        return self.space == "YCbCr" and not self.is_subsampled


def header_of(file: BinaryIO) -> Header:
    """Raises OSError."""
    try:
        offset, colour = _walk_boxes(file)
        file.seek(offset)
        (count,) = struct.unpack(">40xH", file.read(42))
    except (struct.error, OverflowError, ValueError):
        raise OSError("the file ends before its pixels") from None
    components = file.read(3 * count)
    is_subsampled = len(set(components[1::3])) > 1 or len(set(components[2::3])) > 1
    method, content = colour[:1], colour[3:]
    if method == b"\1":
        code = int.from_bytes(content[:4], "big")
        return Header(offset, is_subsampled, _SPACES.get(code, f"number {code}"), None)
    if method in (b"\2", b"\3"):
        return Header(offset, is_subsampled, content[16:20].decode("latin-1").strip(), content)
    return Header(offset, is_subsampled, None, None)


def count_missing_tiles(file: BinaryIO, codestream_offset: int) -> int:
    """They would be decoded as black. A codestream that cannot be followed is left to GDAL."""
    place = codestream_offset + 2
    present: set[int] = set()
    with suppress(struct.error, ZeroDivisionError):
        file.seek(place)
        right, bottom, width, height, left, top = struct.unpack(">6xII8x4I", file.read(38))
        total = math.ceil((right - left) / width) * math.ceil((bottom - top) / height)
        for _ in range(MOST_SEGMENTS):
            file.seek(place)
            marker, size, tile, length = struct.unpack(">HHHI", file.read(10).ljust(10, b"\0"))
            if marker == _END:
                return max(total - len(present), 0)
            if marker == _START_OF_TILE and length:
                present.add(tile)
                place += length
            elif marker > 0xFF00 and not present and marker != _START_OF_TILE:
                place += 2 + size
            else:
                break
    return 0


def _walk_boxes(file: BinaryIO) -> tuple[int, bytes]:
    """The offset of the codestream, and the first colour specification."""
    place, colour = file.seek(0), b""
    if file.read(4) == CODESTREAM_START:
        return 0, colour
    for _ in range(MOST_BOXES):
        file.seek(place)
        size, name = struct.unpack(">I4s", file.read(8))
        if size == 1:
            (size,) = struct.unpack(">Q", file.read(8))
        content = file.tell()
        if name == b"jp2c":
            return content, colour
        if place + size < content:
            raise OSError("a box before its pixels has no length")
        if name == b"colr" and not colour:
            colour = file.read(min(place + size - content, LARGEST_CHUNK))
        place = content if name == b"jp2h" else place + size
    raise OSError("it has no codestream")
