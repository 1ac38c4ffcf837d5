"""Decoding each block of a compressed, tiled image once for all threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np
from numpy.typing import NDArray

LEAST_SIDE = 256  # smaller blocks are read several at a time

Window = tuple[NDArray[Any], NDArray[np.uint8] | None]
Fetch = Callable[[slice, slice], Window]


class BlockCache:
    """GDAL's own cache serves one handle, so each thread would decode its neighbours' blocks."""

    def __init__(
        self, fetch: Fetch, shape: tuple[int, int], block: tuple[int, int], capacity: int
    ) -> None:
        self._fetch, self._shape, self._room = fetch, shape, capacity
        self._block = [side * -(-LEAST_SIDE // side) for side in block]
        self._kept: OrderedDict[tuple[int, int], Future[Window]] = OrderedDict()
        self._sizes: dict[tuple[int, int], int] = {}
        self._lock = threading.Lock()

    def read(self, rows: slice, columns: slice) -> Window:
        (height, width), sides = self._block, (rows.stop - rows.start, columns.stop - columns.start)
        made: list[NDArray[Any]] = []
        for top in range(rows.start // height * height, rows.stop, height):
            for left in range(columns.start // width * width, columns.stop, width):
                parts = [part for part in self._block_at(top, left) if part is not None]
                made = made or [np.empty(sides + part.shape[2:], part.dtype) for part in parts]
                y, x = top - rows.start, left - columns.start
                for whole, part in zip(made, parts, strict=True):
                    shared = part[max(-y, 0) : sides[0] - y, max(-x, 0) : sides[1] - x]
                    whole[max(y, 0) : y + height, max(x, 0) : x + width] = shared
        return made[0], made[1] if len(made) > 1 else None

    def _block_at(self, top: int, left: int) -> Window:
        key, own = (top, left), Future[Window]()
        with self._lock:
            future = self._kept.setdefault(key, own)
            self._kept.move_to_end(key)
        if future is not own:
            return future.result()
        try:
            bottom, right = np.minimum(np.add(key, self._block), self._shape).tolist()
            block = self._fetch(slice(top, bottom), slice(left, right))
        except BaseException as error:
            own.set_exception(error)
            raise
        own.set_result(block)
        with self._lock:
            if self._kept.get(key) is own:
                self._sizes[key] = sum(part.nbytes for part in block if part is not None)
                self._room -= self._sizes[key]
            while self._room < 0:
                self._room += self._sizes.pop(self._kept.popitem(last=False)[0], 0)
        return block
