"""Interpolating scattered values, as users ask for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warp.findings import Finding, announce, name_rows
from warp.geometry import diagonal, lengths, thickness
from warp.interpolation.building import build, require_suitable, too_few
from warp.interpolation.columns import CHOSEN, Columns, params_by_column
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.listed import ON_A_SITE, by_number, has_positions
from warp.interpolation.methods import AUTO, CHOICES, Model, checked_model
from warp.interpolation.neighbourhoods import nearest
from warp.jobs.parameter_files import with_files_read
from warp.options import OUTSIDE_MODES, require_choice
from warp.points.control_points import relative_sigma
from warp.points.samples import Samples, average_repeats, near_repeats, require_usable, samples_of
from warp.quality.value_choice import best_model
from warp.transform.fitting import COLLINEAR
from warp.transform.surface import Surface

HARDLY_OVERSHOOT = ("linear", "natural", "barycentric", "mesh", "shepard", "cone", "partition")


def interpolate(
    sites: ArrayLike,
    values: ArrayLike,
    method: str = "tps",
    *,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    sigma: ArrayLike | None = None,
    outside: str = "extend",
) -> Surface:
    """Fit a function to values at scattered sites. The values of a repeated site are averaged.

    Parameters
    ----------
    sites : (n, 2) or (n, 3) array_like
        In one unit along all the axes.
    values : (n,) or (n, k) array_like
        Each column gets the fit that it would get alone, though "auto" picks one method for all.
    method, smoothing, params, sigma
        As for `fit`.
    outside : "extend" or "clip"
        Whether the function goes on beyond the sites' convex hull, or is NaN there.

    Raises
    ------
    ControlPointError
        If the sites are too few or in line, or a number is not finite. Its rows count from 1.
    """
    samples = samples_of(sites, values, sigma)
    each = params_by_column(dict(with_files_read(params)), samples.values.shape[1] or 1)
    models = [checked_model(method, smoothing, own) for own in each]
    surface = fit_surface(samples, models[0], outside, models)
    announce(surface.findings)
    return surface


def fit_surface(
    samples: Samples, model: Model, outside: str, by_column: Sequence[Model] = ()
) -> Surface:
    """As `interpolate`, leaving the warnings to the caller.

    Without `by_column`, the columns are one quantity, such as a colour, and share the choices.
    """
    require_choice("outside", outside, OUTSIDE_MODES)
    dimensions = samples.sites.shape[1]
    require_suitable(model, dimensions, samples.values.shape[1])
    require_usable(samples)
    _require_enough(samples, model)
    samples, of_heights = _with_breakline_heights(samples, model)
    model = Model(model.method, by_number(model.params, samples.sites))
    samples, findings = average_repeats(samples)
    findings += of_heights
    _require_enough(samples, model)
    rank = dimensions - (CHOICES[model.method].conformal and outside != "clip")
    if thickness(samples.sites, rank) < COLLINEAR:
        flat = "line" if rank <= 2 else "plane"
        raise samples.refusal(
            f"the sites lie on one {flat}, so nothing fixes the values beside it. Add a site well "
            f"off the {flat}, look for one mistyped far away, or give the axes a like scale."
        )

    sigma = relative_sigma(samples)
    if model.method == AUTO:
        model = best_model(samples.sites, samples.values, sigma)
        findings += (Finding("auto", "note", f"auto chose {model.options} by cross-validation."),)
    elif model.is_exact and sigma is not None:
        note = f"{model.method} passes through every value, so sigma has no effect on it."
        findings += (Finding("sigma-unused", "note", note),)
    if model.is_exact and model.method not in HARDLY_OVERSHOOT:
        findings += near_repeats(samples)
    try:
        fitted = _built(samples, model, by_column)
    except UnsuitableData as error:
        raise samples.refusal(str(error), error.indices) from None
    outside = "clip" if fitted.boundary is not None else outside
    return Surface(fitted, samples, model.method, outside, findings + fitted.remarks)


def _built(samples: Samples, model: Model, by_column: Sequence[Model]) -> Interpolant:
    fit = partial(build, places=samples.places, is_warp=False, sigma=relative_sigma(samples))
    if len(by_column) < 2 or not model.adapts:
        return fit(model, samples.sites, samples.values)
    parts = []
    for column, own in zip(samples.values.T, by_column, strict=True):
        chosen = {name: value for name, value in own.params.items() if name in CHOSEN}
        own = Model(model.method, {**model.params, **chosen})
        parts.append(fit(own, samples.sites, column[:, None].copy()))
    return Columns(samples.sites, parts)


def _require_enough(samples: Samples, model: Model) -> None:
    if reason := too_few(model.method, samples.sites.shape, "distinct sites"):
        raise samples.refusal(reason)


def _with_breakline_heights(samples: Samples, model: Model) -> tuple[Samples, tuple[Finding, ...]]:
    """The vertices of breaklines that have heights are data too. Their row is 0."""
    lines = model.params.get("breaklines")
    has_heights = lines and has_positions(lines) and len(lines[0][0]) == 3
    if not lines or not has_heights or samples.values.shape[1] > 1:
        return samples, ()
    vertices = np.unique(list(chain(*lines)), axis=0)
    closest = nearest(samples.sites, vertices[:, :2], 1)[:, 0]
    gaps = lengths(samples.sites[closest] - vertices[:, :2])
    is_new = gaps > ON_A_SITE * diagonal(samples.sites)
    new, sigma = vertices[is_new], samples.sigma
    joined = replace(
        samples,
        sites=np.vstack([samples.sites, new[:, :2]]),
        values=np.vstack([samples.values, new[:, 2:]]),
        rows=np.pad(samples.rows, (0, len(new))),
        sigma=None if sigma is None else np.pad(sigma, (0, len(new)), "median"),
    )
    differs = np.abs(samples.values[closest, 0] - vertices[:, 2]) > 1e-3 * np.ptp(joined.values)
    if not (rows := sorted(set(samples.rows[closest[differs & ~is_new]].tolist()))):
        return joined, ()
    message = (
        f"{samples.origin}, {name_rows(rows)}: a breakline has another height here, which is "
        "ignored. Correct the one that is wrong."
    )
    return joined, (Finding("heights-differ", "warning", message, tuple(rows)),)
