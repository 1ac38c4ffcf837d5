"""A function that was fitted to scattered values."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats
from warp.interpolation.interpolant import Interpolant
from warp.points.samples import Samples
from warp.transform.positions import on_rows
from warp.transform.region import Region, region_of


class Surface:
    """Values at any position, made by `interpolate`. Threads can share it.

    Call it with positions of the shape (..., 2) or (..., 3), as its sites were. It gives the shape
    (...) if each site had one value, and (..., k) if a row of them; NaN where it is undefined.

    Attributes
    ----------
    method, outside : str
        As given to `interpolate`, with the method that was chosen in place of "auto".
    findings : tuple of Finding
        The notes and warnings from fitting.
    """

    def __init__(
        self,
        interpolant: Interpolant,
        samples: Samples,
        method: str,
        outside: str,
        findings: tuple[Finding, ...],
    ) -> None:
        self._interpolant, self._samples = interpolant, samples
        self.method, self.outside, self.findings = method, outside, findings

    def __repr__(self) -> str:
        return f"<Surface: {self.method}, {len(self._samples.sites)} sites>"

    @property
    def params(self) -> dict[str, Any]:
        """The method's parameters, with those that were chosen from the data, for each column."""
        return dict(self._interpolant.parameters)

    def __call__(self, positions: ArrayLike) -> Floats:
        return self._at(positions, lambda unit: self._columns(self._interpolant.evaluate(unit)))

    def gradient(self, positions: ArrayLike) -> Floats:
        """The derivatives of each value by x, y and perhaps z, along one more axis."""
        fitted = self._interpolant
        return self._at(positions, lambda unit: self._columns(fitted.slopes(unit) * fitted.scales))

    def uncertainty(self, positions: ArrayLike) -> Floats:
        """The RMS error to expect in each value, without a new measurement's own noise.

        Only `kriging` has one.
        """
        if self.method != "kriging":
            raise OptionError(f'{self.method} has no uncertainty. Use method="kriging".')
        return self._at(positions, lambda unit: self._columns(self._uncertainties(unit)))

    def _uncertainties(self, unit: Floats) -> Floats:
        found = self._interpolant.uncertainty(unit)  # type: ignore[attr-defined]
        return found[:, None] if found.ndim == 1 else found

    def _columns(self, results: Floats) -> Floats:
        return results[:, 0] if self._samples.is_scalar else results

    def _at(self, positions: ArrayLike, function: Any) -> Floats:
        def clipped(rows: Floats) -> Floats:
            unit = self._interpolant.to_unit(rows)
            if self.outside != "clip":
                return function(unit)
            is_covered = self._region.covers(unit)
            known = function(unit[is_covered])
            results = np.full((len(unit), *known.shape[1:]), np.nan)
            results[is_covered] = known
            return results

        return on_rows(positions, self._samples.sites.shape[1], clipped)

    @cached_property
    def _region(self) -> Region:
        return region_of(self._interpolant)
