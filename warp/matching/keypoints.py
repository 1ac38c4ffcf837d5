"""Rough alignments from SIFT keypoints, which need little overlap but a similar look."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.feature import SIFT

from warp.geometry import Floats, fit_affine
from warp.matching.consensus import Affine, affine_core
from warp.matching.sites import Detail

SMALLEST_SIDE = 24
CONTRAST = 0.008
MOST_KEYPOINTS = 4000
MOST_PAIRS = 300
RATIO = 0.85  # of the distances to the nearest descriptor and the next (Lowe)
TOLERANCE = 0.02  # of the matched keypoints' extent
FEWEST_AGREEING = 6

Descriptors = NDArray[np.float32]


def keypoint_guesses(image: Detail, reference: Detail, side: int) -> list[Affine]:
    """The best supported first, from copies of about `side` squared pixels."""
    (source, ours), (target, theirs) = _keypoints(image, side), _keypoints(reference, side)
    if min(len(source), len(target)) < FEWEST_AGREEING:
        return []
    found = []
    for variant in _variants(ours):
        likeness = variant.reshape(len(source), -1) @ theirs.reshape(len(target), -1).T
        partners, best = likeness.argmax(axis=1), likeness.max(axis=1)
        likeness[np.arange(len(source)), partners] = -1
        ratios = np.sqrt(np.maximum(1 - best, 1e-6) / np.maximum(1 - likeness.max(axis=1), 1e-6))
        order = np.argsort(ratios, kind="stable")
        order = order[np.sort(np.unique(partners[order], return_index=True)[1])]
        order = order[ratios[order] < RATIO][:MOST_PAIRS]
        if len(order) < FEWEST_AGREEING:
            continue
        sites, values = source[order], target[partners[order]]
        core = affine_core(sites, values, TOLERANCE * float(np.ptp(values, axis=0).mean()))
        if (count := len(np.unique(sites[core], axis=0))) >= FEWEST_AGREEING:
            found.append((count, Affine(fit_affine(sites[core], values[core]))))
    return [guess for _, guess in sorted(found, key=lambda item: -item[0])]


def _keypoints(detail: Detail, side: int) -> tuple[Floats, Descriptors]:
    """Positions in the image's pixels, and (n, 4, 4, 8) descriptors of unit length."""
    nothing = np.empty((0, 2)), np.empty((0, 4, 4, 8), np.float32)
    box = detail.box
    step = max(math.sqrt((box[1] - box[0]).prod()) / side, 0.5)
    grey = detail.pyramid.copy(step, box)
    if min(grey.shape) < SMALLEST_SIDE or np.isnan(grey).all():
        return nothing
    low, middle, high = np.nanpercentile(grey, (0.5, 50, 99.5))
    if high <= low:
        return nothing
    sift: Any = SIFT(upsampling=1, c_dog=CONTRAST)  # type: ignore[no-untyped-call]
    try:
        sift.detect_and_extract((np.nan_to_num(grey, nan=middle) / (high - low)).astype("f4"))
    except RuntimeError:  # its way to say that there are none
        return nothing
    largest = np.argsort(-sift.sigmas, kind="stable")[:MOST_KEYPOINTS]
    # Square roots make the distance Hellinger's, which a few strong edges do not dominate.
    roots = np.sqrt(sift.descriptors[largest].astype(np.float32))
    roots /= np.maximum(np.linalg.norm(roots, axis=1, keepdims=True), 1e-6)
    return box[0] + step * (sift.positions[largest, ::-1] + 0.5), roots.reshape(-1, 4, 4, 8)


def _variants(descriptors: Descriptors) -> list[Descriptors]:
    """As they are, and as the image's negative, mirror image or both would give them."""
    mirrored = np.roll(descriptors[:, :, ::-1, ::-1], 1, axis=3)
    return [each for one in (descriptors, mirrored) for each in (one, one[:, ::-1, ::-1])]
