"""A function of position at every voxel of a volume, to a tolerance, tile by tile.

A block is tested as a cell of the plane is (see `_core/field.hpp`), and split in eight if it fails.
Tiles have one size, so the result does not depend on the threads.
"""

from collections.abc import Callable, Generator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from warp._core import _native
from warp.geometry import Floats, lattice

TILE = 64
SIZES = (32, 16, 8)
BATCH = 8192  # positions

# Times the tolerance, by which one patch over a whole block may miss its nodes. Eight patches are
# up to eight times as close where the function is smooth, and hardly closer at a kink.
SMOOTH_MISS, KINKED_MISS, PROBE_MISS = 2.0, 1 / 3, 1 / 3
TIP_REACH = 0.5  # of a block's size

Result = TypeVar("Result")
Flags = NDArray[np.bool_]
Corners = NDArray[np.int64]

_NODES = lattice(*[np.linspace(0, 1, 5)] * 3)
_CHILDREN = lattice(*[(0, 1)] * 3).astype(np.int64)
_IS_EVEN = ((4 * _NODES) % 2 == 0).all(axis=1)
_IS_CORNER = (_NODES % 1 == 0).all(axis=1)


def _quadratic(t: Floats) -> Floats:
    """The weights of nodes at 0, 1 and 2."""
    return np.stack([(t - 1) * (t - 2) / 2, t * (2 - t), t * (t - 1) / 2], axis=-1)


_HALVES = _quadratic(np.linspace(0, 2, 5))
_ONE_PATCH = np.kron(np.kron(_HALVES, _HALVES), _HALVES)


class Blocks(NamedTuple):
    nodes: Floats
    corners: Corners
    size: int


@dataclass(frozen=True)
class VoxelField:
    """Positions are in the output's voxels, and `function` gives three numbers at each."""

    function: Callable[[Floats], Floats]
    extent: tuple[int, ...]
    tolerance: float
    tips: Floats  # around which the function is not smooth
    has_kinks: bool  # elsewhere too
    # Whether blocks with these (n, 8, 3) corners, where it is NaN at each node, are so throughout.
    is_void: Callable[[Floats], Flags] | None = None
    limits: tuple[int, ...] | None = None  # values beyond 0 and these need no accuracy
    _is_stopped: Event = field(default_factory=Event, init=False)

    def map_tiles(
        self, job: Callable[[list[Blocks]], Result], threads: int
    ) -> Generator[tuple[Result, int], None, None]:
        """Yields the job's result for each tile, and the tile's number of voxels."""
        corners = lattice(*[range(0, side, TILE) for side in self.extent]).astype(np.int64)
        counts = np.minimum(self.extent - corners, TILE).prod(axis=1).tolist()
        pool = ThreadPoolExecutor(threads, thread_name_prefix="warp")
        try:
            yield from zip(pool.map(lambda at: job(self.tile(at)), corners), counts, strict=True)
        except BaseException:
            self._is_stopped.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def fill(self, out: Floats, threads: int) -> None:
        """`out` is (z, y, x, 3)."""

        def write(tile: list[Blocks]) -> None:
            for blocks in tile:
                _native.fill_blocks(*blocks, out)

        for _ in self.map_tiles(write, threads):
            pass

    def tile(self, corner: Corners) -> list[Blocks]:
        corners, found = corner[None], []
        tips = self.tips[(np.abs(self.tips - corner - TILE / 2) < TILE).all(axis=1)]
        for size in SIZES:
            corners = (corners[:, None] + size * _CHILDREN).reshape(-1, 3)
            corners = corners[(corners < self.extent).all(axis=1)]
            if self.tolerance and len(corners):
                positions = corners[:, None] + (0.5 + size * _NODES)
                values = self._at(positions)
                with np.errstate(all="ignore"):
                    passes = self._passes(positions, values, size, tips)
                found.append(Blocks(values[passes].reshape(-1, 5, 5, 5, 3), corners[passes], size))
                corners = corners[~passes]
        if len(corners):
            size = SIZES[-1]
            values = self._at(corners[:, None] + lattice(*[np.arange(size) + 0.5] * 3))
            found.append(Blocks(values.reshape(-1, size, size, size, 3), corners, size))
        return found

    def _at(self, positions: Floats) -> Floats:
        """In batches, since a tile of a hard inverse would keep Ctrl-C waiting for minutes."""
        flat = positions.reshape(-1, 3)
        values = np.empty_like(flat)
        for start in range(0, len(flat), BATCH):
            if self._is_stopped.is_set():
                raise CancelledError
            values[start : start + BATCH] = self.function(flat[start : start + BATCH])
        return values.reshape(positions.shape)

    def _passes(self, positions: Floats, values: Floats, size: int, tips: Floats) -> Flags:
        misses = _ONE_PATCH @ values[:, _IS_EVEN] - values
        worst = np.sqrt(np.einsum("bnd,bnd->bn", misses, misses).max(axis=1))
        shares = (tips - positions[:, :1]) / size
        block, tip = np.nonzero((np.abs(shares - 0.5) <= 0.5 + TIP_REACH).all(axis=2))
        allowed = np.full(len(values), KINKED_MISS if self.has_kinks else SMOOTH_MISS)
        allowed[block] = KINKED_MISS
        passes = worst <= allowed * self.tolerance

        if np.isnan(worst).any():
            is_blank = np.asarray(np.isnan(values[..., 0]).all(axis=1))
            if self.is_void:
                is_blank[is_blank] = self.is_void(positions[is_blank][:, _IS_CORNER])
            passes |= is_blank
        elif self.limits and not passes.all():
            failed = np.flatnonzero(~passes)
            nodes, slack = values[failed][:, _IS_EVEN].T.copy(), 1 + 3 * worst[failed]
            below, above = -nodes.max(axis=1), nodes.min(axis=1) - np.array(self.limits)[:, None]
            passes[failed] = (np.maximum(below, above) > slack).any(axis=0)

        # Nodes alone can miss a narrow bump, so try the place in the block nearest to each tip.
        is_probed = passes[block]
        block, nearest = block[is_probed], shares[block, tip][is_probed].clip(0, 1)
        if len(block):
            true = self._at(positions[block, 0] + size * nearest)
            gaps = np.linalg.norm(_interpolated(values[block], nearest) - true, axis=1)
            is_blank = np.isnan(worst[block]) & np.isnan(true[:, 0])
            passes[block[~((gaps <= PROBE_MISS * self.tolerance) | is_blank)]] = False
        return passes


def _interpolated(values: Floats, shares: Floats) -> Floats:
    """Each block's (125, 3) nodes, at its own position."""
    first = 2 * (shares >= 0.5)
    weights = np.zeros((*shares.shape, 5))
    np.put_along_axis(weights, first[..., None] + np.arange(3), _quadratic(4 * shares - first), 2)
    x, y, z = np.moveaxis(weights, 1, 0)
    each = z[:, :, None, None] * y[:, None, :, None] * x[:, None, None, :]
    return (each.reshape(-1, 1, 125) @ values)[:, 0]
