"""Adding vertices to lines, so that they follow a warp."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats, Indices, cross, lengths

MOST_HALVINGS = 18
MOST_PROBES = 255  # on one segment
MOST_VERTICES = 20_000_000


def densified(
    vertices: Floats,
    joins_next: NDArray[np.bool_],
    to_pixels: Callable[[Floats], Floats],
    spacing: float,
    tolerance: float,
) -> tuple[Floats, Indices]:
    """Halve each segment until its image under `to_pixels` is straight to within `tolerance`.

    Returns the vertices, and the new place of each given one. Columns after the second are
    interpolated. Probes lie at most `spacing` apart, since a bend can hide between them.
    A segment is split alike from either end, so neighbouring polygons keep their common border.
    """
    places = np.arange(len(vertices))
    starts = np.flatnonzero(joins_next)
    for _ in range(MOST_HALVINGS):
        if len(starts) == 0 or len(vertices) > MOST_VERTICES:
            break
        bends = _bends(vertices[starts, :2], vertices[starts + 1, :2], to_pixels, spacing)
        # A corner between two probes can stick out twice as far as they do.
        starts = starts[bends > tolerance / 2]
        places += np.searchsorted(starts, places)
        vertices = np.insert(vertices, starts + 1, (vertices[starts] + vertices[starts + 1]) / 2, 0)
        starts = ((starts + np.arange(len(starts)))[:, None] + [0, 1]).ravel()
    return vertices, places


def _bends(
    starts: Floats, ends: Floats, to_pixels: Callable[[Floats], Floats], spacing: float
) -> Floats:
    counts = np.clip(lengths(ends - starts) / spacing, 3, MOST_PROBES).astype(np.intp) | 1
    firsts = np.cumsum(counts) - counts
    owner = np.repeat(np.arange(len(starts)), counts)
    shares = ((np.arange(len(owner)) - firsts[owner] + 1) / (counts[owner] + 1))[:, None]
    probes = to_pixels(starts[owner] * (1 - shares) + ends[owner] * shares)

    first = to_pixels(starts)
    chords, offsets = (to_pixels(ends) - first)[owner], probes - first[owner]
    size = np.maximum(lengths(chords), 1e-300)
    along = (offsets * chords).sum(axis=1) / size
    beyond = np.maximum(np.maximum(-along, along - size), 0)
    distances = np.where(
        size > 1e-300, np.hypot(cross(chords, offsets) / size, beyond), lengths(offsets)
    )
    # A line that leaves the warp's domain has no place, and one such vertex tells that.
    is_lost = np.isnan(probes[:, 0]) & np.isfinite(chords[:, 0])
    return np.maximum.reduceat(np.where(is_lost, np.inf, np.nan_to_num(distances)), firsts)
