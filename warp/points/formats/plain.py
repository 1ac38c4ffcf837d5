"""The plain table: a row for each point, with the source in pixels."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from warp.crs import crs_code, to_wkt
from warp.points import habits
from warp.points.control_points import ControlPoints
from warp.points.document import Document
from warp.points.export import Export
from warp.points.frames import settle_y_axis
from warp.points.listing import Listing, Request
from warp.points.tables.columns import ColumnRoles, find_roles, is_counter
from warp.points.tables.rows import listings_in
from warp.points.tables.spelling import delimited, guarded, numeral

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

OPTIONS_LINE = "# warp:"
_OPTION = re.compile(r"--(orientation) (apply|ignore)|--(y-axis) (up|down)")


def recognise(document: Document) -> bool:
    return document.is_table


def roles_in(document: Document, request: Request) -> ColumnRoles:
    image, like = (path.name if path else "" for path in (request.image, request.like))
    expects_list = bool(request.target)
    return find_roles(document.table, request.columns, (image, like), expects_list=expects_list)


def read(document: Document, request: Request) -> list[Listing]:
    table = document.table
    roles = roles_in(document, request)
    # ArcGIS writes tabs, which an editor can turn into spaces, or commas after the link's number.
    may_be_links = not (table.header or request.format or request.columns) and (
        table.delimiter in "\t " if roles.name is None else is_counter(table)
    )
    habit = habits.TABLE_OR_ARCGIS if may_be_links and roles.target else habits.TABLE
    listings = listings_in(document, request, roles, habit, habits.TABLE)
    stated = options_stated_in(document.text)
    return [
        replace(
            one,
            points=replace(one.points, y_axis=stated.get("y_axis", one.points.y_axis)),
            orientation=stated.get("orientation"),
        )
        for one in listings
    ]


def options_stated_in(text: str) -> dict[str, str]:
    """A table's first line can say what its columns cannot."""
    line = text[:200].partition("\n")[0]
    found = _OPTION.findall(line) if line.startswith(OPTIONS_LINE) else []
    return {(one[0] or one[2]).replace("-", "_"): one[1] or one[3] for one in found}


def write(
    points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None, suffix: str
) -> Export:
    axes = "xyz"[: points.source.shape[1]]
    # Without a CRS, only the columns' names can say that y points up.
    needs_saying = len(axes) == 2 and points.y_axis == "up"
    needs_saying = needs_saying and settle_y_axis(replace(points, y_axis=None)).y_axis != "up"
    columns = {
        f"{side}_{axis}": list(map(numeral, values))
        for side, positions in (
            ("source", points.source),
            ("map" if needs_saying else "target", points.target),
        )
        for axis, values in zip(axes, positions.T, strict=True)
    }
    if has_own_names(points):
        columns["name"] = list(map(guarded, points.names))
    if points.sigma is not None:
        columns["sigma"] = list(map(numeral, points.sigma))
    for key, crs in ("crs", points.crs), ("fit_crs", points.fit_crs):
        if crs:
            code = crs_code(crs)
            columns[key] = [code or to_wkt(crs), *[code or ""] * (len(points) - 1)]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return Export(
        (delimited(rows, "\t" if suffix == ".tsv" else ","),), ("crs", "fit_crs", "names", "sigma")
    )


def has_own_names(points: ControlPoints) -> bool:
    return points.names != tuple(str(count + 1) for count in range(len(points)))
