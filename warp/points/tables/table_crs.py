"""The CRS that a table states, in a column or above its points."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import crs_label, parse_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats
from warp.points.document import Document
from warp.points.frames import LARGEST_PIXEL_COORDINATE
from warp.points.listing import stated_crs
from warp.points.tables.table import Row, column_key

if TYPE_CHECKING:
    from rasterio.crs import CRS

DATUMS = {
    **{"wgs84": 4326, "wgs1984": 4326, "nad27": 4267, "nad83": 4269, "etrs89": 4258},
    **{"ed50": 4230, "osgb36": 4277, "gda94": 4283, "gda2020": 7844, "nzgd2000": 4167},
}
# That of "converted from EPSG:4326" is no longer the points'.
_CODE = re.compile(r"(?i)(?<!from )(?<!not )\b(EPSG|ESRI)[ :_=]{0,3}(\d{4,6})\b")
_UTM = re.compile(r"(?i)WGS[ -]?84[ /,]+UTM(?: zone)? ?(\d\d?) ?([NS])\b")
_LABELLED = re.compile(r"(?i)\W*(crs|srs|projection|coordinate system|datum)\s*[:=][\s,;]*(.+)")


@dataclass(frozen=True)
class _Mention:
    line: int
    text: str
    is_datum: bool = False


def crs_in_column(document: Document, rows: list[Row], *keys: str) -> CRS | None:
    cell = _only_value(document, rows, *keys)
    return stated_crs(document, cell.text, cell.line) if cell else None


def crs_of_targets(
    document: Document,
    rows: list[Row],
    target: Floats,
    *,
    is_map: bool,
    is_degrees: bool,
    noun: str = "targets",
) -> tuple[CRS | None, list[Finding]]:
    """A CRS that is only mentioned must suit the targets, since it may be that of other data."""
    if crs := crs_in_column(document, rows, "crs", "epsg", "srs", "srid") or _crs_above(document):
        return crs, []
    mentions = _mentions(document, rows)
    mentions = [one for one in mentions if not one.is_datum] or [
        one
        for one in mentions
        # It can also be a German date, or the datum of the heights.
        if _known(one.text) or (is_degrees and re.search("[A-Za-z]{2}", one.text))
    ]
    if not mentions or not len(target):
        return None, []
    named = [_known(one.text) for one in mentions]
    crs, lines = named[0], sorted({one.line for one in mentions})
    on_globe = bool((np.abs(target[:, :2]) <= [360, 90]).all())
    is_grid = not is_degrees and (is_map or np.abs(target).max() > LARGEST_PIXEL_COORDINATE)
    suiting = [one for one in named if one and (on_globe if one.is_geographic else is_grid)]
    if mentions[0].is_datum and not is_degrees:
        suiting = []
    if suiting and all(one == suiting[0] for one in suiting):
        note = f"the {noun} are taken to be in {crs_label(suiting[0])}, as it says here."
        return suiting[0], [document.table.finding("crs-stated", "note", lines, note)]
    said = repr(mentions[0].text[:60])
    if suiting:
        problem = "several CRSs are named"
    elif mentions[0].is_datum and not is_degrees:
        problem = f"the datum {said} does not tell the projection"
    else:
        problem = f"{said} does not seem to suit the {noun}" if crs else f"{said} is not known"
    reason = f"{problem}. Name the {noun}' CRS with --crs."
    return None, [document.table.finding("unknown-crs", "warning", lines, reason)]


def _only_value(document: Document, rows: list[Row], *keys: str) -> _Mention | None:
    column = document.table.column(*keys)
    stated = {} if column is None else {row.cell(column): row for row in reversed(rows)}
    stated.pop("", None)
    if len(stated) > 1:
        second = sorted(row.line for row in stated.values())[1]
        raise document.error("this CRS differs from that above. Give all points one.", second)
    return next((_Mention(row.line, text) for text, row in stated.items()), None)


def _crs_above(document: Document) -> CRS | None:
    """QGIS's `#CRS:` line, or a title that is only a code."""
    for row in document.table.comments:
        # A spreadsheet pads the line with separators, and may quote it or split it into cells.
        line = row.cells[0].rstrip(",; \t").replace("\xa0", " ")
        if match := re.match(r'("?)#\s*CRS:(.*)', line, re.IGNORECASE):
            text = match[2].removesuffix('"').replace('""', '"') if match[1] else match[2]
            return stated_crs(document, text.strip().replace("\t", ","), row.line)
        if match := re.fullmatch(r"#?\s*(EPSG:\d+)", line, re.IGNORECASE):
            return stated_crs(document, match[1], row.line)
    return None


def _mentions(document: Document, rows: list[Row]) -> list[_Mention]:
    table = document.table
    lines = [(row.line, row.cells[0].strip('",; \t')) for row in table.comments[:1000]]
    lines += [(table.header.line, " ".join(table.header.cells))] if table.header else []
    if cell := _only_value(document, rows, "coordinatesystem", "projection"):
        lines.append((cell.line, f"crs: {cell.text}"))
    column = table.column("datum", "geodeticdatum")
    if column is not None:
        spelled = [row for row in rows if re.match(r"[A-Za-z]{2}", row.cell(column))]
        if cell := _only_value(document, spelled, "datum", "geodeticdatum"):
            lines.append((cell.line, f"datum: {cell.text}"))

    found = []
    for number, line in lines:
        labelled = _LABELLED.match(line)
        codes = [f"{name}:{code}" for name, code in _CODE.findall(line)]
        codes = codes or [f"WGS84 UTM {zone}{half}" for zone, half in _UTM.findall(line)]
        if labelled and (not codes or "[" in line):
            found.append(_Mention(number, labelled[2], labelled[1].lower() == "datum"))
        elif codes:
            found += [_Mention(number, code) for code in codes[:9]]
        else:
            words = re.findall(r"(?i)\b[a-z]+ ?\d{2,4}\b", line)
            datums = [word for word in words if DATUMS.get(column_key(word), 4326) != 4326]
            found += [_Mention(number, word, is_datum=True) for word in datums[:9]]
    return found[:20]


def _known(text: str) -> CRS | None:
    try:
        return parse_crs(DATUMS.get(column_key(text), text))
    except OptionError:
        return None
