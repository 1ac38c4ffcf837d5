"""From control points to a transform."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from warp.crs import crs_label, metres_per_unit, parse_crs, same_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats, diagonal, fit_affine, thickness
from warp.interpolation.building import build, too_few
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.listed import has_positions, lines_in, with_positions_moved
from warp.interpolation.methods import AUTO, METHODS, Model, checked_model
from warp.interpolation.parameters import Params
from warp.options import OUTSIDE_MODES, require_choice
from warp.points import frames
from warp.points.control_points import (
    ControlPoints,
    refusal,
    relative_sigma,
    sound_part,
    warning,
    with_findings,
    with_note,
)
from warp.points.repeats import merge_repeats
from warp.transform.projected import ProjectedTransform, in_crs
from warp.transform.slivers import with_least_trim
from warp.transform.transform import Transform

# Spread across the best line, as a share of the spread along it.
COLLINEAR = 1e-4
NEARLY_COLLINEAR = 1e-2


@dataclass(frozen=True)
class FitRequest:
    method: str
    smoothing: float
    params: Params | None
    outside: str
    y_axis: str | None
    crs: Any  # of the fit
    drop_outliers: bool = False
    gives_advice: bool = True  # on a better method, which a batch has no place for
    memo: dict[bytes, Any] | None = field(default=None, compare=False)  # of a batch's fits


def settle_fit(
    points: ControlPoints,
    method: str | None,
    smoothing: float,
    params: Params | None,
    outside: str | None,
    y_axis: str | None,
    crs: Any,
    drop_outliers: bool,
) -> FitRequest:
    """What is not given is as in the saved transform that the points come from, if any."""
    saved = points.saved
    if saved and method is None:
        kept = {key: one for key, one in saved.model.params.items() if key != "smoothing"}
        method, params = saved.model.method, {**kept, **(params or {})}
        smoothing = smoothing or saved.model.params.get("smoothing", 0.0)
    if outside is None:
        outside = saved.outside if saved else "extend"
    method = "tps" if method is None else method
    return FitRequest(method, smoothing, params, outside, y_axis, crs, drop_outliers)


def requested_model(request: FitRequest) -> Model:
    model = checked_model(request.method, request.smoothing, request.params)
    require_choice("outside", request.outside, OUTSIDE_MODES)
    return model


def in_fit_frame(points: ControlPoints, request: FitRequest) -> ControlPoints:
    """The same rows, with their targets as a fit will see them. `fit_crs` tells if they moved."""
    if points.source.shape[1] == 3:
        return points
    own = _with_fit_crs(frames.settle_longitudes(points), request.crs)
    if own.fit_crs is None:
        return own
    return replace(frames.settle_longitudes(in_crs(own, own.fit_crs)), fit_crs=own.fit_crs)


def fit_model(points: ControlPoints, model: Model, request: FitRequest) -> Transform:
    """Settle what the points mean, and fit them. The request's own method may be `auto`."""
    method = METHODS[model.method]
    outside = "clip" if model.params.get("boundary") else request.outside
    heeds_suspects = method.resists_blunders or request.method == AUTO
    require_enough(points, model.method)
    if points.source.shape[1] == 3:
        return _fit_in_space(points, model, request, heeds_suspects)
    guesses_y_axis = not (request.y_axis or points.y_axis or points.crs)
    given = frames.check_units(points)
    joined = frames.settle_longitudes(given)
    points = frames.settle_target_origin(
        _by_sound_points(joined, partial(frames.settle_y_axis, y_axis=request.y_axis))
    )
    turn = float((joined.target - given.target).max())
    model = _moved_with(model, points, turn, points.target[0] - joined.target[0])
    points = merge_repeats(points, must_interpolate=model.is_exact)
    require_enough(points, model.method)
    for side, positions in ("target", points.target), ("source", points.source):
        if diagonal(positions) == 0:
            reason = f"all the points have the same {side}. Give each its own."
            raise refusal(points, reason, range(len(points)))
    own = _with_fit_crs(points, request.crs)
    points = own
    if own.fit_crs:
        _require_numbered(model)
        note = f"The fit is made in {crs_label(own.fit_crs)}."
        points = frames.settle_longitudes(with_note(in_crs(own, own.fit_crs), "fit-crs", note))
    if not method.conformal or outside == "clip":
        points = _by_sound_points(points, check_spread) if heeds_suspects else check_spread(points)

    if method.conformal:
        if guesses_y_axis and points.y_axis == "down" and frames.keeps_handedness(points) is None:
            note = "The targets are taken as pixels, with y downward. For a map, give --y-axis up."
            points = with_findings(points, Finding("y-axis-down", "note", note))
    elif frames.keeps_handedness(sound_part(points)) == (points.y_axis == "up"):
        reason = (
            f"with the targets' y pointing {points.y_axis}, the fit mirrors the image. Unless the "
            "image is flipped, as raw radar often is, check for swapped columns, or set --y-axis."
        )
        points = with_findings(points, warning(points, "mirrored", reason))
    transform = solve(_noting_sigma(points, model), model, outside)
    return ProjectedTransform(transform, own) if own.fit_crs else transform


def _fit_in_space(
    points: ControlPoints, model: Model, request: FitRequest, heeds_suspects: bool
) -> Transform:
    for name, value in ("--y-axis", request.y_axis), ("--fit-crs", request.crs):
        if value:
            raise OptionError(f"{name} works in 2-D only. Leave it out for points in 3-D.")
    points = merge_repeats(frames.settle_target_origin(points), must_interpolate=model.is_exact)
    require_enough(points, model.method)
    if not METHODS[model.method].conformal or request.outside == "clip":
        points = _by_sound_points(points, check_spread) if heeds_suspects else check_spread(points)
        sound = sound_part(points)
        if np.linalg.det(fit_affine(sound.target, sound.source)[:-1]) < 0:
            reason = "the fit mirrors space. Check for swapped columns, or a flipped axis."
            points = with_findings(points, warning(points, "mirrored", reason))
    elif min(thickness(points.target, 2), thickness(points.source, 2)) < COLLINEAR:
        reason = "the points are collinear, so nothing fixes the rotation about their line."
        raise refusal(points, f"{reason} Add a point well off the line.", range(len(points)))
    return solve(_noting_sigma(points, model), model, request.outside)


def _noting_sigma(points: ControlPoints, model: Model) -> ControlPoints:
    if not model.is_exact or relative_sigma(points) is None:
        return points
    note = (
        f"{model.method} passes through every point, so sigma has no effect on it. "
        "--method auto and --smoothing heed it."
    )
    return with_note(points, "sigma-unused", note)


def _moved_with(model: Model, points: ControlPoints, turn: float, shift: Floats) -> Model:
    """Parameters' positions follow the targets across 180 degrees, and by half a pixel."""

    def move(positions: Floats) -> Floats:
        if turn:
            positions[:, 0] -= turn * np.round((positions[:, 0] - points.target[0, 0]) / turn)
        return positions + shift

    return Model(model.method, with_positions_moved(model.params, move))


def _require_numbered(model: Model) -> None:
    for name, lines in lines_in(model.params).items():
        if has_positions(lines):
            raise OptionError(
                f"{name} has positions that are no control points, and the fit is made in another "
                "CRS than theirs. Run it through control points, or set --fit-crs to their CRS."
            )


def _by_sound_points(
    points: ControlPoints, judge: Callable[[ControlPoints], ControlPoints]
) -> ControlPoints:
    """One point that is far out would decide for all."""
    judged = judge(sound_part(points))
    return replace(points, y_axis=judged.y_axis, findings=judged.findings)


def _with_fit_crs(points: ControlPoints, asked: Any) -> ControlPoints:
    crs = points.fit_crs if asked is None else parse_crs(asked)
    if crs is None:
        return points
    if points.crs is None:
        raise OptionError(
            "--fit-crs needs targets with a CRS to convert them from. Give theirs with --crs."
        )
    return replace(points, fit_crs=None if same_crs(crs, points.crs) else crs)


def solve(points: ControlPoints, model: Model, outside: str = "extend") -> Transform:
    """For points that are settled, and in the CRS of the fit."""
    method = METHODS[model.method]
    is_plane = points.source.shape[1] == 2

    def fit(**chosen: float) -> Interpolant:
        return build(
            Model(model.method, {**model.params, **chosen}),
            points.target,
            points.source,
            points.places,
            is_warp=True,
            axes=true_axes(points) if is_plane and (method.conformal or method.isotropic) else None,
            sigma=None if model.is_exact else relative_sigma(points),
            is_stray=points.is_stray,
        )

    chooses_trim = is_plane and "trim" in method.parameters and "trim" not in model.params
    try:
        interpolant = with_least_trim(lambda trim: fit(trim=trim)) if chooses_trim else fit()
    except UnsuitableData as error:
        raise refusal(points, str(error), error.indices) from None
    if chooses_trim and interpolant.parameters["trim"]:
        note = (
            "Thin triangles along the points' hull would fold the picture, and were trimmed. "
            "--param trim=0 keeps them."
        )
        points = with_findings(points, Finding("slivers-trimmed", "note", note))
    return Transform(
        interpolant, with_findings(points, *interpolant.remarks), model.method, outside
    )


def require_enough(points: ControlPoints, method: str) -> None:
    if reason := too_few(method, points.source.shape, "distinct, enabled points", is_warp=True):
        raise refusal(points, reason)


def check_spread(points: ControlPoints) -> ControlPoints:
    spread, side = min((thickness(points.target), "target"), (thickness(points.source), "source"))
    state, flat = ("collinear", "line") if points.source.shape[1] == 2 else ("coplanar", "plane")
    fix = f"Add a point well off the {flat}, or look for one mistyped far away."
    if spread < COLLINEAR:
        reason = (
            f"the {side} positions are {state}, so nothing fixes the mapping across their {flat}."
        )
        raise refusal(points, f"{reason} {fix}", range(len(points)))
    if spread < NEARLY_COLLINEAR:
        reason = (
            f"the {side} positions are nearly {state}, so the mapping away from their {flat} is "
            f"a guess. {fix}"
        )
        return with_findings(points, warning(points, f"nearly-{state}", reason))
    return points


def true_axes(points: ControlPoints) -> tuple[float, ...]:
    """Scales that give the targets equal units on all axes, and the source's handedness."""
    if points.target.shape[1] == 3:
        return 1.0, 1.0, 1.0
    x, y = 1.0, 1.0
    if points.crs is not None and points.crs.is_geographic:
        x, y = metres_per_unit(points.crs, float(sound_part(points).target[:, 1].mean()))
    return x, -y if (points.y_axis == "up") != points.source_is_flipped else y
