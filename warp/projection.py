"""Moving positions from one CRS to another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from warp.crs import crs_label, full_turn, to_wkt
from warp.errors import OptionError
from warp.geometry import Floats

if TYPE_CHECKING:
    from rasterio.crs import CRS


class Projection:
    """Gives NaN where a position has no place."""

    def __init__(self, start: CRS, end: CRS, *, runs_over: bool = False) -> None:
        """With `runs_over`, a world map's x goes on past its edge instead of wrapping."""
        import pyproj

        try:
            self._transformer = pyproj.Transformer.from_crs(
                to_wkt(start), to_wkt(end), always_xy=True, force_over=runs_over
            )
        except pyproj.exceptions.ProjError as error:
            raise OptionError(
                f"there is no conversion from the points' CRS, {crs_label(start)}, to "
                f"{crs_label(end)}. Choose another CRS."
            ) from error

    def forward(self, positions: Floats) -> Floats:
        return self._move(positions, "FORWARD")

    def backward(self, positions: Floats) -> Floats:
        return self._move(positions, "INVERSE")

    def _move(self, positions: Floats, direction: str) -> Floats:
        # pyproj mistakes an array of one position for a number, at which NumPy warns.
        x, y = positions.T.tolist() if len(positions) == 1 else positions.T
        moved = np.column_stack(self._transformer.transform(x, y, direction=direction))
        moved[~np.isfinite(moved).all(axis=1)] = np.nan
        return moved


def unbroken_projection(
    start: CRS, end: CRS, positions: Floats, *, may_run_over: bool
) -> Projection:
    """One that does not tear `positions` apart at the edge of either CRS.

    `may_run_over` allows results past the edge of `end`.
    """
    plain = Projection(start, end)
    there = plain.forward(positions)
    back = unwrap(plain.backward(there), start, positions[:1])
    extent = np.ptp(positions, axis=0).max()
    has_wrapped = bool((np.abs(back - positions) > extent).any())
    is_wide = end.is_projected and np.ptp(there[:, 0]) > 10 * np.ptp(there[:, 1])
    if not (has_wrapped or (may_run_over and is_wide)):
        return plain
    over = Projection(start, end, runs_over=True)
    is_narrower = np.ptp(over.forward(positions)[:, 0]) < np.ptp(there[:, 0]) / 2
    return over if has_wrapped or is_narrower else plain


def unwrap(positions: Floats, crs: CRS, middle: Floats) -> Floats:
    """Keep longitudes on the same side of the antimeridian as `middle`, of the shape (1, 2)."""
    if not crs.is_geographic:
        return positions
    turn = full_turn(crs)
    return positions - np.outer(np.round((positions[:, 0] - middle[0, 0]) / turn), [turn, 0])
