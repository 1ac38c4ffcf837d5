"""Turning stored values into those that can be blended."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Conversion = Callable[[NDArray[Any]], NDArray[Any]]

_D50_WHITE = np.array([0.96422, 1, 0.82521], np.float32)
# With Bradford's adaptation to sRGB's own white.
_D50_XYZ_TO_SRGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ],
    np.float32,
)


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


def inks_to_rgb(inks: NDArray[Any]) -> NDArray[Any]:
    """The usual formula for 8-bit CMYK that has no profile."""
    light = (~inks).astype(np.uint16)
    return ((light[..., :3] * light[..., 3:] + 127) // 255).astype(np.uint8)


def lab_to_srgb(lab: NDArray[Any], *, is_signed: bool) -> NDArray[Any]:
    """Of 8 or 16 bits. `a` and `b` are in two's complement, or else centred on half the range."""
    top = np.iinfo(lab.dtype).max
    half = lab.dtype.type(top // 2 + 1)
    chroma = lab[..., 1:] ^ half if is_signed else lab[..., 1:]
    a, b = np.moveaxis(chroma.astype(np.float32) * np.float32(128 / int(half)) - 128, -1, 0)
    y = (lab[..., 0].astype(np.float32) * (100 / top) + 16) / 116
    roots = np.stack([y + a / 500, y, y - b / 200], axis=-1)
    xyz = np.where(roots > 6 / 29, roots * roots * roots, (roots - 4 / 29) * (108 / 841))
    linear = np.einsum("...j,ij->...i", xyz * _D50_WHITE, _D50_XYZ_TO_SRGB).clip(0, 1)
    encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return np.ascontiguousarray((encoded * top).round().clip(0, top), dtype=lab.dtype)


def ycbcr_to_rgb(pixels: NDArray[Any], *, bits: int) -> NDArray[Any]:
    """At full range, as in JPEG and sYCC."""
    luma, blue, red = np.moveaxis(pixels.astype(np.float32), -1, 0)
    blue, red = blue - 2 ** (bits - 1), red - 2 ** (bits - 1)
    shifts = 1.402 * red, -0.344136 * blue - 0.714136 * red, 1.772 * blue
    rgb = np.stack([luma + shift for shift in shifts], axis=-1)
    return rgb.round().clip(0, 2**bits - 1).astype(pixels.dtype)


def beside_extras(convert: Conversion, extras: int, pixels: NDArray[Any]) -> NDArray[Any]:
    """Converts the colours, and keeps the last `extras` bands, such as alpha."""
    return np.dstack([convert(pixels[..., :-extras]), pixels[..., -extras:]])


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
