"""Rough alignments from trying every turn, size, mirror and shift on thumbnails.

It compares where edges run, so it works across stains and sensors, where keypoints fail.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from warp.geometry import Floats, diagonal, invert_affine, lattice, lengths
from warp.matching.consensus import Affine
from warp.matching.grey import Grey
from warp.matching.sites import Detail
from warp.matching.structure import MARGIN, structure_of

THUMBNAIL = 56  # samples across the smaller image
LONGEST = 160  # samples along its diagonal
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


def edge_field(patches: Grey) -> Field:
    channels = structure_of(patches)[0]
    return (channels[:, 0] + 1j * channels[:, 1]).astype(np.complex64)


def repeats(image: Detail, reference: Detail, mapping: Affine, step: float) -> list[Affine]:
    """The other shifts at which the image fits the reference well, as on a repeating pattern."""
    back = Affine(invert_affine(mapping.matrix))
    corners = back(lattice(*reference.box.T))
    low, sides = corners.min(axis=0), np.ptp(corners, axis=0)
    step = max(
        step, math.sqrt(sides.prod()) / WIDEST, math.sqrt(np.ptp(image.box, axis=0).prod()) / WIDEST
    )
    scale = math.sqrt(abs(np.linalg.det(mapping.matrix[:2])))
    centre, their_centre = image.box.mean(axis=0), low + sides / 2
    ours = centre + step * _grid(np.ceil(np.ptp(image.box, axis=0) / step / 2).astype(int))
    theirs = their_centre + step * _grid(np.ceil(sides / step / 2).astype(int))
    theirs = mapping(theirs.reshape(-1, 2)).reshape(theirs.shape)
    template = edge_field(image.pyramid.sample(ours[None], step))[0]
    field = edge_field(reference.pyramid.sample(theirs[None], step * scale))[0]

    sums = signal.correlate(field, template, method="fft").real
    variances = signal.correlate(np.abs(field) ** 2, np.abs(template) ** 2, method="fft")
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
    half = math.ceil(lengths(sides) / step / 2)
    angles = np.pi * np.arange(TURNS) / TURNS
    turns = step * np.array([[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in angles])
    canvas = _grid(np.array([half, half]))
    templates = edge_field(small.pyramid.sample(centre + canvas @ turns[:, None], step))

    guesses = []
    large_sides, large_centre = large_box[1] - large_box[0], large_box.mean(axis=0)
    for size in sizes:
        large_step = step * math.sqrt(large_sides.prod() / sides.prod()) / SIZE_STEP**size
        halves = np.ceil(large_sides / large_step / 2).astype(int)
        flips = large_step * np.array(FLIPS)
        positions = large_centre + _grid(halves) * flips[:, None, None]
        merits, shifts = _best_shifts(
            templates, edge_field(large.pyramid.sample(positions, large_step))
        )
        for index in np.argsort(-merits, axis=None, kind="stable")[:PEAKS_PER_SIZE]:
            flip, turn = divmod(int(index), TURNS)
            slopes = np.linalg.inv(turns[turn]) * flips[flip]
            landing = large_centre + shifts[flip, turn] * flips[flip]
            matrix = np.vstack([slopes, landing - centre @ slopes])
            guesses.append(Guess(Affine(matrix), float(merits[flip, turn])))
    return guesses


def _grid(halves: NDArray[np.intp]) -> Floats:
    across, down = (np.arange(-half - MARGIN, half + MARGIN + 1) for half in halves)
    return lattice(across, down).reshape(len(down), len(across), 2)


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
        ratios = _merits(sums, variances)
        ratios = ratios.reshape(len(templates), -1)
        rows, columns = np.divmod(ratios.argmax(axis=1), reach[1])
        merits.append(ratios.max(axis=1))
        shifts.append(np.column_stack([columns, rows]) - overhang - sides[::-1] // 2)
    return np.array(merits, dtype=np.float64), np.array(shifts, dtype=np.float64)


def _merits(sums: Grey, variances: Grey) -> Grey:
    """In deviations under chance, which lets a small overlap compete fairly with a large one."""
    return sums / np.sqrt(np.maximum(variances, 0.15 * variances.max() + 1e-6))
