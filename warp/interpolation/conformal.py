"""Least-squares maps that keep angles: a rotation, a scale and a shift (Umeyama's solution)."""

import numpy as np

from warp.geometry import Floats, apply_affine
from warp.interpolation.interpolant import Interpolant, UnsuitableData

# Tissue shrinks by less than this between sections; a change of resolution is usually more.
LARGEST_RIGID_SCALE = 1.2


class Similarity(Interpolant):
    """`axes` scale the sites into a frame with equal units and the values' handedness."""

    def __init__(
        self,
        sites: Floats,
        values: Floats,
        axes: tuple[float, ...] | None = None,
        sigma: Floats | None = None,
    ) -> None:
        super().__init__(sites, axes)
        weights = np.ones(len(sites)) if sigma is None else 1 / sigma
        middle, mean = (np.average(xy, axis=0, weights=weights**2) for xy in (self.sites, values))
        z, w = (self.sites - middle) * weights[:, None], (values - mean) * weights[:, None]
        left, _, right = np.linalg.svd(z.T @ w)
        signs = np.ones((2, len(left)))
        signs[:, -1] = np.sign(np.linalg.det(left @ right)) * np.array([1, -1])
        turn, mirror = (left * sign @ right for sign in signs)
        factor, mirrored_factor = (np.vdot(z @ one, w) / np.vdot(z, z) for one in (turn, mirror))
        misfit = np.linalg.norm(w - factor * z @ turn)
        mirrored_misfit = np.linalg.norm(w - mirrored_factor * z @ mirror)
        if misfit > 0.05 * np.linalg.norm(w) and mirrored_misfit < misfit / 2:
            raise UnsuitableData(
                "the targets are a mirror image of the sources, which rotation cannot give. "
                "Check the direction of y (--y-axis) and the order of the columns, or use "
                "--method affine."
            )
        if factor <= 1e-6 * np.abs(w).max():
            raise UnsuitableData(
                "no rotation brings the sources near the targets. Check the pairs."
            )
        slopes = self._constrain(float(factor)) * turn
        self._matrix = np.vstack([slopes, mean - middle @ slopes])

    def _constrain(self, factor: float) -> float:
        return factor

    def evaluate(self, unit: Floats) -> Floats:
        return apply_affine(unit, self._matrix)


class Rigid(Similarity):
    def _constrain(self, factor: float) -> float:
        scale = factor / self.radius
        if not 1 / LARGEST_RIGID_SCALE <= scale <= LARGEST_RIGID_SCALE:
            raise UnsuitableData(
                f"rigid keeps distances, but one source pixel spans {1 / scale:.4g} target units. "
                "Use --method similarity, which also fits the scale."
            )
        return factor / scale
