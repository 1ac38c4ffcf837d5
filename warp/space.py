"""Where the voxels of a volume, or the pixels of a medical slice, lie."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warp.geometry import Floats, apply_affine, invert_affine, lattice, lengths

COUNTS = {2: "px", 3: "voxels"}  # the unit of an image that has no pixel size
MILLIMETRES = {
    **dict.fromkeys(("um", "\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m"), 1e-3),
    **{"micron": 1e-3, "microns": 1e-3, "nm": 1e-6, "mm": 1, "cm": 10, "m": 1e3, "inch": 25.4},
}
RAS_TO_LPS = np.array([-1.0, -1.0, 1.0])
SHEAR = 1e-4  # a cosine between axes, below which it is the rounding of a header


@dataclass(frozen=True, eq=False)
class Plane:
    """A slice's place in the patient. Its two coordinates follow the nearest axes of LPS."""

    axes: Floats  # (2, 3), orthonormal
    foot: Floats  # where both coordinates are 0
    step: Floats  # to the next slice
    axis: int  # of the file's three, the one that has a single voxel

    @classmethod
    def of(cls, matrix: Floats, axis: int) -> Plane:
        normal = np.cross(matrix[0], matrix[1])
        normal /= lengths(normal)
        axes, _ = np.linalg.qr(
            np.column_stack([normal, *np.delete(np.eye(3), np.argmax(np.abs(normal)), axis=0)])
        )
        own = np.delete(axes[:, 1:], np.argmax(np.abs(normal)), axis=0)
        return cls(
            (axes[:, 1:] * np.sign(np.diag(own))).T, normal * (normal @ matrix[3]), matrix[2], axis
        )

    def lifted(self, flat: Floats) -> Floats:
        return flat @ self.axes + self.foot

    def heights(self, positions: Floats) -> Floats:
        return (positions - self.foot) @ np.cross(*self.axes)


@dataclass(frozen=True, eq=False)
class Space:
    size: tuple[int, ...]  # x first
    matrix: Floats  # for `apply_affine`, from voxels that count from the corner
    unit: str
    is_medical: bool = False  # its coordinates are LPS
    plane: Plane | None = None

    @classmethod
    def counting(cls, size: tuple[int, ...]) -> Space:
        return cls(size, np.eye(len(size) + 1, len(size)), COUNTS[len(size)])

    @classmethod
    def from_centre(
        cls, size: tuple[int, ...], steps: Floats, first: ArrayLike, unit: str
    ) -> Space:
        """`steps` has a row for each axis, and `first` is the first voxel's centre."""
        return cls(size, np.vstack([steps, first - steps.sum(axis=0) / 2]), unit)

    @property
    def dimensions(self) -> int:
        return len(self.size)

    @property
    def shape(self) -> tuple[int, ...]:
        """Slices, rows and columns."""
        return (*self.size, 1)[2::-1]

    @property
    def is_flat(self) -> bool:
        return self.dimensions == 2 or 1 in self.size

    @property
    def counts_voxels(self) -> bool:
        return self.unit in COUNTS.values()

    @property
    def millimetres(self) -> float:
        """In a unit. ITK takes an unknown one for a millimetre."""
        return MILLIMETRES.get(self.unit, 1)

    @property
    def steps(self) -> Floats:
        return self.matrix[:-1]

    @property
    def spacing(self) -> Floats:
        return lengths(self.steps)

    @property
    def first_centre(self) -> Floats:
        return self.matrix[-1] + self.steps.sum(axis=0) / 2

    @property
    def is_sheared(self) -> bool:
        axes = self.steps / self.spacing[:, None]
        return bool(np.abs(axes @ axes.T - np.eye(len(axes))).max() > SHEAR)

    @property
    def bounds(self) -> tuple[float, ...]:
        """The least of each coordinate, then the greatest."""
        corners = self.to_world(lattice(*[(0, side) for side in self.size]))
        return (*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist())

    @cached_property
    def _backward(self) -> Floats:
        return invert_affine(self.matrix)

    def to_world(self, voxels: Floats) -> Floats:
        return apply_affine(np.ascontiguousarray(voxels), self.matrix)

    def to_voxels(self, world: Floats) -> Floats:
        return apply_affine(np.ascontiguousarray(world), self._backward)

    def holds(self, world: Floats, margin: float = 0) -> NDArray[np.bool_]:
        """`margin` is a share of the size."""
        shares = self.to_voxels(world) / self.size
        return np.asarray((np.abs(shares - 0.5) <= 0.5 + margin).all(axis=1))

    def resized(self, size: tuple[int, ...], scales: ArrayLike | None = None) -> Space:
        """From the same corner, with voxels `scales` times as long; by default the same extent."""
        factors = np.divide(self.size, size) if scales is None else scales
        return replace(self, size=size, matrix=self.matrix * np.append(factors, 1)[:, None])

    def flattened(self) -> Space:
        """A volume of one slice, in the coordinates of its plane."""
        axis = 2 - self.size[::-1].index(1)
        kept = [index for index in range(3) if index != axis]
        plane = Plane.of(np.vstack([self.steps[[*kept, axis]], self.first_centre]), axis)
        size, steps = tuple(self.size[index] for index in kept), self.steps[kept] @ plane.axes.T
        flat = Space.from_centre(size, steps, plane.axes @ self.first_centre, self.unit)
        return replace(flat, is_medical=self.is_medical, plane=plane)

    def in_the_patient(self) -> Space:
        """Undoes `flattened`."""
        if self.plane is None:
            return self
        plane = self.plane
        steps = np.insert(self.steps @ plane.axes, plane.axis, plane.step, axis=0)
        size = (*self.size[: plane.axis], 1, *self.size[plane.axis :])
        whole = Space.from_centre(size, steps, plane.lifted(self.first_centre), self.unit)
        return replace(whole, is_medical=self.is_medical)

    def to_physical(self, world: Floats) -> Floats:
        """As ITK has them: in millimetres, or voxels that count from the first one's centre."""
        if self.plane is not None:
            return self.plane.lifted(world)
        return world - 0.5 if self.counts_voxels else world * self.millimetres
