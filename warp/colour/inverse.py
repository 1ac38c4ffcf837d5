"""From colours to the device values that give them, or come nearest.

A gamut has hollows, and across one the nearest colour jumps. So a colour out of gamut has an
*anchor*, a weighted mean of all the device values that come about as near, which moves smoothly.
The search is tied to it, the more firmly the further out the colour lies.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from warp.colour.cube import look_up, nodes
from warp.geometry import Floats, determinants, lengths

Function = Callable[[Floats], Floats]

SKETCH_SIZE = 33
SEED_SIZE = 9
COLOURS_AT_ONCE = 2**15

# Distances in Lab.
GOAL = 1e-4
IN_GAMUT = 0.01
NEAR_GAMUT = 2.0  # the sketch is closer than this to the fit
RETRY_REACH = 10.0
LEAST_BLUR = 5.0  # about half the gap between seeds
BLUR = 0.2  # of the distance to the gamut

LEAST_SAY = 0.02
PULL = 150.0  # Lab per device unit squared; it outweighs the curvature of a gamut's faces
MOST_STEPS = 40
LEAST_STEP = 1e-6


class Inverse:
    """Of a function from the unit cube to Lab.

    Most steps are taken on a *sketch*, its values on a lattice, which is quick for any method.
    """

    def __init__(self, forward: Function) -> None:
        self._forward = forward
        self._nodes = nodes(SKETCH_SIZE)
        self._sketch = forward(self._nodes)
        self._tree = KDTree(self._sketch)
        block = self._sketch.reshape(*[SKETCH_SIZE] * 3, 3)
        slopes = np.gradient(block, 1 / (SKETCH_SIZE - 1), axis=(2, 1, 0))
        self._slopes = np.stack(list(slopes), axis=-1).reshape(-1, 9)
        self._seeds = nodes(SEED_SIZE)
        self._seed_colours = self._sketched(self._seeds)
        # Where a driver clips, many device values crowd into one colour, and would outvote the
        # few that lead on into the gamut. So a seed's say is the volume of colours around it.
        volumes = np.abs(determinants(look_up(self._slopes, self._seeds).reshape(-1, 3, 3)))
        self._say = volumes / (volumes.mean() or 1) + LEAST_SAY

    @property
    def folded_share(self) -> float:
        """Of the device's cube, where colours stand still or run backwards, and so repeat."""
        volumes = determinants(self._slopes.reshape(-1, 3, 3))
        return float((volumes * volumes.sum() <= 0).mean())

    def __call__(self, lab: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The device values, and which colours are out of gamut."""
        parts = [self._solve(some) for some in np.array_split(lab, 1 + len(lab) // COLOURS_AT_ONCE)]
        device, is_outside = map(np.concatenate, zip(*parts, strict=True))
        return device, is_outside

    def _sketched(self, device: Floats) -> Floats:
        return look_up(self._sketch, device)

    def _solve(self, lab: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        anchors = self._anchors(lab)
        device, gaps = self._nearest(lab, anchors)
        is_outside, is_near = gaps > IN_GAMUT, gaps < NEAR_GAMUT
        device[is_outside] = anchors[is_outside]
        for function, some in (self._sketched, is_outside), (self._forward, is_outside & is_near):
            device[some], _ = self._descend(
                function, lab[some], device[some], anchors[some], PULL * gaps[some]
            )
        return device, is_outside

    def _nearest(self, lab: Floats, anchors: Floats) -> tuple[Floats, Floats]:
        """The device values that come nearest, with no regard for jumps, and how near."""
        device, gaps = self._descend(self._sketched, lab, anchors)
        # A fold can stop the descent short of a colour that the device has.
        to_node, node = self._tree.query(lab, distance_upper_bound=RETRY_REACH)
        stuck = np.flatnonzero((gaps > IN_GAMUT) & (to_node < gaps + NEAR_GAMUT))
        retried, left = self._descend(self._sketched, lab[stuck], self._nodes[node[stuck]])
        is_better = left < gaps[stuck] - IN_GAMUT
        device[stuck[is_better]], gaps[stuck[is_better]] = retried[is_better], left[is_better]

        is_near = gaps < NEAR_GAMUT
        device[is_near], gaps[is_near] = self._descend(self._forward, lab[is_near], device[is_near])
        return device, gaps

    def _anchors(self, lab: Floats) -> Floats:
        anchors = []
        for some in np.array_split(lab, 1 + len(lab) // 500):
            squares = (self._seed_colours**2).sum(axis=1) - 2 * some @ self._seed_colours.T
            least = squares.min(axis=1)
            blurs = LEAST_BLUR**2 + BLUR**2 * (least + (some**2).sum(axis=1))
            exponents = (least[:, None] - squares) / (2 * blurs[:, None])
            weights = self._say * np.exp(np.maximum(exponents, -50))  # underflow is slow
            anchors.append(weights @ self._seeds / weights.sum(axis=1, keepdims=True))
        return np.concatenate(anchors)

    def _descend(
        self,
        function: Function,
        lab: Floats,
        start: Floats,
        anchors: Floats | None = None,
        pulls: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Minimise |function - lab|^2 + pull |device - anchor|^2 in the cube, by damped steps.

        Also returns the distances in Lab that are left.
        """
        if len(lab) == 0:
            return start, np.empty(0)
        device = start.clip(0, 1)
        anchors = start if anchors is None else anchors
        pulls = np.zeros(len(lab)) if pulls is None else pulls
        misses = function(device) - lab
        costs = (misses**2).sum(axis=1) + pulls * ((device - anchors) ** 2).sum(axis=1)
        dampings = np.full(len(lab), 10.0)
        active = np.arange(len(lab))
        for _ in range(MOST_STEPS):
            here, pull, anchor = device[active], pulls[active], anchors[active]
            slopes = look_up(self._slopes, here).reshape(-1, 3, 3)
            downhill = pull[:, None] * (anchor - here) - (misses[active, None] @ slopes)[:, 0]
            trial = _step(here, slopes, downhill, pull + dampings[active])
            trial_misses = function(trial) - lab[active]
            trial_costs = (trial_misses**2).sum(axis=1) + pull * ((trial - anchor) ** 2).sum(axis=1)

            is_better = trial_costs < costs[active]
            taken = active[is_better]
            device[taken], misses[taken] = trial[is_better], trial_misses[is_better]
            costs[taken] = trial_costs[is_better]
            dampings[active] = np.where(is_better, dampings[active] / 3, dampings[active] * 8 + 100)
            active = active[(lengths(trial - here) > LEAST_STEP) & (costs[active] > GOAL**2)]
            if len(active) == 0:
                break
        return device, lengths(misses)


def _step(device: Floats, slopes: Floats, downhill: Floats, stiffness: Floats) -> Floats:
    """A channel that is pressed against its limit stays there, and the others do what they can."""
    is_free = ~(((device <= 0) & (downhill < 0)) | ((device >= 1) & (downhill > 0)))
    slopes = slopes * is_free[:, None]
    matrices = slopes.transpose(0, 2, 1) @ slopes + (stiffness[:, None, None] + 1e-6) * np.eye(3)
    steps = np.linalg.solve(matrices, (downhill * is_free)[..., None])[..., 0]
    return (device + steps).clip(0, 1)
