"""Finding control points between an image and a reference."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.errors import ControlPointError, ImageError, OptionError
from warp.files import require_free, write_texts
from warp.findings import Finding, announce
from warp.images.info import ImageInfo
from warp.images.reading import open_reader
from warp.jobs.convert import format_for, losses_in, target_file_of
from warp.jobs.files import files_read
from warp.jobs.inputs import Points
from warp.jobs.match_findings import findings_for
from warp.jobs.match_frames import as_points, georeferenced_guesses, read_seeds
from warp.jobs.match_images import name_of, open_picture, pyramid_of
from warp.matching.consensus import seed_guesses
from warp.matching.grey import Toning
from warp.matching.passes import Pair
from warp.matching.search import Failure, find_matches
from warp.matching.selection import selected
from warp.matching.sites import Detail
from warp.options import as_count, as_path
from warp.points.control_points import ControlPoints
from warp.points.formats import FORMATS

FEWEST_POINTS, MOST_POINTS = 4, 5000
STEPS = 12  # of progress; most searches end sooner
ROLES = "the image", "the reference"


@dataclass(frozen=True, kw_only=True)
class MatchResult:
    """Points that were found.

    Attributes
    ----------
    points : ControlPoints
        Sources in the image's stored pixels. Targets in the reference's, or in its map
        coordinates if it is georeferenced.
    output : Path or None
    findings : tuple of Finding
    """

    points: ControlPoints
    output: Path | None
    findings: tuple[Finding, ...]


def match(
    image: Any,
    reference: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    points: Points | None = None,
    count: int = 300,
    to: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> MatchResult:
    """Find control points that lay `image` on `reference`.

    The two may differ in turn, scale, handedness, stain or sensor, and be bent against each other.

    Parameters
    ----------
    image, reference : path-like or array
        An array is (rows, columns) or (rows, columns, bands). NaN and masked pixels are left out.
    output : path-like, optional
        A point file to write.
    points : path-like, ControlPoints or (source, target), optional
        Rough pairs to start from. They are not among the points returned.
    count : int
        The most points to return, from 4 to 5,000.
    to : "table", "qgis", "bigwarp" or "slicer", optional
        By default told from the output's suffix, as in `convert`.
    progress : callable, optional
        Called with the steps done and their total.

    Raises
    ------
    ControlPointError
        If there is no reliable match.
    """
    count = as_count("count", count)
    if not FEWEST_POINTS <= count <= MOST_POINTS:
        raise OptionError(f"count must be from {FEWEST_POINTS} to {MOST_POINTS:,}, not {count:,}.")
    paths: list[Path] = []
    if output is not None:
        path = as_path("the output", output)
        to = format_for(path, to)
        paths = [path, target_file_of(path)] if to == "slicer" else [path]
    ours, theirs = open_picture(image, ROLES[0]), open_picture(reference, ROLES[1])
    seeds = None if points is None else read_seeds(points, ours, theirs)
    inputs = files_read(ours, theirs, seeds.path if seeds is not None else None)
    for path in paths:
        require_free([path], inputs, overwrite=overwrite)

    steps = iter(range(1, STEPS))

    def on_step() -> None:
        if progress:
            progress(next(steps, STEPS - 1), STEPS)

    scratch = paths[0].parent if paths else Path(tempfile.gettempdir())
    with ExitStack() as stack:
        our_detail = _detail_of(ours, ROLES[0], scratch, stack)
        on_step()
        their_detail = _detail_of(theirs, ROLES[1], scratch, stack, our_detail.pyramid.toning)
        on_step()
        seeded = [] if seeds is None else seed_guesses(seeds.source, seeds.target)
        expected = georeferenced_guesses(ours, theirs)
        matches = find_matches(Pair(our_detail, their_detail), count, seeded, expected, on_step)
    if isinstance(matches, str):
        raise _refusal(matches, ours, theirs, is_seeded=bool(seeded))

    found = as_points(*selected(matches, count), theirs)
    findings = findings_for(found, matches, our_detail, seeds, ours, theirs)
    if progress:
        progress(STEPS, STEPS)
    if paths:
        assert to is not None
        export = FORMATS[to].load().write(found, ours, theirs, paths[0].suffix.lower())
        findings += [*export.findings, *losses_in(found, export, paths[0])]
    announce(findings)
    for path in paths:
        require_free([path], inputs, overwrite=overwrite)  # it may have appeared meanwhile
    if paths:
        write_texts(paths, export.texts)
    written = paths[0] if paths else None
    return MatchResult(points=found, output=written, findings=tuple(findings))


def _detail_of(
    info: ImageInfo, role: str, scratch: Path, stack: ExitStack, partner: Toning | None = None
) -> Detail:
    try:
        reader = stack.enter_context(open_reader(info, 0, 1, scratch))
    except OSError as error:
        raise ImageError(
            f"{info.path}: cannot decode it into {scratch}: {error}. Write the output to a disk "
            "with more room, or save the image as a tiled TIFF."
        ) from error
    detail = Detail(pyramid_of(reader, partner=partner))
    if not len(detail.places):
        raise ControlPointError(
            f"no reliable match: {name_of(info, role)} is blank, or has no corner or texture. "
            "Check the file, and its nodata value and alpha band."
        )
    return detail


def _refusal(
    failure: Failure, image: ImageInfo, reference: ImageInfo, *, is_seeded: bool
) -> ControlPointError:
    names = f"{name_of(image, ROLES[0])} and {name_of(reference, ROLES[1])}"
    reason = {
        "unrelated": "Check that they show the same thing, and crop them to the part they share.",
        "partial": "Only a part of where they would overlap is alike; it may be a label or legend.",
        "ambiguous": "They fit equally well in several ways, as repeating or symmetric ones do.",
    }[failure]
    fix = (
        "The given points did not help: check them, or place more with `warp pick`."
        if is_seeded
        else "Give three points to start from with --points, or place them all with `warp pick`."
    )
    return ControlPointError(f"no reliable match between {names}. {reason} {fix}")
