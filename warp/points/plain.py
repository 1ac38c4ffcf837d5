"""The plain table: a row for each point, with the source in pixels."""

from collections.abc import Sequence
from dataclasses import replace

from warp.crs import parse_crs
from warp.findings import Finding, name_rows
from warp.points.columns import ColumnRoles, find_roles
from warp.points.control_points import ControlPoints
from warp.points.table import Row, Table

_ON = ("1", "1.0", "1,0", "true", "yes", "")
_OFF = ("0", "0.0", "0,0", "false", "no")


def read(table: Table, columns: str | Sequence[str | int] | None) -> ControlPoints:
    roles = find_roles(table, columns)
    points = points_in(table, roles)
    if roles.is_degrees:
        return replace(points, crs=parse_crs(4326), crs_is_assumed=True)
    return points


def points_in(table: Table, roles: ColumnRoles) -> ControlPoints:
    enabled = [row for row in table.rows if _is_enabled(table, row, roles)]
    disabled = tuple(row.line for row in table.rows if not _is_enabled(table, row, roles))
    note = "Left out as disabled: {}."
    coordinates = table.numbers(enabled, roles.coordinates)
    return ControlPoints(
        source=coordinates[:, :2].copy(),
        target=coordinates[:, 2:].copy(),
        names=tuple(
            (row.cell(roles.name) if roles.name is not None else "") or str(ordinal)
            for ordinal, row in enumerate(enabled, start=1)
        ),
        rows=tuple(row.line for row in enabled),
        path=table.path,
        y_axis="up" if roles.is_map else None,
        findings=(Finding("disabled", "note", note.format(name_rows(disabled)), disabled),)
        if disabled
        else (),
    )


def _is_enabled(table: Table, row: Row, roles: ColumnRoles) -> bool:
    if roles.switch is None:
        return True
    word = row.cell(roles.switch).casefold()
    if word not in _ON + _OFF:
        raise table.cell_error(row, roles.switch, "must be 1 (use the point) or 0 (leave it out).")
    return word in _ON
