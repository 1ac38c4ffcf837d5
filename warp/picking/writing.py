"""A sheet as the text of a point file.

The formats' own writers spell the points. This adds what they have no need of: disabled rows,
missing sides, and the headings and line ends of the file that is being edited.
"""

import csv
from dataclasses import dataclass, replace

import numpy as np

from warp.crs import crs_code, to_wkt
from warp.geometry import Floats, apply_affine, invert_affine
from warp.images.info import ImageInfo
from warp.picking.images import Images
from warp.picking.sheet import SIDES, Pair, Sheet
from warp.points.control_points import ControlPoints, from_arrays
from warp.points.formats import FORMATS
from warp.points.formats.plain import OPTIONS_LINE
from warp.points.orientation import turned_to_stored
from warp.points.tables.spelling import delimited, guarded, numeral

COORDINATES = ("source_x", "source_y", "target_x", "target_y")
NOWHERE = "Infinity"  # as BigWarp marks a side that is not placed


@dataclass(frozen=True)
class Layout:
    format: str = "table"  # or "qgis" or "bigwarp"
    delimiter: str = ","
    columns: tuple[tuple[str, str], ...] = ()  # of a table: our name, and its own heading if any
    is_turned: bool = False  # its pixels follow the orientation tags
    newline: str = "\n"
    start: str = ""  # a byte order mark


def reading_options(sheet: Sheet, layout: Layout, images: Images) -> dict[str, str]:
    """What `rectify` would otherwise have to guess."""
    options = {}
    if images.has_orientation:
        options["orientation"] = "apply" if layout.is_turned else "ignore"
    is_open = images.pixels_to_map is not None or (not images.reference and sheet.y_axis == "down")
    if sheet.crs is None and sheet.y_axis and is_open:
        options["y_axis"] = sheet.y_axis
    return options


def text_of(sheet: Sheet, layout: Layout, images: Images) -> str:
    points = _with_stand_ins(sheet, layout, images)
    writer = FORMATS[layout.format].load()
    lines = writer.write(points, images.image, images.reference, ".csv").texts[0].split("\n")[:-1]
    if layout.format == "table":
        text = _table(list(csv.reader(lines)), sheet, layout, images)
    elif layout.format == "qgis":
        rows = list(csv.reader(lines[-len(points) :]))
        for row, pair in zip(rows, sheet.pairs, strict=False):
            row[:5] = *_kept(pair.target, row[:2]), *_kept(pair.source, row[2:4]), _switch(pair)
        text = "\n".join([*lines[: -len(points)], delimited(rows[: len(sheet.pairs)])])
    else:
        rows = [
            [
                guarded(pair.name),
                str(pair.is_used).lower(),
                *_kept(pair.source, row[2:4], NOWHERE),
                *_kept(pair.target, row[4:], NOWHERE),
            ]
            for row, pair in zip(csv.reader(lines), sheet.pairs, strict=False)
        ]
        text = delimited(rows, quotes_all=True)
    return layout.start + text.replace("\n", layout.newline)


def _kept(side: object, cells: list[str], blank: str = "") -> list[str]:
    return cells if side else [blank, blank]


def _switch(pair: Pair) -> str:
    return str(int(pair.is_used))


def _with_stand_ins(sheet: Sheet, layout: Layout, images: Images) -> ControlPoints:
    """A writer takes only whole points, so a missing side borrows another point's."""

    def positions(side: str, shown_on: ImageInfo | None) -> Floats:
        own = [getattr(pair, side) for pair in sheet.pairs] or [None]
        stand_in = next(filter(None, own), (1.0, 1.0))
        stored = np.array([one or stand_in for one in own])
        if not (layout.is_turned and shown_on):
            return stored
        return apply_affine(stored, invert_affine(turned_to_stored(shown_on))).round(10)

    points = from_arrays(*map(positions, SIDES, (images.image, images.plain_reference)))
    return replace(points, crs=sheet.crs, fit_crs=sheet.fit_crs, y_axis=sheet.y_axis)


def _table(written: list[list[str]], sheet: Sheet, layout: Layout, images: Images) -> str:
    pairs, own = sheet.pairs, dict(layout.columns)
    # Tabs around empty cells would be taken for spaces.
    blank = NOWHERE if layout.delimiter == "\t" else ""
    rows = [
        [*_kept(pair.source, row[:2], blank), *_kept(pair.target, row[2:4], blank), *row[4:]]
        for row, pair in zip(written[1:], pairs, strict=False)
    ]
    keys = [*COORDINATES, *written[0][4:]]
    cells = {key: [row[index] for row in rows] for index, key in enumerate(keys)}
    cells["name"] = [guarded(pair.name) for pair in pairs]
    cells["sigma"] = [numeral(pair.sigma) if pair.sigma else "" for pair in pairs]
    cells["enable"] = list(map(_switch, pairs))
    is_needed = {
        **dict.fromkeys(COORDINATES, True),
        "name": any(cells["name"]),
        "sigma": any(cells["sigma"]),
        "enable": "0" in cells["enable"],
        "crs": "crs" in cells and not (sheet.crs_is_assumed and any(own.values())),
        "fit_crs": "fit_crs" in cells,
    }
    keys = [*own, *(key for key in is_needed if is_needed[key] and key not in own)]
    is_map = sheet.crs is None and sheet.y_axis == "up"
    header = [own.get(key) or (key.replace("target", "map") if is_map else key) for key in keys]
    is_bare = keys == list(own) and not any(own.values()) and not is_map and pairs
    body = zip(*(cells.get(key, [""] * len(pairs)) for key in keys), strict=True)
    table = delimited([*([] if is_bare else [header]), *body], layout.delimiter)

    options = reading_options(sheet, layout, images).items()
    flags = [f"--{name.replace('_', '-')} {value}" for name, value in options]
    comments = [" ".join([OPTIONS_LINE, *flags])] if flags else []
    if sheet.crs and not pairs:
        comments.append(f"#CRS: {crs_code(sheet.crs) or to_wkt(sheet.crs)}")
    return "\n".join([*comments, table])
