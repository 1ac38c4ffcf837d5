"""A point file as a sheet, with the rows that the readers leave out."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from warp.crs import parse_crs
from warp.errors import ControlPointError, OptionError, WarpError
from warp.findings import Finding
from warp.picking.images import Images
from warp.picking.sheet import Pair, Sheet, new_id, same_place
from warp.picking.writing import COORDINATES
from warp.points.control_points import ControlPoints, refusal
from warp.points.document import Document, open_documents
from warp.points.formats import FORMATS
from warp.points.formats.bigwarp import UNPLACED
from warp.points.formats.plain import OPTIONS_LINE, has_own_names, options_stated_in, roles_in
from warp.points.formats.qgis import HEADER, NEGATED_ROWS
from warp.points.listing import Request, stated_crs
from warp.points.placing import place
from warp.points.reading import points_for, settle_point_request
from warp.points.tables.columns import ColumnRoles
from warp.points.tables.rows import is_enabled
from warp.points.tables.spelling import one_line, unguarded
from warp.points.tables.table import Row

Options = dict[str, Any]  # of `rectify`, that say how the points are read

POINT_OPTIONS: Options = {
    "format": None,
    "select": None,
    "columns": None,
    "origin": "corner",
    "orientation": None,
    "source_scale": None,
    "target_scale": None,
}
_QGIS_HEADER = re.compile(r"mapx,mapy,(source|pixel)x,(source|pixel)y(,enable.*)?")
_OWN_HEADINGS = {*COORDINATES, "map_x", "map_y", "name", "sigma", "crs", "fit_crs"}
_OWN_HEADINGS |= {*HEADER, NEGATED_ROWS}


@dataclass(frozen=True)
class Rows:
    """A table of which each row is one pair."""

    document: Document
    format: str
    roles: ColumnRoles

    def cells(self, row: Row) -> list[list[str] | None]:
        """Of the source and the target; None for a side that is not placed."""
        sides = [list(map(row.cell, side)) for side in (self.roles.source, self.roles.target or [])]
        return [
            None if all(cell.casefold() in ("", *UNPLACED) for cell in side) else side
            for side in sides
        ]

    def is_used(self, row: Row) -> bool:
        return is_enabled(self.document.table, row, self.roles.switch) and all(self.cells(row))


@dataclass(frozen=True)
class Reading:
    path: Path
    options: Options
    sheet: Sheet
    points: ControlPoints | None  # what `rectify` reads: the sheet's used pairs, if there are any
    rows: Rows | None = None
    findings: tuple[Finding, ...] = ()


def request_for(images: Images, options: Options) -> Request:
    like = images.reference.path if images.reference else None
    return settle_point_request(options | {"image": images.image.path, "like": like})


def read_file(path: Path, images: Images, options: Options) -> Reading:
    document, *other_sheets = open_documents(path).values()
    stated = options_stated_in(document.text)
    if empty := _without_points(document, images, options | stated):
        _refuse_point_options(path, {key: options[key] for key in options.keys() - stated.keys()})
        return empty
    options = options | stated
    request = request_for(images, options)
    rows = None if other_sheets or request.target else _rows_in(document, request)
    points = None
    if rows is None or any(is_enabled(document.table, row, rows.roles.switch) for row in _of(rows)):
        points = points_for(path, request, images.image, images.reference)[0]
    return _reading(path, points, rows, images, options)


def read_text(path: Path, text: str, images: Images, options: Options) -> Reading:
    """As `read_file` would read it, before it is written."""
    document = Document(path, text.removeprefix("\N{BYTE ORDER MARK}").replace("\r\n", "\n"))
    if empty := _without_points(document, images, options):
        return empty
    rows = _rows_in(document, request_for(images, options))
    if rows is None:
        raise document.error("it would be taken for another kind of file.")
    has_points = any(map(rows.is_used, _of(rows)))
    points = _placed(rows, document, images, options) if has_points else None
    return _reading(path, points, rows, images, options)


def empty_reading(path: Path, images: Images, options: Options) -> Reading:
    _refuse_point_options(path, options)
    return Reading(path, options, images.empty_sheet(_crs(options), options.get("y_axis")), None)


def _refuse_point_options(path: Path, options: Options) -> None:
    # The same command would apply them, the next time, to points that need none.
    if given := [name for name in (*POINT_OPTIONS, "target_points") if name in options]:
        raise OptionError(
            f"--{given[0].replace('_', '-')} tells how to read points, and {path} has none yet. "
            "Leave it out, or name the point file with --points."
        )


def _crs(options: Options) -> Any:
    return parse_crs(options["crs"]) if options.get("crs") else None


def _of(rows: Rows) -> list[Row]:
    return rows.document.table.rows


def _without_points(document: Document, images: Images, options: Options) -> Reading | None:
    """The readers refuse what is left when the last point is deleted."""
    if not document.is_table or len(document.lines) > 5:
        return None
    lines = [line for _, line in document.content(OPTIONS_LINE)]
    crs = None
    if lines and lines[0].startswith("#CRS:"):
        crs = stated_crs(document, lines.pop(0).removeprefix("#CRS:"))
    if len(lines) > 1 or any(set(re.split("[,;\t]", line)) - _OWN_HEADINGS for line in lines):
        return None
    sheet = images.empty_sheet(crs or _crs(options), options.get("y_axis"))
    return Reading(document.path, options, sheet, None)


def _rows_in(document: Document, request: Request) -> Rows | None:
    if not document.is_table:
        return None
    name = request.format or ("table" if request.columns else "")
    name = name or next(key for key, one in FORMATS.items() if one.load().recognise(document))
    if name not in ("table", "qgis", "bigwarp"):
        return None
    table = document.table
    if name == "table":
        roles = roles_in(document, request)
        is_flat = len(roles.source) == 2 == len(roles.target or [])
        return Rows(document, name, roles) if is_flat and roles.image is None else None
    if name == "bigwarp":
        roles = ColumnRoles([2, 3], [4, 5], name=0, switch=1)
        return Rows(document, name, roles) if len(table.rows[0].cells) == 6 else None
    is_usual = not table.header or _QGIS_HEADER.fullmatch(",".join(table.keys))
    return Rows(document, name, ColumnRoles([2, 3], [0, 1], switch=4)) if is_usual else None


def _placed(rows: Rows, document: Document, images: Images, options: Options) -> ControlPoints:
    request = request_for(images, options)
    (listing,) = FORMATS[rows.format].load().read(document, request)
    return place(listing, request, images.image, images.reference)


def _reading(
    path: Path, points: ControlPoints | None, rows: Rows | None, images: Images, options: Options
) -> Reading:
    def settled(points: ControlPoints) -> ControlPoints:
        if points.source.shape[1] != 2:
            raise refusal(points, "these points are 3-D, and pick works on flat pictures.")
        return images.settled(points, _crs(options), options.get("y_axis"))

    points = points if points is not None and len(points) else None
    used = settled(points) if points else None
    whole = used
    if rows and not all(map(rows.is_used, _of(rows))):
        try:
            whole = settled(_placed(rows, _all_enabled(rows), images, options))
        except WarpError:
            if used is None:
                raise
        # Disabled rows can hold anything, and must not sway the units of the others.
        if whole is None or (used and not _includes(whole, used)):
            whole = used
    if whole is None:
        raise ControlPointError(f"{path}: it has no whole, enabled point. Name a new file.")
    pairs = _pairs_in(whole, rows) if rows else pairs_of(whole)
    frame = used or whole
    sheet = Sheet(pairs, frame.crs, frame.crs_is_assumed, frame.fit_crs, frame.y_axis)
    is_whole = rows is not None and len(pairs) == len(_of(rows))
    told = ("disabled", "unplaced") if is_whole else ()
    findings = tuple(one for one in (points or whole).findings if one.code not in told)
    return Reading(path, options, sheet, points, rows, findings)


def _all_enabled(rows: Rows) -> Document:
    """A copy in which every row is read. A missing side borrows another row's."""
    table, roles = rows.document.table, rows.roles
    sides = list(map(rows.cells, table.rows))
    stand_ins = [next(filter(None, column), ["1", "1"]) for column in zip(*sides, strict=True)]
    columns = [*roles.source, *(roles.target or [])]
    filled = []
    for row, (source, target) in zip(table.rows, sides, strict=True):
        cells = (source or stand_ins[0]) + (target or stand_ins[1])
        new: dict[int | None, str] = dict(zip(columns, cells, strict=True))
        new[roles.switch] = "true"
        width = max(len(row.cells), max(columns) + 1)
        filled.append(Row(row.line, [new.get(i, row.cell(i)) for i in range(width)]))
    copy = Document(table.path, rows.document.text)
    copy.table = replace(table, rows=filled)
    return copy


def _includes(whole: ControlPoints, part: ControlPoints) -> bool:
    by_row = dict(zip(whole.rows, pairs_of(whole), strict=True))
    return all(
        row in by_row
        and same_place(by_row[row].source, pair.source)
        and same_place(by_row[row].target, pair.target)
        for row, pair in zip(part.rows, pairs_of(part), strict=True)
    )


def pairs_of(points: ControlPoints) -> tuple[Pair, ...]:
    names = map(one_line, points.names) if has_own_names(points) else [""] * len(points)
    sigmas = [None] * len(points) if points.sigma is None else points.sigma.tolist()
    sides = zip(points.source.tolist(), points.target.tolist(), names, sigmas, strict=True)
    return tuple(
        Pair(new_id(), tuple(source), tuple(target), name, sigma=sigma)
        for source, target, name, sigma in sides
    )


def _pairs_in(points: ControlPoints, rows: Rows) -> tuple[Pair, ...]:
    table = rows.document.table
    by_line, sigma = {row.line: row for row in table.rows}, table.column("sigma")
    pairs = []
    for line, pair in zip(points.rows, pairs_of(points), strict=True):
        row = by_line[line]
        source, target = rows.cells(row)
        name = "" if rows.roles.name is None else row.cell(rows.roles.name)
        whole = replace(
            pair,
            source=pair.source if source else None,
            target=pair.target if target else None,
            name=one_line(unguarded(name)),
            # A half is stored as disabled only to keep it from the readers.
            is_enabled=rows.is_used(row) or not (source and target),
            sigma=pair.sigma if sigma is not None and row.cell(sigma) else None,
        )
        pairs += [whole] if source or target else []
    return tuple(pairs)
