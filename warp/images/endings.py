"""Telling a file that is cut short, without decoding it. Bytes after its end are no fault."""

import io
from pathlib import Path
from typing import BinaryIO

from warp.images.containers import START_OF_SCAN, chunks_of, jpeg_markers
from warp.images.formats import JPEG, JPEG_2000, PNG, ImageFormat
from warp.images.jpeg2000 import count_missing_tiles, header_of

END_MARKER = b"\xff\xd9"  # of JPEG and JPEG 2000, whose coded data cannot hold it
SEARCH_BYTES = 2**20


def require_ending(path: Path, image_format: ImageFormat) -> None:
    """Raises OSError."""
    with path.open("rb") as file:
        if image_format is PNG:
            has_end = bool(chunks_of(file, b"IEND"))
        elif image_format is JPEG:
            # An embedded thumbnail has an end marker of its own, before the scan.
            has_end = START_OF_SCAN not in jpeg_markers(file) or _has_end_marker(file, file.tell())
        elif image_format is JPEG_2000:
            start = header_of(file).codestream_offset
            if missing := count_missing_tiles(file, start):
                raise OSError(f"it lacks {missing:,} of its tiles")
            has_end = _has_end_marker(file, start)
        else:
            return
    if not has_end:
        raise OSError("the file stops before its end marker")


def _has_end_marker(file: BinaryIO, start: int) -> bool:
    for end in range(file.seek(0, io.SEEK_END), start, -SEARCH_BYTES):
        place = file.seek(max(start, end - SEARCH_BYTES))
        if END_MARKER in file.read(end - place + 1):
            return True
    return False
