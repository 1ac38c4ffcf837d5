"""Keeping account of a batch: what is due, giving drafts their names, and the summary."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from warp.batching.dispatch import Task
from warp.batching.finding import Found
from warp.batching.outcome import BatchItem, BatchResult, tally
from warp.batching.record import Entry, Record, state_of
from warp.batching.summary import summary_text
from warp.errors import OutputError, WorkerLost
from warp.files import require_free, unwritable
from warp.findings import collected
from warp.images.staging import sidecars_of
from warp.jobs.batch_task import Brief, Draft, cause_of, report_of
from warp.jobs.rectify_job import RectifyJob
from warp.report.contact_sheet import contact_sheet

SUMMARY, CONTACT_SHEET = "summary.csv", "summary.html"


class Ledger:
    def __init__(
        self,
        record: Record,
        brief: Brief,
        fingerprint: str,
        inputs: Sequence[Path],
        *,
        overwrite: bool,
    ) -> None:
        """`inputs` are the files that the options name."""
        self._record, self._brief, self._fingerprint = record, brief, fingerprint
        self._folder, self._inputs, self._overwrite = record.folder, inputs, overwrite
        self._items: dict[Path, BatchItem] = {}  # by the output's name

    def sort_out(
        self, found: Sequence[Found], outputs: Mapping[Path, Path], *, redo: bool
    ) -> list[BatchItem]:
        """Those that are to be done."""
        overwrite = self._overwrite or self._record.exists
        for file in filter(Path.exists, (self._folder / SUMMARY, self._folder / CONTACT_SHEET)):
            require_free([file], self._inputs, overwrite=overwrite)
        for one in found:
            name, has_own_points = outputs[one.image], self._brief.points is None
            item = BatchItem(image=one.image, output=self._folder / name, status="failed")
            try:
                if one.fault:
                    raise OutputError(one.fault)
                self._require_free(name)
                why = self._record.why_due(
                    one.image, name, self._fingerprint, has_own_points=has_own_points
                )
            except (OutputError, OSError) as error:
                item = replace(item, cause=cause_of(error, one.image))
            else:
                item = replace(item, status="planned", cause=why or "--redo")
                item = item if why or redo else self._record.item_for(one.image, name)
            self._items[name] = item
        return [item for item in self._items.values() if item.status == "planned"]

    def foresee(self, due: Sequence[BatchItem]) -> tuple[BatchItem, ...]:
        """Reads the points, and no pixels."""
        job = RectifyJob(self._brief.options)
        for item in due:
            try:
                with collected():
                    points = job.read(item.image, self._brief.points).points
                seen = replace(
                    item, point_file=points.path, points=len(points), findings=points.findings
                )
            except Exception as error:
                seen = replace(item, status="failed", cause=cause_of(error, item.image))
            self._items[item.output.relative_to(self._folder)] = seen
        return tuple(self._items.values())

    def begin(self, drafts: Path) -> None:
        if not self._record.exists:
            try:
                self._record.tidy(drafts)
            except OSError as error:
                raise unwritable(self._folder, error) from error

    def accept(self, task: Task, draft: Draft | WorkerLost) -> None:
        name, item = task.output, self._items[task.output]
        if isinstance(draft, WorkerLost):
            draft = Draft(f"{item.image}: {draft}. The file may be damaged, or need more memory.")
        has_earlier = name in self._record.entries and item.output.exists()
        try:
            if not draft.cause:
                self._publish(item.image, task, draft)
                self._items[name] = replace(self._record.item_for(item.image, name), status="done")
                return
        except OSError as error:
            draft.cause = str(unwritable(item.output, error))
        except OutputError as error:
            draft.cause = str(error)
        finally:
            shutil.rmtree(task.draft.parent, ignore_errors=True)
        self._items[name] = replace(
            item,
            status="failed",
            cause=draft.cause + f" {item.output} is still that of an earlier run." * has_earlier,
            point_file=item.image.parent / draft.point_file if draft.point_file else None,
            points=draft.figures.get("points"),
            findings=draft.findings,
        )

    def finish(self, drafts: Path) -> BatchResult:
        items = tuple(self._items.values())
        with suppress(OSError):  # the longer record says the same
            self._record.tidy(drafts)
        sheet = contact_sheet(items, self._folder, has_reports=self._brief.has_reports)
        for name, text in (SUMMARY, summary_text(items)), (CONTACT_SHEET, sheet):
            try:
                (drafts / name).write_bytes(text.encode())
                (drafts / name).replace(self._folder / name)
            except OSError as error:
                reason = unwritable(self._folder / name, error)
                raise OutputError(f"{reason} Of the images, {tally(items)}.") from error
        return BatchResult(
            items=items, summary=self._folder / SUMMARY, contact_sheet=self._folder / CONTACT_SHEET
        )

    def _require_free(self, name: Path) -> None:
        output, entry = self._folder / name, self._record.entries.get(name)
        files = [output, *sidecars_of(output), *[report_of(output)] * self._brief.has_reports]
        for file in filter(Path.exists, files):
            # A GIS leaves statistics and overviews beside what it shows, which would be stale.
            is_ours = entry and (file.name in entry.files or file.suffix in (".xml", ".ovr"))
            require_free([file], self._inputs, overwrite=self._overwrite or bool(is_ours))

    def _publish(self, image: Path, task: Task, draft: Draft) -> None:
        """The record comes first: a file that it does not list could not be replaced later."""
        output, earlier = self._folder / task.output, self._record.entries.get(task.output)
        self._require_free(task.output)
        made = [task.draft, *sidecars_of(task.draft), report_of(task.draft)]
        files = {path.name: state for path in made if (state := state_of(path))}
        if output.name not in files:
            raise OSError("the worker's file is not on this machine's disk")
        output.parent.mkdir(parents=True, exist_ok=True)
        entry = Entry(
            output=task.output.as_posix(),
            image=self._record.as_listed(image),
            options=self._fingerprint,
            inputs=draft.inputs,
            files=files,
            point_file=draft.point_file,
            figures=draft.figures,
            findings=draft.findings,
            thumbnail=draft.thumbnail,
        )
        # What the new record will not list goes first, so that no death can leave it unlisted.
        for path in made:
            is_stale = path != made[-1] or (earlier and path.name in earlier.files)
            if is_stale and path.name not in files:
                output.with_name(path.name).unlink(missing_ok=True)
        self._record.add(entry)
        # The image comes last, so that it is never seen without its georeferencing.
        for path in reversed(made):
            if path.name in files:
                path.replace(output.with_name(path.name))
