"""From a file's bytes to its lines."""

import codecs
import re
from pathlib import Path

from warp.errors import ControlPointError

LARGEST_FILE = 256 * 2**20  # bytes; a million points take about 100 MB

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise ControlPointError(f"{path}: cannot read the points: {error.strerror}.") from error
    head = _decode(data[:4096])
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) // 100:
        raise ControlPointError(
            f"{path}: this is not a text file. Give the image first and the points second, "
            "and save a workbook as CSV."
        )
    if len(data) > LARGEST_FILE:
        raise ControlPointError(f"{path}: a point file can hold {LARGEST_FILE >> 20} MB at most.")
    # DOS programs end a file with Ctrl-Z.
    return re.split(r"\r*\n|\r", _decode(data).lstrip("\ufeff").rstrip("\x1a\x00"))


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:64]
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if head[high::2].count(0) > len(head) / 4 and 0 not in head[low::2]:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in all code pages, so a wrong guess can only garble a name.
        return data.decode("cp1252", errors="replace")
