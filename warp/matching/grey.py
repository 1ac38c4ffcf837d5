"""Any bands as one grey, with NaN where there is no data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.geometry import Floats

Grey = NDArray[np.float32]

MOST_CHANNELS = 4
LARGEST_VALUE = 1e30  # beyond it, a value is an undeclared nodata
STATISTICS_SAMPLE = 100_000
LEAST_VARIANCE = 0.4  # of the principal component's, which another image's mix must keep


def channels_of(
    pixels: NDArray[Any], mask: NDArray[Any] | None, nodata: float | None, alpha_band: int | None
) -> tuple[NDArray[Any], NDArray[np.bool_]]:
    """A few channels, each the mean of neighbouring bands, and where they are valid."""
    valid = np.full(pixels.shape[:2], True) if mask is None else mask > 0
    if alpha_band is not None:
        valid &= pixels[..., alpha_band] > 0
        pixels = np.delete(pixels, alpha_band, axis=2)
    if pixels.dtype.kind == "c":
        pixels = np.abs(pixels)
    if nodata is not None or pixels.dtype.kind == "f":
        missing = ~(np.abs(pixels) < LARGEST_VALUE)
        if nodata is not None:
            missing |= pixels == nodata
        valid &= ~missing.all(axis=2)
        # In a picture, one band at the nodata value is part of a colour.
        if pixels.dtype != np.uint8:
            pixels = np.where(missing, 0, pixels)
    if pixels.shape[2] > MOST_CHANNELS:
        groups = np.array_split(pixels, MOST_CHANNELS, axis=2)
        pixels = np.dstack([group.mean(axis=2, dtype=np.float64) for group in groups])
    return pixels, valid


def block_means(channels: NDArray[Any], valid: NDArray[np.bool_], side: int) -> Floats:
    """Over the valid pixels of each whole block; NaN where those are under half."""
    rows, columns = valid.shape[0] // side, valid.shape[1] // side

    def sums(values: NDArray[Any]) -> Floats:
        strips = values[: rows * side, : columns * side].reshape(rows, side, columns * side, -1)
        summed = strips.sum(axis=1, dtype=np.float64)
        return sum((summed[:, start::side] for start in range(1, side)), summed[:, ::side])

    if valid.all():
        return sums(channels) / side**2
    counts = sums(valid)
    totals = sums(np.where(valid[..., None], channels, 0))
    return totals / np.where(2 * counts >= side**2, counts, np.nan)


@dataclass(frozen=True)
class Toning:
    """The channels' first principal component, which keeps edges between equally bright colours."""

    centre: Floats
    weights: Floats
    mix: Floats  # a unit vector, for channels that are scaled to their spans

    def grey(self, channels: Floats) -> Grey:
        # The soft limit keeps glints and hot pixels from outweighing everything else.
        return np.arcsinh((channels - self.centre) @ self.weights).astype(np.float32)


def toning_for(channels: Floats, partner: Toning | None = None) -> Toning:
    """With the partner's mix if that serves, since another has its edges in other places."""
    count = channels.shape[2]
    values = channels.reshape(-1, count)
    values = values[~np.isnan(values[:, 0])]
    if not len(values):
        return Toning(*np.zeros((3, count)))
    some = values[:: 1 + len(values) // STATISTICS_SAMPLE]
    low, centre, high = np.percentile(some, (1, 50, 99), axis=0)
    is_sparse = high <= low
    if is_sparse.any():
        low = np.where(is_sparse, values.min(axis=0), low)
        high = np.where(is_sparse, values.max(axis=0), high)
    spans = np.where(high > low, high - low, np.inf)
    scaled = (some.clip(low, high) - some.clip(low, high).mean(axis=0)) / spans
    scatter = scaled.T @ scaled
    mix = np.linalg.eigh(scatter)[1][:, -1] if scaled.any() else np.full(count, count**-0.5)
    if partner and len(theirs := partner.mix) == count:
        serves = theirs @ scatter @ theirs > LEAST_VARIANCE * (mix @ scatter @ mix)
        mix = theirs if serves else mix
    axis = mix * (np.copysign(1, mix.sum()) / np.abs(mix).sum())
    return Toning(centre, 2 * axis / spans, mix)
