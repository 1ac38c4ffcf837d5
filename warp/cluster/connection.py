"""Reaching a scheduler, and waiting for its workers without waiting for ever."""

import concurrent.futures
import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from warp.errors import ClusterError, OptionError, WarpError, WorkerLost

RELEASE = version("warp-rectify")
CONNECTING = 4  # seconds
FIRST_WORKER, LOST_WORKERS = 15, 60  # seconds to wait for one, at the start and after all died
SILENCE = 30  # seconds to wait for an answer, once it is connected
POLLING = 0.5  # seconds

Future = Any


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self.address = client, client.scheduler.address
        self._futures: set[Future] = set()
        self._news = threading.Event()
        self._counted_at = self._staffed_at = time.monotonic()
        self._slots, self._is_silent = 0, False
        while not self._count_slots():
            self._require_patience(FIRST_WORKER)
            time.sleep(0.1)

    @property
    def slots(self) -> int:
        """The workers' threads."""
        if time.monotonic() - self._counted_at > POLLING and not self._count_slots():
            self._require_patience(LOST_WORKERS)
        return max(self._slots, 1)

    def share(self, value: Any) -> Future:
        """As a task, which the scheduler runs again if its worker dies."""
        return self.submit(_unpacked, RELEASE, pickle.dumps(value))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        """Arguments other than futures go as bytes, which Dask neither searches nor unpacks."""
        import distributed

        given = [
            one if isinstance(one, distributed.Future) else pickle.dumps(one) for one in arguments
        ]
        with self._errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(_call, function, *given, key=f"warp-{uuid.uuid4().hex}")
        future.add_done_callback(lambda _: self._news.set())
        self._futures.add(future)
        return future

    def first_finished(self, futures: Collection[Future]) -> Future:
        while True:
            self._news.clear()
            if finished := [future for future in futures if future.done()]:
                return finished[0]
            self._news.wait(POLLING)
            _ = self.slots

    def result(self, future: Future) -> Any:
        """A finished task's result can still be lost with its worker, and made again."""
        self.first_finished([future])
        answer = _in_background(future.result)
        while not concurrent.futures.wait([answer], POLLING).done:
            _ = self.slots
        self._futures.discard(future)
        with self._errors():
            return answer.result()

    def cancel_all(self) -> None:
        if self._client.status == "running" and not self._is_silent:
            with suppress(Exception):
                self._answer(partial(self._client.cancel, list(self._futures)))

    def _answer(self, question: Callable[[], Any]) -> Any:
        """Dask itself would wait for ever on a scheduler that is frozen."""
        answer = _in_background(question)
        if not concurrent.futures.wait([answer], SILENCE).done:
            self._is_silent = True
            raise ClusterError(
                f"the scheduler {self.address} has not answered for {SILENCE:g} seconds. Check its "
                "machine, and run again."
            )
        return answer.result()

    def _count_slots(self) -> int:
        with self._errors():
            self._slots = sum(self._answer(self._client.nthreads).values())
        self._counted_at = time.monotonic()
        if self._slots:
            self._staffed_at = self._counted_at
        return self._slots

    def _require_patience(self, seconds: float) -> None:
        if time.monotonic() - self._staffed_at > seconds:
            raise ClusterError(
                f"the scheduler {self.address} has had no workers for {seconds:g} seconds. Start "
                f"one with: dask worker {self.address}"
            )

    @contextmanager
    def _errors(self) -> Iterator[None]:
        from distributed import KilledWorker

        lost = f"the connection to the scheduler {self.address} is lost. Start it, and run again."
        try:
            if self._client.status != "running":
                raise ClusterError(lost)
            yield
        except (WarpError, MemoryError):
            raise
        except KilledWorker:
            raise WorkerLost("each worker that tried it died") from None
        except Exception as error:  # Dask raises plain ones, and passes on those of the workers
            if self._client.status != "running" or isinstance(error, ConnectionError):
                raise ClusterError(lost) from error
            raise ClusterError(
                f"the cluster at {self.address} failed ({type(error).__name__}: {error}). Its "
                "scheduler and workers need this release of warp, and the same storage."
            ) from error


def _in_background(question: Callable[[], Any]) -> "concurrent.futures.Future[Any]":
    """In a thread that may be left waiting, unlike an executor's."""
    answer: concurrent.futures.Future[Any] = concurrent.futures.Future()

    def ask() -> None:
        try:
            answer.set_result(question())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    return answer


def require_scheduler(scheduler: Any) -> None:
    try:
        from distributed import Client
    except ImportError:
        raise ClusterError(
            '--scheduler needs Dask. Install it with: pip install "warp-rectify[cluster]"'
        ) from None
    if not (isinstance(scheduler, Client) or (isinstance(scheduler, str) and scheduler.strip())):
        raise OptionError(f"scheduler must be an address like tcp://head:8786, not {scheduler!r}.")


@contextmanager
def connect(scheduler: Any) -> Iterator[Cluster]:
    """`scheduler` is an address, or a Dask client, which is left open."""
    require_scheduler(scheduler)
    with _client_for(scheduler) as client:
        cluster = Cluster(client)
        try:
            yield cluster
        finally:
            cluster.cancel_all()


@contextmanager
def _client_for(scheduler: Any) -> Iterator[Any]:
    from distributed import Client

    if not isinstance(scheduler, str):
        yield scheduler
        return
    # It logs a traceback for each fault, and we report those ourselves.
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(scheduler, timeout=CONNECTING, set_as_default=False)
        except Exception as error:  # a wrong scheme, port or service each has its own kind
            raise ClusterError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}). Check the address, "
                "which `dask scheduler` prints as it starts, or leave --scheduler out."
            ) from error
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECTING)
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _call(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*(pickle.loads(one) if isinstance(one, bytes) else one for one in arguments))


def _unpacked(release: str, packed: bytes) -> Any:
    if release != RELEASE:
        raise ClusterError(
            f"a worker has warp {RELEASE}, and this machine {release}. Install one release on all."
        )
    return pickle.loads(packed)
