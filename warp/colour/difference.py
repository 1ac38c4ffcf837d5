"""The CIEDE2000 colour difference (CIE 142-2001), with all three weights at 1."""

import numpy as np

from warp.geometry import Floats


def _vividness(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))


def _cosine(degrees: Floats) -> Floats:
    return np.cos(np.radians(degrees))


def delta_e(first: Floats, second: Floats) -> Floats:
    """Between the rows of two (n, 3) arrays of Lab."""
    lightness, a, b = np.stack([first, second]).transpose(2, 0, 1)
    a = a * (1.5 - _vividness(np.hypot(a, b).mean(axis=0)) / 2)
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a))

    # A grey has no hue, but then the term that the hue enters is 0.
    turn = (hue[1] - hue[0] + 180) % 360 - 180
    mean_hue, mean_chroma = (hue[0] + turn / 2) % 360, chroma.mean(axis=0)
    hue_weight = (
        1
        - 0.17 * _cosine(mean_hue - 30)
        + 0.24 * _cosine(2 * mean_hue)
        + 0.32 * _cosine(3 * mean_hue + 6)
        - 0.20 * _cosine(4 * mean_hue - 63)
    )
    from_middle = (lightness.mean(axis=0) - 50) ** 2

    in_lightness = (lightness[1] - lightness[0]) / (
        1 + 0.015 * from_middle / np.sqrt(20 + from_middle)
    )
    in_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    chord = 2 * np.sqrt(chroma.prod(axis=0)) * np.sin(np.radians(turn / 2))
    in_hue = chord / (1 + 0.015 * mean_chroma * hue_weight)
    blue_tilt = np.radians(60 * np.exp(-(((mean_hue - 275) / 25) ** 2)))
    coupling = 2 * _vividness(mean_chroma) * np.sin(blue_tilt)
    return np.sqrt(in_lightness**2 + in_chroma**2 + in_hue**2 - coupling * in_chroma * in_hue)
