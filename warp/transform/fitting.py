"""From control points to a transform."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from warp.crs import crs_label, metres_per_unit, parse_crs, same_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import diagonal, thickness
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.methods import AUTO, CHOICES, METHODS
from warp.options import OUTSIDE_MODES, as_number, require_choice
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
    params: Mapping[str, float] | None
    outside: str
    y_axis: str | None
    crs: Any  # of the fit
    drop_outliers: bool = False


def require_flat(points: ControlPoints) -> None:
    if points.source.shape[1] != 2:
        raise refusal(points, "these points are 3-D, and warp fits 2-D points only.")


@dataclass(frozen=True)
class Model:
    """A method with its parameters."""

    method: str
    params: Mapping[str, float] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return CHOICES[self.method].is_exact(self.params)

    @property
    def options(self) -> str:
        """As typed on the command line."""
        words = [f"--method {self.method}"]
        for name, value in self.params.items():
            number = repr(value).removesuffix(".0")
            if name != "smoothing":
                words.append(f"--param {name}={number}")
            elif value:
                words.append(f"--smoothing {number}")
        return " ".join(words)


def requested_model(request: FitRequest) -> Model:
    model = Model(
        request.method, _method_arguments(request.method, request.smoothing, request.params or {})
    )
    require_choice("outside", request.outside, OUTSIDE_MODES)
    return model


def in_fit_frame(points: ControlPoints, request: FitRequest) -> ControlPoints:
    """The same rows, with their targets as a fit will see them. `fit_crs` tells if they moved."""
    own = _with_fit_crs(frames.settle_longitudes(points), request.crs)
    if own.fit_crs is None:
        return own
    return replace(frames.settle_longitudes(in_crs(own, own.fit_crs)), fit_crs=own.fit_crs)


def fit_model(points: ControlPoints, model: Model, request: FitRequest) -> Transform:
    """Settle what the points mean, and fit them. The request's own method may be `auto`."""
    method, outside = METHODS[model.method], request.outside
    heeds_suspects = method.resists_blunders or request.method == AUTO
    require_enough(points, model.method)
    guesses_y_axis = not (request.y_axis or points.y_axis or points.crs)
    points = frames.settle_longitudes(frames.check_units(points))
    points = frames.settle_target_origin(
        _by_sound_points(points, partial(frames.settle_y_axis, y_axis=request.y_axis))
    )
    points = merge_repeats(points, must_interpolate=model.is_exact)
    require_enough(points, model.method)
    for side, positions in ("target", points.target), ("source", points.source):
        if diagonal(positions) == 0:
            reason = f"all the points have the same {side}. Give each its own."
            raise refusal(points, reason, range(len(points)))
    own = _with_fit_crs(points, request.crs)
    points = own
    if own.fit_crs:
        note = f"The fit is made in {crs_label(own.fit_crs)}."
        points = frames.settle_longitudes(with_note(in_crs(own, own.fit_crs), "fit-crs", note))
    if not method.conformal or outside == "clip":
        points = (
            _by_sound_points(points, _check_spread) if heeds_suspects else _check_spread(points)
        )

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
    if model.is_exact and relative_sigma(points) is not None:
        note = (
            f"{model.method} passes through every point, so sigma has no effect on it. "
            "--method auto and --smoothing heed it."
        )
        points = with_note(points, "sigma-unused", note)
    transform = solve(points, model, outside)
    return ProjectedTransform(transform, own) if own.fit_crs else transform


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
    arguments: dict[str, Any] = dict(model.params)
    if method.conformal or method.isotropic:
        arguments["axes"] = true_axes(points)
    if not model.is_exact:
        arguments["sigma"] = relative_sigma(points)
    if method.resists_blunders:
        arguments["is_stray"] = points.is_stray
    build = partial(method.load(), points.target, points.source, **arguments)
    chooses_trim = "trim" in method.parameters and "trim" not in arguments
    try:
        interpolant = with_least_trim(lambda trim: build(trim=trim)) if chooses_trim else build()
    except UnsuitableData as error:
        raise refusal(points, str(error), error.indices) from None
    if chooses_trim and interpolant.parameters["trim"]:
        note = (
            "Thin triangles along the points' hull would fold the picture, and were trimmed. "
            "--param trim=0 keeps them."
        )
        points = with_findings(points, Finding("slivers-trimmed", "note", note))
    return Transform(interpolant, points, model.method, outside)


def _method_arguments(method: str, smoothing: float, params: Mapping[str, float]) -> dict[str, Any]:
    require_choice("method", method, CHOICES)
    model = CHOICES[method]
    # `Transform.params` lists the smoothing too, and can be passed back as it is.
    others = dict(params)
    smoothing = as_number("smoothing", others.pop("smoothing", smoothing), least=0)
    for name in others:
        if name not in model.parameters:
            known = ", ".join(model.parameters) or "none"
            raise OptionError(f"{method} has no parameter {name!r}. Its parameters: {known}.")
    arguments = {name: as_number(name, value, least=0) for name, value in others.items()}
    if model.smooths:
        arguments["smoothing"] = smoothing
    elif smoothing:
        smoothers = " and ".join(name for name, other in METHODS.items() if other.smooths)
        raise OptionError(f"{method} takes no smoothing; {smoothers} do.")
    return arguments


def require_enough(points: ControlPoints, method: str) -> None:
    needed = CHOICES[method].fewest_points
    if len(points) >= needed:
        return
    possible = [name for name, model in METHODS.items() if model.fewest_points <= len(points)]
    fix = f", or use one of: {', '.join(possible)}" if possible else ""
    reason = (
        f"too few points: {method} needs at least {needed} distinct, enabled points, and there "
        f"{'is' if len(points) == 1 else 'are'} {len(points)}. Add more{fix}."
    )
    raise refusal(points, reason)


def _check_spread(points: ControlPoints) -> ControlPoints:
    spread, side = min((thickness(points.target), "target"), (thickness(points.source), "source"))
    if spread < COLLINEAR:
        reason = (
            f"the {side} positions are collinear, so nothing fixes the mapping across their line. "
            "Add a point well off the line, or look for one mistyped far away."
        )
        raise refusal(points, reason, range(len(points)))
    if spread < NEARLY_COLLINEAR:
        reason = (
            f"the {side} positions are nearly collinear, so the mapping away from their line is "
            "a guess. Add a point well off the line, or look for one mistyped far away."
        )
        return with_findings(points, warning(points, "nearly-collinear", reason))
    return points


def true_axes(points: ControlPoints) -> tuple[float, float]:
    """Scales that give the targets equal units on both axes, and the source's handedness."""
    x, y = 1.0, 1.0
    if points.crs is not None and points.crs.is_geographic:
        x, y = metres_per_unit(points.crs, float(sound_part(points).target[:, 1].mean()))
    return x, -y if (points.y_axis == "up") != points.source_is_flipped else y
