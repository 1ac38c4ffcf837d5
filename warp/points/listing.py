"""Points as their file has them, and what is asked of the reading."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.crs import parse_crs
from warp.errors import OptionError
from warp.findings import Finding, name_rows
from warp.geometry import Floats
from warp.points.control_points import ControlPoints, with_findings
from warp.points.document import Document
from warp.points.habits import Habit
from warp.points.tables.columns import Columns

if TYPE_CHECKING:
    from rasterio.crs import CRS

Scale = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Request:
    target: Path | None = None
    image: Path | None = None
    like: Path | None = None
    format: str | None = None
    select: str | None = None
    columns: Columns | None = None
    origin: str = "corner"
    orientation: str | None = None
    source_scale: Scale | None = None
    target_scale: Scale | None = None
    # The image and the reference as they were given, which may be in memory.
    images: tuple[Any, Any] = field(default=(None, None), compare=False)


@dataclass(frozen=True)
class Listing:
    """The points of one image, in the file's own units. One that was never placed is NaN.

    A list of one side has its positions as both source and target.
    """

    points: ControlPoints
    habit: Habit
    target_habit: Habit | None = None  # None for map coordinates
    is_one_sided: bool = False
    has_names: bool = False
    gaps: tuple[int, ...] = ()  # the places in a list's order, from 0, of disabled or deleted rows
    label: str = ""  # tells it from the file's other listings
    image_name: str = ""  # of the image that the points were placed on
    image_size: tuple[float, float] | None = None
    follows_size: bool = False  # the format means its points for a copy of any size
    orientation: str | None = None  # as the file states it
    is_placed: bool = False  # in our own conventions already


@dataclass(frozen=True)
class Provenance:
    """Lets `rectify` place points again that were read without their images."""

    listing: Listing
    request: Request


def scale_factors(scale: Scale | None, size: int) -> Floats:
    if scale and len(scale) not in (1, size):
        count = "two" if size == 2 else "three"
        raise OptionError(f"the points are {size}-D, so a scale takes one number or {count}.")
    return np.ones(size) * (scale or 1)


def points_of(
    document: Document,
    source: Floats,
    target: Floats | None = None,
    *,
    rows: Sequence[int] | None = None,
    names: Sequence[str] = (),
    disabled: Sequence[int] = (),
    **details: Any,
) -> ControlPoints:
    """Without `rows`, the points are counted. One with no name gets its count."""
    counts = range(1, len(source) + 1)
    points = ControlPoints(
        source=source,
        target=source if target is None else target,
        names=tuple((names[i - 1] if names else "") or str(i) for i in counts),
        rows=tuple(counts if rows is None else rows),
        path=document.path,
        **{"row_word": "point" if rows is None else "row", **details},
    )
    if not disabled:
        return points
    note = f"Left out as disabled: {name_rows(disabled, points.row_word)} of {document.path}."
    return with_findings(points, Finding("disabled", "note", note, tuple(disabled)))


def list_of(points: ControlPoints, habit: Habit, **details: Any) -> Listing:
    return Listing(points, habit, habit, is_one_sided=True, **details)


def stated_crs(document: Document, text: Any, line: int | None = None) -> CRS | None:
    try:
        return parse_crs(text) if text and str(text).strip() else None
    except OptionError as error:
        raise document.error(f"{error} Or delete it and use --crs.", line) from error


def stated_size(width: Any, height: Any) -> tuple[float, float] | None:
    try:
        size = float(width), float(height)
    except (TypeError, ValueError, OverflowError):
        return None
    return size if all(1 <= side < 2**31 for side in size) else None
