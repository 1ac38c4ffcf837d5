"""The long jobs behind the page's buttons, one at a time and in a thread."""

import inspect
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from warp.errors import ImageError, OptionError, OutputError, WarpError
from warp.findings import Finding
from warp.images.staging import sidecars_of
from warp.jobs.rectify import rectify
from warp.jobs.reporting import command_line
from warp.picker.edits import placed
from warp.picker.session import Session
from warp.picking.partners import Progress, is_new, matched
from warp.picking.sheet import Pair, Sheet, new_id

Outcome = tuple[str, tuple[Finding, ...]]


class _Cancelled(Exception):
    pass


@dataclass
class Task:
    number: int
    kind: str
    revision: int  # of the points that it began with
    status: str = "running"  # then "done", "failed" or "cancelled"
    progress: float = 0.0
    message: str = ""
    findings: tuple[Finding, ...] = ()


class Tasks:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.latest: Task | None = None
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._stamps = self._image_stamps()

    def output_exists(self) -> bool:
        output = self._session.output
        return any(path.exists() for path in (output, *sidecars_of(output)))

    def command(self) -> str:
        defaults = {
            name: one.default for name, one in inspect.signature(rectify).parameters.items()
        }
        arguments = defaults | self._session.arguments() | {"overwrite": self.output_exists()}
        return command_line(rectify, arguments, "image", "points")

    def rectify(self, *, overwrite: bool) -> None:
        session = self._session
        with session.lock:
            session.save_again()
            if session.file.error:
                raise OutputError(f"The points must be saved first. {session.file.error}")
            if self.output_exists() and not overwrite:
                session.touch()
                raise OutputError(f"{session.output} exists now. Choose Replace to write over it.")
            arguments = session.arguments()

            def work(progress: Progress) -> Outcome:
                result = rectify(**arguments, overwrite=overwrite, progress=progress)
                width, height = result.size
                return f"Wrote {result.output}, {width:,} x {height:,} pixels.", result.findings

            self._start("rectify", work)

    def match(self) -> None:
        session = self._session
        session.pyramid("target")
        images, seeds = session.images, session.sheet

        def work(progress: Progress) -> Outcome:
            matches, findings = matched(images, seeds, progress)
            added: list[Pair] = []

            def add(sheet: Sheet) -> Sheet:
                added.extend(
                    placed(Pair(new_id(), source), "target", pixel, sheet, images)
                    for source, pixel in matches
                    if is_new(source, sheet.pairs)
                )
                return replace(sheet, pairs=(*sheet.pairs, *added))

            progress(1, 1)
            session.edit(add)
            return f"Added {len(added)} matched points.", findings

        with session.lock:
            self._start("match", work)

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        """Waits, so that a partial output is removed."""
        self.cancel()
        if self._thread:
            self._thread.join()

    def _image_stamps(self) -> dict[Any, Any]:
        paths = [one.info.path for one in self._session.pyramids.values()]
        return {path: path.exists() and path.stat().st_mtime_ns for path in paths}

    def _start(self, kind: str, work: Callable[[Progress], Outcome]) -> None:
        if self.latest and self.latest.status == "running":
            raise OptionError("Another job is still running. Wait for it, or cancel it.")
        for path, stamp in self._image_stamps().items():
            if stamp != self._stamps[path]:
                raise ImageError(f"{path} has changed since it was opened. Start warp pick again.")
        number = self.latest.number + 1 if self.latest else 1
        self.latest = Task(number, kind, self._session.revision)
        self._cancelled.clear()
        self._thread = threading.Thread(target=self._run, args=(self.latest, work))
        self._thread.start()
        self._session.touch()

    def _run(self, task: Task, work: Callable[[Progress], Outcome]) -> None:
        def progress(done: int, total: int) -> None:
            if self._cancelled.is_set():
                raise _Cancelled
            if (share := round(done / max(total, 1), 2)) != task.progress:
                task.progress = share
                self._session.touch()

        status, message = "failed", "It failed unexpectedly. The terminal has the details."
        try:
            (message, task.findings), status = work(progress), "done"
        except _Cancelled:
            status, message = "cancelled", "Cancelled. Nothing was changed."
        except (WarpError, MemoryError) as error:
            message = str(error) or "Out of memory."
        finally:
            with self._session.lock:
                task.status, task.message = status, message
                self._session.touch()
