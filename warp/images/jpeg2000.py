"""What a JPEG 2000 header says of its colours. GDAL heeds only sRGB and grey."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

from warp.images.containers import LARGEST_CHUNK

MOST_BOXES = 10_000
CODESTREAM_START = b"\xff\x4f\xff\x51"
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
            break
        if name == b"colr" and not colour:
            colour = file.read(min(place + size - content, LARGEST_CHUNK))
        place = content if name == b"jp2h" else place + size
    raise OSError("it has no codestream")
