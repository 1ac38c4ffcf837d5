"""Noticing an image of classes, whose numbers mean nothing once blended."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from warp.findings import Finding
from warp.resampling.samplers import SAMPLERS
from warp.resampling.source import Blanks, Pixels, Source

FEW, MOST = 16, 2000  # distinct values
PATCH_ROWS, PATCH_COLUMNS, PATCHES_PER_SIDE = 64, 512, 6
FIRST_ROWS = 8


def check_labels(source: Source, blanks: Blanks, sampler: str, name: str) -> list[Finding]:
    if not SAMPLERS[sampler].blends or source.dtype.kind not in "iu":
        return []
    values: set[int] = set()
    pixels = changes = specks = small_steps = 0
    for rows, columns in _patches(*source.shape[:2]):
        window, mask = source.read(rows, columns)
        colours = _one_number_each(window, blanks.alpha_band)
        valid = np.ones(colours.shape, bool) if mask is None else mask > 0
        if blanks.source_nodata is not None:
            valid &= (window != blanks.source_nodata).any(axis=2)
        values.update(
            np.unique(colours[valid], return_counts=True)[0].tolist()
        )  # sorts, and is quicker
        changed = (colours[:, 1:] != colours[:, :-1]) & valid[:, 1:] & valid[:, :-1]
        pixels += int(valid.sum())
        changes += int(changed.sum())
        specks += int((changed[:, 1:] & changed[:, :-1]).sum())
        # Classes lie in flat patches with jumps between; a picture is noisy or smooth.
        if len(values) > MOST or (len(values) > FEW and specks > changes / 2 > 1000):
            return []
        steps = np.abs(np.diff(window.astype(float), axis=1)).max(axis=2, initial=0)
        small_steps += int((changed & (steps <= 1)).sum())
    is_patchy = specks < changes / 4 and small_steps < changes * 0.9
    if len(values) < 2 or pixels < 8 * len(values) or not (len(values) <= FEW or is_patchy):
        return []
    message = (
        f"{name} seems to hold only {len(values)} distinct values, and {sampler} sampling invents "
        "others between them. If they are classes or labels, use --sampler label or nearest."
    )
    return [Finding("few-values", "warning", message)]


def labels_moved(nodata: float | None) -> Finding:
    message = (
        f"the image has valid pixels of the nodata value {nodata:g}, which were moved to the next "
        "value. If they are classes, choose another --nodata; if they are empty, give "
        "--source-nodata."
    )
    return Finding("nodata-collision", "warning", message)


def _patches(height: int, width: int) -> Iterator[tuple[slice, slice]]:
    """The first is thin, since that settles most pictures."""
    for top in _starts(height, PATCH_ROWS):
        for left in _starts(width, PATCH_COLUMNS):
            columns, bottom = (
                slice(left, min(left + PATCH_COLUMNS, width)),
                min(top + PATCH_ROWS, height),
            )
            cuts = (
                [top, FIRST_ROWS, bottom]
                if top == left == 0 < bottom - FIRST_ROWS
                else [top, bottom]
            )
            yield from ((slice(*rows), columns) for rows in pairwise(cuts))


def _starts(length: int, patch: int) -> list[int]:
    count = min(-(-length // patch), PATCHES_PER_SIDE)
    return np.linspace(0, max(length - patch, 0), count).astype(int).tolist()


def _one_number_each(window: Pixels, alpha_band: int | None) -> Pixels:
    colours = np.zeros(window.shape[:2], np.uint64)
    for band in range(window.shape[2]):
        if band != alpha_band:
            colours = colours * np.uint64(1_000_003) + window[..., band].astype(np.uint64)
    return colours
