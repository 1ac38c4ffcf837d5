"""A TIFF's internal mask, as GDAL reads it. GDAL's own writer takes longer than the sampling."""

import io
import struct
import zlib
from functools import cache
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from warp.images.tiff_directories import (
    HEIGHT,
    MASK,
    PHOTOMETRIC,
    SUBFILE_TYPE,
    TILE_HEIGHT,
    TILE_WIDTH,
    WIDTH,
)

BITS, COMPRESSION, SAMPLES, TILE_OFFSETS, TILE_LENGTHS = 258, 259, 277, 324, 325
DEFLATE, TRANSPARENCY = 8, 4
_TYPES = {"H": 3, "I": 4, "Q": 16}


class TiffMask:
    """Holds the coverage until the end, so that a fully covered image gets no mask."""

    def __init__(self, size: tuple[int, int], block_shape: tuple[int, int]) -> None:
        self._size, self._block_shape = size, block_shape
        self._blocks: list[bytes] = []
        self._has_gaps = False

    def add(self, coverage: NDArray[np.uint8], covered: int) -> None:
        """The next block in reading order."""
        rows, columns = self._block_shape
        self._has_gaps |= covered < coverage.size
        if covered in (0, coverage.size):
            self._blocks.append(_even_block(rows * columns // 8, covered > 0))
            return
        block, bits = np.zeros((rows, columns // 8), np.uint8), np.packbits(coverage, axis=1)
        block[: len(bits), : bits.shape[1]] = bits
        self._blocks.append(zlib.compress(block.data, 1))

    def append_to(self, path: Path) -> None:
        """The file has one directory."""
        if not self._has_gaps:
            return
        with path.open("r+b") as file:
            head = file.read(16)
            order = "<" if head.startswith(b"II") else ">"
            link, count = ("Q", "Q") if b"+" in head[2:4] else ("I", "H")
            width = struct.calcsize(link)

            def pack(form: str, *numbers: int) -> bytes:
                return struct.pack(f"{order}{len(numbers)}{form}", *numbers)

            def append(data: bytes) -> int:
                file.write(bytes(file.seek(0, io.SEEK_END) % 2))
                return (file.tell(), file.write(data))[0]

            lengths = list(map(len, self._blocks))
            offsets = list(accumulate(lengths[:-1], initial=append(b"".join(self._blocks))))
            tags = {
                SUBFILE_TYPE: ("I", [MASK]),
                WIDTH: ("I", [self._size[0]]),
                HEIGHT: ("I", [self._size[1]]),
                BITS: ("H", [1]),
                COMPRESSION: ("H", [DEFLATE]),
                PHOTOMETRIC: ("H", [TRANSPARENCY]),
                SAMPLES: ("H", [1]),
                TILE_WIDTH: ("I", [self._block_shape[1]]),
                TILE_HEIGHT: ("I", [self._block_shape[0]]),
                TILE_OFFSETS: (link, offsets),
                TILE_LENGTHS: ("I", lengths),
            }
            directory = pack(count, len(tags))
            for tag, (form, values) in tags.items():
                value = pack(form, *values)
                value = (
                    value.ljust(width, b"\0") if len(value) <= width else pack(link, append(value))
                )
                directory += pack("H", tag, _TYPES[form]) + pack(link, len(values)) + value
            start = append(directory + pack(link, 0))

            file.seek(struct.unpack_from(order + link, head, width)[0])
            (entries,) = struct.unpack(order + count, file.read(struct.calcsize(count)))
            file.seek(entries * (4 + 2 * width), io.SEEK_CUR)
            file.write(pack(link, start))


@cache
def _even_block(length: int, is_covered: bool) -> bytes:
    return zlib.compress(bytes([255 * is_covered]) * length)
