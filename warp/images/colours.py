"""Turning stored values into those that can be blended."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Conversion = Callable[[NDArray[Any]], NDArray[Any]]


def profile_space(profile: bytes | None) -> str:
    """The colours that an ICC profile describes: "RGB", "GRAY", "CMYK" or others."""
    return (profile or b"")[16:20].decode("latin-1").strip()


def inks_to_srgb(profile: bytes, *, is_inverted: bool) -> Conversion | None:
    """None if the profile is unusable. JPEG stores its inks inverted."""
    from PIL import Image, ImageCms

    try:
        transform = ImageCms.buildTransform(
            io.BytesIO(profile), ImageCms.createProfile("sRGB"), "CMYK", "RGB"
        )
    except (ImageCms.PyCMSError, OSError):
        return None

    def convert(inks: NDArray[Any]) -> NDArray[Any]:
        data = (~inks if is_inverted else inks).tobytes()
        return np.asarray(transform.apply(Image.frombytes("CMYK", inks.shape[1::-1], data)))

    return convert


def without_premultiplication(pixels: NDArray[Any], alpha_band: int) -> NDArray[Any]:
    is_float = pixels.dtype.kind == "f"
    opaque = 1 if is_float else np.iinfo(pixels.dtype).max
    alpha = pixels[..., alpha_band : alpha_band + 1] / opaque
    plain = pixels[..., :alpha_band] / np.where(alpha > 0, alpha, 1)
    straight = pixels.copy()
    straight[..., :alpha_band] = plain if is_float else plain.round().clip(max=opaque)
    return straight


def is_ramp(palette: NDArray[np.uint8]) -> bool:
    """Whether a palette is a smooth scale, such as ImageJ lays over intensities."""
    return len(palette) == 256 and np.abs(np.diff(palette.astype(int), axis=0)).mean() < 4
