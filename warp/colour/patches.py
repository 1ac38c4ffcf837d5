"""From a file of measurements to patches: device values from 0 to 1, with their Lab under D50."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.colour.cgats import is_cgats, read_cgats
from warp.colour.chromaticity import is_of_light, xyz_of_xyy
from warp.colour.columns import find_columns, has_both_sides
from warp.colour.headings import triples_in
from warp.colour.scales import require_all, unit_device, unit_srgb
from warp.colour.spaces import D50, Encoding
from warp.colour.whites import as_d50_lab
from warp.errors import OptionError
from warp.findings import Finding
from warp.points.document import Document, open_documents
from warp.points.samples import Samples
from warp.points.tables.lines import MARKS
from warp.points.tables.table import DELIMITERS, NoPoints, Row, Table, split_row
from warp.points.tables.thousands import doubtful_dots
from warp.points.tables.workbook import only_sheet

LARGEST_NUMBER = 1e12
LEAST_VARIETY = 2.0  # in Lab; an instrument's noise gives less
_EXPECTED = "Expected CGATS, such as a .ti3, or a table with columns such as R,G,B,L,a,b."


@dataclass(frozen=True)
class Patches:
    samples: Samples  # a row for each of the file's, repeats too
    channels: str  # "RGB" or "CMY"
    findings: tuple[Finding, ...]


def read_patches(
    path: Path,
    columns: Any = None,
    space: str | None = None,
    device_max: float | None = None,
    illuminant: str | None = None,
) -> Patches:
    document = _open(path)
    table, keywords = _of_cgats(document) if is_cgats(document) else (_plain(document), {})
    if not table.rows:
        raise document.error("the table has no patches. Export it again.")
    roles = find_columns(table, columns, space)
    numbers = table.numbers(table.rows, roles.device + roles.colour)
    is_sound = (np.abs(numbers) < LARGEST_NUMBER).all(axis=1)
    require_all(table, is_sound, "a number is absurdly large. Correct it or delete the row.")

    stated = 100 if "CTI3" in keywords else None
    device, of_device = unit_device(table, numbers[:, :3], device_max or stated)
    if roles.space == "xyy":
        if is_of_light(table.heading(roles.colour[2])):
            keywords = {"DEVICE_CLASS": "DISPLAY", **keywords}
        xyz = xyz_of_xyy(table, numbers[:, 3:])
        lab, of_colour = as_d50_lab(table, keywords, device, xyz, "xyz", illuminant)
    elif roles.space != "srgb":
        lab, of_colour = as_d50_lab(
            table, keywords, device, numbers[:, 3:], roles.space, illuminant
        )
    elif illuminant:
        raise OptionError(f"--illuminant is for Lab and XYZ, and {path} has sRGB. Leave it out.")
    else:
        scale = numbers[:, :3].max() / device.max() if device.max() > 0 else 1
        codes, of_colour = unit_srgb(table, numbers[:, 3:], scale)
        is_sound = (codes > -1).all(axis=1)
        require_all(table, is_sound, "this is no sRGB colour. Check --columns and --table-space.")
        lab = Encoding("srgb", D50).decode(codes)

    if len(lab) > 1 and np.ptp(lab, axis=0).max() < LEAST_VARIETY:
        raise document.error("all the patches have one colour. Check --columns, or measure them.")

    rows = np.array([row.line for row in table.rows])
    doubts = doubtful_dots(table, table.rows, roles.device + roles.colour)
    findings = (*table.findings, *roles.findings, *doubts, *of_device, *of_colour)
    return Patches(Samples(device, lab, rows, origin=str(path)), roles.channels, findings)


def _open(path: Path) -> Document:
    document = only_sheet(path, open_documents(path))
    if not document.is_table or "LUT_3D_SIZE" in document.start:
        raise document.error(f"this is not a table of measurements. {_EXPECTED}")
    return document


def _of_cgats(document: Document) -> tuple[Table, dict[str, str]]:
    tables = read_cgats(document)
    if {"CTI1", "CTI2"} & set(tables[0].keywords):
        raise document.error(
            "this is a chart to be measured, whose colours are only estimates. Give the .ti3 that "
            "measuring it makes."
        )
    usable = [one for one in tables if has_both_sides(one.table)] or tables[:1]
    table = usable[0].table
    for other in tables:
        if other is not usable[0] and other.table.header:
            is_rival = has_both_sides(other.table)
            reason = "this table was left out" + (
                ", and only the first with measurements read. Save it by itself to use it."
                if is_rival
                else ". If it is a calibration, the cube holds for the device with it loaded."
            )
            table = table.with_finding(
                "other-table", "warning" if is_rival else "note", [other.table.header.line], reason
            )
    return table, usable[0].keywords


def _plain(document: Document) -> Table:
    try:
        table = document.table
    except NoPoints:
        raise document.error(f"found no patches. {_EXPECTED}") from None
    if table.commented_out:
        reason = "left out, as it starts like a comment."
        table = table.with_finding("disabled", "note", table.commented_out, reason)
    if table.header or not table.rows:
        return table
    # NumPy's savetxt makes a comment of the header.
    first = table.rows[0]
    for comment in sorted(table.comments, key=lambda row: -row.line):
        for delimiter in DELIMITERS if comment.line < first.line else ():
            names = split_row(comment.cells[0].lstrip(MARKS + " "), delimiter)
            if len(names) == len(first.cells) and triples_in(names):
                return replace(table, header=Row(comment.line, names))
    return table
