"""Between the reference's pixels, in which matching works, and the coordinates of point files."""

from dataclasses import replace

import numpy as np

from warp.crs import same_crs
from warp.errors import OptionError
from warp.geometry import (
    Floats,
    apply_affine,
    determinants,
    fit_affine,
    lattice,
    within,
)
from warp.images.info import ImageInfo
from warp.jobs.inputs import Points
from warp.jobs.reference import relate
from warp.matching.consensus import Affine
from warp.matching.correlation import Mapping
from warp.points.control_points import ControlPoints, from_arrays, refusal, subset
from warp.points.listing import Request
from warp.points.orientation import turned_to_stored
from warp.points.reading import points_for
from warp.projection import Projection
from warp.transform.transform import Transform


def read_seeds(given: Points, image: ImageInfo, reference: ImageInfo) -> ControlPoints:
    """With the targets in the reference's stored pixels."""
    if isinstance(given, Transform):
        given = replace(given.points, provenance=None, findings=())
    elif isinstance(given, tuple | list) and len(given) == 2:
        given = from_arrays(*given)
    if isinstance(given, ControlPoints):
        _require_flat(given)
    # The names pick the image's points out of a file of several.
    names = [None if info.array is not None else info.path for info in (image, reference)]
    request = Request(image=names[0], like=names[1])
    points = points_for(given, request, image, reference)[0]
    if not len(points):
        return points
    _require_flat(points)
    related = relate(points, reference, None, None)
    points, target = related.points, related.points.target
    if points.crs and related.grid_crs and not same_crs(points.crs, related.grid_crs):
        target = Projection(points.crs, related.grid_crs).forward(target)
    target = related.grid.to_pixels(target)
    if points.reference_is_turned:
        target = apply_affine(target, turned_to_stored(reference))
    for side, positions, info in ("source", points.source, image), ("target", target, reference):
        if not within(positions, info.size).any():
            raise refusal(
                points,
                f"no {side} lies in {info.path}. Check that the points belong to these images, "
                "and that the image comes before the reference.",
            )
    return subset(replace(points, target=target), np.flatnonzero(np.isfinite(target).all(axis=1)))


def _require_flat(points: ControlPoints) -> None:
    if points.source.shape[1] != 2:
        raise refusal(points, "these points are 3-D, and match takes 2-D pictures.")


def georeferenced_guesses(image: ImageInfo, reference: ImageInfo) -> list[Mapping]:
    """Where the image's own georeferencing puts it in the reference."""
    if image.pixels_to_map is None or reference.map_to_pixels is None:
        return []
    pixels = lattice(*(np.linspace(0, side, 5) for side in image.size))
    places = apply_affine(pixels, image.pixels_to_map)
    if image.crs and reference.crs and not same_crs(image.crs, reference.crs):
        try:
            places = Projection(image.crs, reference.crs).forward(places)
        except OptionError:
            return []
    if not np.isfinite(places).all():
        return []
    return [Affine(fit_affine(pixels, apply_affine(places, reference.map_to_pixels)))]


def as_points(source: Floats, target: Floats, reference: ImageInfo) -> ControlPoints:
    """`target` is in the reference's pixels, and becomes map coordinates if it has those."""
    # A thousandth of a pixel is far below what is measured, and keeps the file readable.
    source, target, y_axis = source.round(3), target.round(3), "down"
    if (matrix := reference.pixels_to_map) is not None:
        digits = 4 - int(np.floor(np.log10(np.sqrt(abs(determinants(matrix[:2]))))))
        target = apply_affine(target, matrix).round(digits)
        y_axis = "up" if reference.crs or determinants(matrix[:2]) < 0 else "down"
    crs = None if matrix is None else reference.crs
    return replace(from_arrays(source, target), crs=crs, y_axis=y_axis, origin_is_known=True)
