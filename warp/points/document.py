"""A point file's content, parsed at most once in each way that a format asks for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from warp.errors import ControlPointError
from warp.geometry import Floats
from warp.images.formats import VRT, ImageFormat, format_of
from warp.markup import parse_json, parse_xml
from warp.points import text as decoding
from warp.points.tables.parsing import read_table
from warp.points.tables.table import Row, Table
from warp.points.unpacking import unpacked

LARGEST_FILE = 64 * 2**20  # bytes; 100,000 points take about 10 MB
MOST_LINES = 1_000_000


class Document:
    """`image_format` is set, and the text empty, for an image that may hold its own points."""

    def __init__(
        self, path: Path, text: str, image_format: ImageFormat | None = None, room: int = 1
    ) -> None:
        self.path, self.text, self.image_format = path, text, image_format
        self._most_lines = room * MOST_LINES
        self.start = text[:4096].lstrip()

    def error(self, reason: str, line: int | None = None) -> ControlPointError:
        return ControlPointError(f"{self.path}{f', row {line}' if line else ''}: {reason}")

    @cached_property
    def lines(self) -> list[str]:
        if self.text.count("\n") > self._most_lines:
            raise self.error(f"a point file can have {self._most_lines:,} lines at most.")
        return self.text.split("\n")

    def content(self, comments: str | tuple[str, ...] = ()) -> Iterator[tuple[int, str]]:
        """The lines that say something, stripped and numbered."""
        for number, line in enumerate(self.lines, start=1):
            if line.strip() and not line.lstrip().startswith(comments):
                yield number, line.strip()

    @cached_property
    def table(self) -> Table:
        return read_table(self.path, self.lines)

    @property
    def is_json(self) -> bool:
        return bool(re.match(r'\{\s*["}]|\[\s*[][{]', self.start))

    @property
    def is_xml(self) -> bool:
        return bool(re.match(r"<[?!\w]", self.start))

    @property
    def is_table(self) -> bool:
        return not (self.image_format or self.is_json or self.is_xml)

    @cached_property
    def json(self) -> Any:
        return self._parsed(parse_json)

    @cached_property
    def xml(self) -> Element:
        return self._parsed(parse_xml)

    def _parsed(self, parse: Callable[[str], Any]) -> Any:
        try:
            return parse(self.text)
        except ValueError as error:
            raise self.error(f"{error}.") from None

    def numbers(self, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
        """For rows that a format has split itself."""
        return Table(self.path, " ", [], None, list(rows)).numbers(rows, columns)

    def position(self, value: Any, size: int, place: str) -> list[float]:
        """The first `size` numbers of a JSON list, or of XML's strings."""
        try:
            if isinstance(value, list) and len(value) >= size and not any(map(_is_flag, value)):
                return [float(item) for item in value[:size]]
        except (TypeError, ValueError, OverflowError):
            pass
        raise ControlPointError(
            f"{self.path}, {place}: expected {size} numbers, and found {str(value)[:60]}. "
            "Correct it or export the points again."
        )

    def positions(self, values: Sequence[Any], size: int) -> Floats:
        rows = [self.position(value, size, f"point {i}") for i, value in enumerate(values, start=1)]
        return np.array(rows).reshape(-1, size)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool)


def open_documents(path: Path, room: int = 1) -> dict[str, Document]:
    """One document, or one for each of a workbook's sheets that has numbers, by name.

    `room` multiplies the limits on the size of a text.
    """
    largest = room * LARGEST_FILE
    try:
        if path.is_file() and (image_format := format_of(path)) not in (None, VRT):
            return {"": Document(path, "", image_format)}
        with path.open("rb") as file:
            data = file.read(largest + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ControlPointError(f"{path}: cannot read the points: {reason}.") from error
    if len(data) > largest or len(data := unpacked(path, data, largest + 1)) > largest:
        raise ControlPointError(
            f"{path}: a point file can hold {largest >> 20} MB at most. Check that this is "
            "the right file."
        )
    if data.startswith(b"PK\3\4"):
        from warp.points.tables.workbook import read_sheets

        return {name: Document(path, text) for name, text in read_sheets(path, data).items()}
    if not decoding.is_text(data):
        is_old_workbook = data.startswith(b"\xd0\xcf\x11\xe0")
        fix = "Save it as .xlsx or CSV." if is_old_workbook else "Check that it is the right one."
        raise ControlPointError(f"{path}: this is not a text file, .xlsx or image. {fix}")
    return {"": Document(path, decoding.decode(data), room=room)}


def find(node: Any, *keys: str) -> Any:
    """Follow keys into JSON; None where that leads nowhere."""
    for key in keys:
        node = node.get(key) if isinstance(node, dict) else None
    return node


def items(node: Any, *keys: str) -> list[Any]:
    found = find(node, *keys)
    return found if isinstance(found, list) else []
