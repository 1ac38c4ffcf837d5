"""Finding the other side of a point: by the fit, by correlation, or for the whole image."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats, determinants, inverted, lengths, within
from warp.picking.images import Images, rounded
from warp.picking.preview import Preview
from warp.picking.pyramid import Pyramid
from warp.picking.sheet import XY, Pair, Sheet
from warp.points.control_points import from_arrays

Progress = Callable[[int, int], None]

NEAREST_NEW = 3.0  # source pixels; a match this close to a point would only contradict it


@dataclass(frozen=True)
class Partner:
    position: XY
    slopes: Floats  # [i, j] is d partner_i / d own_j


def predicted(preview: Preview, side: str, position: XY) -> Partner | None:
    """Of a position on that side's pane. None where the warp does not reach."""
    own = np.array([position])
    other = preview.to_pane(own) if side == "source" else preview.to_source(own)
    if not np.isfinite(other).all():
        return None
    slopes = preview.slopes(other if side == "source" else own)
    if not np.isfinite(slopes).all() or determinants(slopes) == 0:
        return None
    return Partner(rounded(other[0], 12), inverted(slopes) if side == "source" else slopes)


def snapped(own: Pyramid, other: Pyramid, position: XY, guess: Partner) -> XY | None:
    from warp.jobs.match_snap import snap

    sides = (position, own), (guess.position, other)
    if not all(within(np.array([xy]), pyramid.info.size)[0] for xy, pyramid in sides):
        return None
    found = snap(own.reader, other.reader, position, guess.position, guess.slopes)
    return None if found is None else rounded(found)


def target_of(preview: Preview, source: XY) -> XY | None:
    """In the sheet's own coordinates, for points that are typed."""
    target = preview.geometry.transform.to_target([source])[0]
    return rounded(target, 12) if np.isfinite(target).all() else None


def matched(
    images: Images, sheet: Sheet, progress: Progress
) -> tuple[list[tuple[XY, XY]], tuple[Finding, ...]]:
    """Sources and the reference's stored pixels. The sheet's points are the seeds."""
    from warp.jobs.match import match

    assert images.reference is not None
    used = [pair for pair in sheet.pairs if pair.is_used]
    seeds = None
    if used:
        given: Any = [[pair.source for pair in used], [pair.target for pair in used]]
        seeds = replace(from_arrays(*given), crs=sheet.crs, y_axis=sheet.y_axis)
    result = match(images.image.path, images.reference.path, points=seeds, progress=progress)
    found = result.points
    sides = zip(found.source, images.to_pixels(found.target, found.crs), strict=True)
    return [(rounded(source), rounded(pixel)) for source, pixel in sides], result.findings


def is_new(source: XY, pairs: tuple[Pair, ...]) -> bool:
    known = np.array([pair.source for pair in pairs if pair.source]).reshape(-1, 2)
    return bool((lengths(known - source) > NEAREST_NEW).all())
