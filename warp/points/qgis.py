"""QGIS Georeferencer `.points`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import parse_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats, apply_affine, within
from warp.points.columns import ColumnRoles
from warp.points.control_points import ControlPoints, with_findings
from warp.points.plain import points_in
from warp.points.table import Table

if TYPE_CHECKING:
    from rasterio.crs import CRS


@dataclass(frozen=True)
class ImageFrame:
    """What the reader needs to know of the image that the points were placed on."""

    size: tuple[int, int]
    map_to_pixels: Floats | None  # for `apply_affine`, if the image is georeferenced

    def count_inside(self, pixels: Floats) -> int:
        return int(within(pixels, self.size).sum())


def recognise(table: Table) -> bool:
    # Spelled with underscores, the same names are those of a plain table.
    names = [cell.casefold() for cell in table.header.cells[:4]] if table.header else []
    return names in (
        ["mapx", "mapy", "sourcex", "sourcey"],
        ["mapx", "mapy", "pixelx", "pixely"],
    )


def read(table: Table, image: ImageFrame | None) -> ControlPoints:
    switch = table.keys.index("enable") if "enable" in table.keys else None
    points = points_in(table, ColumnRoles([2, 3, 0, 1], switch=switch, is_map=True))
    points = replace(points, crs=_crs_of(table), origin_is_known=True)

    # QGIS counts rows downward from 0 to -height; some other writers of the format count upward.
    is_negated = np.sum(points.source[:, 1] < 0) >= np.sum(points.source[:, 1] > 0)
    pixels = points.source * [1, -1] + 0.0 if is_negated else points.source

    # On a georeferenced image QGIS stores its old map coordinates, and nothing marks the case.
    if image and image.map_to_pixels is not None:
        from_map = apply_affine(points.source, image.map_to_pixels)
        inside = image.count_inside(from_map)
        if inside and inside >= image.count_inside(pixels):
            note = "The source columns are read as the image's existing map coordinates."
            points = with_findings(points, Finding("source-in-map-units", "note", note))
            pixels = from_map
    return replace(points, source=pixels)


def _crs_of(table: Table) -> CRS | None:
    for row in table.comments:
        # A spreadsheet pads the line with separators, and may quote it.
        match = re.match(r'("?)#\s*CRS:(.*)', row.cells[0].rstrip(",; \t"), re.IGNORECASE)
        if not match:
            continue
        text = match[2].removesuffix('"').replace('""', '"') if match[1] else match[2]
        try:
            return parse_crs(text.replace("\xa0", " ")) if text.strip() else None
        except OptionError as error:
            raise table.error(row, f"{error} Or delete the line and use --crs.") from error
    return None
