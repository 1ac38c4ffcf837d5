"""Whether the points belong to the image."""

import numpy as np

from warp.findings import Finding
from warp.points.control_points import ControlPoints, warning

EDGE_MARGIN = 0.02  # of the image's size: a sheet's corner can lie just off a cropped scan
BUNCHED = 0.1  # of the image's width and of its height


def check_placement(points: ControlPoints, size: tuple[int, int]) -> list[Finding]:
    shares = points.source / size
    image = f"{size[0]} x {size[1]} image"
    outside = np.flatnonzero((np.abs(shares - 0.5) > 0.5 + EDGE_MARGIN).any(axis=1))
    if len(outside):
        reason = (
            f"{len(outside)} of {len(points)} source positions lie outside the {image}. Check "
            "that they are its pixels, with y counted down from the top, and that the source and "
            "target columns are not swapped."
        )
        return [warning(points, "outside-image", reason, outside)]
    if (np.ptp(shares, axis=0) < BUNCHED).all():
        width, height = np.ptp(points.source, axis=0)
        reason = (
            f"the source positions span only {width:.3g} x {height:.3g} pixels of the {image}, so "
            "most of it is extrapolated. Check that they are pixels at this resolution."
        )
        return [warning(points, "bunched", reason)]
    return []
