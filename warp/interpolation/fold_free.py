"""A smooth map through the points that does not fold: a chain of gentle splines.

A displacement whose slope stays under 1 cannot fold, nor can a chain of them. So the sites travel
to their goals in steps, each a thin plate spline that is scaled down to a safe slope.
"""

from functools import partial

import numpy as np

from warp.geometry import (
    Floats,
    apply_affine,
    determinants,
    fit_affine,
    invert_affine,
    lattice,
    lengths,
)
from warp.interpolation.delaunay import triangulate
from warp.interpolation.interpolant import Interpolant, UnsuitableData
from warp.interpolation.neighbourhoods import nearest
from warp.interpolation.radial import ThinPlate

STEEPEST_STEP = 0.5  # half of what would fold, since the slope is only sampled
MOST_STEPS = 80
LEAST_AREA = 0.05  # of the usual; a single spline that squeezes more may fold between the probes


class FoldFree(Interpolant):
    """The plain spline, where that does not fold."""

    takes_every_value = True

    def __init__(self, sites: Floats, values: Floats) -> None:
        super().__init__(sites)
        self._spline = ThinPlate(sites, values)
        self._trend = fit_affine(self.sites, values)
        self._steps: list[tuple[ThinPlate, float]] = []
        usual_area = float(determinants(self._trend[:2]))
        areas = determinants(self._spline.slopes(_probes(self.sites)))
        if (areas * usual_area > LEAST_AREA * usual_area**2).all():
            self.noise = self._spline.noise
            return
        if np.linalg.cond(self._trend[:2]) > 1e6:
            raise UnsuitableData("the sources do not follow the targets at all. Check the pairs.")
        self._travel(self.sites, apply_affine(values, invert_affine(self._trend)))

    def _travel(self, positions: Floats, goals: Floats) -> None:
        for _ in range(MOST_STEPS):
            try:
                step = ThinPlate(positions, goals - positions)
                slopes = step.slopes(_probes(step.sites)) * step.scales
            except UnsuitableData:
                break
            share = STEEPEST_STEP / max(_largest_stretch(slopes), STEEPEST_STEP)
            self._steps.append((step, share))
            if share == 1:
                return
            positions = positions + _moves(step, share, positions)
        # The pair that is closing in fastest, for the gap between them.
        others = nearest(positions, positions, 2)[:, 1]
        gaps = lengths(positions - positions[others])
        first = int(np.argmin(gaps / (lengths(goals - goals[others]) + gaps + 1e-300)))
        raise UnsuitableData(
            "fold-free finds no warp through these points: they would have to pass through each "
            "other. Check whether they are swapped, or use --drop-outliers or --method auto.",
            {first, int(others[first])},
        )

    def evaluate(self, unit: Floats) -> Floats:
        if not self._steps:
            return self._spline.evaluate(unit)
        for step, share in self._steps:
            unit = unit + _moves(step, share, unit)
        return apply_affine(unit, self._trend)

    def closed_inverse(self, values: Floats) -> Floats | None:
        """Undo each step by iteration, which its gentle slope makes a contraction."""
        if not self._steps:
            return None
        unit = apply_affine(values, invert_affine(self._trend))
        for step, share in reversed(self._steps):
            moves, goals = partial(_moves, step, share), unit.copy()
            active = np.arange(len(unit))
            for _ in range(100):
                before, unit[active] = unit[active], goals[active] - moves(unit[active])
                active = active[lengths(unit[active] - before) > 1e-14 + 4 * step.noise]
                if len(active) == 0:
                    break
        return unit

    def creases(self) -> Floats:
        return self._spline.creases()

    def left_out_misses(self) -> Floats | None:
        """The plain spline's, which differs only around its folds."""
        return self._spline.left_out_misses()


def _moves(step: ThinPlate, share: float, positions: Floats) -> Floats:
    return share * step.evaluate(step.to_unit(positions))


def _probes(sites: Floats) -> Floats:
    """A spline is steepest between close sites, and levels off far away."""
    mesh = triangulate(sites)
    ticks = 0.8 * np.sinh(np.linspace(-4, 4, 48))
    between = [sites[mesh.edges()].mean(axis=1), sites[mesh.triangles].mean(axis=1)]
    return np.concatenate([sites, *between, lattice(ticks, ticks)])


def _largest_stretch(slopes: Floats) -> float:
    """The largest singular value among 2 x 2 matrices."""
    (a, b), (c, d) = slopes.transpose(1, 2, 0)
    return float((np.hypot(a + d, b - c) + np.hypot(a - d, b + c)).max() / 2)
