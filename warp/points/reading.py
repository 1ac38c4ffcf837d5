"""Reading a point file of any known format."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.errors import ImageError, OptionError
from warp.findings import announce
from warp.options import ORIENTATIONS, ORIGINS, as_path, as_positive, require_choice
from warp.points import habits
from warp.points.control_points import ControlPoints, require_finite
from warp.points.formats import FORMATS
from warp.points.frames import settle_target_origin, to_corner_origin
from warp.points.listing import Listing, Provenance, Request, Scale
from warp.points.loading import load, load_sidecar
from warp.points.placing import place
from warp.points.sidecars import image_beside

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

PathLike = str | os.PathLike[str]


def read_points(
    path: PathLike,
    target: PathLike | None = None,
    image: PathLike | None = None,
    *,
    like: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
) -> ControlPoints:
    """Read the enabled points of a file, or of an image that holds its own.

    Parameters
    ----------
    path : path-like
        The format is told from the content.
    target : path-like, optional
        The targets, for formats that keep one file for each image.
    image, like : path-like, optional
        The images that the sources and the targets were placed on. They turn inches, calibrated
        units and old map coordinates into pixels, and pick their points out of a file of many.
    format : str, optional
        Overrides what the content suggests: "table", "qgis", "arcgis" and so on.
    select : str or int, optional
        The image, map or sheet to take from a file of several, by name or by number from 1.
    columns : str or sequence, optional
        The columns of source x, source y, target x and target y, by name or by number from 1.
        The file is then read as a plain table.
    origin : "corner" or "center"
        "center" if a plain table has the first pixel's centre at (0, 0), as NumPy does.
    orientation : "apply" or "ignore", optional
        Whether the points were placed on the image as its EXIF orientation turns it. By default,
        as the tool that wrote them does. The sources returned are always the stored pixels.
    source_scale, target_scale : number or (x, y), optional
        Multiplies that side's pixels: 4 for points picked on a copy of a quarter the width.
    """
    request = settle_point_request(
        target,
        image,
        like,
        format,
        select,
        columns,
        origin,
        orientation,
        source_scale,
        target_scale,
    )
    points = settle_target_origin(read_requested(as_path("the point file", path), request))
    announce(points.findings)
    return points


def settle_point_request(
    target: Any,
    image: Any,
    like: Any,
    format: str | None,
    select: Any,
    columns: Any,
    origin: str,
    orientation: str | None,
    source_scale: Any,
    target_scale: Any,
) -> Request:
    require_choice("origin", origin, ORIGINS)
    if format is not None:
        require_choice("format", format, FORMATS)
    if orientation is not None:
        require_choice("orientation", orientation, ORIENTATIONS)
    if columns is not None and format not in (None, "table"):
        raise OptionError(
            f"--columns is for plain tables, not --format {format}. Give one of them."
        )
    return Request(
        target=None if target is None else as_path("the target points", target),
        image=None if image is None else as_path("the image", image),
        like=None if like is None else as_path("the reference", like),
        format=format,
        select=None if select is None else str(select),
        columns=columns,
        origin=origin,
        orientation=orientation,
        source_scale=_as_scale("source scale", source_scale),
        target_scale=_as_scale("target scale", target_scale),
    )


def _as_scale(name: str, value: Any) -> Scale | None:
    if value is None:
        return None
    factors = np.ravel(np.array(value, dtype=object)).tolist()
    if not 1 <= len(factors) <= 3:
        raise OptionError(f"{name} takes one number, or one for each axis, not {value!r}.")
    return tuple(as_positive(name, factor) for factor in factors)


def read_requested(path: Path, request: Request) -> ControlPoints:
    """The images are opened only as far as they are needed, since a name alone can select."""
    image = described(request.image, is_needed=False)
    listing = load(path, request, image.size if image else None)
    if image is None and _needs_image(listing, listing.habit):
        image = described(request.image, is_needed=True)
        if image is None and listing.habit in (habits.QGIS, habits.ARCGIS):
            image = described(image_beside(path), is_needed=False)
    needs_reference = listing.target_habit is not None and _needs_image(
        listing, listing.target_habit
    )
    return _placed(listing, request, image, described(request.like, is_needed=needs_reference))


def _needs_image(listing: Listing, habit: habits.Habit) -> bool:
    if listing.points.source.shape[1] == 3:
        return habit not in (habits.ITK_POINT, habits.TABLE)
    is_pixels = habit.readings is None or habit is habits.TABLE_OR_ARCGIS
    return not is_pixels or listing.image_size is not None


def described(path: Path | None, *, is_needed: bool) -> ImageInfo | None:
    if path is None:
        return None
    from warp.images.describing import describe

    try:
        return describe(path)
    except ImageError:
        if is_needed:
            raise
        return None


def _placed(
    listing: Listing, request: Request, image: ImageInfo | None, reference: ImageInfo | None
) -> ControlPoints:
    with np.errstate(all="ignore"):
        points = place(listing, request, image, reference)
    require_finite(points)
    return replace(points, provenance=Provenance(listing, request))


def points_for(
    given: PathLike | ControlPoints | None,
    request: Request,
    image: ImageInfo | None,
    reference: ImageInfo | None,
) -> ControlPoints:
    """The points of a job. The targets are left to `frames.settle_target_origin`."""
    if given is None:
        assert image is not None
        return _placed(load_sidecar(image.path, request, image.size), request, image, reference)
    if not isinstance(given, ControlPoints):
        listing = load(as_path("the point file", given), request, image.size if image else None)
        return _placed(listing, request, image, reference)

    if replace(request, image=None, like=None, origin="corner") != Request():
        raise OptionError("these points are already read. Give the options to read_points.")
    # Points that are as they were read can be placed again, now that the images are known.
    if known := given.provenance:
        again = settle_target_origin(_placed(known.listing, known.request, None, None))
        if _are_same(again, given):
            given = _placed(known.listing, known.request, image, reference)
    return to_corner_origin(given, request.origin)


def _are_same(first: ControlPoints, second: ControlPoints) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name))
        for name in ("source", "target", "mask", "y_axis")
    ) and (first.crs, first.fit_crs) == (second.crs, second.fit_crs)
