"""From a row of the table of methods to a fitted function."""

from inspect import signature
from typing import Any

from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats, Indices
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.listed import for_sites, has_positions
from warp.interpolation.methods import AUTO, CHOICES, METHODS, Model

PLANE_ONLY = ("trim", "triangulation", "breaklines", "boundary")


def require_suitable(model: Model, dimensions: int, columns: int) -> None:
    row = CHOICES[model.method]
    if row.fewest(dimensions) is None:
        others = ", ".join(name for name, other in METHODS.items() if other.fewest(dimensions))
        raise OptionError(f"{model.method} works in 2-D only. In 3-D use {others} or {AUTO}.")
    if row.maps_only and columns != dimensions:
        raise OptionError(
            f"{model.method} maps positions to positions, so it needs {dimensions} values at each "
            f"site, not {columns}. Use another method, such as affine or tps."
        )
    for name in PLANE_ONLY:
        if dimensions == 3 and name in model.params:
            raise OptionError(f"the parameter {name} works in 2-D only. Leave it out.")


def too_few(
    method: str, shape: tuple[int, ...], points: str = "sites", is_warp: bool = False
) -> str | None:
    """The reason to refuse so few, if there is one."""
    count, dimensions = shape
    needed = CHOICES[method].fewest(dimensions) or 0
    if count >= needed:
        return None
    possible = [
        name
        for name, row in METHODS.items()
        if 0 < (row.fewest(dimensions) or 0) <= count and (is_warp or not row.maps_only)
    ]
    fix = f", or use one of: {', '.join(possible)}" if possible else ""
    return (
        f"too few points: {method} needs at least {needed} {points}, and there "
        f"{'is' if count == 1 else 'are'} {count}. Add more{fix}."
    )


def build(
    model: Model, sites: Floats, values: Floats, places: Indices | None = None, **context: Any
) -> Interpolant:
    """Each class gets the part of `context` that it asks for: is_warp, axes, sigma, is_stray.

    `places` are the numbers by which the parameters know the sites, if some were left out.
    """
    kind = METHODS[model.method].load(maps_the_plane=context["is_warp"] and sites.shape[1] == 2)
    wanted = signature(kind).parameters
    arguments = {name: value for name, value in context.items() if name in wanted}
    interpolant = kind(sites, values, **arguments, **for_sites(model.params, sites, places))
    interpolant.parameters = {**model.params, **interpolant.parameters}
    if (rings := model.params.get("boundary")) and has_positions(rings):
        message = (
            "The boundary has corners that are none of the points, so it only masks: points on "
            "either side of a gap in it still sway each other."
        )
        interpolant.remarks += (Finding("boundary-masks", "note", message),)
    return interpolant
