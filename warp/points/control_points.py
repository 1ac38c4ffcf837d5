"""Pairs of positions, and where they came from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warp.errors import ControlPointError
from warp.findings import Finding, name_rows
from warp.geometry import Floats, Indices

if TYPE_CHECKING:
    from rasterio.crs import CRS

    from warp.interpolation.methods import Model
    from warp.points.listing import Provenance
    from warp.points.samples import Samples

# Far beyond any map or image, and small enough that cubes of differences stay finite.
LARGEST_COORDINATE = 1e15


@dataclass(frozen=True, eq=False)
class SavedFit:
    """How the points were fitted before, and what that gave at some targets."""

    model: Model
    outside: str
    probe_targets: Floats
    probe_sources: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ControlPoints:
    """The enabled points of a file, as `read_points` returns them.

    Attributes
    ----------
    source : (n, 2) float64 ndarray
        Image pixels as (x, y), y downward, with the first pixel's centre at (0.5, 0.5).
        Points in a volume have a third column, and physical ones are in LPS.
    target : (n, 2) float64 ndarray
        Where those belong, as (x, y): map coordinates (east, north) or a reference's pixels.
    names : tuple of str
    rows : tuple of int
        Each point's line in the file, from 1. In JSON, XML or an image, its place in the list.
    crs : rasterio.crs.CRS or None
        Of the targets.
    y_axis : "up", "down" or None
        The direction of the targets' y, if the file tells it.
    fit_crs : rasterio.crs.CRS or None
        The CRS in which the file's own tool fits, if that is not `crs`.
    mask : (m, 2) float64 ndarray or None
        The polygon of source pixels that holds the map, if the file has one.
    sigma : (n,) float64 ndarray or None
        Each point's expected error, if the file has it. Only the ratios between them matter.
    unit : str
        Of the sources, and so of errors: "px", or in a volume "mm", "voxels" or the like.
    findings : tuple of Finding
        What was decided or doubted while reading.
    """

    source: Floats
    target: Floats
    names: tuple[str, ...]
    rows: tuple[int, ...]
    path: Path | None = None
    crs: CRS | None = None
    y_axis: str | None = None
    fit_crs: CRS | None = None
    mask: Floats | None = None
    sigma: Floats | None = None
    unit: str = "px"
    findings: tuple[Finding, ...] = ()

    # The rest serves the other layers of the package, and is not public.
    row_word: str = "row"  # what `rows` count
    target_unit: str = "px"  # in a volume or a medical image
    unit_is_assumed: bool = False  # a table says nothing, so they may be voxels after all
    saved: SavedFit | None = None
    crs_is_assumed: bool = False  # the file says longitude and latitude, but names no datum
    origin_is_known: bool = False  # the format, or an earlier conversion, settles the half pixel
    target_is_centred: bool = False  # if the targets prove to be pixels, they still lack 0.5
    source_is_flipped: bool = False  # the image is stored mirrored, and shown the right way round
    reference_is_turned: bool = False  # the targets follow the reference's orientation tag
    own_method: str = ""  # the model that the file asks for
    provenance: Provenance | None = None
    places: Indices | None = None  # the numbers by which a method's parameters know the points
    is_suspect: NDArray[np.bool_] | None = None  # on its own, so that no real bend explains it
    is_stray: NDArray[np.bool_] | None = None  # such a suspect, and far out

    def __len__(self) -> int:
        return len(self.source)

    def __repr__(self) -> str:
        return f"<ControlPoints: {len(self)} from {self.path or 'arrays'}>"


def from_arrays(source: ArrayLike, target: ArrayLike) -> ControlPoints:
    try:
        sources, targets = np.array(source, dtype=np.float64), np.array(target, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ControlPointError(f"source and target must be arrays of numbers: {error}") from error
    if sources.ndim != 2 or sources.shape[1] not in (2, 3) or sources.shape != targets.shape:
        raise ControlPointError(
            f"source and target must both have the shape (n, 2), or (n, 3), not "
            f"{sources.shape} and {targets.shape}."
        )
    rows = tuple(range(1, len(sources) + 1))
    names, unit = tuple(map(str, rows)), "px" if sources.shape[1] == 2 else "units"
    return ControlPoints(
        source=sources, target=targets, names=names, rows=rows, unit=unit, target_unit=unit
    )


def with_sigma(points: ControlPoints, sigma: ArrayLike) -> ControlPoints:
    try:
        numbers = np.array(sigma, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ControlPointError(f"sigma must be an array of numbers: {error}") from error
    if numbers.shape != (len(points),):
        raise ControlPointError(f"sigma must have the shape ({len(points)},), not {numbers.shape}.")
    unusable = np.flatnonzero(~((numbers > 0) & np.isfinite(numbers)))
    if len(unusable):
        raise refusal(points, "sigma must be finite and greater than 0.", unusable)
    return replace(points, sigma=numbers)


def require_finite(points: ControlPoints) -> None:
    usable = np.abs(np.hstack([points.source, points.target])) < LARGEST_COORDINATE
    if not usable.all():
        raise refusal(
            points,
            "a coordinate is NaN, infinite or absurdly large. Correct it or leave the point out.",
            np.flatnonzero(~usable.all(axis=1)),
        )


def subset(points: ControlPoints, indices: Indices) -> ControlPoints:
    return replace(
        points,
        source=points.source[indices],
        target=points.target[indices],
        names=tuple(points.names[index] for index in indices),
        rows=rows_of(points, indices),
        sigma=None if points.sigma is None else points.sigma[indices],
        places=None if points.places is None else points.places[indices],
        is_suspect=None if points.is_suspect is None else points.is_suspect[indices],
        is_stray=None if points.is_stray is None else points.is_stray[indices],
    )


def unsuspected(points: ControlPoints) -> NDArray[np.bool_]:
    return np.full(len(points), True) if points.is_suspect is None else ~points.is_suspect


def sound_part(points: ControlPoints) -> ControlPoints:
    return subset(points, np.flatnonzero(unsuspected(points)))


def stated_units(points: ControlPoints) -> tuple[str, str]:
    return ("units", "units") if points.unit_is_assumed else (points.unit, points.target_unit)


def rows_of(points: ControlPoints, indices: Iterable[int]) -> tuple[int, ...]:
    return tuple(points.rows[index] for index in indices)


def with_findings(points: ControlPoints, *findings: Finding) -> ControlPoints:
    return replace(points, findings=points.findings + findings)


def refusal(points: ControlPoints, reason: str, indices: Iterable[int] = ()) -> ControlPointError:
    return ControlPointError(_located(points, reason, sorted(rows_of(points, indices))))


def warning(points: ControlPoints, code: str, reason: str, indices: Iterable[int] = ()) -> Finding:
    rows = sorted(rows_of(points, indices))
    return Finding(code, "warning", _located(points, reason, rows), tuple(rows))


def relative_sigma(points: ControlPoints | Samples) -> Floats | None:
    """Around 1, and within a range that a solver can take."""
    if points.sigma is None or np.ptp(points.sigma) == 0:
        return None
    return (points.sigma / np.median(points.sigma)).clip(1e-3, 1e3)


def with_note(points: ControlPoints, code: str, message: str) -> ControlPoints:
    return with_findings(points, Finding(code, "note", message))


def with_warning(
    points: ControlPoints, code: str, reason: str, indices: Iterable[int] = ()
) -> ControlPoints:
    return with_findings(points, warning(points, code, reason, indices))


def _located(points: ControlPoints, reason: str, rows: list[int]) -> str:
    place = str(points.path or "control points") + (
        f", {name_rows(rows, points.row_word)}" if rows else ""
    )
    return f"{place}: {reason}"
