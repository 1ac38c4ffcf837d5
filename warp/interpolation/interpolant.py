"""The interface that every method implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, apply_affine, determinants


class UnsuitableData(Exception):
    """The data do not define the method's function. `indices` are the sites at fault, if any."""

    def __init__(self, reason: str, indices: Iterable[int] = ()) -> None:
        super().__init__(reason)
        self.indices = list(indices)


def central_slopes(function: Callable[[Floats], Floats], at: Floats, step: float) -> Floats:
    """The (n, k, d) derivatives of a function of (n, d) positions."""
    count, dimensions = at.shape
    offsets = step * np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    values = function((at + offsets[:, None]).reshape(-1, dimensions))
    values = values.reshape(2 * dimensions, count, values.shape[1])
    return np.moveaxis(values[:dimensions] - values[dimensions:], 0, -1) / (2 * step)


def around_bumps(sites: Floats, reach: float) -> Floats:
    """Creases for bumps at unit sites. A narrow one gets a cross, or its flanks could be missed."""
    dimensions = sites.shape[1]
    is_narrow = reach < 3 / len(sites) ** (1 / dimensions)
    arms = np.vstack([np.eye(dimensions), -np.eye(dimensions)])[:, None]
    ends = sites + (reach * arms if is_narrow else np.zeros((1, 1, 1)))
    return np.stack(np.broadcast_arrays(sites, ends), axis=2).reshape(-1, 2, dimensions)


class Interpolant(ABC):
    """A function from 2-D or 3-D to k values, fitted to scattered data. Threads can share it.

    It works in *unit* coordinates, in which the sites are centred and have an RMS radius of 1:
    solvers and triangulations lose accuracy at map-sized coordinates.
    """

    difference_step = 1e-5  # balances truncation against rounding in `slopes`
    takes_every_value = False  # as a map that is affine far away does
    noise = 0.0  # the rounding error of a value, where it is well above the usual
    remarks: tuple[Finding, ...] = ()  # on how it was fitted
    boundary: Floats | None = None  # (n, 2, 2) unit sides of the region that the user has set

    def __init__(self, sites: Floats, axes: tuple[float, ...] | None = None) -> None:
        stretch = np.ones(sites.shape[1]) if axes is None else np.array(axes)
        self.centre = sites.mean(axis=0)
        self.radius = float(np.sqrt((((sites - self.centre) * stretch) ** 2).sum(axis=1).mean()))
        self.scales = stretch / self.radius
        self._to_unit = np.vstack([np.diag(self.scales), np.zeros(len(stretch))])
        self.sites = self.to_unit(sites)
        self.parameters: dict[str, Any] = {}

    def to_unit(self, positions: Floats) -> Floats:
        return apply_affine(positions, self._to_unit, self.centre)

    def from_unit(self, unit: Floats) -> Floats:
        return unit / self.scales + self.centre

    @abstractmethod
    def evaluate(self, unit: Floats) -> Floats:
        """The (n, k) values at (n, d) unit positions.

        A value must not depend on the other positions in the call, even by rounding. That rules
        out `@`, and it is what makes pixels independent of tiles.
        """

    def slopes(self, unit: Floats) -> Floats:
        """The (n, k, d) derivatives of the values by the unit coordinates."""
        return central_slopes(self.evaluate, unit, self.difference_step)

    @cached_property
    def usual_turn(self) -> float:
        """For a map, the sign of its Jacobian's determinant away from folds."""
        some = self.sites[:: 1 + len(self.sites) // 100]
        return float(np.sign(np.median(determinants(self.slopes(some)))))

    def creases(self) -> Floats:
        """The (n, 2, d) unit segments along which the function is not smooth.

        A segment with equal ends marks a single point.
        """
        return np.empty((0, 2, self.sites.shape[1]))

    def left_out_misses(self) -> Floats | None:
        """By how much a fit without each site misses its value, if there is a formula for that.

        It is NaN for a site that the fit cannot do without.
        """
        return None

    def closed_inverse(self, values: Floats) -> Floats | None:
        """The unit positions of `values`, for methods that have a formula for them."""
        return None
