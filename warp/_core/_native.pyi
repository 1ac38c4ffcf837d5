import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Indices = NDArray[np.int32]
_Part = tuple[int, int, int, int]  # left, top, right, bottom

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

class Criterion(enum.Enum):
    delaunay = 0
    shortest_diagonal = 1
    min_max_angle = 2
    data_dependent = 3

class Flips:
    """See flips.hpp."""

    def __init__(self, points: _Indices, triangles: _Indices, values: _Floats, /) -> None: ...
    def add_wall(self, wall: list[int], /) -> list[int] | None: ...
    def improve(self, criterion: Criterion, /) -> None: ...
    def result(self) -> tuple[_Indices, _Indices, NDArray[np.bool_]]:
        """Triangles, neighbours and walls."""

class Patch(enum.Enum):
    linear = 0
    sibson = 1
    smooth_sibson = 2
    side_vertex = 3
    quintic = 4
    mclain = 5
    split_cubic = 6

class Easing(enum.Enum):
    none = 0
    power = 1
    log = 2
    exp = 3

class Surface:
    """See mesh.hpp, rim.hpp and surface.hpp for the arrays."""

    def __init__(
        self,
        sites: _Floats,
        triangles: _Indices,
        neighbours: _Indices,
        trimmed_from: _Indices,
        walls: NDArray[np.bool_],
        hull: _Floats,
        rim_edges: _Indices,
        rim_arcs: _Floats,
        rim_ordinates: _Floats,
        patch: Patch,
        coefficients: _Floats,
        quads: _Indices,
        reach: float,
        easing: Easing,
        alpha: float,
        k: float,
        /,
    ) -> None: ...
    def add(self, at: _Floats, out: _Floats, /) -> None: ...

class Solid:
    """See cells.hpp, skin.hpp and solid.hpp for the arrays."""

    def __init__(
        self,
        sites: _Floats,
        cells: _Indices,
        neighbours: _Indices,
        faces: _Indices,
        spacing: float,
        patch: Patch,
        coefficients: _Floats,
        easing: Easing,
        alpha: float,
        k: float,
        /,
    ) -> None: ...
    def add(self, at: _Floats, out: _Floats, /) -> None: ...

class Discs:
    def __init__(self, centres: _Floats, radii: _Floats, /) -> None: ...
    def around(self, at: _Floats, /) -> _Indices:
        """Rows of a disc and a position that it holds."""

class Blend:
    """See discs.hpp."""

    def __init__(
        self, centres: _Floats, radii: _Floats, coefficients: _Floats, exponents: _Floats, /
    ) -> None: ...
    def evaluate(self, at: _Floats, out: _Floats, coverage: _Floats, /) -> None: ...

class Field:
    """See field.hpp."""

    x: int
    y: int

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
    def widens_all(self, part: _Part, /) -> bool: ...
    def widest(self, part: _Part, /) -> float: ...
    def source_box(self, part: _Part, radius: int, /) -> tuple[float, float, float, float]: ...

class Filter(enum.Enum):
    nearest = 0
    bilinear = 1
    cubic = 2
    lagrange = 3
    bspline = 4
    lanczos = 5
    label = 6

class Sampler:
    reach: int  # source pixels that it may read on each side of the one under a position
    wide_radius: int  # of its widened filter, in output pixels; 0 if it never widens

    def __init__(
        self, filter: Filter, lobes: int, tension: float, clamps: bool, antialiases: bool, /
    ) -> None: ...

def render(
    field: Field,
    part: _Part,
    sampler: Sampler,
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

def box_of_blocks(
    nodes: _Floats,
    corners: NDArray[np.int64],
    size: int,
    extent: tuple[int, ...],
    limits: tuple[int, ...],
    radius: int,
    /,
) -> list[list[int]]:
    """The first voxel and the end of `region_of` in voxels.hpp."""

def fill_blocks(nodes: _Floats, corners: NDArray[np.int64], size: int, out: _Floats, /) -> None:
    """Write the positions of the blocks' voxels into a (z, y, x, 3) array. See blocks.hpp."""

def sample_blocks(
    nodes: _Floats,
    corners: NDArray[np.int64],
    size: int,
    sampler: Sampler,
    source: NDArray[Any],
    origin: tuple[int, ...],
    mask: NDArray[np.uint8] | None,
    source_nodata: float | None,
    output_nodata: float | None,
    fill: NDArray[Any],
    out: NDArray[Any],
) -> int:
    """Fill the blocks' voxels of `out`, which is (z, y, x, bands); count the covered ones."""
