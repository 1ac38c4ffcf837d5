"""Ranking the methods by their leave-one-out errors, and choosing one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from warp.errors import ControlPointError
from warp.geometry import Floats, diagonal, lengths
from warp.interpolation.interpolant import UnsuitableData
from warp.interpolation.lattices import find_lattice
from warp.interpolation.methods import METHODS, Model
from warp.interpolation.neighbourhoods import first_at_same_place
from warp.points.control_points import ControlPoints, sound_part, unsuspected
from warp.quality.folds import folds_near_points
from warp.quality.folds_in_space import folds_around_points
from warp.quality.leave_one_out import left_out_misses
from warp.transform.fitting import solve
from warp.transform.transform import Transform

SMOOTHINGS = (1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0)
FIRST_SMOOTHING = 4
MOST_FOR_SPLINES = 3_000  # points; a dozen dense solves of more would take minutes
GLOBAL_MODELS = ("similarity", "affine", "projective", "poly2", "poly3")  # the simplest first
# Each takes many refits to score, so their close kin are ranked only when the user names them.
LOCAL_METHODS = ("linear", "clough-tocher", "natural", "mclain")

# The best of many noisy scores is partly luck, and with few points mostly. So a rival must beat
# the favourite by a factor that grows as the points get fewer, or on enough points by a clear lead.
LUCK = 2.0  # the factor's logarithm, with one point more than the rival needs
ENOUGH_POINTS = 20
CLEAR_LEAD = 2.5  # standard errors
LEAST_LEAD = 0.03
ABOUT_AS_GOOD = 1.2  # times the error of a warp that folds
ROUNDING = 1e-7  # of the sources' diagonal: an error that no method needs to beat


@dataclass(frozen=True, eq=False)
class Trial:
    model: Model
    transform: Transform
    errors: Floats

    @cached_property
    def folds(self) -> bool:
        is_flat = self.transform.points.source.shape[1] == 2
        return (folds_near_points if is_flat else folds_around_points)(self.transform)


class Contest:
    """Fits each model at most once. The points are settled, and in the CRS of the fit."""

    def __init__(self, points: ControlPoints) -> None:
        self._points = points
        self._trials: dict[str, Trial | None] = {}
        self._rounding = ROUNDING * diagonal(sound_part(points).source)
        self._takes_splines = len(points) <= MOST_FOR_SPLINES
        self._has_repeats = (first_at_same_place(points.target) != np.arange(len(points))).any()
        # No method can predict a wrong point, so those are fitted but not scored.
        self._scored = unsuspected(points)
        if (affine := self.trial(Model("affine"))) and np.isfinite(affine.errors).any():
            self._scored &= np.isfinite(affine.errors)

    def trial(self, model: Model) -> Trial | None:
        """None if the model does not suit the points."""
        if model.options not in self._trials:
            self._trials[model.options] = self._run(model)
        return self._trials[model.options]

    def _fewest(self, method: str) -> float:
        return METHODS[method].fewest(self._points.source.shape[1]) or np.inf

    def _run(self, model: Model) -> Trial | None:
        if len(self._points) < self._fewest(model.method) or (model.is_exact and self._has_repeats):
            return None
        try:
            transform = solve(self._points, model)
        except ControlPointError:
            return None
        return Trial(model, transform, lengths(left_out_misses(transform)))

    def score(self, trial: Trial | None) -> float:
        """The mean error; infinite if some point has none."""
        mean = np.nan if trial is None else trial.errors[self._scored].mean()
        return float(mean) if np.isfinite(mean) else np.inf

    def _smoothed_splines(self) -> Iterator[Trial]:
        """Walk from a middling smoothing in either direction, while that gains."""
        for direction in -1, 1:
            before = np.inf
            for smoothing in SMOOTHINGS[FIRST_SMOOTHING::direction]:
                trial = self.trial(Model("tps", {"smoothing": smoothing}))
                if trial is None or self.score(trial) >= before:
                    break
                before = self.score(trial)
                yield trial

    def _field(self, names: tuple[str, ...]) -> list[Trial]:
        trials = [self.trial(Model(name)) for name in (*names, "kriging")]
        if self._takes_splines:
            trials += [self.trial(Model(name)) for name in ("tps", "multiquadric")]
            trials.append(min(self._smoothed_splines(), key=self.score, default=None))
        return [trial for trial in trials if trial and self.score(trial) < np.inf]

    def ranking(self, own: Transform, own_errors: Floats) -> list[Trial]:
        """The methods that can be scored, the spline at its best smoothing, and the user's fit."""
        names = ["rigid", *GLOBAL_MODELS, *LOCAL_METHODS]
        names += ["gaussian", "cone"] if self._takes_splines else ["partition"]
        with suppress(UnsuitableData):
            if find_lattice(self._points.target, self._points.source) is not None:
                names.append("mesh")
        trials = self._field(tuple(names))
        if self.winner and self.winner not in trials:
            trials.append(self.winner)
        fits = [(trial.transform.method, trial.transform.params) for trial in trials]
        if (own.method, own.params) not in fits and np.isfinite(own_errors).any():
            trials.append(Trial(Model(own.method, own.params), own, own_errors))
        return trials

    def kriging(self) -> Transform | None:
        """For its uncertainty, which needs points to spare and a misfit above rounding."""
        trial = self.trial(Model("kriging"))
        return trial.transform if trial and self._rounding < self.score(trial) < np.inf else None

    @cached_property
    def winner(self) -> Trial | None:
        """None if the points are too few to leave one out."""
        if self._points.is_stray is not None and self._points.is_stray.any():
            # The others bend towards a stray, where no sound point is near enough to tell.
            return self.trial(Model("kriging"))
        for name in GLOBAL_MODELS:
            trial = self.trial(Model(name))
            if self.score(trial) <= self._rounding:
                return trial
        field = self._field(GLOBAL_MODELS)
        if not field or len(self._points) <= self._fewest("affine"):
            return None
        if len(self._points) < ENOUGH_POINTS:
            # Its shape is tuned on these very errors, which few points cannot bear.
            field = [trial for trial in field if trial.model.method != "multiquadric"] or field
        field.sort(key=self.score)
        favourite = next((one for one in field if one.model.method == "kriging"), field[0])
        best = next((one for one in field if self._clearly_beats(one, favourite)), favourite)
        return self._sound_one(best, field) if best.folds else best

    def _clearly_beats(self, rival: Trial, favourite: Trial) -> bool:
        gains = (favourite.errors - rival.errors)[self._scored]
        count, own = len(gains), self.score(favourite)
        spare = max(count - max(self._fewest(rival.model.method), self._fewest("affine")), 1)
        if self.score(rival) < own * np.exp(-LUCK / np.sqrt(spare)):
            return True
        lead = max(CLEAR_LEAD * gains.std() / np.sqrt(count), LEAST_LEAD * own)
        return bool(count >= ENOUGH_POINTS and gains.mean() > lead)

    def _sound_one(self, best: Trial, field: list[Trial]) -> Trial:
        bar = ABOUT_AS_GOOD * self.score(best)
        for trial in field:
            if self.score(trial) <= bar and not trial.folds:
                return trial
        if not self._takes_splines:
            return best
        stiffer = [Model("tps", {"smoothing": smoothing}) for smoothing in SMOOTHINGS[2:]]
        has_hope = self.score(self.trial(Model("tps"))) <= bar
        for other in map(self.trial, stiffer + [Model("fold-free")] * has_hope):
            if other and self.score(other) <= bar and not other.folds:
                return other
        return best
