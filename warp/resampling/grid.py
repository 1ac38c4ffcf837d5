"""The output grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats, apply_affine, lattice, lengths
from warp.options import as_items, as_number

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Grid:
    width: int
    height: int
    matrix: Floats  # rows: a step to the next column, a step to the next row, the first corner

    @classmethod
    def over(cls, bounds: Bounds, width: int, height: int, *, y_is_up: bool) -> Grid:
        steps = (bounds[2] - bounds[0]) / width, (bounds[3] - bounds[1]) / height
        return cls.from_corner(bounds, steps, width, height, y_is_up=y_is_up)

    @classmethod
    def from_corner(
        cls, bounds: Bounds, steps: tuple[float, float], width: int, height: int, *, y_is_up: bool
    ) -> Grid:
        """Start at the top left of `bounds`."""
        x_min, y_min, _, y_max = bounds
        down, top = (-steps[1], y_max) if y_is_up else (steps[1], y_min)
        return cls(width, height, np.array([[steps[0], 0], [0, down], [x_min, top]], dtype=float))

    def resized(self, scales: Floats, width: int, height: int) -> Grid:
        """From the same corner, with pixels that are `scales` times as wide and high."""
        return Grid(width, height, self.matrix * np.append(scales, 1)[:, None])

    def to_coordinates(self, pixels: Floats) -> Floats:
        return apply_affine(pixels, self.matrix)

    def to_pixels(self, coordinates: Floats) -> Floats:
        backward = np.vstack([np.linalg.inv(self.matrix[:2]), np.zeros(2)])
        return apply_affine(coordinates, backward, self.matrix[2])

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.to_coordinates(lattice([0, self.width], [0, self.height])))

    @property
    def resolution(self) -> tuple[float, float]:
        across, down = lengths(self.matrix[:2]).tolist()
        return across, down


def bounds_of(positions: Floats) -> Bounds:
    (x_min, y_min), (x_max, y_max) = positions.min(axis=0).tolist(), positions.max(axis=0).tolist()
    return x_min, y_min, x_max, y_max


def as_bounds(value: Any) -> Bounds:
    items = as_items("bounds", value, "xmin ymin xmax ymax")
    x_min, y_min, x_max, y_max = (as_number("each bound", item) for item in items)
    if x_min >= x_max or y_min >= y_max:
        raise OptionError(
            f"bounds are XMIN YMIN XMAX YMAX, each minimum below its maximum, not {tuple(items)}."
        )
    return x_min, y_min, x_max, y_max
