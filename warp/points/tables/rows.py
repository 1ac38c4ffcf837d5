"""From a table's rows to listings, for every format that is a table."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from warp.crs import parse_crs
from warp.geometry import Floats
from warp.points.control_points import with_findings
from warp.points.document import Document
from warp.points.habits import Habit
from warp.points.listing import Listing, Request, points_of
from warp.points.selection import ALL
from warp.points.tables.angle_columns import angle_columns, counts_backwards
from warp.points.tables.angles import is_angle, parse_angle
from warp.points.tables.columns import IMAGE_FILE, OFF, ON, ColumnRoles
from warp.points.tables.spelling import unguarded
from warp.points.tables.table import Row, Table
from warp.points.tables.table_crs import crs_in_column, crs_of_targets
from warp.points.tables.thousands import doubtful_dots


def listings_in(
    document: Document,
    request: Request,
    roles: ColumnRoles,
    habit: Habit,
    target_habit: Habit | None = None,
) -> list[Listing]:
    table = document.table
    if roles.switch is not None and not any(is_enabled(table, r, roles.switch) for r in table.rows):
        reason = "leaves the point out, and so it is in every row. Enable some, or give --columns."
        raise table.cell_error(table.rows[0], roles.switch, reason)
    groups: dict[str, list[Row]] = defaultdict(list)
    if roles.image is None or request.select == ALL:
        groups[""] = table.rows
    else:
        label = ""
        for row in table.rows:
            label = image_in(table, row, roles.image) or label  # as under a merged cell
            groups[label].append(row)
    key = table.keys[roles.image] if table.keys and roles.image is not None else ""
    names_files = roles.image is not None and key not in ("map", "mapid", "imageid")
    return [
        replace(
            _listing_of(document, rows, roles, habit, target_habit),
            label=label,
            image_name=label if names_files else "",
        )
        for label, rows in groups.items()
    ]


def image_in(table: Table, row: Row, column: int) -> str:
    """ImageJ's label goes on, after a colon, to name the selection and the slice."""
    cell = row.cell(column)
    if match := IMAGE_FILE.match(cell):
        return match[0]
    return cell.partition(":")[0] if table.heading(column) == "Label" else cell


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
    angles = angles_in(table, enabled, last_side, roles.is_degrees)
    plain = first_side + (last_side if angles is None else [])
    numbers = table.numbers(enabled, plain)
    target = numbers[:, len(first_side) :].copy() if angles is None else angles

    is_degrees = roles.is_degrees or angles is not None
    crs, found = crs_of_targets(document, rows, target, is_map=roles.is_map, is_degrees=is_degrees)
    assumes_crs = is_degrees and not (crs and crs.is_geographic)
    fit_crs = crs_in_column(document, rows, "fitcrs")
    disabled = [row.line for row, is_on in zip(rows, switches, strict=True) if not is_on]
    disabled += [
        line
        for line in table.commented_out
        if rows is table.rows or rows[0].line < line < rows[-1].line
    ]
    points = points_of(
        document,
        numbers[:, : len(first_side)].copy() if first_side else target,
        target,
        rows=[row.line for row in enabled],
        names=[] if roles.name is None else [unguarded(row.cell(roles.name)) for row in enabled],
        disabled=sorted(disabled),
        crs=parse_crs(4326) if assumes_crs else crs,
        crs_is_assumed=assumes_crs,
        fit_crs=fit_crs,
        sigma=sigmas_in(table, enabled),
        y_axis="up" if roles.is_map or assumes_crs else None,
    )
    doubts = doubtful_dots(table, enabled, plain)
    points = with_findings(points, *table.findings, *roles.findings, *doubts, *found)
    gaps = np.searchsorted(points.rows, sorted(disabled)) + np.arange(len(disabled))
    return Listing(
        points,
        habit,
        target_habit,
        is_one_sided=not first_side,
        has_names=roles.name is not None,
        gaps=tuple(gaps.tolist()),
    )


def is_enabled(table: Table, row: Row, switch: int | None) -> bool:
    if switch is None:
        return True
    word = row.cell(switch).casefold()
    if word not in ON + OFF:
        raise table.cell_error(row, switch, "must be 1 (use the point) or 0 (leave it out).")
    return word in ON


def sigmas_in(table: Table, rows: list[Row]) -> Floats | None:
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


def angles_in(table: Table, rows: list[Row], columns: list[int], is_named: bool) -> Floats | None:
    """Longitudes and latitudes, if any is written in degrees and minutes or with a letter."""
    columns = columns[:2]
    texts = [
        list(map(one.text, rows))
        if one.parts or one.letter is not None
        else [row.cell(one.degrees) for row in rows]
        for one in angle_columns(table, columns)
    ]
    backwards = [axis for axis in (0, 1) if counts_backwards(table, columns, axis)]
    is_spelled = any(
        is_angle(text) for one in texts for text in one if text.strip("0123456789+-.,")
    )
    if not (is_spelled or backwards):
        return None
    values, has_letter = np.empty((len(rows), 2)), np.zeros((len(rows), 2), bool)
    letters: dict[bool, Row] = {}  # the first row to put latitude first, and the first not to
    for i, row in enumerate(rows):
        for axis, column in enumerate(columns):
            try:
                angle = parse_angle(texts[axis][i])
            except ValueError as error:
                raise table.cell_error(row, column, str(error)) from None
            if angle is None and texts[axis][i] != row.cell(column):
                reason = "and the cells that go with it are not an angle. Correct them."
                raise table.cell_error(row, column, reason)
            values[i, axis] = angle.degrees if angle else table.numbers([row], [column])[0, 0]
            if angle and angle.axis is not None:
                letters.setdefault(angle.axis != axis, row)
                has_letter[i, axis] = True
    if True in letters and (is_named or False in letters):
        row = letters[True] if is_named else max(letters.values(), key=lambda row: row.line)
        raise table.error(row, "its N, S, E or W is in the other column. Swap the cells.")
    for axis in backwards:
        bare = ~has_letter[:, axis]
        if (values[bare, axis] > 0).any():  # all negative, they say west twice
            values[bare, axis] *= -1
    return values[:, ::-1].copy() if True in letters else values
