"""GeoJSON points, as a table with a row for each feature."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from warp.coordinates.geojson import GeoJson
from warp.errors import ControlPointError
from warp.gridding.columns import GEOMETRY
from warp.points.document import Document, find, items
from warp.points.tables.table import Row, Table

if TYPE_CHECKING:
    from rasterio.crs import CRS


def table_of_points(document: Document) -> tuple[Table, list[int], CRS | None]:
    """The table, its columns of x and y, and the CRS that the file states."""
    content = GeoJson(document)
    properties, positions = [], []
    for number, feature in enumerate(content.features, start=1):
        geometry = find(feature, "geometry") if find(feature, "type") == "Feature" else feature
        if geometry and find(geometry, "type") != "Point":
            raise ControlPointError(
                f"{document.path}, feature {number}: this is a {geometry['type']}, and only points "
                "can be gridded. Export its vertices as points."
            )
        positions.append(items(geometry, "coordinates"))
        own = find(feature, "properties")
        properties.append(own if isinstance(own, dict) else {})
    if not any(positions):
        raise document.error("there are no points in it.")

    names = list(dict.fromkeys(name for own in properties for name in own))
    # Many tools give every point a height of 0.
    size = 3 if any(any(position[2:3]) for position in positions) else 2
    axes = [*GEOMETRY, "geometry z" if "z" in names else "z"][:size]
    rows = [
        Row(number, [*(_cell(own.get(name)) for name in names), *map(_cell, position[:size])])
        for number, (own, position) in enumerate(zip(properties, positions, strict=True), start=1)
    ]
    table = Table(document.path, ",", [], Row(0, names + axes), rows)
    return table, [len(names), len(names) + 1], content.crs


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip().replace("\n", " ")
