"""Whether the points belong to the images."""

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats
from warp.points.control_points import ControlPoints, sound_part, warning
from warp.points.units import BUNCHED, EDGE_MARGIN, is_inside
from warp.space import RAS_TO_LPS, Space

CORNER = 0.51  # of the image's width and of its height


def check_sources(points: ControlPoints, size: tuple[int, int]) -> list[Finding]:
    if len(points) < 2:
        return []
    image = f"{size[0]} x {size[1]} image"
    outside = np.flatnonzero(~is_inside(points.source, size))
    if len(outside):
        reason = (
            f"{len(outside)} of {len(points)} source positions lie outside the {image}. Check "
            "that they are its pixels, with y counted down from the top, and that the source and "
            f"target columns are not swapped.{_scale_hint(points.source, size, 'source')}"
        )
        return [warning(points, "outside-image", reason, outside)]
    is_bunched = (np.ptp(points.source, axis=0) < BUNCHED * np.array(size)).all()
    if points.mask is None and (is_bunched or _fills_the_corner(points.source, size)):
        width, height = np.ptp(points.source, axis=0)
        reason = (
            f"the source positions span only {width:.4g} x {height:.4g} pixels of the {image}, so "
            "most of it is extrapolated. Check that they are pixels, and not inches or the like."
            + _scale_hint(points.source, size, "source")
        )
        return [warning(points, "bunched", reason)]
    return []


def check_targets(
    points: ControlPoints, pixels: Floats, size: tuple[int, int], *, are_pixels: bool
) -> list[Finding]:
    """`pixels` are the targets in the reference. A small image may land anywhere in it."""
    reference = f"{size[0]} x {size[1]} reference"
    hint = _scale_hint(pixels, size, "target") if are_pixels else ""
    outside = np.flatnonzero(~is_inside(pixels, size))
    # A reference on the map often covers just a part of the sheet.
    if len(outside) > len(points) * (0.2 if are_pixels else 0.9):
        reason = (
            f"{len(outside)} of {len(points)} targets lie outside the {reference}. Check that it "
            f"is the image that they were placed on.{hint}"
        )
        return [warning(points, "outside-reference", reason, outside)]
    if are_pixels and _fills_the_corner(pixels, size):
        reason = f"the targets all lie in the top left corner of the {reference}.{hint}"
        return [warning(points, "bunched", reason)]
    return []


def check_in_space(points: ControlPoints, side: str, space: Space) -> list[Finding]:
    positions = getattr(points, side)
    outside = np.flatnonzero(~space.holds(positions, EDGE_MARGIN))
    code, image = (
        ("outside-image", "image") if side == "source" else ("outside-reference", "reference")
    )
    if len(outside):
        hint = ""
        if space.is_medical and space.dimensions == 3 and space.holds(positions * RAS_TO_LPS).all():
            hint = " They would all fit if they were RAS, and are read as LPS: negate x and y."
        reason = (
            f"{len(outside)} of {len(points)} {side}s lie outside the {image}. Unless it is "
            f"cropped, check that it is the one that they were placed on.{hint}"
        )
        return [warning(points, code, reason, outside)]
    spans = np.ptp(space.to_voxels(positions), axis=0) if len(points) > 1 else np.inf
    if side == "source" and (spans < BUNCHED * np.array(space.size)).all():
        reason = (
            f"the sources span under {BUNCHED:.0%} of the image, so most of it is extrapolated. "
            f"Check that they are in {space.unit[:20]}."
        )
        return [warning(points, "bunched", reason)]
    return []


def check_half_turn(points: ControlPoints) -> list[Finding]:
    """RAS taken for LPS mirrors nothing, so it would pass for a rotation."""
    if points.source.shape[1] != 3 or not points.unit == points.target_unit == "mm":
        return []
    sound = sound_part(points)
    source, target = (side - side.mean(axis=0) for side in (sound.source, sound.target))
    source, target = (side / (np.linalg.norm(side) or 1) for side in (source, target))
    if np.linalg.norm(source * RAS_TO_LPS - target) > np.linalg.norm(source - target) / 3:
        return []
    reason = (
        "the fit turns the patient half round the long axis. Check that one list is not RAS "
        "where the other is LPS."
    )
    return [warning(points, "half-turn", reason)]


def _fills_the_corner(pixels: Floats, size: tuple[int, int]) -> bool:
    """Points from a smaller copy spread over a small picture's worth of the top left."""
    far = pixels.max(axis=0)
    return bool((far <= CORNER * np.array(size)).all() and (pixels.min(axis=0) < far / 2).all())


def _scale_hint(pixels: Floats, size: tuple[int, int], side: str) -> str:
    far = pixels.max(axis=0)
    if pixels.min() < 0 or far.min() <= 0:
        return ""
    return (
        f" If they were picked at another resolution, give --{side}-scale: this image's width "
        f"over that one's, at most {(size / far).min():.3g}."
    )
