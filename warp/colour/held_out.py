"""Errors at patches that a fit has not seen, in CIEDE2000."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from warp.colour.difference import delta_e
from warp.colour.inverse import Function, Inverse
from warp.geometry import Floats, Indices
from warp.points.samples import Samples

# Fits the distinct patches that a mask selects.
Fitter = Callable[[NDArray[np.bool_]], Function]

FOLDS = 5


def folds_of(device: Floats, seed: int = 0) -> Indices:
    """The fold of each of some distinct device values, whatever their order."""
    folds = np.empty(len(device), dtype=np.intp)
    folds[np.lexsort(device.T)] = np.random.default_rng(seed).permutation(len(device)) % FOLDS
    return folds


class HeldOut:
    """A fit without each fold of the distinct `patches`."""

    def __init__(self, patches: Samples, fit: Fitter, seed: int = 0) -> None:
        self._device, self._lab = patches.sites, patches.values
        folds = folds_of(self._device, seed)
        self._fits = [(folds == fold, fit(folds != fold)) for fold in np.unique(folds)]
        self.predicted = np.empty_like(self._lab)
        for is_held, forward in self._fits:
            self.predicted[is_held] = forward(self._device[is_held])

    def forward_errors(self) -> Floats:
        return delta_e(self._lab, self.predicted)

    def inverse_errors(self) -> Floats:
        """How far from a patch's colour the device lands, when it is asked for that colour.

        Nobody measured the answer, and by the fit that gave it, it is perfect. So that fit is taken
        to be as wrong there as it is at the patch. A fit to all the patches would be a flattering
        judge, since it shares most of its errors.
        """
        landed = self._lab - self.predicted
        for is_held, forward in self._fits:
            answers, _ = Inverse(forward)(self._lab[is_held])
            landed[is_held] += forward(answers)
        return delta_e(self._lab, landed)
