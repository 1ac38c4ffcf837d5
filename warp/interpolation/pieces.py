"""Handing patches to the compiled core, and where they meet."""

from typing import NamedTuple

import numpy as np

from warp._core import _native
from warp.geometry import Floats, edges_of, lengths
from warp.interpolation.clough_tocher import split_cubics
from warp.interpolation.compiled import Compiled
from warp.interpolation.delaunay import Triangulation
from warp.interpolation.monomials import monomials
from warp.interpolation.tetrahedra import Cells

RAY_LENGTH = 1e3  # in unit coordinates; the creases along the rays fade with distance
REACH = 1.0  # in edges of the usual length: how far outside McLain's quadratics last


class Easing(NamedTuple):
    kind: _native.Easing
    alpha: float = 1.0
    k: float = 1.0


NO_EASING = Easing(_native.Easing.none)


def on_triangles(
    sites: Floats,
    mesh: Triangulation,
    patch: _native.Patch,
    nodal: Floats,
    easing: Easing,
    reach: float | None,
) -> Compiled[_native.Surface]:
    if reach is None:
        some = mesh.triangles[:: 1 + len(mesh.triangles) // 10_000]
        reach = REACH * float(np.median(lengths(sites[some] - sites[np.roll(some, 1, axis=1)])))
    rim = _rim_ordinates(sites, mesh, nodal[:, :1] if patch == _native.Patch.mclain else nodal)
    return Compiled(
        _native.Surface,
        *(sites, mesh.triangles, mesh.neighbours, mesh.trimmed_from, mesh.walls),
        *(sites[mesh.hull], mesh.rim_edges, mesh.rim_arcs, rim),
        patch,
        split_cubics(sites, mesh, nodal) if patch == _native.Patch.split_cubic else nodal,
        *(mesh.quads, reach, *easing),
    )


def _rim_ordinates(sites: Floats, mesh: Triangulation, nodal: Floats) -> Floats:
    """Of the line, cubic or quintic that joins the polynomials at the ends of each outer edge."""
    terms = nodal.shape[1]
    halves = []
    for start, end in mesh.rim_edges.T, mesh.rim_edges.T[::-1]:
        parts = np.stack(monomials(sites[end] - sites[start], 2)[:terms], axis=1)[..., None]
        parts = parts * nodal[start]
        value, rise, bend = parts[:, 0], parts[:, 1:3].sum(axis=1), parts[:, 3:].sum(axis=1)
        cubic = [value, value + rise / 3]
        quintic = [value, value + rise / 5, value + 2 * rise / 5 + bend / 10]
        halves.append({1: [value], 3: cubic, 6: quintic}[terms])
    return np.stack(halves[0] + halves[1][::-1], axis=1)


def on_cells(
    sites: Floats, mesh: Cells, patch: _native.Patch, nodal: Floats, easing: Easing
) -> Compiled[_native.Solid]:
    corners = sites[mesh.faces[:, :3]]
    spacing = float(np.median(lengths(corners - np.roll(corners, 1, axis=1))))
    return Compiled(
        _native.Solid,
        sites,
        mesh.corners,
        mesh.neighbours,
        mesh.faces,
        spacing,
        patch,
        nodal,
        *easing,
    )


def creases_of(
    sites: Floats, mesh: Triangulation | Cells, patch: _native.Patch, has_spokes: bool
) -> Floats:
    """Spokes join a triangle's corners to its middle, where a thin one can hide a ridge."""
    if isinstance(mesh, Cells):
        return np.stack([sites, sites], axis=1)
    # Outside, the nearest point of the hull turns from an edge to a corner along these rays.
    sides = edges_of(sites[mesh.hull])
    along = sides[:, 1] - sides[:, 0]
    outward = along[:, ::-1] * [1, -1] * (RAY_LENGTH / lengths(along))[:, None]
    creases = [sites[mesh.edges()]]
    creases += [np.stack([ends, ends + outward], axis=1) for ends in (sides[:, 0], sides[:, 1])]

    # In a trimmed pocket, values run straight from the boundary out to the hull.
    if (in_pocket := ~np.isin(mesh.rim_edges[:, 0], mesh.hull)).any():
        hull_arcs = np.cumsum([0, *lengths(along)])
        loop = np.vstack([sides[:, 0], sides[:1, 0]])
        feet = np.column_stack([np.interp(mesh.rim_arcs[:-1], hull_arcs, x) for x in loop.T])
        creases += [np.stack([sites[mesh.rim_edges[:, 0]], feet], axis=1)[in_pocket], sides]

    if patch == _native.Patch.mclain:
        # Its sectors are smooth, but those of a steep edge in a pocket are narrow.
        middles = (mesh.rim_arcs[:-1] + mesh.rim_arcs[1:]) / 2
        normals = outward[np.searchsorted(np.cumsum(lengths(along)), middles)]
        starts = sites[mesh.rim_edges[:, 0]]
        creases.append(np.stack([starts, starts + normals + np.roll(normals, 1, axis=0)], axis=1))
    if has_spokes:
        corners = sites[mesh.simplices]
        centroids = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
        creases.append(np.stack([corners, centroids], axis=2).reshape(-1, 2, 2))
    return np.concatenate(creases)
