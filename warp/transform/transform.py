"""The fitted mapping, in both directions."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import OptionError
from warp.files import require_free, write_texts
from warp.findings import Finding
from warp.geometry import Floats
from warp.interpolation.interpolant import Interpolant
from warp.interpolation.methods import METHODS, checked_model
from warp.options import as_path
from warp.points.control_points import ControlPoints, SavedFit, with_findings
from warp.transform.inverse import invert
from warp.transform.positions import on_rows
from warp.transform.region import Region, region_of

if TYPE_CHECKING:
    from rasterio.crs import CRS

PROBES = 8  # positions by which a saved fit is known again


class Transform:
    """A mapping between target and source coordinates, made by `fit`. Threads can share it.

    Its methods take positions of the shape (..., 2), as (x, y), or (..., 3) if the points are in
    3-D. Where the mapping is undefined they give NaN.

    Attributes
    ----------
    method, outside : str
        As given to `fit`, with the method that was chosen in place of "auto".
    points : ControlPoints
        The points that were fitted, after repeats were merged.
    """

    def __init__(
        self, interpolant: Interpolant, points: ControlPoints, method: str, outside: str
    ) -> None:
        self._interpolant = interpolant
        self.points = points
        self.method = method
        self.outside = outside

    def __repr__(self) -> str:
        return f"<Transform: {self.method}, {len(self.points)} points>"

    @property
    def crs(self) -> CRS | None:
        """The targets' coordinate reference system."""
        return self.points.crs

    @property
    def y_axis(self) -> str:
        """The direction of the targets' y: "up" on a map, "down" in an image."""
        return self.points.y_axis or "down"

    @property
    def params(self) -> dict[str, Any]:
        """The method's parameters, with those that were chosen from the points."""
        return dict(self._interpolant.parameters)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The notes and warnings from reading and fitting the points."""
        return self.points.findings

    def to_source(self, xy: ArrayLike) -> Floats:
        """The source position that each target position shows."""
        return self._on_rows(xy, self._to_source)

    def to_target(self, xy: ArrayLike) -> Floats:
        """The true inverse of `to_source`, to 1e-6 source pixels.

        It is NaN for a source position that no target shows. Inside a fold several targets show
        one position; the result is one of them, with the unfolded orientation if that is found.
        """
        return self._on_rows(xy, self._to_target)

    def jacobian(self, xy: ArrayLike) -> Floats:
        """The derivatives of `to_source`: element [..., i, j] is d source_i / d target_j."""
        return self._on_rows(xy, self._jacobian)

    def uncertainty(self, xy: ArrayLike) -> Floats:
        """The RMS error to expect of `to_source` at each target position, in source pixels.

        Only `kriging` has one. It leaves out the noise with which a new point would be placed.
        """
        if not hasattr(self._interpolant, "uncertainty"):
            raise OptionError(f'{self.method} has no uncertainty. Fit with method="kriging".')
        return self._on_rows(xy, self._uncertainty)

    def inverse_map(self, coordinates: ArrayLike) -> Floats:
        """`to_source` as scikit-image counts, with the first pixel's centre at (0, 0).

        Pass the method itself: `skimage.transform.warp(image, transform.inverse_map)`. The targets
        must be pixels, and the image 2-D: a volume takes `resample`.
        Where the mapping is undefined, it points far outside any image.
        """
        sources = self._on_rows(coordinates, lambda xy: self._to_source(xy + 0.5) - 0.5)
        return np.where(np.isnan(sources), -1e9, sources)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the fit as JSON, which `load` reads, and every command in place of its points."""
        from warp.points.formats.saved import text_of

        file = as_path("the output", path)
        require_free([file], (), overwrite=overwrite)
        write_texts([file], [text_of(self.points, self._saved())])

    def _on_rows(self, xy: ArrayLike, function: Callable[[Floats], Floats]) -> Floats:
        return on_rows(xy, self.points.source.shape[1], function)

    def _uncertainty(self, target: Floats) -> Floats:
        unit = self._interpolant.to_unit(target)
        return self._clip(self._interpolant.uncertainty(unit), unit)  # type: ignore[attr-defined]

    def _to_source(self, target: Floats) -> Floats:
        unit = self._interpolant.to_unit(target)
        return self._clip(self._interpolant.evaluate(unit), unit)

    def _to_target(self, source: Floats) -> Floats:
        unit = invert(self._interpolant, source, self.points.source)
        return self._clip(self._interpolant.from_unit(unit), unit)

    def _jacobian(self, target: Floats) -> Floats:
        unit = self._interpolant.to_unit(target)
        return self._clip(self._interpolant.slopes(unit) * self._interpolant.scales, unit)

    def _clip(self, results: Floats, unit: Floats) -> Floats:
        if self.outside == "clip":
            results[~self._region.covers(unit)] = np.nan
        return results

    @cached_property
    def _region(self) -> Region:
        return region_of(self._interpolant)

    # The rest serves the other layers of the package, and is not public.

    def _saved(self) -> SavedFit:
        targets = self.points.target
        probes = ((targets + np.roll(targets, 1, axis=0)) / 2)[:: 1 + len(targets) // PROBES]
        sources = self.to_source(probes)
        known = np.isfinite(sources[:, 0])
        model = checked_model(self.method, 0, self.params)
        return SavedFit(model, self.outside, probes[known], sources[known])

    def _creases(self) -> Floats:
        """The (n, 2, 2) target segments along which `to_source` is not smooth, or ends."""
        creases = self._interpolant.creases()
        if self.outside == "clip":
            creases = np.concatenate([creases, self._region.sides])
        return self._interpolant.from_unit(creases)

    def _has_kinks(self) -> bool:
        """Whether it is joined from pieces, and so not smooth far from its points."""
        return METHODS[self.method].is_local

    def _as_fitted(self) -> Transform:
        """The same mapping, with its targets in the CRS of the fit."""
        return self

    def _to_target_if_easy(self, source: Floats) -> Floats:
        """In the CRS of the fit, for pictures that can do without the hard cases."""
        with np.errstate(all="ignore"):
            unit = invert(self._interpolant, source, self.points.source, retries=False)
        return self._interpolant.from_unit(unit)

    def _from_fitted(self, target: Floats) -> Floats:
        """From the CRS of the fit to that of the points."""
        return target

    def _to_fitted(self, target: Floats) -> Floats:
        return target

    def _with(self, fitted: Transform, finding: Finding) -> Transform:
        """Another fit of the same points, in the place of this one."""
        points = with_findings(fitted.points, finding)
        return Transform(fitted._interpolant, points, fitted.method, self.outside)

    def _usual_turn(self) -> float:
        """The sign of the Jacobian's determinant where the warp does not fold."""
        return self._interpolant.usual_turn * float(np.sign(self._interpolant.scales.prod()))

    def _unclipped(self) -> Transform:
        return Transform(self._interpolant, self.points, self.method, "extend")
