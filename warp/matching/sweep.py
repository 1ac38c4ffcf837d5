"""Rough alignments from trying every turn, size, mirror and shift on thumbnails.

It compares where edges run, so it works across stains and sensors, where keypoints fail.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from warp.geometry import Floats, diagonal, invert_affine, lattice, lengths
from warp.matching.consensus import Affine
from warp.matching.grey import Grey
from warp.matching.sites import Detail
from warp.matching.structure import MARGIN, structure_of

THUMBNAIL = 56  # samples across the smaller image
LONGEST = 160  # samples along its diagonal
POOLED = 3  # pixels along a sample, in which edges are measured
SMALLEST_STEP = 0.45  # pixels; with less, too few would overlap to prove anything
TURNS = 30  # in half a circle
SIZE_STEP = 2 ** (1 / 6)
OVERHANG = 0.15  # of its diagonal, by which the smaller image's centre may lie outside the other
WIDEST = 600  # samples across either image, in the search for repeats
REPEAT_SHARE, MOST_REPEATS = 0.5, 6
PEAKS_PER_SIZE = 8
SAME_GUESS = 0.08  # of the diagonal of the image's middle
FLIPS = ((1, 1), (-1, -1), (-1, 1), (1, -1))

Field = NDArray[np.complex64]


@dataclass(frozen=True)
class Guess:
    mapping: Affine
    merit: float


def sweep(image: Detail, reference: Detail, sizes: Iterable[int]) -> list[Affine]:
    """The best first. At size k, the reference shows SIZE_STEP^k times as much across."""
    sizes = list(sizes)
    guesses = _inside(image, reference, [size for size in sizes if size >= 0])
    guesses += [
        Guess(Affine(invert_affine(guess.mapping.matrix)), guess.merit)
        for guess in _inside(reference, image, [-size for size in sizes if size < 0])
    ]
    distinct: list[Affine] = []
    probes = lattice(*np.percentile(image.places, (25, 75), axis=0).T)
    for guess in sorted(guesses, key=lambda guess: -guess.merit):
        landings = guess.mapping(probes)
        gaps = [lengths(other(probes) - landings).mean() for other in distinct]
        if min(gaps, default=np.inf) > SAME_GUESS * diagonal(landings):
            distinct.append(guess.mapping)
    return distinct


def _edge_field(detail: Detail, centre: Floats, axes: Floats, sides: Floats, pooled: int) -> Field:
    """Doubled angles on an odd grid of about `sides` cells, whose steps are the rows of `axes`."""
    counts = pooled * (2 * np.ceil(sides / 2).astype(int) + 1) + 2 * MARGIN
    cells = lattice(*((np.arange(count) - count // 2) / pooled for count in counts))
    positions = (centre + cells @ axes).reshape(1, counts[1], counts[0], 2)
    step = math.sqrt(abs(np.linalg.det(axes))) / pooled
    channels = structure_of(detail.pyramid.sample(positions, step), pooled)[0][0]
    return (channels[0] + 1j * channels[1]).astype(np.complex64)


def repeats(image: Detail, reference: Detail, mapping: Affine, step: float) -> list[Affine]:
    """The other shifts at which the image fits the reference well, as on a repeating pattern."""
    corners = Affine(invert_affine(mapping.matrix))(lattice(*reference.box.T))
    sides, their_sides = np.ptp(image.box, axis=0), np.ptp(corners, axis=0)
    step = max(step, math.sqrt(max(sides.prod(), their_sides.prod())) / WIDEST)
    centre, their_centre = image.box.mean(axis=0), corners.mean(axis=0)
    template = _edge_field(image, centre, step * np.eye(2), sides / step, 1)
    axes = step * mapping.matrix[:2]
    field = _edge_field(reference, reference.box.mean(axis=0), axes, their_sides / step, 1)

    shape = np.add(field.shape, template.shape) - 1
    padded = [fft.next_fast_len(int(side)) for side in shape]

    def slid(fixed: Field | Grey, moving: Field | Grey) -> Grey:
        spectrum = fft.fft2(fixed, padded) * fft.fft2(moving[::-1, ::-1].conj(), padded)
        return fft.ifft2(spectrum).real[: shape[0], : shape[1]]

    sums, variances = slid(field, template), slid(np.abs(field) ** 2, np.abs(template) ** 2)
    merits = _merits(sums, variances)
    is_peak = (merits == ndimage.maximum_filter(merits, 5)) & (merits > REPEAT_SHARE * merits.max())
    peaks = np.argwhere(is_peak)[np.argsort(-merits[is_peak], kind="stable")[:MOST_REPEATS]]
    shifts = their_centre - centre + step * (peaks - np.array(merits.shape) // 2)[:, ::-1]
    return [mapping.after_shift(shift) for shift in shifts]


def _inside(small: Detail, large: Detail, sizes: list[int]) -> list[Guess]:
    if not sizes:
        return []
    box, large_box = small.box, large.box
    sides, centre = box[1] - box[0], box.mean(axis=0)
    step = max(math.sqrt(sides.prod()) / THUMBNAIL, float(lengths(sides)) / LONGEST)
    angles = np.pi * np.arange(TURNS) / TURNS
    turns = step * np.array([[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in angles])
    canvas = np.full(2, lengths(sides) / step)
    templates = np.stack([_edge_field(small, centre, turn, canvas, POOLED) for turn in turns])

    guesses = []
    large_sides, large_centre = large_box[1] - large_box[0], large_box.mean(axis=0)
    for size in sizes:
        large_step = step * math.sqrt(large_sides.prod() / sides.prod()) / SIZE_STEP**size
        if large_step < SMALLEST_STEP:
            continue
        axes, flips = large_step * np.eye(2), large_step * np.array(FLIPS)
        field = _edge_field(large, large_centre, axes, large_sides / large_step, POOLED)
        # A mirror turns each angle the other way.
        flipped = [(field if x == y else field.conj())[::y, ::x] for x, y in FLIPS]
        merits, shifts = _best_shifts(templates, np.stack(flipped))
        for index in np.argsort(-merits, axis=None, kind="stable")[:PEAKS_PER_SIZE]:
            flip, turn = divmod(int(index), TURNS)
            slopes = np.linalg.inv(turns[turn]) * flips[flip]
            landing = large_centre + shifts[flip, turn] * flips[flip]
            matrix = np.vstack([slopes, landing - centre @ slopes])
            guesses.append(Guess(Affine(matrix), float(merits[flip, turn])))
    return guesses


def _best_shifts(templates: Field, fields: Field) -> tuple[Floats, Floats]:
    """For each field and template, the best merit and the shift between their centres."""
    half, sides = templates.shape[1] // 2, np.array(fields.shape[1:])
    overhang = round(2 * half * OVERHANG)
    shape = [fft.next_fast_len(int(max(side + overhang, half + 1) + half), True) for side in sides]
    reach = np.minimum(sides + 2 * overhang, shape)
    lead = np.add.outer(*(np.arange(count) / count for count in shape))
    # This delay puts the shifts that are searched into one corner of the result.
    delay = np.exp(-2j * np.pi * (half + overhang) * lead).astype(np.complex64)
    spectra = fft.fft2(templates, shape).conj() * delay
    weights = fft.rfft2(np.abs(templates) ** 2, shape).conj() * delay[:, : shape[1] // 2 + 1]

    merits, shifts = [], []
    for field in fields:
        sums = fft.ifft2(spectra * fft.fft2(field, shape), overwrite_x=True).real
        variances = fft.irfft2(weights * fft.rfft2(np.abs(field) ** 2, shape), shape)
        sums, variances = (each[:, : reach[0], : reach[1]] for each in (sums, variances))
        ratios = _merits(sums, variances).reshape(len(templates), -1)
        rows, columns = np.divmod(ratios.argmax(axis=1), reach[1])
        merits.append(ratios.max(axis=1))
        shifts.append(np.column_stack([columns, rows]) - overhang - sides[::-1] // 2)
    return np.array(merits, dtype=np.float64), np.array(shifts, dtype=np.float64)


def _merits(sums: Grey, variances: Grey) -> Grey:
    """In deviations under chance, which lets a small overlap compete fairly with a large one."""
    return sums / np.sqrt(np.maximum(variances, 0.15 * variances.max() + 1e-6))
