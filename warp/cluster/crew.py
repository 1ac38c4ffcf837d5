"""A cluster's workers as the crew of a batch."""

from collections.abc import Callable
from typing import Any

from warp.cluster.connection import Cluster, Future
from warp.errors import WorkerLost


class ClusterCrew:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._shared = cluster, None
        self._started: dict[Future, Any] = {}

    @property
    def size(self) -> int:
        """One task waits for each thread, which hides the trip to the scheduler."""
        return 2 * self._cluster.slots

    def share(self, shared: Any) -> None:
        self._shared = self._cluster.share(shared)

    def start(self, function: Callable[[Any, Any], Any], task: Any) -> None:
        self._started[self._cluster.submit(function, self._shared, task)] = task

    def next_finished(self) -> tuple[Any, Any]:
        future = self._cluster.first_finished(self._started)
        task = self._started.pop(future)
        try:
            return task, self._cluster.result(future)
        except WorkerLost as error:
            return task, error
