"""A transform that was fitted in another CRS than that of its points."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from warp.crs import crs_label
from warp.findings import Finding
from warp.geometry import Floats, diagonal
from warp.points.control_points import ControlPoints, refusal
from warp.projection import unbroken_projection
from warp.transform.mapping import ReprojectedMapping
from warp.transform.transform import Transform

if TYPE_CHECKING:
    from rasterio.crs import CRS


def in_crs(points: ControlPoints, crs: CRS) -> ControlPoints:
    projection = unbroken_projection(points.crs, crs, points.target, may_run_over=True)
    target = projection.forward(points.target)
    if np.isnan(target).any():
        reason = f"the target has no place in {crs_label(crs)}. Check it, or choose a --fit-crs."
        raise refusal(points, reason, np.flatnonzero(np.isnan(target).any(axis=1)))
    return replace(points, target=target, crs=crs, fit_crs=None, y_axis="up")


class ProjectedTransform(Transform):
    """Takes and gives positions in the CRS of the points, like any other."""

    def __init__(self, fitted: Transform, points: ControlPoints) -> None:
        own = replace(points, findings=fitted.findings)
        super().__init__(fitted._interpolant, own, fitted.method, fitted.outside)
        self._inner = fitted
        middle = fitted.points.target.mean(axis=0, keepdims=True)
        self._mapping = ReprojectedMapping(
            fitted, points.crs, middle, points.target.mean(axis=0, keepdims=True)
        )

    def _to_source(self, target: Floats) -> Floats:
        return self._mapping.to_source(target)

    def _to_target(self, source: Floats) -> Floats:
        return self._mapping.from_targets(self._inner.to_target(source))

    def _jacobian(self, target: Floats) -> Floats:
        step = 1e-4 * diagonal(self.points.target)
        move = self._mapping.to_targets
        slopes = [
            (move(target + shift) - move(target - shift)) / (2 * step) for shift in step * np.eye(2)
        ]
        return self._inner.jacobian(move(target)) @ np.stack(slopes, axis=-1)

    def _uncertainty(self, target: Floats) -> Floats:
        return self._inner.uncertainty(self._mapping.to_targets(target))

    def _from_fitted(self, target: Floats) -> Floats:
        return self._mapping.from_targets(target)

    def _to_fitted(self, target: Floats) -> Floats:
        return self._mapping.to_targets(target)

    def _with(self, fitted: Transform, finding: Finding) -> Transform:
        return ProjectedTransform(super()._with(fitted, finding), self.points)

    def _creases(self) -> Floats:
        return self._mapping.creases()

    def _as_fitted(self) -> Transform:
        return self._inner
