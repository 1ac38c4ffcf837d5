"""Pairs of pictures with a known mapping between them."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

import warp


def texture(shape, seed=0):
    """Detail at every scale, as in a photograph, within 0..1."""
    rng = np.random.default_rng(seed)
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    spectrum = np.fft.rfft2(rng.normal(size=shape)) / (frequency + 0.01) ** 1.3
    values = ndimage.gaussian_filter(np.fft.irfft2(spectrum, shape), 0.6)
    return (values - values.min()) / np.ptp(values)


def tissue(side, seed=0):
    """A textured blob on white."""
    y, x = np.indices((side, side)) / side - 0.5
    waves = np.random.default_rng(seed).normal(0, 0.012, (2, 4, 1, 1))
    angles = np.arctan2(y, x) * np.arange(2, 6)[:, None, None]
    rim = 0.38 + (waves[0] * np.cos(angles) + waves[1] * np.sin(angles)).sum(axis=0)
    inside = ndimage.gaussian_filter((np.hypot(x, 1.2 * y) < rim) * 1.0, 0.8)
    return 1 - inside * (0.2 + 0.7 * texture((side, side), seed))


def restained(grey, seed=0, foreign=0.25):
    """Levels that follow the old ones up and down, under detail that the original lacks."""
    low, high = np.nanpercentile(grey, (1, 99))
    levels = np.cos(1.6 * np.pi * (grey - low) / (high - low))
    return levels + 4 * foreign * texture(grey.shape, seed + 1000)


@dataclass(frozen=True)
class View:
    """An image of `size` that shows a reference about `centre`, turned, scaled and bent."""

    size: tuple[int, int]
    centre: tuple[float, float]
    degrees: float = 0
    scale: float = 1  # the reference's pixels along one of the image's
    bend: float = 0.012  # of the image's side
    is_mirrored: bool = False
    tilt: float = 0

    def to_reference(self, xy):
        side = np.sqrt(np.prod(self.size))
        u = (xy - np.divide(self.size, 2)) / side
        x, y = u[..., 0], u[..., 1]
        waves = np.stack([np.sin(7 * y + 1) * np.cos(3 * x), np.sin(6 * x) * np.cos(4 * y)], -1)
        u = (u + self.bend * waves) / (1 + self.tilt * u[..., 1:])
        cos, sin = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        u = u * (-1 if self.is_mirrored else 1, 1) @ [[cos, sin], [-sin, cos]]
        return self.centre + u * side * self.scale

    def of(self, reference, fill=np.nan):
        """Sampled by SciPy, so that nothing of the package makes its own truth."""
        if reference.ndim == 3:
            return np.dstack([self.of(band, fill) for band in np.moveaxis(reference, 2, 0)])
        centres = np.stack(np.meshgrid(*map(np.arange, self.size)), axis=-1) + 0.5
        x, y = np.moveaxis(self.to_reference(centres) - 0.5, 2, 0)
        blur = 0.45 * np.sqrt(max(self.scale**2 - 1, 0))
        smooth = ndimage.gaussian_filter(reference.astype(float), blur)
        return ndimage.map_coordinates(smooth, [y, x], order=3, cval=fill)

    def errors(self, points):
        """Of each point, in pixels of the coarser image."""
        misses = self.to_reference(points.source) - points.target
        return np.linalg.norm(misses, axis=1) / max(self.scale, 1)

    def fitted_errors(self, points, reference_shape):
        """Of a thin plate through the points, all over the overlap, in the same unit."""
        probes = np.random.default_rng(0).uniform(0, self.size, (1000, 2))
        targets = self.to_reference(probes)
        is_shared = ((targets > 0) & (targets < reference_shape[1::-1])).all(axis=1)
        misses = warp.fit(points).to_source(targets[is_shared]) - probes[is_shared]
        return np.linalg.norm(misses, axis=1) * min(self.scale, 1)
