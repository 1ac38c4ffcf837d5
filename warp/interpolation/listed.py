"""Parameters that list points: by their numbers, or by their positions."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats, Indices, diagonal, lengths, thickness
from warp.interpolation.neighbourhoods import first_at_same_place, nearest
from warp.interpolation.parameters import Params

ON_A_SITE = 1e-6  # of the sites' diagonal
LINES = ("breaklines", "boundary", "cells")


def lines_in(params: Params) -> dict[str, tuple[Any, ...]]:
    found = {name: params[name] for name in LINES if params.get(name)}
    return {**found, "flat": (params["flat"],)} if params.get("flat") else found


def has_positions(lines: tuple[Any, ...]) -> bool:
    return isinstance(lines[0][0], tuple)


def by_number(params: Params, sites: Floats) -> dict[str, Any]:
    """Check the lists against all the sites, and turn the positions of sites into numbers."""
    settled = dict(params)
    each = params.get("exponent")
    if isinstance(each, tuple) and len(each) != len(sites):
        raise OptionError(
            f"exponent has {len(each)} numbers. Give one, or one for each of the "
            f"{len(sites)} points."
        )
    for name, lines in lines_in(params).items():
        vertices = np.array(list(chain(*lines)))
        if has_positions(lines):
            vertices = vertices[:, : sites.shape[1]]  # heights are the data's to give
            if (found := _numbers_of(name, vertices, sites)) is None:
                continue
            vertices = found
        if vertices.max() >= len(sites):
            raise OptionError(
                f"{name} names point {vertices.max()}, but the {len(sites)} points count from 0 to "
                f"{len(sites) - 1}. For positions, write '10 20,30 45', a table with the "
                "columns x and y, or floats."
            )
        numbers = iter(first_at_same_place(sites)[vertices].tolist())
        lines = tuple(tuple(next(numbers) for _ in line) for line in lines)
        settled[name] = lines[0] if name == "flat" else lines
    for ring in settled.get("boundary") or ():
        corners = np.array(ring)[:, :2] if isinstance(ring[0], tuple) else sites[list(ring)]
        if diagonal(corners) == 0 or thickness(corners) < 1e-9:
            raise OptionError("a ring of boundary has no area. Add a corner off its line.")
    return settled


def counts_points(params: Params) -> list[str]:
    """The parameters that depend on the points' order."""
    names = [name for name, lines in lines_in(params).items() if not has_positions(lines)]
    return names + ["exponent"] * isinstance(params.get("exponent"), tuple)


def with_positions_moved(params: Params, move: Callable[[Floats], Floats]) -> dict[str, Any]:
    moved = dict(params)
    for name, lines in lines_in(params).items():
        if has_positions(lines):
            lines = tuple(tuple(map(tuple, move(np.array(line)[:, :2]).tolist())) for line in lines)
            moved[name] = lines[0] if name == "flat" else lines
    return moved


def _numbers_of(name: str, positions: Floats, sites: Floats) -> Indices | None:
    if positions.shape[1] != sites.shape[1]:
        raise OptionError(f"the positions in {name} need {sites.shape[1]} coordinates each.")
    closest = nearest(sites, positions, 1)[:, 0]
    is_off = lengths(sites[closest] - positions) > ON_A_SITE * diagonal(sites)
    if name == "breaklines" and is_off.any():
        x, y = positions[is_off][0]
        raise OptionError(
            f"a breakline runs from point to point, but there is none at ({x:.10g}, {y:.10g}). "
            "Add that point to the data, or move the breakline."
        )
    if name == "boundary":
        low, high = positions.min(axis=0), positions.max(axis=0)
        if ((high < sites.min(axis=0)) | (sites.max(axis=0) < low)).any():
            raise OptionError(
                "the boundary lies apart from all the points. Give it in their coordinates and CRS."
            )
    return None if is_off.any() else closest


def for_sites(params: Params, sites: Floats, places: Indices | None) -> dict[str, Any]:
    """The arguments of a fit to these sites. Lines skip a point that is missing, and cells go.

    `flat` and the rings of `boundary` become positions, and the rest indices of `sites`.
    """
    arguments = {name: value for name, value in params.items() if value != ()}
    places = np.arange(len(sites)) if places is None else places
    if isinstance(params.get("exponent"), tuple):
        arguments["exponent"] = np.array(params["exponent"])[places]
    listed = lines_in(params)
    index_of = {place: index for index, place in enumerate(places.tolist())} if listed else {}
    walls = []
    for name, lines in listed.items():
        if has_positions(lines):
            positions = [np.array(line)[:, : sites.shape[1]] for line in lines]
            arguments[name] = positions[0] if name == "flat" else positions
            continue
        kept = [[index_of[place] for place in line if place in index_of] for line in lines]
        if name == "cells":
            pairs = zip(kept, lines, strict=True)
            arguments[name] = [cell for cell, whole in pairs if len(cell) == len(whole)]
        elif name == "flat":
            arguments[name] = sites[kept[0]]
        elif name == "boundary":
            arguments[name] = [sites[ring] for ring in kept if ring]
            walls += [ring + ring[:1] for ring in kept]
        else:
            walls += kept
    if walls:
        arguments["breaklines"] = walls
    return arguments
