"""Judging control points, and the warp through them, without writing an image."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from warp.crs import parse_crs
from warp.errors import ControlPointError, OptionError, OutputError
from warp.files import write_texts
from warp.findings import Finding, announce, short
from warp.images.info import ImageInfo
from warp.interpolation.methods import AUTO
from warp.jobs.assessment import assess, assess_in_space
from warp.jobs.files import files_read
from warp.jobs.inputs import Points, VolumeInputs, read_inputs
from warp.jobs.output_grid import GridRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.planning import Geometry, plan_geometry, without_output_notes
from warp.jobs.reporting import command_line, draw_report, report_in_space, settle_report
from warp.jobs.volume_planning import first_findings, plan_in_space, refuse_map_options
from warp.options import as_number
from warp.points.control_points import ControlPoints, from_arrays, warning
from warp.points.reading import settle_point_request
from warp.quality.leave_one_out import LeaveOneOut
from warp.quality.placement import check_sources
from warp.quality.result import CheckResult
from warp.transform.fitting import FitRequest, settle_fit
from warp.transform.transform import Transform
from warp.volumes.volume import space_of

PathLike = str | os.PathLike[str]
Plan = TypeVar("Plan")


def check(
    points: Points | ArrayLike,
    target: ArrayLike | None = None,
    *,
    method: str | None = None,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    drop_outliers: bool = False,
    outside: str | None = None,
    fit_crs: Any = None,
    y_axis: str | None = None,
    crs: Any = None,
    image: Any = None,
    like: Any = None,
    target_points: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
    max_error: float | None = None,
    report: PathLike | None = None,
    overwrite: bool = False,
) -> CheckResult:
    """Measure a warp's errors, rank the methods, and look for wrong points and folds.

    Options that are not described here are those of `read_points` and `fit`.

    Parameters
    ----------
    points : path-like, ControlPoints or Transform
        Or an (n, 2) or (n, 3) array of sources, with their `target`.
    image, like : path-like, array or SimpleITK image, optional
        The image to be warped, and its reference. By default the image is the one that holds the
        points, or that their file is named after.
    max_error : float, optional
        The largest leave-one-out RMS error that passes, in source pixels, or for a medical image
        in millimetres.
    report : path-like, optional
        An HTML page to write, which needs no other file.
    overwrite : bool
    """
    arguments = dict(locals())
    crs = None if crs is None else parse_crs(crs)
    limit = None if max_error is None else as_number("max error", max_error, least=0)
    if isinstance(target, str | os.PathLike):
        target, target_points = None, target
        arguments |= {"target": None, "target_points": target_points}
    if isinstance(points, str | os.PathLike | ControlPoints | Transform) == (target is not None):
        raise OptionError("check takes a point file, ControlPoints, or source and target arrays.")
    given: Any = points if target is None else from_arrays(points, target)  # type: ignore[arg-type]
    request = settle_point_request(locals())
    inputs = read_inputs(given, request)
    read = inputs.points
    fitting = settle_fit(read, method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    others = read.path, request.target, *parameter_files(params)
    page = settle_report(
        report, files_read(inputs.image, inputs.reference, *others), overwrite=overwrite
    )
    command = command_line(check, arguments, "points") if page else ""
    if isinstance(inputs, VolumeInputs):
        refuse_map_options(crs=crs)
        return _check_in_space(inputs, fitting, limit, page, command)

    info, reference = inputs.image, inputs.reference
    findings = [*read.findings, *(check_sources(read, info.size) if info else [])]
    announce(findings)
    geometry, obstacles = _plan_anyway(read, info, reference, crs, fitting)
    loo = geometry.fitted.loo
    failures = [] if limit is None else _check_limit(read, loo, limit, obstacles)
    of_fit = [*obstacles, *without_output_notes(geometry.findings)]
    of_fit += [*geometry.fitted.accuracy, *failures]
    announce(of_fit)

    assessment = assess(geometry, loo, info.size if info else None, findings + of_fit)
    assessment = replace(assessment, result=replace(assessment.result, passed=not failures))
    if page:
        html = draw_report(assessment, geometry, info, reference, command, page.parent)
        write_texts([page], [html])
    return assessment.result


def _check_in_space(
    inputs: VolumeInputs, fitting: FitRequest, limit: float | None, page: Path | None, command: str
) -> CheckResult:
    announce(findings := first_findings(inputs))
    geometry, obstacles = _by_any_method(partial(plan_in_space, inputs), fitting)
    loo = geometry.fitted.loo
    failures = [] if limit is None else _check_limit(inputs.points, loo, limit, obstacles)
    of_fit = [*obstacles, *geometry.findings, *geometry.fitted.accuracy, *failures]
    announce(of_fit)
    result = assess_in_space(geometry, loo, space_of(inputs.image), findings + of_fit)
    result = replace(result, passed=not failures)
    if page:
        report_in_space(page, inputs, geometry.output, result, command)
    return result


def _plan_anyway(
    points: ControlPoints,
    image: ImageInfo | None,
    reference: ImageInfo | None,
    crs: Any,
    fitting: FitRequest,
) -> tuple[Geometry, list[Finding]]:
    """What stops `rectify` is the very thing that needs a check, so go round it if possible."""
    # A size of its own spares the grid the limits of a real output.
    grid = GridRequest(None, None if reference else (100, 100), None)
    size = image.size if image else None
    try:
        return _by_any_method(
            partial(plan_geometry, points, size, reference, crs, request=grid), fitting
        )
    except OutputError as error:
        obstacle = Finding("refused", "warning", f"rectify would stop: {error}")
        return plan_geometry(points, None, reference, crs, fitting, grid), [obstacle]


def _by_any_method(
    plan: Callable[[FitRequest], Plan], fitting: FitRequest
) -> tuple[Plan, list[Finding]]:
    try:
        return plan(fitting), []
    except ControlPointError as error:
        message = f"{error} As {fitting.method} cannot be fitted, this checks --method auto."
        try:
            geometry = plan(replace(fitting, method=AUTO, smoothing=0, params=None))
        except (ControlPointError, OutputError):
            raise error from None
        return geometry, [Finding("refused", "warning", message)]


def _check_limit(
    points: ControlPoints, loo: LeaveOneOut, limit: float, obstacles: list[Finding]
) -> list[Finding]:
    if obstacles:
        reason = "the warp that was asked for cannot be made, so it does not meet --max-error."
    elif loo.rms is None:
        reason = "the points are too few to measure an error against --max-error. Add more."
    elif loo.rms > limit:
        error = f"{short(loo.rms)} {loo.unit}"
        reason = f"the leave-one-out RMS error is {error}, over --max-error {limit:g}."
    else:
        return []
    return [warning(points, "max-error", reason)]
