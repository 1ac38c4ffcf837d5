"""The size of an output pixel, for an image that knows the size of its own."""

import re
from dataclasses import replace

import numpy as np

from warp.geometry import lengths
from warp.images.info import ImageInfo
from warp.images.stacks import PAGES, Calibration
from warp.images.tiff_directories import DESCRIPTION
from warp.resampling.grid import Grid
from warp.transform.mapping import OutputMapping

SAME_SIZE = 0.01  # a change of scale below this is the noise of the points
COARSEST_SLIDE = 0.02  # mm in a pixel; a coarser resolution tag is about paper, or a default
_APERIO = re.compile(r"^Aperio.*\|MPP = (\d*\.?\d*[1-9]\d*)", re.DOTALL)


def calibration_of(
    image: ImageInfo, reference: ImageInfo | None, mapping: OutputMapping, grid: Grid
) -> Calibration | None:
    """The reference's if it has one, or else the source's at the typical scale of the warp."""
    if reference and (known := reference.calibration) and reference.pixels_to_map is None:
        steps = np.array(grid.resolution)
        x, y = (steps * known.spacing).tolist()
        left, top = (known.origin / steps).tolist()
        return Calibration((x, y), known.unit, (left, top))
    if not (known := image.calibration or _by_resolution(image)):
        return None
    targets = mapping.transform.points.target
    between = (targets + np.roll(targets, 1, axis=0) + targets.mean(axis=0)) / 3
    places = mapping.from_targets(between)
    here = mapping.to_source(places)
    sizes = [
        lengths((mapping.to_source(places + step) - here) * known.spacing)
        for step in grid.matrix[:2]
    ]
    x, y = (float(np.nanmedian(size)) for size in sizes)
    if not np.isfinite([x, y]).all():
        return None
    if np.allclose([x, y], known.spacing, rtol=SAME_SIZE, atol=0):
        x, y = known.spacing
    elif np.isclose(x, y, rtol=SAME_SIZE, atol=0):
        x = y = (x * y) ** 0.5
    return replace(known, spacing=(x, y), origin=(0, 0))


def _by_resolution(image: ImageInfo) -> Calibration | None:
    """A plain stack or a slide has no other place for the size of its pixels."""
    if found := _APERIO.search(
        image.directory.texts.get(DESCRIPTION, "") if image.directory else ""
    ):
        return Calibration((float(found[1]), float(found[1])), "\N{MICRO SIGN}m")
    if not (density := image.tags.density):
        return None
    is_a_slide = image.stack is None and density.millimetres / density.x < COARSEST_SLIDE
    if not (is_a_slide or (image.stack and image.stack.flavour == PAGES)):
        return None
    return Calibration(
        (1 / density.x, 1 / density.y), "cm" if density.millimetres == 10 else "inch"
    )
