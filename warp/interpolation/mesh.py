"""Interpolation in given cells, or in those of a lattice: linear along every edge of a cell."""

from dataclasses import replace
from typing import Any

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, Indices, cross, lengths
from warp.interpolation.delaunay import Triangulation, triangulate
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.lattices import corner_volumes, find_lattice
from warp.interpolation.piecewise import Linear
from warp.interpolation.tetrahedra import Cells

# By the number of corners, in the order of VTK: each cell as a box with repeated corners.
AS_BOX = {
    2: {3: [0, 1, 2, 2], 4: [0, 1, 2, 3]},
    3: {
        4: [0, 1, 2, 2, 3, 3, 3, 3],
        5: [0, 1, 2, 3, 4, 4, 4, 4],
        6: [0, 1, 2, 2, 3, 4, 5, 5],
        8: [0, 1, 2, 3, 4, 5, 6, 7],
    },
}
FACES = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
BY_BITS = [0, 1, 3, 2, 4, 5, 7, 6]  # the compiled core's order


class Mesh(Linear):
    """In the plane, triangles fill what the cells leave of the hull."""

    def __init__(self, sites: Floats, values: Floats, is_warp: bool = True, **layout: Any) -> None:
        super().__init__(sites, values, is_warp, **layout)
        if sites.shape[1] == 3 and "cells" in layout:
            misses = np.abs(self.evaluate(self.sites) - values)
            if len(missed := np.flatnonzero((misses > 1e-6 * np.abs(values).max()).any(axis=1))):
                raise UnsuitableData(
                    "these points lie inside a cell of other points. Split that cell, or leave "
                    "them out.",
                    missed,
                )

    def _divide(self, values: Floats, layout: dict[str, Any]) -> Triangulation | Cells:
        given = layout.pop("cells", None)
        cells = find_lattice(self.sites, values) if given is None else _as_boxes(self.sites, given)
        if cells is None:
            message = (
                "The points form no lattice that warp can find, so mesh works as linear does. "
                "List them row by row, with none missing, or give --param cells."
            )
            self.remarks = (Finding("no-lattice", "warning", message),)
        if cells is None or len(cells) == 0:
            return super()._divide(values, layout)
        if given is None:
            count = f"{len(cells):,} cell{'s' * (len(cells) > 1)}"
            self.remarks = (Finding("lattice", "note", f"The points form a lattice of {count}."),)
        if self.sites.shape[1] == 3:
            return _solid(self.sites, cells)
        self.parameters["trim"] = layout.get("trim", 0.0)
        return _planar(self.sites, cells, layout, is_given=given is not None)


def _as_boxes(sites: Floats, cells: list[list[int]]) -> Indices:
    dimensions = sites.shape[1]
    kinds = AS_BOX[dimensions]
    for cell in cells:
        if len(cell) not in kinds or len(set(cell)) < len(cell):
            *some, last = map(str, kinds)
            raise UnsuitableData(
                f"a cell in {dimensions}-D has {', '.join(some)} or {last} different corners, and "
                f"the cell of these points has {len(set(cell))} in a list of {len(cell)}.",
                set(cell),
            )
    boxes = np.array([[cell[k] for k in kinds[len(cell)]] for cell in cells], dtype=np.intp)
    boxes = boxes.reshape(-1, 2**dimensions)
    volumes = corner_volumes(sites[boxes])
    volumes *= np.sign(volumes.sum(axis=1, keepdims=True))
    rounding = 1e-9 * lengths(np.ptp(sites[boxes], axis=1)) ** dimensions
    is_unsound = (volumes.min(axis=1) < -rounding) | (volumes.max(axis=1) <= rounding)
    if is_unsound.any():
        order = "around it" if dimensions == 2 else "around its bottom, and then around its top"
        raise UnsuitableData(
            f"the cell of these points is flat, dented or twisted. List its corners {order}, and "
            "count the points from 0.",
            set(boxes[is_unsound][0].tolist()),
        )
    return boxes


def _planar(sites: Floats, cells: Indices, layout: dict[str, Any], is_given: bool) -> Triangulation:
    """Each quadrilateral is two triangles, which serve to find it."""
    if breaklines := layout.get("breaklines"):
        cells = _without_crossed(sites, cells, breaklines)
    a, b, c, d = sites[cells.T]
    cells = np.where((cross(c - a, d - b) < 0)[:, None], cells[:, [1, 0, 3, 2]], cells)
    # The diagonal must not run along a straight corner, or through a repeated one.
    volumes = corner_volumes(sites[cells])
    turns = volumes[:, 1::2].min(axis=1) < volumes[:, ::2].min(axis=1)
    cells = np.where(turns[:, None], np.roll(cells, 1, axis=1), cells)
    sides = cells[:, [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]]].reshape(-1, 2)
    walls = np.unique(np.sort(sides, axis=1) @ [len(sites), 1])
    lines = np.column_stack(np.divmod(walls, len(sites))).tolist()
    mesh = triangulate(
        sites, layout.get("trim", 0.0), breaklines=[*lines, *layout.get("breaklines", [])]
    )

    # A triangle is known by any of its sides, taken anticlockwise.
    starts, ends = mesh.triangles.astype(np.int64), np.roll(mesh.triangles, -1, axis=1)
    keys = (starts * len(sites) + ends).ravel()
    order = np.argsort(keys)
    quads = np.full((len(starts), 4), -1, dtype=np.int32)
    is_quad = (cells != np.roll(cells, 1, axis=1)).all(axis=1)
    is_whole, halves = np.full(len(cells), True), []
    for half in cells[:, [0, 1, 2]], cells[:, [2, 3, 0]]:
        at = np.searchsorted(keys[order], half[:, 0] * len(sites) + half[:, 1])
        halves.append(order[at.clip(max=len(keys) - 1)] // 3)
        is_there = (np.sort(starts[halves[-1]], axis=1) == np.sort(half, axis=1)).all(axis=1)
        is_whole &= is_there | (half == np.roll(half, 1, axis=1)).any(axis=1)
    if is_given and not is_whole.all():
        raise UnsuitableData(
            "the cell of these points has another point inside it or on its side. Split the cell, "
            "or leave that point out.",
            set(cells[~is_whole][0].tolist()),
        )
    for triangles in halves:
        quads[triangles[is_quad & is_whole]] = cells[is_quad & is_whole]
    return replace(mesh, quads=quads)


def _without_crossed(sites: Floats, cells: Indices, breaklines: list[list[int]]) -> Indices:
    """A quadrilateral with a breakline for a diagonal becomes two triangles."""
    mesh = triangulate(sites, breaklines=breaklines)
    ends = np.column_stack([np.roll(mesh.triangles, k, axis=1)[mesh.walls] for k in (1, 2)])
    walls = np.sort(ends, axis=1).astype(np.int64) @ [len(sites), 1]
    for _ in range(2):
        cells = np.roll(cells, 1, axis=1)
        is_crossed = np.isin(np.sort(cells[:, ::2], axis=1) @ [len(sites), 1], walls)
        is_crossed &= (cells != np.roll(cells, 1, axis=1)).all(axis=1)
        halves = [cells[is_crossed][:, corners] for corners in ([0, 1, 2, 2], [2, 3, 0, 0])]
        cells = np.vstack([cells[~is_crossed], *halves])
    return cells


def _solid(sites: Floats, cells: Indices) -> Cells:
    if len(unused := np.flatnonzero(np.bincount(cells.ravel(), minlength=len(sites)) == 0)):
        raise UnsuitableData("no cell has these points. Add cells, or leave them out.", unused)
    faces = cells[:, FACES].reshape(-1, 4)
    keys = np.sort(faces, axis=1)
    keys[:, 1:][np.diff(keys, axis=1) == 0] = -1
    keys.sort(axis=1)
    order = np.lexsort(keys.T)
    differs = np.abs(np.diff(keys[order], axis=0, prepend=-2, append=-2)).sum(axis=1) > 0
    outer = order[differs[:-1] & differs[1:]]
    if len(outer) == 0:
        raise UnsuitableData("every cell is listed twice. Give each once.")
    # Cut from the lowest corner, so that the skin does not depend on the order of the points.
    lowest = (sites[faces[outer]] @ [1, 0.754877, 0.56984]).argmin(axis=1)
    turned = np.take_along_axis(faces[outer], (lowest[:, None] + np.arange(4)) % 4, axis=1)
    halves = np.vstack(
        [np.column_stack([turned[:, ks], outer // 6]) for ks in ([0, 1, 2], [0, 2, 3])]
    )
    a, b, c = sites[halves[:, :3].T]
    skin = halves[lengths(np.cross(b - a, c - a)) > 0].astype(np.int32)
    return Cells(cells[:, BY_BITS].astype(np.int32, order="C"), np.empty((0, 4), np.int32), skin)
