"""Keeping a crew busy, with no more threads at work than there are cores."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from warp.batching.crew import Crew
from warp.errors import WorkerLost


@dataclass(frozen=True)
class Task:
    image: Path
    output: Path  # below the batch's folder
    draft: Path  # in a folder of its own
    size: int  # of the image's file
    threads: int = 1


def dispatch(
    crew: Crew, function: Callable[[Any, Task], Any], tasks: Sequence[Task], cores: int | None
) -> Iterator[tuple[Task, Any]]:
    """Yields each task with its result, or with a `WorkerLost`. A cluster has no `cores`."""
    lost = []
    for task, result in _run(crew, function, tasks, cores):
        if isinstance(result, WorkerLost):
            lost.append(task)
        else:
            yield task, result
    # The cause may have been a neighbour, or the memory that they took together.
    for task in lost:
        again = task.draft.parent.with_suffix(".again") / task.draft.name
        yield from _run(crew, function, [replace(task, draft=again)], cores)


def _run(
    crew: Crew, function: Callable[[Any, Task], Any], tasks: Sequence[Task], cores: int | None
) -> Iterator[tuple[Task, Any]]:
    """The largest go first, each with its share of the cores, so that none is left to the end."""
    waiting = deque(sorted(tasks, key=lambda task: -task.size))
    running: list[Task] = []
    left = sum(task.size for task in tasks)
    finished: list[tuple[Task, Any]] = []
    while waiting or running:
        while waiting and len(running) < crew.size:
            threads = 1
            if cores is not None:
                if not (free := cores - sum(task.threads for task in running)):
                    break
                places = min(len(waiting), crew.size - len(running))
                share = round(cores * waiting[0].size / max(left, 1))
                threads = min(max(share, free // places, 1), free)
            running.append(replace(waiting.popleft(), threads=threads))
            crew.start(function, running[-1])
        yield from finished  # only now, so that no worker waits for the caller
        finished = [crew.next_finished()]
        running.remove(finished[0][0])
        left -= finished[0][0].size
    yield from finished
