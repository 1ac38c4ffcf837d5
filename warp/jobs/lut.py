"""From a measured colour table to a .cube."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.colour import cautions
from warp.colour.choices import (
    COLOUR_METHODS,
    DEFAULT_SIZE,
    ILLUMINANTS,
    LARGEST_SIZE,
    SPACES,
    TABLE_SPACES,
)
from warp.colour.cube import cube_text
from warp.colour.held_out import HeldOut
from warp.colour.misread import misread
from warp.colour.patches import read_patches
from warp.colour.repeats import with_near_repeats_joined
from warp.colour.spaces import D50, Encoding
from warp.colour.tabulating import to_colour, to_device
from warp.colour.whites import media_white
from warp.errors import ControlPointError, OptionError, OutputError
from warp.files import require_free, write_texts
from warp.findings import Finding, announce
from warp.geometry import Floats
from warp.interpolation.methods import Model, checked_model
from warp.interpolation.parameters import LISTS
from warp.jobs.interpolate import fit_surface
from warp.jobs.parameter_files import parameter_files, with_files_read
from warp.options import as_count, as_path, as_positive, require_choice
from warp.points.samples import Samples, average_repeats
from warp.transform.surface import Surface


@dataclass(frozen=True, kw_only=True)
class LutResult:
    """A cube that was written. Its errors are in CIEDE2000.

    Attributes
    ----------
    output : Path
    method, params
        What was fitted, with the choices that were made from the data.
    patches : int
        How many distinct device values the table has.
    held_out_mean, held_out_p95, held_out_max : float or None
        Over five folds, in the cube's direction. None if the patches are too few to hold any out.
    worst_row : int or None
        The file's row with the largest of these errors.
    lattice_error : float
        The mean difference from the fit that interpolating between the cube's nodes adds.
    out_of_gamut : float
        The share of the nodes whose colour the cube's output side does not have.
    findings : tuple of Finding
    """

    output: Path
    method: str
    params: dict[str, Any]
    patches: int
    held_out_mean: float | None
    held_out_p95: float | None
    held_out_max: float | None
    worst_row: int | None
    lattice_error: float
    out_of_gamut: float
    findings: tuple[Finding, ...]


def lut(
    table: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    inverse: bool = False,
    space: str = "srgb",
    relative: bool = False,
    size: int = DEFAULT_SIZE,
    method: str = "auto",
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    columns: str | Sequence[str | int] | None = None,
    table_space: str | None = None,
    device_max: float | None = None,
    illuminant: str | None = None,
    overwrite: bool = False,
) -> LutResult:
    """Fit a device's measured colours, and write them as a 3-D look-up table.

    Parameters
    ----------
    table : path-like
        CGATS, such as a .ti3, or a plain table, with RGB or CMY values and their colours.
    output : path-like
        It ends in .cube.
    inverse : bool
        Map colours to device values, instead of device values to colours.
    space : "srgb", "lab" or "xyz"
        Of the cube's colours. Lab is written as L/100, (a+128)/255, (b+128)/255.
    relative : bool
        Make the paper, or the device's own white, the white of `space`.
    size : int
        Nodes along each axis, from 2 to 129.
    method, smoothing, params
        As for `interpolate`, from device values between 0 and 1 to Lab.
    columns : str or sequence, optional
        The table's three of the device and three of the colour, by name or by number from 1.
    table_space : "srgb", "lab", "xyz" or "xyy", optional
        Of the table's colours, where their names do not tell.
    device_max : float, optional
        The table's full device value, such as 255.
    illuminant : "d50" or "d65", optional
        The white of the table's Lab or XYZ.
    """
    source, path = as_path("the table", table), as_path("the output", output)
    size = as_count("size", size)
    _require_options(path, size, space, method, table_space, illuminant)
    scale = None if device_max is None else as_positive("device_max", device_max)
    model = checked_model(method, smoothing, with_files_read(params))
    _require_unlisted(model)
    require_free([path], [source, *parameter_files(params)], overwrite=overwrite)

    read = read_patches(source, columns, table_space, scale, illuminant)
    announce(read.findings)
    measured = with_near_repeats_joined(read.samples)
    surface = fit_surface(measured, model, "extend")
    patches, _ = average_repeats(measured)
    errors, of_errors = _validate(measured, patches, model, inverse=inverse)
    white, of_white = media_white(patches, surface) if relative else (D50, [])
    cube = (to_device if inverse else to_colour)(surface, Encoding(space, white), size)
    if not np.isfinite(cube.values).all():
        raise patches.refusal(f"{surface.method} has no colour for some values. Try another.")

    mean = None if errors is None else float(errors.mean())
    findings = (
        *surface.findings,
        *cautions.of_coverage(patches),
        *of_errors,
        *of_white,
        *cautions.of_cube(cube, size, space, mean or 0, inverse=inverse, relative=relative),
    )
    announce(findings)
    text = cube_text(
        cube.values, source.stem, read.channels, space, inverse=inverse, relative=relative
    )
    write_texts([path], [text])
    return LutResult(
        output=path,
        method=surface.method,
        params=surface.params,
        patches=len(patches.sites),
        held_out_mean=mean,
        held_out_p95=None if errors is None else float(np.quantile(errors, 0.95)),
        held_out_max=None if errors is None else float(errors.max()),
        worst_row=None if errors is None else int(patches.rows[errors.argmax()]),
        lattice_error=cube.lattice_error,
        out_of_gamut=cube.out_of_gamut,
        findings=(*read.findings, *findings),
    )


def _require_options(
    path: Path, size: int, space: str, method: str, table_space: str | None, illuminant: str | None
) -> None:
    require_choice("space", space, SPACES)
    require_choice("method", method, COLOUR_METHODS)
    if table_space is not None:
        require_choice("table_space", table_space, TABLE_SPACES)
    if illuminant is not None:
        require_choice("illuminant", illuminant, ILLUMINANTS)
    if not 2 <= size <= LARGEST_SIZE:
        raise OptionError(f"size must be from 2 to {LARGEST_SIZE}, not {size}.")
    if path.suffix.lower() != ".cube":
        raise OutputError(f"{path}: the output's name must end in .cube.")


def _require_unlisted(model: Model) -> None:
    """Each fold numbers its patches differently."""
    for name, value in model.params.items():
        if name in LISTS and isinstance(value, tuple) and value:
            raise OptionError(f"lut takes no list of points for {name}. Leave it out.")


def _fit_part(patches: Samples, model: Model, is_kept: NDArray[np.bool_]) -> Surface:
    part = Samples(patches.sites[is_kept], patches.values[is_kept], patches.rows[is_kept])
    return fit_surface(part, model, "extend")


def _validate(
    measured: Samples, patches: Samples, model: Model, *, inverse: bool
) -> tuple[Floats | None, list[Finding]]:
    """The held-out error of each distinct patch. `auto` chooses anew in each fold."""
    fit = partial(_fit_part, patches, model)
    try:
        held_out = HeldOut(patches, fit)
    except ControlPointError:
        message = (
            f"{patches.origin}: {model.method} cannot do without a fifth of these patches, so the "
            "cube is untested. Measure more colours."
        )
        return None, [Finding("untested", "warning", message)]
    forward = held_out.forward_errors()
    errors = held_out.inverse_errors() if inverse else forward
    # A fit that has learnt nothing is level, and then every answer of its inverse looks right.
    return errors, [
        *misread(measured, patches, held_out.predicted, fit),
        *cautions.of_error(patches, float(max(forward.mean(), errors.mean()))),
    ]
