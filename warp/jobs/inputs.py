"""The points of a job that can do without their image, and the image if there is one."""

import os
from dataclasses import replace
from pathlib import Path

from warp.errors import ImageError
from warp.images.describing import describe
from warp.images.formats import format_of
from warp.images.info import ImageInfo
from warp.options import as_path
from warp.points.control_points import ControlPoints, with_note
from warp.points.listing import Request
from warp.points.reading import described, points_for, read_requested
from warp.points.sidecars import image_beside
from warp.transform.fitting import require_flat

Inputs = tuple[ControlPoints, ImageInfo | None, ImageInfo | None]


def read_inputs(given: str | os.PathLike[str] | ControlPoints, request: Request) -> Inputs:
    """The points, the image and the reference, as `rectify` would read them."""
    reference = None if request.like is None else describe(request.like)
    if isinstance(given, ControlPoints):
        image = None if request.image is None else describe(request.image)
        points = points_for(given, request, image, reference)
    else:
        points, image = _from_file(as_path("the point file", given), request, reference)
    require_flat(points)
    return points, image, reference


def _from_file(
    path: Path, request: Request, reference: ImageInfo | None
) -> tuple[ControlPoints, ImageInfo | None]:
    if request.image is not None:
        try:
            image = describe(request.image)
        except ImageError:
            # A name alone can pick one image's points out of a file of several.
            if request.image.exists() or not _is_selected(points := read_requested(path, request)):
                raise
            return points, None
        return points_for(path, request, image, reference), image
    if _is_image(path) and (own := described(path, is_needed=False)):
        return points_for(None, replace(request, image=path), own, reference), own
    if beside := described(image_beside(path), is_needed=False):
        points = points_for(path, replace(request, image=beside.path), beside, reference)
        note = f"The image is taken to be {beside.path}. --image names another."
        return with_note(points, "image-beside", note), beside
    return read_requested(path, request), None


def _is_selected(points: ControlPoints) -> bool:
    return any(finding.code == "selected" for finding in points.findings)


def _is_image(path: Path) -> bool:
    try:
        return path.is_file() and format_of(path) is not None
    except OSError:
        return False
