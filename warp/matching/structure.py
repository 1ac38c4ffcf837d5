"""What two pictures of one thing share, whatever the stain or sensor: where edges run.

A gradient's angle is doubled, so that an edge from dark to light equals one from light to dark.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from warp.matching.grey import Grey

MARGIN = 3  # pixels that the filters take from each side
TREND_SIDE = 11
FAINTEST = 1e-5  # a slope below this, in a grey of range 2, is rounding


def slopes_of(grey: Grey) -> tuple[Grey, Grey]:
    """Along x and y, over the last two axes, and smaller by 2 on each side."""
    smooth = _blurred(grey)
    across, down = smooth[..., 2:] - smooth[..., :-2], smooth[..., 2:, :] - smooth[..., :-2, :]
    # Scharr's weights keep the angle true in every direction.
    return (
        (3 * (across[..., :-2, :] + across[..., 2:, :]) + 10 * across[..., 1:-1, :]) / 32,
        (3 * (down[..., :-2] + down[..., 2:]) + 10 * down[..., 1:-1]) / 32,
    )


def structure_of(patches: Grey, pooled: int = 1) -> tuple[Grey, NDArray[np.bool_]]:
    """Of (n, rows, columns) patches: (n, 3, ...) channels around zero, and where they are valid.

    Two channels hold the doubled angle, and one the edge's strength. Edges that are strong for
    their patch all count alike. `pooled` pixels along each side become one, after that, so that
    a thumbnail keeps the direction of lines that are too thin for it.
    """
    across, down = slopes_of(patches)
    products = [across**2 - down**2, 2 * across * down, across**2 + down**2]
    channels = _blurred(np.stack(products, axis=1))
    valid = ~np.isnan(channels[:, 2:])
    channels = np.where(valid, channels, np.float32(0))
    counts = np.maximum(valid.sum(axis=(2, 3), keepdims=True), 1).astype(np.float32)
    usual = np.sqrt(channels[:, 2:]).sum(axis=(2, 3), keepdims=True) / counts
    channels /= channels[:, 2:] + (usual**2 + FAINTEST**2)
    channels -= channels.sum(axis=(2, 3), keepdims=True) / counts
    channels *= valid
    if pooled > 1:
        middles = (..., slice(pooled // 2, None, pooled), slice(pooled // 2, None, pooled))
        channels = ndimage.uniform_filter(channels, (1, 1, 2 * pooled + 1, 2 * pooled + 1))
        channels, valid = channels[middles], valid[middles]
    # A grain that both patches have, such as fibres or furrows, is no sign of a match.
    channels = channels - ndimage.uniform_filter(channels, (1, 1, TREND_SIDE, TREND_SIDE))
    return channels * valid, valid[:, 0]


def cornerness(grey: Grey, reach: float) -> Grey:
    """The slope in the weakest direction around each pixel (Shi and Tomasi); 0 on a plain edge."""
    across, down = (np.nan_to_num(np.pad(slope, 2)) for slope in slopes_of(grey))
    xx, xy, yy = (
        ndimage.gaussian_filter(product, reach, mode="constant")
        for product in (across**2, across * down, down**2)
    )
    least = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    return np.where(np.isnan(grey), np.float32(0), np.sqrt(np.maximum(least, 0)))


def _blurred(values: Grey) -> Grey:
    across = values[..., :-2] + values[..., 2:] + 2 * values[..., 1:-1]
    total = across[..., :-2, :] + across[..., 2:, :] + 2 * across[..., 1:-1, :]
    return np.asarray(total / 16, dtype=np.float32)
