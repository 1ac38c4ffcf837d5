"""Reading a point file of any known format."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.errors import ControlPointError, ImageError, OptionError
from warp.findings import announce
from warp.options import ORIENTATIONS, ORIGINS, as_path, as_positive, require_choice
from warp.points import habits
from warp.points.control_points import ControlPoints, require_finite
from warp.points.formats import FORMATS
from warp.points.formats.saved import listing_of
from warp.points.frames import known_origin, settle_target_origin
from warp.points.listing import Listing, Provenance, Request, Scale
from warp.points.loading import load, load_sidecar
from warp.points.placing import place
from warp.points.sidecars import image_beside
from warp.volumes.opening import as_volumes, open_any
from warp.volumes.volume import Volume, space_of

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

    Image = ImageInfo | Volume

Placed = tuple[ControlPoints, "Image | None", "Image | None"]
PathLike = str | os.PathLike[str]


def read_points(
    path: PathLike,
    target: PathLike | None = None,
    image: Any = None,
    *,
    like: Any = None,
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
    image, like : path-like, array or SimpleITK image, optional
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
    request = settle_point_request(locals() | {"target_points": target})
    points = settle_target_origin(read_requested(as_path("the point file", path), request))
    announce(points.findings)
    return points


def settle_point_request(options: Mapping[str, Any]) -> Request:
    """From the arguments of a public function, which all name these options alike."""
    target, image, like = (options.get(name) for name in ("target_points", "image", "like"))
    format, select, columns = (options.get(name) for name in ("format", "select", "columns"))
    origin, orientation = options.get("origin", "corner"), options.get("orientation")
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
        image=Path(image) if isinstance(image, str | os.PathLike) else None,
        like=Path(like) if isinstance(like, str | os.PathLike) else None,
        images=(image, like),
        format=format,
        select=None if select is None else str(select),
        columns=columns,
        origin=origin,
        orientation=orientation,
        source_scale=_as_scale("source scale", options.get("source_scale")),
        target_scale=_as_scale("target scale", options.get("target_scale")),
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
    given, like = request.images
    image = described(given, is_needed=False)
    listing = load(path, request, _size_of(image))
    if image is None and _needs_image(listing, listing.habit):
        image = described(given, is_needed=True)
    needs_reference = listing.target_habit is not None and _needs_image(
        listing, listing.target_habit
    )
    reference = described(like, is_needed=needs_reference)
    if image is None and listing.habit in (habits.QGIS, habits.ARCGIS):
        image = described(image_beside(path), is_needed=False)
    return _placed(listing, request, image, reference)[0]


def _needs_image(listing: Listing, habit: habits.Habit) -> bool:
    if listing.points.source.shape[1] == 3:
        return habit not in (habits.ITK_POINT, habits.TABLE)
    is_pixels = habit.readings is None or habit is habits.TABLE_OR_ARCGIS
    return not is_pixels or listing.image_size is not None


def described(given: Any, *, is_needed: bool) -> Image | None:
    if given is None:
        return None
    try:
        return open_any(given, "the image")
    except ImageError:
        if is_needed:
            raise
        return None


def _size_of(image: Image | None) -> tuple[int, int] | None:
    return None if image is None or isinstance(image, Volume) else image.size


def _placed(
    listing: Listing, request: Request, image: Image | None, reference: Image | None
) -> Placed:
    """Pictures become volumes if the other image is one, or if the points prove to be 3-D."""
    with np.errstate(all="ignore"):
        points = None
        if not isinstance(image, Volume) and not isinstance(reference, Volume):
            points = place(listing, request, image, reference)
        if points is None or (points.source.shape[1] == 3 and (image or reference)):
            image, reference = as_volumes(image, reference)
            points = place(listing, request, space_of(image), space_of(reference))
    require_finite(points)
    provenance = Provenance(listing, replace(request, images=(None, None)))
    return replace(points, provenance=provenance), image, reference


def points_for(
    given: Any, request: Request, image: Image | None, reference: Image | None
) -> Placed:
    """The points of a job. The targets are left to `frames.settle_target_origin`."""
    if given is None:
        assert request.image is not None
        listing = load_sidecar(request.image, request, _size_of(image))
        return _placed(listing, request, image, reference)
    if not isinstance(given, ControlPoints):
        listing = load(as_path("the point file", given), request, _size_of(image))
        return _placed(listing, request, image, reference)

    if replace(request, image=None, like=None, origin="corner") != Request():
        raise OptionError("these points are already read. Give the options to read_points.")
    # Points that are as they were read can be placed again, now that the images are known.
    if (known := given.provenance) and _is_as_read(given, known):
        if request.origin == "center" and given.origin_is_known:
            raise known_origin(given)
        origin = "center" if request.origin == "center" else known.request.origin
        return _placed(known.listing, replace(known.request, origin=origin), image, reference)
    return _placed(listing_of(given), request, image, reference)


def _is_as_read(points: ControlPoints, known: Provenance) -> bool:
    try:
        again = _placed(known.listing, known.request, None, None)[0]
    except ControlPointError:
        return False
    return _are_same(settle_target_origin(again), points)


def _are_same(first: ControlPoints, second: ControlPoints) -> bool:
    return all(
        np.array_equal(getattr(first, name), getattr(second, name))
        for name in ("source", "target", "mask", "y_axis")
    ) and (first.crs, first.fit_crs) == (second.crs, second.fit_crs)
