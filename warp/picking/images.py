"""The picker's two images, and how a sheet's targets lie on the reference."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from rasterio.crs import CRS

from warp.crs import crs_label, same_crs
from warp.errors import ImageError, OptionError
from warp.geometry import Floats, apply_affine, determinants, invert_affine, lengths
from warp.images.info import ImageInfo
from warp.jobs.reference import relate
from warp.picking.sheet import XY, Sheet
from warp.points.control_points import ControlPoints
from warp.points.frames import settle_target_origin, with_default_crs
from warp.points.orientation import FLIPPED, turned_to_stored
from warp.projection import Projection, unwrap
from warp.volumes.opening import open_any

PIXEL_DECIMALS = 3  # more than any click can mean


@dataclass(frozen=True)
class Images:
    """A sheet's targets are map coordinates, or else a plain reference's stored pixels."""

    image: ImageInfo
    reference: ImageInfo | None

    @property
    def pixels_to_map(self) -> Floats | None:
        return self.reference.pixels_to_map if self.reference else None

    @property
    def plain_reference(self) -> ImageInfo | None:
        return self.reference if self.pixels_to_map is None else None

    @property
    def has_orientation(self) -> bool:
        return any(one and one.tags.orientation != 1 for one in (self.image, self.plain_reference))

    @property
    def needs_turning(self) -> bool:
        """Whether points in stored pixels would give a sideways output, or count as mirrored."""
        reference = self.plain_reference
        is_sideways = reference is not None and reference.tags.orientation != 1
        return is_sideways or self.image.tags.orientation in FLIPPED

    @property
    def y_axis(self) -> str | None:
        if (matrix := self.pixels_to_map) is None:
            return "down" if self.reference else None
        return "up" if determinants(matrix[:2]) < 0 else "down"

    def empty_sheet(self, crs: CRS | None, y_axis: str | None) -> Sheet:
        if crs and self.plain_reference:
            raise OptionError(
                f"--crs is for map coordinates, and {self.plain_reference.path} is not "
                "georeferenced. Leave out one of them."
            )
        own = self.reference.crs if self.reference and not self.plain_reference else None
        return Sheet(crs=crs or own, y_axis=self.y_axis or y_axis)

    def settled(self, points: ControlPoints, crs: CRS | None, y_axis: str | None) -> ControlPoints:
        """With the targets as a sheet has them, whichever way `rectify` would read them."""
        if self.reference is None:
            points = replace(with_default_crs(points, crs), y_axis=y_axis or points.y_axis)
            return settle_target_origin(points)
        related = relate(points, self.reference, crs, y_axis)
        if related.grid is related.placed:
            return related.points
        target = related.grid.to_pixels(related.points.target)
        if points.reference_is_turned:
            target = apply_affine(target, turned_to_stored(self.reference))
        if related.placed:
            target = related.placed.to_coordinates(target)
        own = related.crs if related.placed else None
        return replace(related.points, target=target, crs=own, y_axis=self.y_axis)

    def to_pixels(self, targets: Floats, crs: CRS | None) -> Floats:
        """Of the reference; NaN for a target that has no place in its CRS."""
        if self.reference is None or (matrix := self.pixels_to_map) is None:
            return targets
        if projection := _projection(crs, self.reference.crs):
            targets = projection.forward(targets)
        return apply_affine(self.near_reference(targets, crs), invert_affine(matrix))

    def near_reference(self, coordinates: Floats, crs: CRS | None) -> Floats:
        """Longitudes as the reference counts them."""
        reference, matrix = self.reference, self.pixels_to_map
        if reference is None or matrix is None or not (crs := reference.crs or crs):
            return coordinates
        return unwrap(coordinates, crs, apply_affine(np.array([reference.size]) / 2, matrix))

    def to_target(self, pixel: XY, crs: CRS | None) -> XY:
        if self.reference is None or (matrix := self.pixels_to_map) is None:
            return rounded(pixel)
        around = apply_affine(np.array([[0, 0], [1, 0], [0, 1]]) + pixel, matrix)
        if crs and (projection := _projection(crs, self.reference.crs)):
            around = projection.backward(around)
            if not np.isfinite(around).all():
                raise OptionError(f"That place has no coordinates in {crs_label(crs)}.")
        step = max(float(lengths(around[1:] - around[0]).min()), 1e-12)
        return rounded(around[0], PIXEL_DECIMALS - math.floor(math.log10(step)))


def open_images(image: Path, reference: Path | None) -> Images:
    return Images(_flat(image), _flat(reference) if reference else None)


def _flat(path: Path) -> ImageInfo:
    info = open_any(path, "the image")
    if not isinstance(info, ImageInfo):
        raise ImageError(
            f"{path}: pick shows pictures, and this is a medical image. Place its landmarks in 3D "
            "Slicer, whose files `warp rectify` reads."
        )
    return info


def rounded(position: XY | Floats, decimals: int = PIXEL_DECIMALS) -> XY:
    return round(float(position[0]), decimals), round(float(position[1]), decimals)


@lru_cache(maxsize=8)
def _projection(start: CRS | None, end: CRS | None) -> Projection | None:
    return Projection(start, end) if start and end and not same_crs(start, end) else None
