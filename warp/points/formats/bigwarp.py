"""BigWarp's landmarks, as CSV or JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from warp.findings import Finding
from warp.points import habits
from warp.points.control_points import ControlPoints
from warp.points.document import Document, find, items
from warp.points.export import Export, both_sides, written_as
from warp.points.frames import targets_are_pixels
from warp.points.listing import Listing, Request, points_of
from warp.points.tables.columns import flag_column
from warp.points.tables.rows import is_enabled
from warp.points.tables.spelling import delimited, guarded, numeral, unguarded

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

UNPLACED = ("infinity", "inf", "-infinity")


def recognise(document: Document) -> bool:
    if document.is_json:
        return _landmarks(document) is not None
    if not document.is_table or document.table.header:
        return False
    return len(document.table.rows[0].cells) in (6, 8) and flag_column(document.table) is not None


def _landmarks(document: Document) -> Any:
    places = [
        (),
        ("landmarks",),
        ("Transform", "landmarks"),
        ("Transform", "landmarks", "landmarks"),
    ]
    nodes = (find(document.json, *keys) for keys in places)
    return next((node for node in nodes if isinstance(find(node, "movingPoints"), list)), None)


def read(document: Document, request: Request) -> list[Listing]:
    points = _from_json(document) if document.is_json else _from_table(document)
    return [] if points is None else [Listing(points, habits.BIGWARP, habits.BIGWARP)]


def _from_table(document: Document) -> ControlPoints:
    table = document.table
    width = 8 if len(table.rows[0].cells) == 8 else 6
    active = [row for row in table.rows if is_enabled(table, row, 1)]
    placed = [not any(cell.casefold() in UNPLACED for cell in row.cells[2:]) for row in active]
    numbers = np.full((len(active), width - 2), np.nan)
    whole = [row for row, is_placed in zip(active, placed, strict=True) if is_placed]
    numbers[placed] = table.numbers(whole, range(2, width))
    lines = [row.line for row in active]
    return points_of(
        document,
        *(side.copy() for side in np.hsplit(numbers, 2)),
        rows=lines,
        names=[unguarded(row.cell(0)) for row in active],
        disabled=sorted({row.line for row in table.rows} - set(lines)),
    )


def _from_json(document: Document) -> ControlPoints | None:
    node = _landmarks(document)
    moving, fixed = items(node, "movingPoints"), items(node, "fixedPoints")
    if not moving:
        return None
    flags, names = (
        items(node, "active") or [True] * len(moving),
        items(node, "names") or [""] * len(moving),
    )
    if not len(moving) == len(fixed) == len(flags) == len(names):
        raise document.error("its lists of landmarks differ in length. Export it again.")
    size = 3 if isinstance(moving[0], list) and len(moving[0]) == 3 else 2
    active = [i for i, flag in enumerate(flags) if flag]
    sides = [document.positions(side, size)[active] for side in (moving, fixed)]
    return points_of(
        document,
        *(np.where(np.isinf(side), np.nan, side) for side in sides),
        rows=[i + 1 for i in active],
        names=[str(names[i]) for i in active],
        disabled=[i + 1 for i, flag in enumerate(flags) if not flag],
        row_word="point",
    )


def write(
    points: ControlPoints, image: ImageInfo | None, reference: ImageInfo | None, suffix: str
) -> Export:
    numbers = np.hstack(both_sides(habits.BIGWARP, points, image, reference))
    rows = (
        [guarded(name), "true", *map(numeral, row)]
        for name, row in zip(points.names, numbers, strict=True)
    )
    notes = []
    if points.source.shape[1] == 2:
        notes.append(_units_note("sources", "--image", image))
        if targets_are_pixels(points):
            notes.append(_units_note("targets", "--like", reference))
    return Export((delimited(rows, quotes_all=True),), ("names",), tuple(filter(None, notes)))


def _units_note(side: str, option: str, image: ImageInfo | None) -> Finding | None:
    if image is None:
        note = (
            f"The {side} are written as pixels. BigWarp expects lengths if the image has a pixel "
            f"size; give {option} to write those."
        )
        return Finding("units", "note", note)
    unit = written_as(habits.BIGWARP, image).unit
    return Finding("units", "note", f"The {side} are written as {unit}.") if unit else None
