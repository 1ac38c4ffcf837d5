"""What `check` reports."""

from dataclasses import dataclass
from typing import Any

from warp.findings import Finding
from warp.quality.folds import Fold
from warp.quality.leave_one_out import LeaveOneOut
from warp.quality.suspects import Suspect
from warp.transform.transform import Transform


@dataclass(frozen=True)
class MethodScore:
    """A method's leave-one-out errors, in source pixels.

    Attributes
    ----------
    method : str
    params : dict
        For `fit`.
    options : str
        The same, for the command line.
    rms, mean, largest : float
    folds : bool
        Whether it folds among the points.
    """

    method: str
    params: dict[str, Any]
    options: str
    rms: float
    mean: float
    largest: float
    folds: bool


@dataclass(frozen=True)
class NextPoint:
    """Where one more point would lower the uncertainty most, as (x, y) on either side."""

    source: tuple[float, float]
    target: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """How good a warp is.

    Attributes
    ----------
    transform : Transform
    loo : LeaveOneOut
    suspects : tuple of Suspect
        The worst first.
    folds : tuple of Fold
        The largest first.
    ranking : tuple of MethodScore
        The least RMS error first.
    auto : MethodScore or None
        What `method="auto"` chooses; None if the points are too few to compare methods.
    coverage : float or None
        The share of the image that lies within the sources' hull; None without the image.
    next_point : NextPoint or None
    findings : tuple of Finding
    passed : bool
        False if `max_error` was given and is not met.
    """

    transform: Transform
    loo: LeaveOneOut
    suspects: tuple[Suspect, ...]
    folds: tuple[Fold, ...]
    ranking: tuple[MethodScore, ...]
    auto: MethodScore | None
    coverage: float | None
    next_point: NextPoint | None
    findings: tuple[Finding, ...]
    passed: bool = True
