"""A transform as seen from an output's coordinates, which may be in another CRS."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from warp.crs import full_turn, same_crs
from warp.geometry import Floats, diagonal, lengths
from warp.projection import unbroken_projection, unwrap
from warp.transform.transform import Transform

if TYPE_CHECKING:
    from rasterio.crs import CRS

# A crease curves in another CRS. Pieces of this share of the points' extent follow it closely.
PIECE_LENGTH = 1 / 100
MOST_PIECES = 200


class OutputMapping:
    """The output is in the targets' own coordinates."""

    def __init__(self, transform: Transform) -> None:
        self.transform = transform
        self.y_is_up = transform.y_axis == "up"

    def from_targets(self, target: Floats) -> Floats:
        return target

    def to_targets(self, output: Floats) -> Floats:
        return output

    def to_source(self, output: Floats) -> Floats:
        return self.transform.to_source(self.to_targets(output))

    def creases(self) -> Floats:
        return self.transform._creases()


class WrappedMapping(OutputMapping):
    """The targets are longitudes, which the output may count a whole turn higher or lower."""

    def __init__(self, transform: Transform, middle: Floats) -> None:
        super().__init__(transform)
        self._middle = middle

    def to_targets(self, output: Floats) -> Floats:
        return unwrap(output, self.transform.crs, self._middle)

    def creases(self) -> Floats:
        return _on_every_turn(super().creases(), self.transform.crs)


class ReprojectedMapping(OutputMapping):
    def __init__(
        self,
        transform: Transform,
        crs: CRS,
        middle: Floats,
        output_middle: Floats | None = None,
        *,
        may_run_over: bool = False,
    ) -> None:
        super().__init__(transform)
        self.y_is_up = True
        self._own_crs, self._crs, self._middle = transform.points.crs, crs, middle
        self._projection = unbroken_projection(
            self._own_crs, crs, transform.points.target, may_run_over=may_run_over
        )
        self._output_middle = (
            self._projection.forward(middle) if output_middle is None else output_middle
        )

    def from_targets(self, target: Floats) -> Floats:
        return unwrap(self._projection.forward(target), self._crs, self._output_middle)

    def to_targets(self, output: Floats) -> Floats:
        near = unwrap(output, self._crs, self._output_middle)
        return unwrap(self._projection.backward(near), self._own_crs, self._middle)

    def creases(self) -> Floats:
        creases = super().creases()
        longest = PIECE_LENGTH * diagonal(self.transform.points.target)
        spans = creases[:, 1] - creases[:, 0]
        needed = np.ceil(lengths(spans) / longest).clip(min=1)
        counts = needed.clip(max=MOST_PIECES).astype(int)
        owner = np.repeat(np.arange(len(creases)), counts)
        ordinal = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
        shares = (ordinal[:, None] + [0, 1]) / needed[owner, None]
        pieces = creases[owner, :1] + shares[..., None] * spans[owner, None]
        return _on_every_turn(self.from_targets(pieces.reshape(-1, 2)).reshape(-1, 2, 2), self._crs)


def _on_every_turn(creases: Floats, crs: CRS) -> Floats:
    if not crs.is_geographic:
        return creases
    return np.concatenate([creases + np.array([k * full_turn(crs), 0]) for k in (-1, 0, 1)])


def mapping_into(
    crs: CRS | None, transform: Transform, image_size: tuple[int, int] | None, *, wraps: bool
) -> OutputMapping:
    """`wraps` is for a given extent, whose longitudes need not be the targets' own."""
    if transform.crs is None:
        return OutputMapping(transform)
    reprojects = crs is not None and not same_crs(crs, transform.crs)
    if not reprojects and not (wraps and transform.crs.is_geographic):
        return OutputMapping(transform)
    middle = transform.points.target.mean(axis=0, keepdims=True)
    if image_size:
        centre = transform._unclipped().to_target([np.divide(image_size, 2)])
        middle = middle if np.isnan(centre).any() else centre
    if reprojects:
        return ReprojectedMapping(transform, crs, middle, may_run_over=not wraps)
    return WrappedMapping(transform, middle)
