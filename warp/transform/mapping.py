"""A transform as seen from an output's coordinates, which may be in another CRS."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from warp.crs import crs_label, full_turn, same_crs, to_wkt
from warp.errors import OptionError
from warp.geometry import Floats, diagonal, lengths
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
        return _unwrap(output.copy(), self.transform.crs, self._middle)

    def creases(self) -> Floats:
        return _on_every_turn(super().creases(), self.transform.crs)


class ReprojectedMapping(OutputMapping):
    def __init__(self, transform: Transform, crs: CRS, middle: Floats) -> None:
        import pyproj

        super().__init__(transform)
        self.y_is_up = True
        self._own_crs, self._crs = transform.points.crs, crs
        try:
            self._projection = pyproj.Transformer.from_crs(
                to_wkt(self._own_crs), to_wkt(crs), always_xy=True
            )
        except pyproj.exceptions.ProjError as error:
            raise OptionError(
                f"there is no conversion from the points' CRS, {crs_label(self._own_crs)}, to "
                f"{crs_label(crs)}. Choose another --crs."
            ) from error
        self._middle = middle
        self._output_middle = self._project(self._middle, "FORWARD")

    def _project(self, positions: Floats, direction: str) -> Floats:
        # pyproj mistakes an array of one position for a number, at which NumPy warns.
        x, y = positions.T.tolist() if len(positions) == 1 else positions.T
        projected = np.column_stack(self._projection.transform(x, y, direction=direction))
        projected[~np.isfinite(projected).all(axis=1)] = np.nan
        return projected

    def from_targets(self, target: Floats) -> Floats:
        return _unwrap(self._project(target, "FORWARD"), self._crs, self._output_middle)

    def to_targets(self, output: Floats) -> Floats:
        return _unwrap(self._project(output, "INVERSE"), self._own_crs, self._middle)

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


def _unwrap(positions: Floats, crs: CRS, middle: Floats) -> Floats:
    """Keep longitudes on the same side of the antimeridian as the middle of the map."""
    if crs.is_geographic:
        turn = full_turn(crs)
        positions[:, 0] -= turn * np.round((positions[:, 0] - middle[0, 0]) / turn)
    return positions


def _on_every_turn(creases: Floats, crs: CRS) -> Floats:
    if not crs.is_geographic:
        return creases
    return np.concatenate([creases + np.array([k * full_turn(crs), 0]) for k in (-1, 0, 1)])


def mapping_into(
    crs: CRS | None, transform: Transform, image_size: tuple[int, int], *, wraps: bool
) -> OutputMapping:
    """`wraps` is for a given extent, whose longitudes need not be the targets' own."""
    if transform.crs is None:
        return OutputMapping(transform)
    reprojects = crs is not None and not same_crs(crs, transform.crs)
    if not reprojects and not (wraps and transform.crs.is_geographic):
        return OutputMapping(transform)
    middle = transform._unclipped().to_target([np.divide(image_size, 2)])
    if np.isnan(middle).any():
        middle = transform.points.target.mean(axis=0, keepdims=True)
    if reprojects:
        return ReprojectedMapping(transform, crs, middle)
    return WrappedMapping(transform, middle)
