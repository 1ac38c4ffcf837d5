"""Finding control points between an image and a reference."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.errors import ControlPointError
from warp.findings import Finding
from warp.images.reading import open_reader
from warp.images.staging import require_free, write_texts
from warp.jobs.convert import _format_for
from warp.jobs.inputs import Points
from warp.jobs.match_frames import as_points, read_seeds
from warp.jobs.match_images import detail_of, open_picture
from warp.matching.consensus import seed_guesses
from warp.matching.refining import Pair
from warp.matching.search import find_matches
from warp.points.control_points import ControlPoints
from warp.points.formats import FORMATS
from warp.points.listing import Request


@dataclass(frozen=True, kw_only=True)
class MatchResult:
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
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> MatchResult:
    """Find control points that lay `image` on `reference`."""
    ours, theirs = open_picture(image, "the image"), open_picture(reference, "the reference")
    given = []
    if points is not None:
        seeds = read_seeds(points, Request(), ours, theirs)
        given = seed_guesses(seeds.source, seeds.target)
    scratch = Path(tempfile.gettempdir())
    with open_reader(ours, 0, 1, scratch) as first, open_reader(theirs, 0, 1, scratch) as second:
        found = find_matches(
            Pair(detail_of(first), detail_of(second)), count, given, lambda _: None
        )
    if found is None:
        raise ControlPointError("no reliable match. Give three points to start from.")
    result = as_points(found.source, found.target, theirs)
    path = None if output is None else Path(output)
    if path:
        require_free([path], [], overwrite=overwrite)
        export = FORMATS[_format_for(path, None)].load().write(result, ours, theirs, path.suffix)
        write_texts([path], export.texts)
    return MatchResult(points=result, output=path, findings=())
