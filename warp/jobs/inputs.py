"""A job's points, and the images that it has."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from warp.errors import ImageError, OptionError
from warp.images.formats import format_of
from warp.images.info import ImageInfo
from warp.options import as_path
from warp.points.control_points import ControlPoints, from_arrays, with_note
from warp.points.listing import Request
from warp.points.reading import Placed, described, points_for, read_requested
from warp.points.sidecars import image_beside
from warp.transform.transform import Transform
from warp.volumes.opening import open_any
from warp.volumes.volume import Volume

Points = str | os.PathLike[str] | ControlPoints | Transform | tuple[Any, Any]


@dataclass(frozen=True)
class Inputs:
    points: ControlPoints
    image: ImageInfo | None
    reference: ImageInfo | None


@dataclass(frozen=True)
class VolumeInputs:
    """The points are 3-D, or in a medical slice's millimetres."""

    points: ControlPoints
    image: Volume | None
    reference: Volume | None


def read_inputs(
    given: Points | None, request: Request, *, needs_image: bool = False
) -> Inputs | VolumeInputs:
    """Without `given`, the image's own points are taken."""
    image, like = request.images
    opened = open_any(image, "the image") if needs_image else None
    reference = None if like is None else open_any(like, "the reference")
    if given is None and request.image is None:
        raise OptionError("an image in memory has no points of its own. Give them.")
    if isinstance(given, Transform):
        given = replace(given.points, saved=given._saved(), provenance=None, findings=())
    elif isinstance(given, tuple | list) and len(given) == 2:
        given = from_arrays(*given)
    if given is None or opened or isinstance(given, ControlPoints):
        opened = opened or (None if image is None else open_any(image, "the image"))
        points, first, second = points_for(given, request, opened, reference)
    else:
        points, first, second = _from_file(as_path("the point file", given), request, reference)
    if isinstance(first, ImageInfo) or isinstance(second, ImageInfo) or _are_pixels(points, first):
        assert not isinstance(first, Volume) and not isinstance(second, Volume)
        return Inputs(points, first, second)
    return VolumeInputs(points, first, second)


def _are_pixels(points: ControlPoints, image: Volume | None) -> bool:
    return image is None and points.source.shape[1] == 2 and points.unit == "px"


def _from_file(path: Path, request: Request, reference: ImageInfo | Volume | None) -> Placed:
    if request.images[0] is not None:
        try:
            image = open_any(request.images[0], "the image")
        except ImageError:
            # A name alone can pick one image's points out of a file of several.
            is_a_name = request.image is not None and not request.image.exists()
            if not (is_a_name and _is_selected(read_requested(path, request))):
                raise
            return points_for(path, request, None, reference)
        return points_for(path, request, image, reference)
    if _is_image(path) and (own := described(path, is_needed=False)):
        return points_for(None, replace(request, image=path), own, reference)
    if (found := image_beside(path)) and (beside := described(found, is_needed=False)):
        with suppress(ImageError):  # it is only a guess, and 3-D points rule a picture out
            points, *images = points_for(path, replace(request, image=found), beside, reference)
            note = f"The image is taken to be {found}. --image names another."
            return with_note(points, "image-beside", note), images[0], images[1]
    return points_for(path, request, None, reference)


def _is_selected(points: ControlPoints) -> bool:
    return any(finding.code == "selected" for finding in points.findings)


def _is_image(path: Path) -> bool:
    try:
        return path.is_file() and format_of(path) is not None
    except OSError:
        return False
