"""3D Slicer's point lists: `.fcsv`, `.mrk.json` and exported tables."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats
from warp.points import habits
from warp.points.control_points import ControlPoints
from warp.points.document import Document, find, items
from warp.points.export import Export, both_sides
from warp.points.listing import Listing, Request, list_of, points_of
from warp.points.tables.spelling import delimited, numeral, one_line
from warp.points.tables.table import Row, Table, split_row
from warp.space import RAS_TO_LPS

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

FRAMES = {"RAS": RAS_TO_LPS, "0": RAS_TO_LPS, "LPS": np.ones(3), "1": np.ones(3)}
MILLIMETRES = {"mm": 1.0, "um": 1e-3, "cm": 10.0, "m": 1e3}
LABEL, STATUS, DEFINED = 11, 14, "2"  # in .fcsv
FCSV_HEADER = """# Markups fiducial file version = 4.11
# CoordinateSystem = LPS
# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID
"""
# Slicer tells the version of a file by this name, and does not fetch it.
SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/"
    "Schema/markups-schema-v1.0.3.json#"
)
_VERSION = re.compile(r'(?im)^"?#\s*Markups fiducial file version')
_SIGNS = re.compile(r'(?im)^"?#\s*(Fiducial List file|CoordinateSystem\s*=|columns\s*=\s*label,x)')


def recognise(document: Document) -> bool:
    if document.is_json:
        return isinstance(find(document.json, "markups"), list)
    if _VERSION.search(document.start) or _SIGNS.search(document.start):
        return True
    if not document.is_table:
        return False
    is_bare = document.path.suffix.lower() == ".fcsv" and not document.table.header
    return bool(_table_frame(document.table)) or (
        is_bare and len(document.table.rows[0].cells) == 6
    )


def read(document: Document, request: Request) -> list[Listing]:
    if document.is_json:
        markups = [
            markup for markup in items(document.json, "markups") if items(markup, "controlPoints")
        ]
        return [_from_markup(document, markup) for markup in markups]
    if not _VERSION.search(document.start) and (frame := _table_frame(document.table)):
        table = document.table
        columns = [table.keys.index(axis) for axis in frame.lower()]
        switch = table.column("defined")
        defined = [switch is None or row.cell(switch) != "0" for row in table.rows]
        return _from_rows(document, table, columns, table.column("label"), defined, frame)
    return _from_fcsv(document)


def _table_frame(table: Table) -> str | None:
    return next((frame for frame in ("LPS", "RAS") if set(frame.lower()) <= set(table.keys)), None)


def _from_fcsv(document: Document) -> list[Listing]:
    lines = list(document.content(("#", '"#')))
    delimiter = max("\t;,", key=lambda mark: len(split_row(lines[0][1], mark)) if lines else 0)
    rows = [Row(n, cells) for n, line in lines if (cells := split_row(line, delimiter))]
    table = Table(document.path, delimiter, [], None, rows)
    stated = re.search(r'(?im)^"?#\s*CoordinateSystem\s*=\s*(\w*)', document.start)
    # The oldest files have no version, put the label first, and are in RAS.
    is_old = not _VERSION.search(document.start) and not any(len(row.cells) > LABEL for row in rows)
    frame = stated[1] if stated else "RAS" if is_old else "LPS"
    defined = [row.cell(STATUS) in ("", DEFINED) for row in rows]
    return _from_rows(document, table, [1, 2, 3], 0 if is_old else LABEL, defined, frame)


def _from_rows(
    document: Document,
    table: Table,
    columns: list[int],
    label: int | None,
    defined: list[bool],
    frame: str,
) -> list[Listing]:
    if not table.rows:
        return []
    positions = np.full((len(defined), 3), np.nan)
    placed = [row for row, is_defined in zip(table.rows, defined, strict=True) if is_defined]
    positions[defined] = table.numbers(placed, columns) * _signs(document, frame) + 0.0
    names = [] if label is None else [row.cell(label) for row in table.rows]
    points = points_of(document, positions, rows=[row.line for row in table.rows], names=names)
    return [list_of(points, habits.ITK_POINT, has_names=any(names))]


def _signs(document: Document, frame: Any) -> Floats:
    if str(frame).upper() not in FRAMES:
        raise document.error(
            f"its coordinate system {str(frame)[:20]!r} is neither LPS nor RAS. Save it again."
        )
    return FRAMES[str(frame).upper()]


def _from_markup(document: Document, markup: Any) -> Listing:
    unit = find(markup, "coordinateUnits") or "mm"
    unit = str(unit[0] if isinstance(unit, list) else unit)
    if unit not in MILLIMETRES:
        raise document.error(f"its unit {unit[:20]!r} is not known. Save it in millimetres.")
    entries = items(markup, "controlPoints")
    defined = [find(entry, "positionStatus") in (None, "defined") for entry in entries]
    values = [
        find(entry, "position") if is_defined else [0, 0, 0]
        for entry, is_defined in zip(entries, defined, strict=True)
    ]
    factors = _signs(document, find(markup, "coordinateSystem") or "LPS") * MILLIMETRES[unit]
    positions = document.positions(values, 3) * factors + 0.0
    positions[np.logical_not(defined)] = np.nan
    names = [str(find(entry, "label") or "") for entry in entries]
    listing = list_of(
        points_of(document, positions, names=names), habits.ITK_POINT, has_names=any(names)
    )
    return replace(listing, label=str(find(markup, "name") or ""))


def write(
    points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None, suffix: str
) -> Export:
    sides = both_sides(habits.ITK_POINT, points, image, reference)
    doubts = tuple(
        Finding(
            "units",
            "warning",
            f"{one.path}: its points are written as pixels, but Slicer takes a spacing from its "
            "resolution. Set the image's spacing to 1 mm in Slicer's Volumes module.",
        )
        for one in (image, reference)
        if one and one.tags.density and points.source.shape[1] == 2
    )
    in_space = [np.pad(side, [(0, 0), (0, 3 - side.shape[1])]) for side in sides]
    texts = tuple(list_text(side, points.names, is_json=suffix != ".fcsv") for side in in_space)
    return Export(texts, ("names",), doubts)


def list_text(positions: Floats, names: Sequence[str], *, is_json: bool) -> str:
    return (_as_json if is_json else _as_fcsv)(positions, list(map(one_line, names)))


def _as_fcsv(positions: Floats, names: list[str]) -> str:
    return FCSV_HEADER + delimited(
        [str(count), *map(numeral, position), *"0001110", name, "", ""]
        for count, (position, name) in enumerate(zip(positions, names, strict=True), start=1)
    )


def _as_json(positions: Floats, names: list[str]) -> str:
    entries = [
        {"id": str(count), "label": name, "position": position, "positionStatus": "defined"}
        for count, (position, name) in enumerate(
            zip(positions.tolist(), names, strict=True), start=1
        )
    ]
    markup = {
        "type": "Fiducial",
        "coordinateSystem": "LPS",
        "coordinateUnits": "mm",
        "controlPoints": entries,
    }
    return json.dumps({"@schema": SCHEMA, "markups": [markup]}, indent=1, ensure_ascii=False) + "\n"
