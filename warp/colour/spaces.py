"""Conversions among XYZ, CIELAB and sRGB. Colours are (n, 3) arrays, and a white has Y = 1."""

from dataclasses import dataclass

import numpy as np

from warp.geometry import Floats


def _of_chromaticity(x: float, y: float) -> Floats:
    return np.array([x, y, 1 - x - y]) / y


D50 = np.array([0.9642, 1.0, 0.8249])  # as in ICC profiles
D65 = _of_chromaticity(0.3127, 0.3290)  # as in sRGB
WHITES = {"d50": D50, "d65": D65}

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_PRIMARIES = np.array([_of_chromaticity(*xy) for xy in ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06))])
_XYZ_OF_RGB = _PRIMARIES * np.linalg.solve(_PRIMARIES.T, D65)[:, None]
_KNEE = 6 / 29  # below it, CIELAB's cube root is a straight line
_LAB_OF_ROOTS = np.array([[0, 500, 0], [116, -500, 200], [0, 0, -200]])
_LAB_BLACK = np.array([16, 0, 0])
_LAB_LEAST, _LAB_RANGE = np.array([0, -128, -128]), np.array([100, 255, 255])


def adapted(xyz: Floats, old_white: Floats, new_white: Floats) -> Floats:
    """The colours that look the same beside another white, by Bradford's transform."""
    gains = (_BRADFORD @ new_white) / (_BRADFORD @ old_white)
    return (xyz @ _BRADFORD.T * gains) @ np.linalg.inv(_BRADFORD).T


def lab_of_xyz(xyz: Floats, white: Floats = D50) -> Floats:
    ratios = xyz / white
    roots = np.where(ratios > _KNEE**3, np.cbrt(ratios), ratios / (3 * _KNEE**2) + 4 / 29)
    return roots @ _LAB_OF_ROOTS - _LAB_BLACK


def xyz_of_lab(lab: Floats, white: Floats = D50) -> Floats:
    roots = (lab + _LAB_BLACK) @ np.linalg.inv(_LAB_OF_ROOTS)
    return np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29)) * white


def xyz_of_srgb(srgb: Floats) -> Floats:
    """Under D65. The curve is mirrored below 0, so that every colour has a code."""
    size = np.abs(srgb)
    linear = np.where(size > 0.04045, ((size + 0.055) / 1.055) ** 2.4, size / 12.92)
    return np.copysign(linear, srgb) @ _XYZ_OF_RGB


def srgb_of_xyz(xyz: Floats) -> Floats:
    linear = xyz @ np.linalg.inv(_XYZ_OF_RGB)
    size = np.abs(linear)
    codes = np.where(size > 0.0031308, 1.055 * size ** (1 / 2.4) - 0.055, 12.92 * size)
    return np.copysign(codes, linear)


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a cube spells a colour of D50 Lab. `white` is the XYZ that becomes the space's white."""

    space: str
    white: Floats

    def encode(self, lab: Floats) -> Floats:
        if self.space == "srgb":
            return srgb_of_xyz(adapted(xyz_of_lab(lab), self.white, D65))
        xyz = adapted(xyz_of_lab(lab), self.white, D50)
        return xyz if self.space == "xyz" else (lab_of_xyz(xyz) - _LAB_LEAST) / _LAB_RANGE

    def decode(self, codes: Floats) -> Floats:
        if self.space == "srgb":
            return lab_of_xyz(adapted(xyz_of_srgb(codes), D65, self.white))
        xyz = codes if self.space == "xyz" else xyz_of_lab(codes * _LAB_RANGE + _LAB_LEAST)
        return lab_of_xyz(adapted(xyz, D50, self.white))
