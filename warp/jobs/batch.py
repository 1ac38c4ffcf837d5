"""Rectifying whole folders."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from warp.batching.crew import Crew, LocalCrew
from warp.batching.dispatch import Task, dispatch
from warp.batching.finding import find_images
from warp.batching.naming import name_outputs
from warp.batching.outcome import BatchItem, BatchResult
from warp.batching.record import Record
from warp.batching.workspace import workspace
from warp.cluster.storage import Sighting
from warp.errors import OptionError, OutputError
from warp.findings import announce
from warp.jobs.batch_options import (
    files_named,
    fingerprint_of,
    settle_options,
    settle_suffix,
    with_absolute_paths,
)
from warp.jobs.batch_results import Ledger
from warp.jobs.batch_task import Brief, fit_shared_points, make_draft
from warp.memory import DEFAULT_BUDGET, LEAST_BUDGET, as_budget, available_memory, check_budget
from warp.options import as_path, as_threads
from warp.resampling.sampling import Progress

PathLike = str | os.PathLike[str]
FIT_ATTEMPTS = 3  # images with which shared points are tried, before each worker fits its own


def batch(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    points: PathLike | None = None,
    recursive: bool = False,
    suffix: str | None = None,
    reports: bool = False,
    dry_run: bool = False,
    redo: bool = False,
    overwrite: bool = False,
    scheduler: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> BatchResult:
    """Rectify many images into a folder. Run again, it does what is missing or has changed.

    An image that fails does not stop the others, and raises nothing: see the result's `failed`.
    Its warnings are in the result too.

    Parameters
    ----------
    inputs : path-like, or a sequence of them
        Folders, images, or patterns such as "scans/*.tif".
    output : path-like
        A folder, which is made if need be.
    points : path-like, optional
        One file for all images. By default each has its own, inside it or beside it.
    recursive : bool
        Take the folders below too, and mirror their tree.
    suffix : str, optional
        The outputs' format, such as ".png". By default ".tif", or a volume's own.
    reports : bool
        Write the page of `check` beside each output.
    dry_run : bool
        Only pair the images with their points and outputs. Nothing is written.
    redo : bool
        Also do the images that are up to date.
    overwrite : bool
        Also replace files that no batch in this folder has made.
    scheduler : str or distributed.Client, optional
        The address of a Dask scheduler, whose workers then take the images.
    progress : callable, optional
        Called with the images finished so far and the number to do.
    **options
        Those of `rectify`. `threads` and `memory` are for all workers on this machine together.
    """
    options = settle_options({**options, "points": points})
    folder, suffix = as_path("the output", output), settle_suffix(suffix, options)
    paths = [as_path("each input", one) for one in _each_of(inputs)]
    if not paths:
        raise OptionError("inputs is empty. Give a folder, images or a pattern.")
    if folder.exists() and not folder.is_dir():
        raise OutputError(f"{folder} is a file. Name a folder for the outputs.")
    found = find_images(paths, folder, options["like"], recursive=recursive)
    fingerprint, others = fingerprint_of(options, has_reports=reports), files_named(options)
    announce(check_budget(as_budget(options["memory"])))
    brief = Brief(options, options["points"], folder, reports)

    with ExitStack() as stack:
        cluster = None
        if scheduler is not None and not dry_run:
            from warp.cluster.connection import connect

            cluster = stack.enter_context(connect(scheduler))
        drafts = folder if dry_run else stack.enter_context(workspace(folder))
        record = Record(folder)
        ledger = Ledger(record, brief, fingerprint, others, overwrite=overwrite)
        outputs = name_outputs(found, record, suffix, others)
        due = ledger.sort_out(found, outputs, redo=redo)
        if dry_run:
            return BatchResult(items=ledger.foresee(due), summary=None, contact_sheet=None)
        ledger.begin(drafts)
        tasks = [_task_for(item, folder, drafts / str(count)) for count, item in enumerate(due)]
        if tasks:
            with _crew_for(cluster, brief, tasks) as (crew, brief, tasks, cores):
                _work(crew, brief, tasks, cores, ledger, progress)
        return ledger.finish(drafts)


def _each_of(inputs: Any) -> list[Any]:
    is_one = isinstance(inputs, str | bytes | os.PathLike) or not hasattr(inputs, "__iter__")
    return [inputs] if is_one else list(inputs)


def _task_for(item: BatchItem, folder: Path, drafts: Path) -> Task:
    size = item.image.stat().st_size if item.image.exists() else 0
    return Task(item.image, item.output.relative_to(folder), drafts / item.output.name, size)


@contextmanager
def _crew_for(
    cluster: Any, brief: Brief, tasks: list[Task]
) -> Iterator[tuple[Crew, Brief, list[Task], int | None]]:
    """With the brief and the tasks as that crew needs them, and its cores if they are ours."""
    options = brief.options
    if cluster:
        from warp.cluster.crew import ClusterCrew

        seen = (*files_named(options), tasks[0].image, tasks[0].draft.parents[1])
        options = with_absolute_paths(options)
        sightings = tuple(map(Sighting.of, seen))
        brief = replace(brief, options=options, points=options["points"], sightings=sightings)
        whole = [
            replace(one, image=one.image.absolute(), draft=one.draft.absolute()) for one in tasks
        ]
        yield ClusterCrew(cluster), brief, whole, None
        return
    cores = as_threads(options["threads"])
    memory = available_memory() if options["memory"] is None else as_budget(options["memory"]).total
    workers = int(max(1, min(cores, len(tasks), memory // LEAST_BUDGET)))
    each = max(memory // workers, LEAST_BUDGET)
    each = min(each, DEFAULT_BUDGET) if options["memory"] is None else each
    with closing(LocalCrew(workers)) as crew:
        yield crew, replace(brief, options={**options, "memory": int(each)}), tasks, cores


def _work(
    crew: Crew,
    brief: Brief,
    tasks: list[Task],
    cores: int | None,
    ledger: Ledger,
    progress: Progress | None,
) -> None:
    crew.share(brief)
    if progress:
        progress(0, len(tasks))
    for task in tasks[:FIT_ATTEMPTS] if brief.points and len(tasks) > 1 else ():
        crew.start(fit_shared_points, task)
        if isinstance(memo := crew.next_finished()[1], dict) and memo:
            crew.share(replace(brief, memo=memo))
            break
    for done, (task, draft) in enumerate(dispatch(crew, make_draft, tasks, cores), 1):
        ledger.accept(task, draft)
        if progress:
            progress(done, len(tasks))
