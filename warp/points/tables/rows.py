"""From a table's rows to listings, for every format that is a table."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import parse_crs
from warp.geometry import Floats
from warp.points.document import Document
from warp.points.habits import Habit
from warp.points.listing import Listing, Request, points_of, stated_crs
from warp.points.selection import ALL
from warp.points.tables.angles import is_angle, parse_angle
from warp.points.tables.columns import OFF, ON, ColumnRoles
from warp.points.tables.numerals import are_plain
from warp.points.tables.spelling import unguarded
from warp.points.tables.table import Row, Table

if TYPE_CHECKING:
    from rasterio.crs import CRS


def listings_in(
    document: Document,
    request: Request,
    roles: ColumnRoles,
    habit: Habit,
    target_habit: Habit | None = None,
) -> list[Listing]:
    table = document.table
    groups: dict[str, list[Row]] = defaultdict(list)
    label = ""
    for row in table.rows:
        if roles.image is not None and request.select != ALL:
            label = row.cell(roles.image) or label  # as under a merged cell
        groups[label].append(row)
    names_files = roles.image is not None and not table.keys[roles.image].startswith("map")
    return [
        replace(
            _listing_of(document, rows, roles, habit, target_habit),
            label=label,
            image_name=label if names_files else "",
        )
        for label, rows in groups.items()
    ]


def _listing_of(
    document: Document,
    rows: list[Row],
    roles: ColumnRoles,
    habit: Habit,
    target_habit: Habit | None,
) -> Listing:
    table = document.table
    switches = [is_enabled(table, row, roles.switch) for row in rows]
    enabled = [row for row, is_on in zip(rows, switches, strict=True) if is_on]
    last_side = roles.target or roles.source
    first_side = roles.source if roles.target else []
    angles = _angles(table, enabled, last_side, roles.is_degrees)
    numbers = table.numbers(enabled, first_side + (last_side if angles is None else []))
    target = numbers[:, len(first_side) :].copy() if angles is None else angles

    crs = _crs_in(document, rows, "crs", "epsg", "srs") or _crs_above(document)
    assumes_crs = (roles.is_degrees or angles is not None) and not (crs and crs.is_geographic)
    fit_crs = _crs_in(document, rows, "fitcrs")
    points = points_of(
        document,
        numbers[:, : len(first_side)].copy() if first_side else target,
        target,
        rows=[row.line for row in enabled],
        names=[] if roles.name is None else [unguarded(row.cell(roles.name)) for row in enabled],
        disabled=[row.line for row, is_on in zip(rows, switches, strict=True) if not is_on],
        crs=parse_crs(4326) if assumes_crs else crs,
        crs_is_assumed=assumes_crs,
        fit_crs=fit_crs,
        sigma=_sigmas(table, enabled),
        y_axis="up" if roles.is_map or assumes_crs else None,
    )
    return Listing(points, habit, target_habit, not first_side, has_names=roles.name is not None)


def is_enabled(table: Table, row: Row, switch: int | None) -> bool:
    if switch is None:
        return True
    word = row.cell(switch).casefold()
    if word not in ON + OFF:
        raise table.cell_error(row, switch, "must be 1 (use the point) or 0 (leave it out).")
    return word in ON


def _sigmas(table: Table, rows: list[Row]) -> Floats | None:
    """An empty cell gets the median of the others."""
    column = table.column("sigma")
    if column is None or not (given := [row for row in rows if row.cell(column)]):
        return None
    values = table.numbers(given, [column])[:, 0]
    for row, value in zip(given, values, strict=True):
        if not 0 < value < np.inf:
            reason = "must be above 0: it is the point's expected error. Correct or empty it."
            raise table.cell_error(row, column, reason)
    sigmas = np.full(len(rows), np.median(values))
    sigmas[[bool(row.cell(column)) for row in rows]] = values
    return sigmas


def _angles(table: Table, rows: list[Row], columns: list[int], is_named: bool) -> Floats | None:
    """Longitudes and latitudes, if any is written in degrees and minutes or with a letter."""
    texts = [[_angle_text(table, row, column) for column in columns[:2]] for row in rows]
    cells = [text for pair in texts for text in pair]
    if are_plain(cells) or not any(map(is_angle, cells)):
        return None
    values = np.empty((len(rows), 2))
    letters: dict[bool, Row] = {}  # the first row to put latitude first, and the first not to
    for i, row in enumerate(rows):
        for axis, column in enumerate(columns[:2]):
            try:
                angle = parse_angle(texts[i][axis])
            except ValueError as error:
                raise table.cell_error(row, column, str(error)) from None
            if angle is None and texts[i][axis] != row.cell(column):
                raise table.cell_error(row, column, "and the next cells are not an angle.")
            values[i, axis] = angle.degrees if angle else table.numbers([row], [column])[0, 0]
            if angle and angle.axis is not None:
                letters.setdefault(angle.axis != axis, row)
    if True in letters and (is_named or False in letters):
        row = letters[True] if is_named else max(letters.values(), key=lambda row: row.line)
        raise table.error(row, "its N, S, E or W is in the other column. Swap the cells.")
    return values[:, ::-1].copy() if True in letters else values


def _angle_text(table: Table, row: Row, column: int) -> str:
    """Joins the columns lat_deg, lat_min, lat_sec and lat_hem."""
    key = table.keys[column] if table.keys else ""
    minutes = table.column(f"{key}min", f"{key}minutes") if key[:2] in ("la", "lo") else None
    if minutes is None:
        return row.cell(column)
    seconds = table.column(f"{key}sec", f"{key}seconds")
    letter = table.column(*(key + end for end in ("hem", "hemisphere", "dir", "ref", "ns", "ew")))
    text = f"{row.cell(column)}\N{DEGREE SIGN}{row.cell(minutes)}'"
    return text + "".join(row.cell(other) for other in (seconds, letter) if other is not None)


def _crs_in(document: Document, rows: list[Row], *keys: str) -> CRS | None:
    column = document.table.column(*keys)
    stated = {} if column is None else {row.cell(column): row for row in reversed(rows)}
    stated.pop("", None)
    if len(stated) > 1:
        second = sorted(row.line for row in stated.values())[1]
        raise document.error("this CRS differs from that above. Give all points one.", second)
    return next((stated_crs(document, text, row.line) for text, row in stated.items()), None)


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
