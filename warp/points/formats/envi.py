"""ENVI `.pts`."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TYPE_CHECKING

from warp.points import habits
from warp.points.control_points import with_warning
from warp.points.document import Document
from warp.points.formats.foreign_crs import crs_from
from warp.points.listing import Listing, Request, points_of
from warp.points.selection import base_name
from warp.points.tables.table import Row

if TYPE_CHECKING:
    from rasterio.crs import CRS

_SIDE = re.compile(r"(base image|warp image|image|map) ?\( ?x ?, ?y( ?, ?\w+)? ?\)", re.IGNORECASE)
_MODEL = ["ENVI", "samples = 1", "lines = 1", "bands = 1", "data type = 1", "interleave = bsq"]


def recognise(document: Document) -> bool:
    is_named = re.match(r"; ?ENVI", document.start) or _SIDE.search(document.start)
    return document.start.startswith(";") and bool(is_named)


def read(document: Document, request: Request) -> list[Listing]:
    header = [line[1:].strip() for _, line in document.content() if line.startswith(";")]
    legend = next((line for line in reversed(header) if len(_SIDE.findall(line)) == 2), None)
    if legend is None:
        raise document.error(
            "no header line names its columns, such as '; Map (x,y), Image (x,y)'. Add one."
        )
    has_numbers = legend.casefold().startswith("imagefile#")
    columns, width = {}, int(has_numbers)
    for name, third in _SIDE.findall(legend):
        columns["source" if name.casefold() in ("image", "warp image") else name.casefold()] = width
        width += 3 if third else 2
    if "source" not in columns or len(columns) != 2:
        raise document.error(f"its columns {legend[:80]!r} are not a source and a target.")

    groups: dict[str, list[Row]] = defaultdict(list)
    for number, line in document.content(";"):
        if len(cells := line.split()) != width:
            raise document.error(f"expected {width} numbers. Correct or delete the row.", number)
        groups[cells[0] if has_numbers else ""].append(Row(number, cells))

    is_map = "map" in columns
    stated = re.search(r"projection info ?= ?\{([^{}]*)\}", " ".join(header), re.IGNORECASE)
    crs = _crs_of(stated[1]) if stated and is_map else None
    files = dict(re.findall(r"(?im)^FileName(\d+) ?= ?(.*)", "\n".join(header)))
    source, target = columns["source"], columns["map" if is_map else "base image"]
    listings = []
    for key, rows in groups.items():
        # ENVI's (1, 1) is the first pixel's corner.
        points = points_of(
            document,
            document.numbers(rows, [source, source + 1]) - 1,
            document.numbers(rows, [target, target + 1]) - (not is_map),
            rows=[row.line for row in rows],
            crs=crs,
            y_axis="up" if is_map else "down",
        )
        if stated and is_map and not crs and "arbitrary" not in stated[1].casefold():
            reason = f"its projection {stated[1][:80]!r} is not known. Name it with --crs."
            points = with_warning(points, "unknown-crs", reason)
        listings.append(Listing(points, habits.ENVI, label=base_name(files.get(key, key))))
    return listings


def _crs_of(stated: str) -> CRS | None:
    name, *details = (part.strip() for part in stated.split(","))
    lines = [f"map info = {{{', '.join([name, '1, 1, 0, 0, 1, 1', *details])}}}"]
    if name.isdecimal():  # a projection's number, and its parameters
        lines = [
            f"map info = {{{', '.join(['custom, 1, 1, 0, 0, 1, 1', *details[-3::2]])}}}",
            f"projection info = {{{stated}}}",
        ]
    crs = crs_from("blank.hdr", _MODEL + lines, "ENVI")
    # GDAL takes WGS 84 for a datum that it does not know.
    is_guess = crs and crs.to_dict().get("datum") == "WGS84" and "wgs" not in stated.casefold()
    return None if is_guess else crs
