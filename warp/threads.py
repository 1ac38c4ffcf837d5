"""Jobs on a pool of threads, with their results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Condition, Event
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def mapped(
    job: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Closing the generator waits for the threads."""
    return in_order(lambda item, _: job(item), items, threads, 4 * threads)


def in_order(
    job: Callable[[Item, Any], Result], items: Iterable[Item], threads: int, ahead: int
) -> Generator[Result, None, None]:
    """Results wait in memory for their turn, so only a few are started `ahead`.

    A job is also given a kind of `map`, in no order, by which idle threads can help it.
    """
    if threads == 1:
        yield from (job(item, map) for item in items)
        return
    pool, is_stopped = ThreadPoolExecutor(threads, thread_name_prefix="warp"), Event()

    def spread(function: Callable[[Any], Any], parts: list[Any]) -> list[Any]:
        waiting = deque(parts)

        def drain() -> list[Any]:
            results: list[Any] = []
            while not is_stopped.is_set():
                try:
                    part = waiting.popleft()
                except IndexError:
                    return results
                results.append(function(part))
            raise CancelledError

        helpers = [pool.submit(drain) for _ in range(min(threads, len(parts)) - 1)]
        results = drain()
        # Waiting for a helper that has not started could block the whole pool.
        return results + [
            one for helper in helpers if not helper.cancel() for one in helper.result()
        ]

    started: deque[Future[Result]] = deque()
    try:
        for item in items:
            started.append(pool.submit(job, item, spread))
            if len(started) > ahead:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        is_stopped.set()
        pool.shutdown(cancel_futures=True)


class Allowance:
    """Bytes that threads take turns with. One that needs more than all works alone."""

    def __init__(self, total: int) -> None:
        self._total, self._taken, self._change = total, 0, Condition()

    def __reduce__(self) -> tuple[Any, ...]:
        return Allowance, (self._total,)

    @contextmanager
    def taking(self, size: int) -> Iterator[None]:
        with self._change:
            self._change.wait_for(lambda: not self._taken or self._taken + size <= self._total)
            self._taken += size
        try:
            yield
        finally:
            with self._change:
                self._taken -= size
                self._change.notify_all()
