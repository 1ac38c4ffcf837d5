"""Fitting as users ask for it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warp.crs import crs_label, parse_crs, same_crs
from warp.errors import ControlPointError, OptionError
from warp.findings import Finding, announce, name_rows, short
from warp.geometry import diagonal, lengths
from warp.interpolation.building import require_suitable
from warp.interpolation.listed import by_number, counts_points
from warp.interpolation.methods import AUTO, METHODS, Model
from warp.jobs.memo import remembered
from warp.jobs.parameter_files import with_files_read
from warp.options import as_path
from warp.points import frames
from warp.points.control_points import (
    ControlPoints,
    from_arrays,
    refusal,
    require_finite,
    subset,
    warning,
    with_findings,
    with_note,
    with_sigma,
    with_warning,
)
from warp.points.listing import Request
from warp.points.reading import read_requested
from warp.quality.accuracy import check_accuracy
from warp.quality.choice import Contest
from warp.quality.leave_one_out import LeaveOneOut, leave_one_out
from warp.quality.suspects import (
    Suspect,
    find_suspects,
    report_dropped,
    report_ignored,
    report_suspects,
)
from warp.transform.fitting import (
    FitRequest,
    fit_model,
    in_fit_frame,
    requested_model,
    require_enough,
    settle_fit,
)
from warp.transform.transform import Transform

# Times the usual miss. A nearer suspect often marks a real tear, which kriging gains by hearing of.
FAR_OUT = 13
LEAST_DRIFT = 1e-6  # of the sources' diagonal; less is another machine's rounding


def fit(
    source: ControlPoints | ArrayLike,
    target: ArrayLike | None = None,
    method: str | None = None,
    *,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    sigma: ArrayLike | None = None,
    outside: str | None = None,
    origin: str = "corner",
    y_axis: str | None = None,
    crs: Any = None,
    fit_crs: Any = None,
    drop_outliers: bool = False,
) -> Transform:
    """Fit the mapping from target to source coordinates.

    Parameters
    ----------
    source, target : (n, 2) or (n, 3) array_like
        Image pixels, and where they belong, as (x, y) or (x, y, z). Or `ControlPoints` alone.
    method : str, optional
        One of those that `warp rectify --help` lists. Most pass through the points. rigid,
        similarity, affine, projective, poly2 and poly3 are least-squares fits. kriging tells
        noise from distortion, and auto chooses by cross-validation. By default "tps", or for the
        points of a saved transform its own fit.
    smoothing : float
        For the splines. 0 passes through the points; large values tend to the affine fit. It
        has no unit.
    params : mapping, optional
        The method's own parameters, such as `shape` for multiquadric or `cells` for mesh.
    sigma : (n,) array_like, optional
        Each point's expected error, in any unit. A fit that may miss points weighs them by it.
    outside : "extend" or "clip", optional
        Whether the mapping goes on beyond the targets' convex hull, as by default, or is NaN there.
    origin : "corner" or "center"
        "center" if the given pixel coordinates have the first pixel's centre at (0, 0). They are
        converted: the transform always has that centre at (0.5, 0.5).
    y_axis : "up" or "down", optional
        The direction of the targets' y. By default it is told from the CRS, file or values.
    crs : str, int or CRS, optional
        The targets' CRS, if the points name none.
    fit_crs : str, int or CRS, optional
        The CRS to fit in; by default the one that the points' own tool uses. The transform still
        takes and gives positions in the targets' CRS.
    drop_outliers : bool
        Leave out the points that disagree with the others, and list them in a warning.

    Raises
    ------
    ControlPointError
        If the points are too few, collinear or contradictory.
    """
    if isinstance(source, ControlPoints) != (target is None):
        raise OptionError(
            "fit takes source and target arrays, or ControlPoints alone: "
            'fit(source, target, method="tps") or fit(points, method="tps").'
        )
    points = source if isinstance(source, ControlPoints) else from_arrays(source, target)  # type: ignore[arg-type]
    points = points if sigma is None else with_sigma(points, sigma)
    if crs is not None:
        crs = parse_crs(crs)
        points = frames.with_default_crs(points, crs)
        if not same_crs(points.crs, crs):
            raise OptionError(
                f"the points are in {crs_label(points.crs)}, not {crs_label(crs)}. Leave crs out "
                "here; rectify takes the CRS of the output."
            )
    request = settle_fit(points, method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    transform = fit_points(frames.to_corner_origin(points, origin), request).transform
    announce(transform.findings[len(points.findings) :])
    return transform


def load(path: str | os.PathLike[str]) -> Transform:
    """The transform that `Transform.save` wrote to a file.

    Raises
    ------
    ControlPointError
        If the file is damaged, of another kind, or from a later release.
    """
    points = read_requested(as_path("the file", path), Request(format="transform"))
    request = settle_fit(points, None, 0, None, None, None, None, drop_outliers=False)
    transform = fit_points(points, request).transform
    announce(transform.findings)
    return transform


@dataclass(frozen=True)
class Fitted:
    transform: Transform
    contest: Contest | None  # if the method was chosen
    suspects: tuple[Suspect, ...]
    gives_advice: bool = True

    @cached_property
    def loo(self) -> LeaveOneOut:
        return leave_one_out(self.transform)

    @cached_property
    def accuracy(self) -> list[Finding]:
        return check_accuracy(self.transform, self.loo, gives_advice=self.gives_advice)


def fit_points(points: ControlPoints, request: FitRequest, *, screens: bool = False) -> Fitted:
    """As `fit`, leaving the warnings to the caller. `screens` looks for suspects in any case."""

    def answer() -> Fitted:
        return replace(_fit(points, request, screens), gives_advice=request.gives_advice)

    return remembered(request.memo, (points, request), answer)


def _fit(points: ControlPoints, request: FitRequest, screens: bool) -> Fitted:
    points, model = _numbered(points, request)
    suspects = {}
    if screens or _resists_blunders(model.method) or request.drop_outliers:
        suspects = find_suspects(in_fit_frame(points, request))
    screened = _screened(points, suspects, request)
    if points.saved and model == points.saved.model and not request.drop_outliers:
        return Fitted(_as_saved(points, screened, request), None, tuple(suspects.values()))
    if points.saved:
        note = f"The saved fit, {points.saved.model.options}, is made anew as the options ask."
        screened = with_note(replace(screened, saved=None), "own-method", note)
    try:
        if model.method == AUTO:
            return Fitted(*_choose(screened, request), tuple(suspects.values()))
        return Fitted(fit_model(screened, model, request), None, tuple(suspects.values()))
    except ControlPointError as error:
        if not suspects:
            raise
        # The warnings would have explained the refusal, and are lost with the fit.
        rows = name_rows(sorted(one.row for one in suspects.values()), points.row_word)
        if request.drop_outliers:
            raise ControlPointError(f"{error} --drop-outliers left out {rows}.") from None
        raise ControlPointError(f"{error} --drop-outliers would leave out {rows}.") from None


def _numbered(points: ControlPoints, request: FitRequest) -> tuple[ControlPoints, Model]:
    """The points with the numbers that the model's parameters know them by."""
    model = requested_model(replace(request, params=with_files_read(request.params)))
    require_suitable(model, points.target.shape[1], points.source.shape[1])
    require_finite(points)
    require_enough(points, model.method)
    if points.saved and model == points.saved.model and points.places is not None:
        _require_known_numbers(points, model)
        return points, model
    is_short = any(one.code in ("disabled", "unplaced", "unpaired") for one in points.findings)
    if is_short and (names := counts_points(model.params)):
        reason = (
            f"rows are left out, and {' and '.join(names)} counts only the others, from 0. Check "
            "that the numbers still mean the right points."
        )
        points = with_warning(points, "numbers-shifted", reason)
    model = Model(model.method, by_number(model.params, points.target))
    return replace(points, places=np.arange(len(points))), model


def _require_known_numbers(points: ControlPoints, model: Model) -> None:
    each = model.params.get("exponent")
    if isinstance(each, tuple) and points.places is not None and points.places.max() >= len(each):
        raise refusal(points, "the saved exponents are fewer than the points. Save it again.")


def _as_saved(points: ControlPoints, screened: ControlPoints, request: FitRequest) -> Transform:
    """With the weights of that time, since points that were dropped then are missing now."""
    saved = points.saved
    assert saved is not None
    if _resists_blunders(request.method):
        screened = replace(screened, is_suspect=points.is_suspect, is_stray=points.is_stray)
    transform = fit_model(replace(screened, saved=None), saved.model, request)
    misses = lengths(transform.to_source(saved.probe_targets) - saved.probe_sources)
    if not (misses > LEAST_DRIFT * diagonal(points.source)).any():
        return transform
    reason = (
        f"the fit is up to {short(np.nanmax(misses))} {points.unit} from the one that was saved. "
        "Unless you changed the file or the options for it, check the result."
    )
    return transform._with(transform._as_fitted(), warning(points, "fit-differs", reason))


def _screened(
    points: ControlPoints, suspects: dict[int, Suspect], request: FitRequest
) -> ControlPoints:
    points = replace(points, is_suspect=None, is_stray=None)
    if not suspects:
        return points
    if request.drop_outliers:
        found = [*report_suspects(points, suspects, ""), report_dropped(points, suspects)]
        kept = subset(points, np.delete(np.arange(len(points)), list(suspects)))
        return with_findings(kept, *found)
    is_suspect, is_stray = np.full((2, len(points)), False)
    for index, suspect in suspects.items():
        is_suspect[index] = suspect.kind != "shifted"
        is_stray[index] = is_suspect[index] and suspect.miss > FAR_OUT * suspect.usual_miss
    marked = replace(points, is_suspect=is_suspect, is_stray=is_stray)
    them = "them" if len(suspects) > 1 else "it"
    fix = f"Correct {them}, or leave {them} out with --drop-outliers."
    found = report_suspects(points, suspects, fix)
    if is_stray.any() and _resists_blunders(request.method):
        found.append(report_ignored(points, np.flatnonzero(is_stray).tolist()))
    return with_findings(marked, *found)


def _resists_blunders(method: str) -> bool:
    return method == AUTO or METHODS[method].resists_blunders


def _choose(points: ControlPoints, request: FitRequest) -> tuple[Transform, Contest]:
    """The plainest fit settles the points, and serves if they are too few for a contest."""
    model = Model("affine" if len(points) > points.source.shape[1] else "similarity")
    plain = fit_model(points, model, request)
    contest = Contest(plain._as_fitted().points)
    if (winner := contest.winner) is None:
        note = f"auto takes {model.options}, since there are too few points to compare methods."
        return plain._with(plain._as_fitted(), Finding("auto", "note", note)), contest
    note = f"auto chose {winner.model.options} by cross-validation."
    return plain._with(winner.transform, Finding("auto", "note", note)), contest
