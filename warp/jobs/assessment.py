"""All that can be said of a fit: errors, rival methods, coverage, and where to add a point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from warp.findings import Finding
from warp.geometry import lattice
from warp.interpolation.kriging import Kriging
from warp.jobs.fit import Fitted
from warp.jobs.planning import Geometry
from warp.jobs.volume_planning import VolumeGeometry
from warp.quality.choice import Contest, Trial
from warp.quality.coverage import hull_coverage, on_the_sheet, space_coverage
from warp.quality.folds import Fold
from warp.quality.leave_one_out import LeaveOneOut, rms_of
from warp.quality.result import CheckResult, MethodScore, NextPoint
from warp.space import Space
from warp.transform.transform import Transform

CANDIDATES_PER_SIDE = 22


@dataclass(frozen=True)
class Assessment:
    result: CheckResult
    kriging: Transform | None  # in the CRS of the fit; None if it has nothing to go by


def assess(
    geometry: Geometry, loo: LeaveOneOut, size: tuple[int, int] | None, findings: Sequence[Finding]
) -> Assessment:
    result, contest = _ranked(geometry.fitted, geometry.folds, loo, findings)
    kriging = contest.kriging()
    result = replace(
        result,
        coverage=hull_coverage(geometry.transform.points, size) if size else None,
        next_point=next_point_for(geometry, kriging, size) if kriging else None,
    )
    return Assessment(result, kriging)


def assess_in_space(
    geometry: VolumeGeometry, loo: LeaveOneOut, source: Space | None, findings: Sequence[Finding]
) -> CheckResult:
    result, _ = _ranked(geometry.fitted, geometry.folds, loo, findings)
    return replace(
        result, coverage=space_coverage(geometry.transform.points, source) if source else None
    )


def _ranked(
    fitted: Fitted, folds: tuple[Fold, ...], loo: LeaveOneOut, findings: Sequence[Finding]
) -> tuple[CheckResult, Contest]:
    transform = fitted.transform
    contest = fitted.contest or Contest(transform._as_fitted().points)
    trials = contest.ranking(transform._as_fitted(), loo.errors)
    result = CheckResult(
        transform=transform,
        loo=loo,
        suspects=fitted.suspects,
        folds=folds,
        ranking=tuple(sorted(map(_score, trials), key=lambda score: score.rms)),
        auto=_score(contest.winner) if contest.winner else None,
        coverage=None,
        next_point=None,
        findings=tuple(findings),
    )
    return result, contest


def _score(trial: Trial) -> MethodScore:
    model = trial.model
    return MethodScore(
        method=model.method,
        params=dict(model.params),
        options=model.options,
        rms=rms_of(trial.errors) or 0.0,
        mean=float(np.nanmean(trial.errors)),
        largest=float(np.nanmax(trial.errors)),
        folds=trial.folds,
    )


def next_point_for(
    geometry: Geometry, kriging: Transform, size: tuple[int, int] | None
) -> NextPoint | None:
    shares = (np.arange(CANDIDATES_PER_SIDE) + 0.5) / CANDIDATES_PER_SIDE
    if size:
        mask = kriging.points.mask
        low, high = (np.zeros(2), np.array(size)) if mask is None else (mask.min(0), mask.max(0))
        sources = low + lattice(shares, shares) * (high - low)
        sources = sources[on_the_sheet(sources, kriging.points, size)]
    else:
        known = kriging.points.source
        sources = known.min(axis=0) + lattice(shares, shares) * np.ptp(known, axis=0)
    targets = kriging._to_target_if_easy(sources)
    sources, targets = (xy[np.isfinite(targets[:, 0])] for xy in (sources, targets))
    if len(targets) == 0:
        return None
    process = kriging._interpolant
    assert isinstance(process, Kriging)
    best = int(np.argmax(process.gains(process.to_unit(targets))))
    (x, y), (east, north) = sources[best], geometry.transform._from_fitted(targets[[best]])[0]
    return NextPoint((float(x), float(y)), (float(east), float(north)))
