"""The tags of a TIFF that GDAL does not report, or drops in silence. EXIF has the same layout."""

import io
import struct
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

SUBFILE_TYPE, WIDTH, HEIGHT, PHOTOMETRIC, FILL_ORDER, DESCRIPTION = 254, 256, 257, 262, 266, 270
ORIENTATION, SUBDIRECTORIES, EXTRA_SAMPLES, NODATA = 274, 330, 338, 42113
ROWS_PER_STRIP, TILE_WIDTH, TILE_HEIGHT = 278, 322, 323
REDUCED, MASK = 1, 4  # bits of the subfile type
# Position, CRS, GDAL's metadata and nodata, and the ICC profile.
CARRIED_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 42112, NODATA, 34675)

MOST_DIRECTORIES = 64  # enough for overviews and masks; tifffile walks those of a stack
LONGEST_TEXT = 256 * 2**20
_FIRST_PRIVATE_TAG = 32768
_IMAGEJ_TAGS = (50838, 50839)
_NUMBERS = (
    SUBFILE_TYPE,
    WIDTH,
    HEIGHT,
    PHOTOMETRIC,
    FILL_ORDER,
    ORIENTATION,
    ROWS_PER_STRIP,
    TILE_WIDTH,
    TILE_HEIGHT,
    SUBDIRECTORIES,
    EXTRA_SAMPLES,
)
_BLOCK_OFFSETS = (273, 324)  # of strips and of tiles
_BLOCK_LENGTHS = (279, 325)
_TEXTS = (DESCRIPTION, NODATA)
# By a tag's type.
_INTEGER_FORMS = {1: "B", 3: "H", 4: "I", 6: "b", 8: "h", 9: "i", 13: "I", 16: "Q", 18: "Q"}
_VALUE_SIZES = dict(enumerate((0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8)))


@dataclass(frozen=True)
class Directory:
    offset: int
    next_offset: int
    is_first: bool
    numbers: dict[int, tuple[int, ...]]
    texts: dict[int, str]
    cut_tags: tuple[int, ...]  # whose values lie past the end of the file
    listed_blocks: int
    block_lists: dict[int, tuple[str, int, bytes]]  # their form, count, and value or place

    def number(self, tag: int, default: int = 0) -> int:
        return (self.numbers.get(tag) or (default,))[0]

    @property
    def is_page(self) -> bool:
        return not self.number(SUBFILE_TYPE) & (REDUCED | MASK)

    @property
    def needed_blocks(self) -> int:
        """The strips or tiles of one band."""
        width, height = self.number(WIDTH), self.number(HEIGHT)
        rows = self.number(TILE_HEIGHT) or self.number(ROWS_PER_STRIP) or height or 1
        return -(-height // rows) * -(-width // (self.number(TILE_WIDTH) or width or 1))


def pages_of(file: BinaryIO) -> list[Directory]:
    """The first few, without thumbnails, overviews and masks. Raises OSError if they are cut."""
    structure = _Structure(file)
    chain = [structure.directory(structure.first_offset)]
    while (offset := chain[-1].next_offset) and len(chain) < MOST_DIRECTORIES:
        if any(offset == seen.offset for seen in chain):
            break
        chain.append(structure.directory(offset))
    for tag in (tag for directory in chain for tag in directory.cut_tags):
        # Editors leave other programs' private tags pointing nowhere.
        if tag < _FIRST_PRIVATE_TAG or tag in CARRIED_TAGS + _IMAGEJ_TAGS:
            raise OSError(f"the file ends before the value of its tag {tag}")
    first, *others = chain
    if not first.is_page:
        children = first.numbers.get(SUBDIRECTORIES, ())[:MOST_DIRECTORIES]
        others += map(structure.directory, children)
    pages = [page for page in others if page.is_page]
    is_thumbnail = not first.is_page and pages and pages[0].number(WIDTH) > first.number(WIDTH)
    pages = pages if is_thumbnail else [first, *pages]
    for page in pages:
        # GDAL would read the others as black.
        if 0 < page.listed_blocks < page.needed_blocks:
            raise OSError(
                f"it has {page.listed_blocks:,} of {page.needed_blocks:,} strips or tiles"
            )
    return pages


def end_of_blocks(file: BinaryIO, directory: Directory) -> int | None:
    """Past the last byte of its strips or tiles. None if its lists of them are irregular."""
    structure, lists = _Structure(file), directory.block_lists
    for pair in zip(_BLOCK_OFFSETS, _BLOCK_LENGTHS, strict=True):
        if set(pair) == set(lists) and lists[pair[0]][1] == lists[pair[1]][1] > 1:
            offsets, lengths = (structure.numbers(*lists[tag]) for tag in pair)
            return int((offsets + lengths).max()) if lengths.all() else None
    return None


def exif_directory(exif: bytes) -> Directory | None:
    try:
        structure = _Structure(io.BytesIO(exif.removeprefix(b"Exif\0\0")))
        return structure.directory(structure.first_offset)
    except OSError:
        return None


class _Structure:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._length = file, file.seek(0, io.SEEK_END)
        head = self._read(0, 4)
        self._order = "<" if head.startswith(b"II") else ">"
        forms = ("Q", "Q", "HHQ8s") if b"+" in head[2:] else ("I", "H", "HHI4s")
        self._link, self._count, self._entry = (struct.Struct(self._order + f) for f in forms)
        (self.first_offset,) = self._link.unpack(self._read(self._link.size, self._link.size))

    def directory(self, offset: int) -> Directory:
        (count,) = self._count.unpack(self._read(offset, self._count.size))
        entries = self._read(offset + self._count.size, min(count, 2**16) * self._entry.size)
        link = self._file.read(self._link.size).ljust(self._link.size, b"\0")
        numbers: dict[int, tuple[int, ...]] = {}
        texts: dict[int, str] = {}
        cut_tags, blocks, lists = [], 0, {}
        for tag, kind, count, field in self._entry.iter_unpack(entries):
            size = count * _VALUE_SIZES.get(kind, 0)
            if size > len(field) and self._link.unpack(field)[0] + size > self._length:
                cut_tags.append(tag)
            elif tag in _BLOCK_OFFSETS + _BLOCK_LENGTHS:
                blocks = max(blocks, count * (tag in _BLOCK_OFFSETS))
                lists[tag] = self._order + _INTEGER_FORMS.get(kind, "B"), count, field
            elif tag in _TEXTS and tag not in texts:
                texts[tag] = _as_text(self._value(field, size, LONGEST_TEXT))
            elif tag in _NUMBERS and tag not in numbers and kind in _INTEGER_FORMS:
                form = self._order + _INTEGER_FORMS[kind]
                values = struct.iter_unpack(form, self._value(field, size, 2**17))
                numbers[tag] = tuple(value for (value,) in values)
        is_first, (next_offset,) = offset == self.first_offset, self._link.unpack(link)
        return Directory(
            offset, next_offset, is_first, numbers, texts, tuple(cut_tags), blocks, lists
        )

    def numbers(self, form: str, count: int, field: bytes) -> NDArray[np.uint64]:
        size = count * struct.calcsize(form)
        return np.frombuffer(self._value(field, size, size), form).astype(np.uint64)

    def _value(self, field: bytes, size: int, most: int) -> bytes:
        if size <= len(field):
            return field[:size]
        return self._read(self._link.unpack(field)[0], min(size, most))

    def _read(self, offset: int, size: int) -> bytes:
        if offset + size > self._length:
            raise OSError("the file ends before its next page")
        self._file.seek(offset)
        return self._file.read(size)


def _as_text(value: bytes) -> str:
    value = value.partition(b"\0")[0]
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")
