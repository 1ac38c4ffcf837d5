"""The partners of places in the image, by correlation around where a mapping puts them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from warp.geometry import Floats, lattice, lengths
from warp.interpolation.interpolant import central_slopes
from warp.matching.grey import Grey
from warp.matching.pyramid import Pyramid
from warp.matching.structure import MARGIN, structure_of

Mapping = Callable[[Floats], Floats]  # from the image's pixels to the reference's
Flags = NDArray[np.bool_]

BATCH = 32
NODES = 4  # along a patch; the mapping is a cubic between them
LEAST_VALID = 0.55  # share of a template
LEAST_CONTRAST = 1e-3  # mean square of the structure
CERTAIN_SCORE, CERTAIN_RIVAL = 0.55, 0.6
PEAK_RADIUS = 3.5  # samples; a score further from the peak is a rival


@dataclass(frozen=True)
class Window:
    step: float  # the image's pixels between samples
    side: int  # of the template, in samples
    reach: int  # of the search, in samples


@dataclass(frozen=True)
class Peaks:
    offsets: Floats  # in samples: the partner of a site is where the mapping puts site + offset
    scores: Floats  # correlations; NaN where an image has nothing to compare
    rivals: Floats  # the best score away from the peak; infinite if the peak is not a summit

    @property
    def is_certain(self) -> Flags:
        """Such a peak of a template of 32 samples needs no second opinion."""
        return (self.scores > CERTAIN_SCORE) & (self.rivals < CERTAIN_RIVAL * self.scores)


def local_scale(mapping: Mapping, sites: Floats, step: float) -> float:
    """The usual number of the reference's pixels along one of the image's."""
    slopes = central_slopes(mapping, sites[:: 1 + len(sites) // 25], step)
    return max(float(np.sqrt(np.median(np.abs(np.linalg.det(slopes))))), 1e-6)


def correlate(
    image: Pyramid, reference: Pyramid, mapping: Mapping, sites: Floats, window: Window
) -> Peaks:
    """The reference is warped to the image's frame first, so that bends do not blur the peak."""
    inner, outer = window.side + 2 * MARGIN, window.side + 2 * (MARGIN + window.reach)
    ticks = window.step * (np.arange(inner) - (inner - 1) / 2)
    square = lattice(ticks, ticks).reshape(inner, inner, 2)
    knots = np.linspace(-1, 1, NODES)
    nodes = lattice(knots, knots) * window.step * (outer - 1) / 2
    blend = np.vander(np.linspace(-1, 1, outer), NODES) @ np.linalg.inv(np.vander(knots))
    reference_step = window.step * local_scale(mapping, sites, window.step)

    found = []
    for start in range(0, len(sites), BATCH):
        batch = sites[start : start + BATCH]
        mapped = mapping((batch[:, None] + nodes).reshape(-1, 2)).reshape(-1, NODES, NODES, 2)
        positions = np.moveaxis(blend @ np.moveaxis(mapped, 3, 0) @ blend.T, 0, 3)
        templates = image.sample(batch[:, None, None] + square, window.step)
        found.append(_peaks(_scores(templates, reference.sample(positions, reference_step))))
    return Peaks(*(np.concatenate(part) for part in zip(*found, strict=True)))


def _scores(templates: Grey, surroundings: Grey) -> Grey:
    """The normalised correlation at each shift that keeps a template inside its surroundings."""
    (small, valid), (large, large_valid) = structure_of(templates), structure_of(surroundings)
    side, shifts = small.shape[-1], large.shape[-1] - small.shape[-1] + 1
    shape = (fft.next_fast_len(large.shape[-1], real=True),) * 2

    def slid(spectrum: NDArray[np.complex64]) -> Grey:
        return fft.irfft2(spectrum, shape)[..., :shifts, :shifts]

    spectra, cover = fft.rfft2(large, shape), fft.rfft2(valid.astype(np.float32), shape).conj()
    counts = np.maximum(valid.sum(axis=(1, 2), keepdims=True), 1).astype(np.float32)
    products = slid((fft.rfft2(small, shape).conj() * spectra).sum(axis=1))
    squares = slid(cover * fft.rfft2((large**2).sum(axis=1), shape))
    squares -= (slid(cover[:, None] * spectra) ** 2).sum(axis=1) / counts
    own = (small**2).sum(axis=(1, 2, 3))[:, None, None]
    # The floor keeps a faint corner of the surroundings from matching by its noise.
    floor = np.maximum(0.25 * squares.max(axis=(1, 2), keepdims=True), LEAST_CONTRAST)
    scores = products / np.sqrt(np.maximum(own, LEAST_CONTRAST) * np.maximum(squares, floor))

    middle = slice(shifts // 2, shifts // 2 + side)
    is_usable = (valid & large_valid[:, middle, middle]).mean(axis=(1, 2)) >= LEAST_VALID
    is_usable &= own[:, 0, 0] > LEAST_CONTRAST * side**2
    scores[~is_usable] = np.nan
    return scores


def _peaks(scores: Grey) -> tuple[Floats, Floats, Floats]:
    count, shifts = scores.shape[:2]
    known = np.nan_to_num(scores).astype(np.float64)
    places = lattice(np.arange(shifts), np.arange(shifts))
    best = places[known.reshape(count, -1).argmax(axis=1)]
    x, y = best.clip(1, shifts - 2).astype(int).T

    def at(across: int, down: int) -> Floats:
        return known[np.arange(count), y + down, x + across]

    slope_x, slope_y = (at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2
    xx, yy = at(1, 0) + at(-1, 0) - 2 * at(0, 0), at(0, 1) + at(0, -1) - 2 * at(0, 0)
    xy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4
    curvature = xx * yy - xy**2
    fraction = np.column_stack([xy * slope_y - yy * slope_x, xy * slope_x - xx * slope_y])
    fraction /= np.maximum(curvature, 1e-12)[:, None]
    is_summit = (best == np.column_stack([x, y])).all(axis=1) & (np.abs(fraction) < 1).all(axis=1)

    is_far = lengths(places - best[:, None]) > PEAK_RADIUS
    rivals = np.where(is_far, known.reshape(count, -1), -1).max(axis=1)
    return (
        best + fraction * is_summit[:, None] - shifts // 2,
        scores.max(axis=(1, 2)).astype(np.float64),
        np.where(is_summit & (curvature > 0), rivals, np.inf),
    )
