import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.int32]

DELAUNAY_RANGE: int
ROOT_CELL: int

def vector_kernels_active() -> bool: ...
def allow_vector_kernels(allowed: bool, /) -> None: ...
def apply_affine(points: _Floats, origin: _Floats, matrix: _Floats, out: _Floats, /) -> None:
    """out = (points - origin) @ matrix[:-1] + matrix[-1]"""

class Basis(enum.Enum):
    thin_plate = 0
    multiquadric = 1
    gaussian = 2
    cubic = 3

def add_radial(
    basis: Basis, shape: float, sites: _Floats, weights: _Floats, at: _Floats, out: _Floats, /
) -> None: ...
def add_radial_matrix(
    basis: Basis, shape: float, factor: float, at: _Floats, sites: _Floats, out: _Floats, /
) -> None: ...
def sum_elastic(
    rough: float,
    wavy: float,
    rounding: float,
    sites: _Floats,
    weights: _Floats,
    at: _Floats,
    out: _Floats,
    /,
) -> None: ...
def local_splines(
    offsets: _Floats, noise: _Floats, is_quintic: bool, shares: _Floats, variances: _Floats, /
) -> None: ...
def delaunay(points: _Indices, /) -> tuple[_Indices, _Indices]:
    """Triangles and neighbours of distinct points with coordinates in 0..DELAUNAY_RANGE."""

class Patch(enum.Enum):
    linear = 0
    sibson = 1
    split_cubic = 2

class Surface:
    """See mesh.hpp, rim.hpp and surface.hpp for the arrays."""

    def __init__(
        self,
        sites: _Floats,
        triangles: _Indices,
        neighbours: _Indices,
        trimmed_from: _Indices,
        patch: Patch,
        coefficients: _Floats,
        hull: _Floats,
        rim_arcs: _Floats,
        rim_ordinates: _Floats,
        /,
    ) -> None: ...
    def add(self, at: _Floats, out: _Floats, /) -> None: ...

class Field:
    """See field.hpp."""

    def __init__(
        self,
        x: int,
        y: int,
        width: int,
        height: int,
        source_width: float,
        source_height: float,
        tolerance: float,
        creases: _Floats,
        /,
    ) -> None: ...
    @property
    def finished(self) -> bool: ...
    def pending(self) -> _Floats:
        """A view that the next `supply` invalidates."""

    def supply(self, results: _Floats, /) -> None: ...
    def source_box(self) -> tuple[float, float, float, float]: ...

class Filter(enum.Enum):
    nearest = 0
    bilinear = 1
    cubic = 2
    lanczos = 3

def render(
    field: Field,
    filter: Filter,
    clamps: bool,
    source: NDArray[Any],
    origin: tuple[int, int],
    image_size: tuple[int, int],
    snap: float,
    mask: NDArray[np.uint8] | None,
    source_nodata: float | None,
    output_nodata: float | None,
    alpha_band: int,
    fill: NDArray[Any],
    out: NDArray[Any],
    coverage: NDArray[np.uint8],
) -> int:
    """Fill `out` and `coverage` from a window of the source; count the covered pixels."""
