"""Reading values at scattered sites from a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from warp.coordinates.table import named_pair
from warp.crs import parse_crs
from warp.errors import ControlPointError, OptionError
from warp.findings import Finding
from warp.geometry import Floats
from warp.gridding.columns import EMPTY, are_degrees, sample_of, site_columns, value_column
from warp.gridding.features import table_of_points
from warp.gridding.wkt import with_points_as_columns
from warp.points.document import Document, open_documents
from warp.points.samples import Samples, require_usable
from warp.points.tables.angles import is_angle
from warp.points.tables.headings import axis_of
from warp.points.tables.numerals import is_number
from warp.points.tables.rows import angles_in, sigmas_in
from warp.points.tables.table import NoPoints, Row, Table
from warp.points.tables.table_crs import crs_of_targets
from warp.points.tables.thousands import doubtful_dots
from warp.points.tables.workbook import only_sheet

if TYPE_CHECKING:
    from rasterio.crs import CRS

ROOM = 4  # times a point file's limits: a million rows at full precision take 75 MB


@dataclass(frozen=True)
class Survey:
    samples: Samples
    name: str  # of the values' column
    crs: CRS | None
    crs_is_assumed: bool
    has_gaps: bool  # rows were left out
    findings: tuple[Finding, ...]

    @property
    def values(self) -> Floats:
        return self.samples.values[:, 0]


def read_survey(
    path: Path, xy: str | Sequence[str | int] | None, value: str | int | None, nodata: float
) -> Survey:
    document = _open(path)
    table, columns, crs = _table_of(document, xy)
    column = value_column(table, columns, value)
    _require_lined_up(table, [*columns, column])
    rows, blank = _split_off_blanks(table, [*columns, column])
    is_degrees = are_degrees(table, columns)
    angles = angles_in(table, rows, columns, is_degrees)
    # Read together, the columns settle each other's decimal mark.
    plain = [*columns, column] if angles is None else [column]
    numbers = table.numbers(rows, plain)
    sites = numbers[:, :2] if angles is None else angles
    is_degrees = is_degrees or angles is not None

    findings = list(table.findings)
    if document.is_json:
        is_degrees = crs is None and bool((np.abs(sites) <= [360, 90]).all())
    else:
        crs, of_crs = crs_of_targets(
            document, rows, sites, is_map=True, is_degrees=is_degrees, noun="sites"
        )
        findings += [*of_crs, *_remarks_on_columns(table, columns, column, is_given=bool(xy))]
        findings += doubtful_dots(table, rows, plain)
    is_assumed = is_degrees and not (crs and crs.is_geographic)

    lines = np.array([row.line for row in rows])
    is_kept = numbers[:, -1] != nodata
    if not is_kept.any():
        raise document.error(f"every value is {nodata:g}, which --nodata marks as missing.")
    findings += _left_out(table, blank, lines[~is_kept].tolist(), nodata)
    sigma = None if table.column("sigma") == column else _sigmas(table, rows)
    samples = Samples(
        sites[is_kept],
        numbers[is_kept, -1:],
        lines[is_kept],
        None if sigma is None else sigma[is_kept],
        origin=str(path),
        is_scalar=True,
    )
    require_usable(samples)
    return Survey(
        samples,
        table.heading(column) or f"column {column + 1}",
        parse_crs(4326) if is_assumed else crs,
        is_assumed,
        len(samples.rows) < len(table.rows) + len(table.commented_out),
        tuple(findings),
    )


def _open(path: Path) -> Document:
    document = only_sheet(path, open_documents(path, ROOM))
    if not (document.is_table or document.is_json):
        kind = "an image" if document.image_format else "XML"
        raise document.error(f"this is {kind}. Give a table of x, y and values, or GeoJSON points.")
    return with_points_as_columns(document) if document.is_table else document


def _table_of(
    document: Document, xy: str | Sequence[str | int] | None
) -> tuple[Table, list[int], CRS | None]:
    if document.is_json:
        if xy is not None:
            raise OptionError(f"--xy is for tables, and {document.path} is JSON. Leave it out.")
        return table_of_points(document)
    try:
        table = document.table
    except NoPoints:
        raise document.error("found no rows of numbers. Expected x, y and a value.") from None
    return table, site_columns(table) if xy is None else named_pair(table, xy), None


def _require_lined_up(table: Table, columns: list[int]) -> None:
    """Spaces leave no trace of an empty cell, so the numbers after it would slip to the left."""
    if table.delimiter != " ":
        return
    width = max(
        (i + 1 for row in sample_of(table) for i, cell in enumerate(row.cells) if is_number(cell)),
        default=0,
    )
    needed = max(columns) + 1
    if short := next((row for row in table.rows if needed <= len(row.cells) < width), None):
        reason = "a cell is missing, and spaces do not show which. Write NA in its place."
        raise table.error(short, reason)


def _split_off_blanks(table: Table, columns: list[int]) -> tuple[list[Row], list[int]]:
    blank = {
        row.line for column in columns for row in table.rows if row.cell(column).lower() in EMPTY
    }
    if len(blank) == len(table.rows):
        raise ControlPointError(
            f"{table.path}: no row has both coordinates and a value. Check --xy and --value."
        )
    return [row for row in table.rows if row.line not in blank], sorted(blank)


def _sigmas(table: Table, rows: list[Row]) -> Floats | None:
    if (column := table.column("sigma")) is None:
        return None
    emptied = [replace(row, cells=[]) if row.cell(column).lower() in EMPTY else row for row in rows]
    return sigmas_in(table, emptied)


def _remarks_on_columns(table: Table, xy: list[int], value: int, is_given: bool) -> list[Finding]:
    x, y = map(table.heading, xy)
    if table.header and (axis_of(x) == 1 or axis_of(y) == 0):
        reason = (
            f"{x[:40]!r} is taken as x and {y[:40]!r} as y, against their names. x runs east, so "
            "swap the two in --xy unless the names are wrong."
        )
        return [table.finding("columns-swapped", "warning", [table.header.line], reason)]
    if table.header or is_given or is_angle(table.rows[0].cell(xy[0])):
        return []
    message = (
        f"{table.path}: with no header, columns {xy[0] + 1}, {xy[1] + 1} and {value + 1} are taken "
        f"as x (east), y (north) and the value. If north comes first, give --xy "
        f"{xy[1] + 1},{xy[0] + 1}."
    )
    return [Finding("columns-assumed", "note", message)]


def _left_out(table: Table, blank: list[int], marked: list[int], nodata: float) -> list[Finding]:
    causes = [
        ("missing", blank, "left out, for lack of a value or a coordinate."),
        ("disabled", table.commented_out, "left out, as a comment."),
    ]
    findings = [table.finding(code, "note", lines, why) for code, lines, why in causes if lines]
    if marked:
        reason = f"left out, as --nodata makes {nodata:g} stand for a missing value."
        # 0 is a common choice of nodata, and as common a measurement.
        findings.append(table.finding("missing", "note" if nodata else "warning", marked, reason))
    return findings
