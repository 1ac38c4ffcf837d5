"""Worker processes on this machine. Each can die without harm to the others.

They are new programs, not forks, so the caller may have threads and needs no `__main__` guard.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from warp.errors import OutputError, WorkerLost

_START = "import sys; sys.path[:] = sys.argv[1:]; from warp.batching.worker import serve; serve()"
# A worker's share of the cores is for its tiles.
_LIBRARIES = ("OPENBLAS", "OMP", "MKL", "GDAL")
_ONE_THREAD = dict.fromkeys(
    (
        *(f"{library}_NUM_THREADS" for library in _LIBRARIES),
        *("VECLIB_MAXIMUM_THREADS", "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"),
    ),
    "1",
)
# Or else glibc gives each image's memory back, and the next must have it cleared again.
_KEPT_HEAP = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**25)}


class Crew(Protocol):
    """Calls `function(shared, task)` elsewhere."""

    @property
    def size(self) -> int:
        """How many tasks may be under way."""

    def share(self, shared: Any) -> None:
        """For the tasks that start from now on."""

    def start(self, function: Callable[[Any, Any], Any], task: Any) -> None: ...

    def next_finished(self) -> tuple[Any, Any]:
        """A task, and its result or a `WorkerLost`."""


class LocalCrew:
    def __init__(self, size: int) -> None:
        self.size, self._shared = size, b""
        self._finished: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, Any] = {}

    def share(self, shared: Any) -> None:
        self._shared = pickle.dumps(shared)

    def start(self, function: Callable[[Any, Any], Any], task: Any) -> None:
        try:
            worker = self._idle.pop() if self._idle else _Worker(self._finished)
        except OSError as error:
            raise OutputError(
                f"cannot start a worker: {error}. Check the space for temporary files, or use "
                "fewer --threads."
            ) from error
        self._busy[worker] = task
        worker.send(self._shared, function, task)

    def next_finished(self) -> tuple[Any, Any]:
        while True:
            worker, result = self._finished.get()
            if isinstance(result, WorkerLost):
                self._idle = [other for other in self._idle if other is not worker]
            else:
                self._idle.append(worker)
            if worker in self._busy:
                return self._busy.pop(worker), result

    def close(self) -> None:
        for worker in *self._idle, *self._busy:
            worker.stop()


class _Worker:
    def __init__(self, finished: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        self._known = b""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (the listener closes it)
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=_KEPT_HEAP | os.environ | _ONE_THREAD,
        )
        self._listener = threading.Thread(target=self._listen, args=[finished], daemon=True)
        self._listener.start()

    def send(self, shared: bytes, function: Callable[[Any, Any], Any], task: Any) -> None:
        assert self._process.stdin is not None
        news, self._known = b"" if shared is self._known else shared, shared
        with suppress(OSError, ValueError):  # it is dead, as the listener will tell
            pickle.dump((news, pickle.dumps((function, task))), self._process.stdin)
            self._process.stdin.flush()

    def stop(self) -> None:
        self._process.kill()
        self._listener.join()

    def _listen(self, finished: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        assert self._process.stdout is not None
        with suppress(Exception):  # the stream ends, perhaps within a message
            while True:
                finished.put((self, pickle.load(self._process.stdout)))
        with suppress(OSError), self._process:
            pass
        code = self._process.wait()
        with self._log:
            self._log.seek(max(self._log.seek(0, os.SEEK_END) - 300, 0))
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        how = f"{signal.strsignal(-code)}, signal {-code}" if code < 0 else f"exit code {code}"
        reason = f"its worker died ({how}{': ' * bool(last_words)}{last_words})"
        finished.put((self, WorkerLost(reason)))
