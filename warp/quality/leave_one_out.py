"""How far a warp is off between its points: each point against a fit of the others."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from warp.crs import metres_per_unit
from warp.errors import ControlPointError
from warp.geometry import Floats, lengths, thickness
from warp.interpolation.methods import METHODS, Model
from warp.interpolation.neighbourhoods import spatial_order, spread
from warp.points.control_points import sound_part, subset, unsuspected
from warp.transform.fitting import COLLINEAR, solve
from warp.transform.transform import Transform

# Without a formula, points are left out several at a time, far enough apart not to miss each other.
REFITTED_POINTS = 4_000  # in all folds together
FEWEST_FOLDS = 8

TREND = Model("tps", {"smoothing": 0.1})
TREND_POINTS = 200


@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    """The errors of a transform at points that it has not seen, in the order of its `points`.

    They are NaN for a point that the fit cannot do without.

    Attributes
    ----------
    misses : (n, 2) or (n, 3) float64 ndarray
        From each source to where the other points put its target, in `unit`.
    errors, target_errors : (n,) float64 ndarray
        Their lengths, in `unit` and in `target_unit`.
    rms, target_rms : float or None
        None if no point can be left out.
    sound_rms : float or None
        In `unit`, at the points that do not look wrong on their own.
    unit : str
        That of the sources: "px", or for a medical image "mm".
    target_unit : str
        "m" for longitudes and latitudes, the CRS's own unit, or "target units" without one.
    """

    misses: Floats
    target_errors: Floats
    target_unit: str
    sound_rms: float | None
    unit: str

    @property
    def errors(self) -> Floats:
        return lengths(self.misses)

    @property
    def rms(self) -> float | None:
        return rms_of(self.errors)

    @property
    def target_rms(self) -> float | None:
        return rms_of(self.target_errors)


def rms_of(errors: Floats) -> float | None:
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else None


def leave_one_out(transform: Transform) -> LeaveOneOut:
    misses = left_out_misses(transform._as_fitted())
    sound_rms = rms_of(lengths(misses)[unsuspected(transform.points)])
    on_target = _in_target_units(transform, misses)
    return LeaveOneOut(misses, on_target, _unit_of(transform), sound_rms, transform.points.unit)


def left_out_misses(fitted: Transform) -> Floats:
    points, model = fitted.points, Model(fitted.method, fitted.params)
    misses = np.full(points.source.shape, np.nan)
    if len(points) <= (METHODS[model.method].fewest(points.source.shape[1]) or 0):
        return misses
    with np.errstate(all="ignore"):
        if (by_formula := fitted._interpolant.left_out_misses()) is not None:
            return by_formula

    order = spatial_order(fitted._interpolant.sites)
    folds = min(max(REFITTED_POINTS // len(points), FEWEST_FOLDS), len(points))
    for fold in range(folds):
        held = order[fold::folds]
        rest = subset(points, np.delete(np.arange(len(points)), held))
        if not METHODS[model.method].conformal and thickness(rest.target) < COLLINEAR:
            continue
        try:
            misses[held] = solve(rest, model).to_source(points.target[held]) - points.source[held]
        except ControlPointError:
            continue
    return misses


def _in_target_units(transform: Transform, misses: Floats) -> Floats:
    fitted = transform._as_fitted()
    points = fitted.points
    if np.isnan(misses).all():
        return lengths(misses)
    # A flexible fit's own scale is anything near a wrong point, so a smooth one stands in.
    trend, sound = fitted._unclipped(), sound_part(points)
    if METHODS[fitted.method].can_fold and thickness(sound.target) >= COLLINEAR:
        trend = solve(subset(sound, spread(sound.target, TREND_POINTS)), TREND)
    slopes = np.nan_to_num(trend.jacobian(points.target))
    steps = (np.linalg.pinv(slopes) @ misses[..., None])[..., 0]

    if transform is not fitted:
        # By a short step, since a wild one may leave the CRS.
        share = 1e-3
        steps = (
            transform._from_fitted(points.target + share * steps)
            - transform._from_fitted(points.target)
        ) / share
    if transform.crs is not None and transform.crs.is_geographic and misses.shape[1] == 2:
        scale = partial(metres_per_unit, transform.crs)
        steps = steps * [scale(latitude) for latitude in transform.points.target[:, 1]]
    return lengths(steps)


def _unit_of(transform: Transform) -> str:
    crs = transform.crs
    if crs is None:
        unit = transform.points.target_unit
        return "target units" if unit in ("px", "units") else unit
    name = "metre" if crs.is_geographic else crs.units_factor[0]
    brief = {"metre": "m", "meter": "m", "foot": "ft", "us survey foot": "US ft"}
    return brief.get(name.lower(), name)
