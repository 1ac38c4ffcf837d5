"""Cross-validation of plain values, and choosing a method by it."""

import numpy as np

from warp.geometry import Floats, thickness
from warp.interpolation.building import build, too_few
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.methods import Model
from warp.interpolation.neighbourhoods import spatial_order
from warp.points.control_points import relative_sigma
from warp.points.samples import Samples
from warp.quality.choice import CLEAR_LEAD, ENOUGH_POINTS, LEAST_LEAD, MOST_FOR_SPLINES, ROUNDING
from warp.quality.leave_one_out import FEWEST_FOLDS, REFITTED_POINTS
from warp.transform.fitting import COLLINEAR
from warp.transform.surface import Surface

EXACT_MODELS = (Model("affine"), Model("poly2"), Model("poly3"))
# The first of each is the favourite.
FOR_FEW = (Model("kriging"), Model("tps"), Model("multiquadric"), Model("cone"))
FOR_MANY = (
    Model("partition"),
    *(Model("partition", {"smoothing": smoothing}) for smoothing in (0.001, 0.01, 0.1)),
    Model("natural"),
)
ENOUGH_TESTED = 2_000


def held_out_misses(surface: Surface) -> Floats:
    """The (n, k) errors at sites that a fit has not seen. NaN for those that were not tested."""
    model = Model(surface.method, surface.params)
    return _misses(surface._interpolant, model, surface._samples)


def _misses(fitted: Interpolant | None, model: Model, data: Samples) -> Floats:
    with np.errstate(all="ignore"):
        if fitted and (by_formula := fitted.left_out_misses()) is not None:
            return by_formula
    count, sigma = len(data.sites), relative_sigma(data)
    misses = np.full(data.values.shape, np.nan)
    places = np.arange(count) if data.places is None else data.places
    is_many = count > FEWEST_FOLDS * ENOUGH_TESTED
    # Among very many sites, a random few are far enough apart not to miss each other.
    order = np.random.default_rng(0).permutation(count) if is_many else spatial_order(data.sites)
    folds = min(max(REFITTED_POINTS // count, FEWEST_FOLDS, count // ENOUGH_TESTED), count)
    for fold in range(min(folds, -(-ENOUGH_TESTED * folds // count))):
        held = order[fold::folds]
        rest = np.delete(np.arange(count), held)
        sites, values = data.sites[rest], data.values[rest]
        if too_few(model.method, sites.shape) or thickness(sites) < COLLINEAR:
            continue
        try:
            errors = None if sigma is None else sigma[rest]
            other = build(model, sites, values, places[rest], is_warp=False, sigma=errors)
        except UnsuitableData:
            continue
        misses[held] = other.evaluate(other.to_unit(data.sites[held])) - data.values[held]
    return misses


def best_model(sites: Floats, values: Floats, sigma: Floats | None) -> Model:
    """A polynomial that fits to rounding; else the favourite, unless another clearly beats it."""
    data = Samples(sites, values, np.arange(len(sites)), sigma)
    spreads = np.ptp(values, axis=0)
    scales = 1 / np.where(spreads > 0, spreads, np.inf)
    is_few = len(sites) <= MOST_FOR_SPLINES

    def errors_of(model: Model) -> Floats:
        if too_few(model.method, sites[1:].shape):
            return np.full(len(sites), np.nan)
        try:
            has_formula = is_few or model in EXACT_MODELS
            fitted = (
                build(model, sites, values, is_warp=False, sigma=sigma) if has_formula else None
            )
        except UnsuitableData:
            return np.full(len(sites), np.nan)
        return np.linalg.norm(_misses(fitted, model, data) * scales, axis=1)

    for model in EXACT_MODELS:
        if (errors_of(model) <= ROUNDING).all():
            return model
    favourite, *rivals = FOR_FEW if is_few else FOR_MANY
    if len(sites) < ENOUGH_POINTS:
        return favourite
    own = errors_of(favourite)
    is_scored = np.isfinite(own)
    if not is_scored.any():
        return rivals[-1]
    best, best_gain = favourite, LEAST_LEAD * own[is_scored].mean()
    for rival in rivals:
        gains = (own - errors_of(rival))[is_scored]
        if gains.mean() > max(best_gain, CLEAR_LEAD * gains.std() / np.sqrt(len(gains))):
            best, best_gain = rival, gains.mean()
    return best
