"""The positions in GeoJSON."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from warp.crs import crs_code, parse_crs, same_crs, to_wkt
from warp.errors import ControlPointError, OptionError
from warp.geometry import Floats, Indices
from warp.points.control_points import LARGEST_COORDINATE
from warp.points.document import Document, find

if TYPE_CHECKING:
    from rasterio.crs import CRS

# How many lists lie around a position, and whether the innermost is a line.
GEOMETRIES = {
    "Point": (0, False),
    "MultiPoint": (1, False),
    "LineString": (1, True),
    "MultiLineString": (2, True),
    "Polygon": (2, True),
    "MultiPolygon": (3, True),
}


@dataclass(frozen=True)
class _Run:
    """A list of positions, which is changed in place. A point's own is a list of one."""

    positions: list[Any]
    is_line: bool
    feature: int  # counted from 1


class GeoJson:
    """A collection, a feature, a geometry, or a bare list of features as QuPath writes."""

    def __init__(self, document: Document) -> None:
        self._document, self._root = document, document.json
        features = self._root
        if find(self._root, "type") == "FeatureCollection":
            features = self._root.get("features")
        self.features = [features] if isinstance(features, dict) else features
        if not isinstance(self.features, list):
            raise document.error("this is no GeoJSON: it has no list of features.")
        self._runs = [
            run
            for number, feature in enumerate(self.features, start=1)
            for geometry in _geometries_of(feature).values()
            for run in self._runs_in(geometry, number)
        ]
        positions = [position for run in self._runs for position in run.positions]
        self.vertices: Floats = np.full((len(positions), 4), np.nan)
        for row, position in zip(self.vertices, positions, strict=True):
            row[: len(position)] = position
        sizes = [len(run.positions) for run in self._runs]
        self._ends = np.cumsum(sizes, dtype=np.intp)
        self.joins_next: NDArray[np.bool_] = np.repeat(
            [run.is_line for run in self._runs], sizes
        ).astype(bool)
        self.joins_next[self._ends - 1] = False

    def _error(self, feature: int, reason: str) -> ControlPointError:
        return ControlPointError(f"{self._document.path}, feature {feature}: {reason}")

    def _runs_in(self, geometry: Any, feature: int) -> Iterator[_Run]:
        kind = find(geometry, "type")
        if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
            for member in geometry["geometries"]:
                yield from self._runs_in(member, feature)
            return
        if not isinstance(kind, str) or kind not in GEOMETRIES:
            reason = f"{str(kind)[:40]!r} is no type of GeoJSON. Export the file as GeoJSON."
            raise self._error(feature, reason)
        depth, is_line = GEOMETRIES[kind]
        coordinates = geometry.get("coordinates")
        lists = [[coordinates] if depth == 0 and coordinates != [] else coordinates]
        for _ in range(depth - 1):
            lists = [inner for one in lists for inner in (one if isinstance(one, list) else [None])]
        for positions in lists:
            if not (isinstance(positions, list) and all(map(_is_position, positions))):
                reason = f"the coordinates of its {kind} are damaged. Export the file again."
                raise self._error(feature, reason)
            if positions:
                yield _Run(positions, is_line, feature)

    @property
    def crs(self) -> CRS | None:
        """By the member that the older specification had, and that GDAL still writes."""
        name = find(self._root, "crs", "properties", "name")
        if not isinstance(name, str):
            return None
        try:
            return parse_crs(4326 if name.endswith("CRS84") else name)
        except OptionError as error:
            raise self._document.error(f"{error} Correct or delete its crs member.") from None

    def moved(self, vertices: Floats, places: Indices, crs: CRS | None) -> tuple[str, list[int]]:
        """The text with these vertices, and the features that lost their geometry to a NaN."""
        lost, start = set(), 0
        for run, end in zip(self._runs, places[self._ends - 1] + 1, strict=True):
            if np.isnan(vertices[start:end, :2]).any():
                lost.add(run.feature)
            new = [[x for x in row if not math.isnan(x)] for row in vertices[start:end].tolist()]
            run.positions[0][:] = new[0]
            run.positions[1:] = new[1:]
            start = end
        for number in lost:
            feature = self.features[number - 1]
            if find(feature, "type") != "Feature":
                raise self._error(number, "part of this geometry has no place on the other side.")
            feature.update(dict.fromkeys(_geometries_of(feature)))
        _renew(self._root)
        if isinstance(self._root, dict) and (member := crs_member(crs)):
            self._root = {"type": self._root["type"], **member, **self._root}
        text = json.dumps(self._root, ensure_ascii=False)
        text = re.sub(r"[\x7f-\x9f\ud800-\udfff]", lambda match: f"\\u{ord(match[0]):04x}", text)
        return text + "\n", sorted(lost)


def crs_member(crs: CRS | None) -> dict[str, Any]:
    """Empty for WGS 84, which GeoJSON is in unless it says otherwise."""
    if not crs or same_crs(crs, parse_crs(4326)):
        return {}
    code = crs_code(crs)
    name = f"urn:ogc:def:crs:{code.replace(':', '::')}" if code else to_wkt(crs)
    return {"crs": {"type": "name", "properties": {"name": name}}}


def _is_position(value: Any) -> bool:
    return (
        isinstance(value, list)
        and 2 <= len(value) <= 4
        and all(type(x) in (int, float) and abs(x) < LARGEST_COORDINATE for x in value)
    )


def _geometries_of(feature: Any) -> dict[str, Any]:
    """QuPath gives a cell a second one, nucleusGeometry."""
    if find(feature, "type") != "Feature":
        return {"": feature}
    return {key: one for key, one in feature.items() if key.lower().endswith("geometry") and one}


def _renew(node: Any) -> list[list[float]]:
    """Drop the CRS and measure the boxes again. Returns the positions under the node."""
    if isinstance(node, list):
        return [node] if _is_position(node) else [xy for item in node for xy in _renew(item)]
    if not isinstance(node, dict):
        return []
    node.pop("crs", None)
    keys = [
        key for key in node if re.fullmatch("features|coordinates|geometries|.*[gG]eometry", key)
    ]
    positions = _renew([node[key] for key in keys])
    if isinstance(box := node.pop("bbox", None), list) and positions:
        size = 3 if len(box) == 6 and min(map(len, positions)) > 2 else 2
        axes = list(zip(*(position[:size] for position in positions), strict=True))
        node["bbox"] = [*map(min, axes), *map(max, axes)]
    return positions
