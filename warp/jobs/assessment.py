"""All that can be said of a fit: errors, rival methods, coverage, and where to add a point."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warp.findings import Finding
from warp.geometry import lattice
from warp.interpolation.kriging import Kriging
from warp.jobs.planning import Geometry
from warp.quality.choice import Contest, Trial
from warp.quality.coverage import hull_coverage, on_the_sheet
from warp.quality.leave_one_out import LeaveOneOut, rms_of
from warp.quality.result import CheckResult, MethodScore, NextPoint
from warp.transform.transform import Transform

CANDIDATES_PER_SIDE = 22


@dataclass(frozen=True)
class Assessment:
    result: CheckResult
    kriging: Transform | None  # in the CRS of the fit; None if it has nothing to go by


def assess(
    geometry: Geometry, loo: LeaveOneOut, size: tuple[int, int] | None, findings: Sequence[Finding]
) -> Assessment:
    transform = geometry.transform
    contest = geometry.fitted.contest or Contest(transform._as_fitted().points)
    trials = contest.ranking(transform._as_fitted(), loo.errors)
    kriging = contest.kriging()
    result = CheckResult(
        transform=transform,
        loo=loo,
        suspects=geometry.fitted.suspects,
        folds=geometry.folds,
        ranking=tuple(sorted(map(_score, trials), key=lambda score: score.rms)),
        auto=_score(contest.winner) if contest.winner else None,
        coverage=hull_coverage(transform.points, size) if size else None,
        next_point=_next_point(geometry, kriging, size) if kriging else None,
        findings=tuple(findings),
    )
    return Assessment(result, kriging)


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


def _next_point(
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
