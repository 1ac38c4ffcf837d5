"""What a worker does with one image of a batch."""

import base64
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from warp.batching.dispatch import Task
from warp.batching.stamps import Stamp, companions, name_beside, stamps_beside
from warp.cluster.storage import Sighting
from warp.errors import WarpError
from warp.files import unwritable
from warp.findings import Finding, collected
from warp.jobs.delivery import Delivery
from warp.jobs.files import files_read
from warp.jobs.memo import Memo
from warp.jobs.rectify import rectify
from warp.jobs.rectify_job import RectifyJob
from warp.jobs.reporting import command_line
from warp.report.thumbnail import Thumbnail


@dataclass(frozen=True)
class Brief:
    """What all tasks share."""

    options: Mapping[str, Any]  # every keyword of `rectify`
    points: Path | None
    folder: Path
    has_reports: bool
    sightings: tuple[Sighting, ...] = ()  # for workers on other machines
    memo: Memo = field(default_factory=dict)


@dataclass
class Draft:
    """The files lie beside the task's draft, under their final names."""

    cause: str = ""  # of a failure
    inputs: dict[str, Stamp] = field(default_factory=dict)
    point_file: str | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    thumbnail: str = ""


def fit_shared_points(brief: Brief, task: Task) -> Memo:
    """Empty if that fails, which the image's own task will report."""
    memo: Memo = {}
    try:
        with collected():
            job = RectifyJob(brief.options, memo, gives_advice=False)
            job.fit(job.read(task.image, brief.points))
    except Exception:
        return {}
    return memo


def make_draft(brief: Brief, task: Task) -> Draft:
    for sighting in brief.sightings:
        sighting.require_same()
    draft = Draft()
    with collected() as findings:
        try:
            _fill(draft, brief, task)
        except Exception as error:
            final = str(brief.folder / task.output)
            draft.cause = cause_of(error, task.image).replace(str(task.draft), final)
            draft.findings = tuple(findings)
            shutil.rmtree(task.draft.parent, ignore_errors=True)
    return draft


def cause_of(error: Exception, image: Path) -> str:
    if isinstance(error, WarpError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{image}: out of memory. Use fewer --threads, or a method other than a spline."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: cannot read it: {error.strerror}."
    return f"{image}: an unforeseen fault in warp ({type(error).__name__}: {error})."


def _fill(draft: Draft, brief: Brief, task: Task) -> None:
    # Before the files are read, so that a change in between is seen by the next run.
    files = companions(task.image, with_points=brief.points is None)
    draft.inputs = stamps_beside(task.image, files)
    options = {**brief.options, "threads": task.threads}
    job = RectifyJob(options, brief.memo if brief.points else None, gives_advice=False)
    inputs = job.read(task.image, brief.points)
    linked = [path for path in files_read(inputs.image, None) if path not in files]
    draft.inputs |= stamps_beside(task.image, filter(Path.is_file, linked))
    draft.point_file = name_beside(task.image, inputs.points.path or task.image)
    draft.figures["points"] = len(inputs.points)

    try:
        shutil.rmtree(task.draft.parent, ignore_errors=True)  # a dead worker's
        task.draft.parent.mkdir()
    except OSError as error:
        raise unwritable(task.draft, error) from error
    typed = {"image": task.image, "points": brief.points, "output": brief.folder / task.output}
    thumbnail = Thumbnail()
    delivery = Delivery(
        image=task.image,
        output=task.draft,
        report=report_of(task.draft) if brief.has_reports else None,
        overwrite=False,
        progress=None,
        other_inputs=(),
        command=partial(command_line, rectify, {**brief.options, **typed}, "image", "points"),
        thumbnail=thumbnail,
    )
    result = job.run(inputs, delivery)
    draft.findings, draft.thumbnail = (
        result.findings,
        base64.b64encode(thumbnail.as_jpeg()).decode(),
    )
    draft.figures = {
        "points": len(result.transform.points),
        "loo_rms": result.loo.rms,
        "unit": result.loo.unit,
        "loo_target_rms": result.loo.target_rms,
        "target_unit": result.loo.target_unit,
        "folds": len(result.folds),
    }


def report_of(output: Path) -> Path:
    return output.with_name(f"{output.name}.html")
