"""Painting an output's tiles on a cluster. They come back to be written, in reading order."""

from collections import deque
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice

from warp.cluster.connection import Cluster, Future
from warp.cluster.storage import Sighting
from warp.errors import ClusterError, WorkerLost
from warp.geometry import Floats
from warp.images.reading import Reader
from warp.resampling.kernels import Part
from warp.resampling.outline import outlined
from warp.resampling.painter import Painter, Tile
from warp.resampling.tiles import areas_of

MOST_TILES = 16  # in a task, which costs some milliseconds to schedule and to open the source for
TASKS_PER_SLOT = 3


@dataclass(frozen=True)
class Commission:
    painter: Painter
    open_reader: Callable[[], AbstractContextManager[Reader]]
    outline: Floats | None
    files: tuple[Sighting, ...]


def paint_on(
    cluster: Cluster, commission: Commission, side: int, pixel_bytes: int
) -> Generator[Tile, None, None]:
    grid, budget = commission.painter.grid, commission.painter.sampling.budget
    share = grid.width * grid.height // (side**2 * TASKS_PER_SLOT * cluster.slots)
    count = max(1, min(MOST_TILES, share, budget.tiles // (2 * side**2 * (pixel_bytes + 1))))
    areas = areas_of(Part(0, 0, grid.width, grid.height), side)
    shared = cluster.share(commission)
    started: deque[Future] = deque()
    try:
        while True:
            while len(started) < TASKS_PER_SLOT * cluster.slots and (
                some := [*islice(areas, count)]
            ):
                started.append(cluster.submit(_paint, shared, some))
            if not started:
                return
            yield from cluster.result(started.popleft())
    except WorkerLost as error:
        raise ClusterError(
            f"a part of the output cannot be made: {error}. Give the workers more memory."
        ) from error


def _paint(commission: Commission, areas: list[Part]) -> list[Tile]:
    for file in commission.files:
        file.require_same()
    with commission.open_reader() as reader:
        source = outlined(reader, commission.outline)
        tiles = [commission.painter.tile(source, area) for area in areas]
    tiles[-1].has_moved_values = reader.has_moved_values
    return tiles
