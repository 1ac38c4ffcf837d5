"""The partner of one point, for a person who has placed it roughly."""

import math

import numpy as np
from numpy.typing import ArrayLike

from warp.geometry import Floats, within
from warp.images.reading import Reader
from warp.jobs.match_images import pyramid_of
from warp.matching.consensus import Affine
from warp.matching.pyramid import Pyramid
from warp.matching.single import RADIUS, partner_of

MOST_SCALE = 32  # beyond it, one of the two windows would be too large to read at a click


def snap(
    image: Reader, reference: Reader, source_xy: ArrayLike, guess_xy: ArrayLike, jacobian: ArrayLike
) -> tuple[float, float] | None:
    """The place in the reference that looks like `source_xy`, near `guess_xy`; None if unsure.

    Positions are each image's stored pixels, from the corner. `jacobian[i][j]` is the change of
    the reference's coordinate i with the source's coordinate j.
    """
    source, guess, slopes = (
        np.asarray(one, dtype=np.float64) for one in (source_xy, guess_xy, jacobian)
    )
    if not all(np.isfinite(one).all() for one in (source, guess, slopes)):
        return None
    most, least = np.linalg.svd(slopes, compute_uv=False)
    if not 1 / MOST_SCALE <= least <= most <= MOST_SCALE:
        return None
    step = max(1.0, 1 / math.sqrt(most * least))
    near_source = _around(image, source, RADIUS * step)
    near_guess = _around(reference, guess, RADIUS * step * np.abs(slopes).sum(axis=1).max())
    if near_source is None or near_guess is None:
        return None
    (ours, our_corner), (theirs, their_corner) = near_source, near_guess
    site = source - our_corner
    mapping = Affine(np.vstack([slopes.T, guess - their_corner - slopes @ site]))
    found = partner_of(ours, theirs, mapping, site, step)
    if found is None or not within(found, theirs.size):
        return None
    x, y = (found + their_corner).tolist()
    return x, y


def _around(reader: Reader, centre: Floats, radius: float) -> tuple[Pyramid, Floats] | None:
    size = reader.shape[1], reader.shape[0]
    low, high = np.round([centre - radius, centre + radius]).clip(0, size)
    if not within(low, size) or (high - low < 8).any():
        return None
    left, top, right, bottom = (int(limit) for limit in (*low, *high))
    return pyramid_of(reader, (left, top, right, bottom)), low
