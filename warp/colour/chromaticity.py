"""Colours that are given as the chromaticities x and y, and a luminance."""

import re
from collections.abc import Container, Sequence

import numpy as np

from warp.colour.scales import require_all
from warp.geometry import Floats
from warp.points.tables.table import Table

ROUNDING = 0.015  # of a sum of three, each to two decimals
_BESIDE_NAME = re.compile(
    r"(?i)\([^()]*\)|\[[^][]*\]|xyy|yxy|cie|1931|D[56]\d|cd\W?m.*|nits?$|meas(ured)?|[\W_]"
)
_LUMINANCES = ("lv", "lum", "luminance", "capy")
_OF_LIGHT = re.compile(r"(?i)(?<![a-z])(lv|nits?|cd\W?m2?)(?![a-z])")


def xyy_in(headings: Sequence[str], taken: Container[int] = ()) -> tuple[int, ...]:
    """The columns of x, y and the luminance; only the first two, or none, if that is all."""
    names = ["" if i in taken else _BESIDE_NAME.sub("", h[:300]) for i, h in enumerate(headings)]
    luminances = [i for i, name in enumerate(names) if name.lower() in _LUMINANCES]
    if names.count("x") == names.count("y") == 1:
        luminances = [i for i, name in enumerate(names) if name == "Y"] or luminances
        return names.index("x"), names.index("y"), *luminances[:1]
    # In a header of capitals, as CGATS has, only the luminance's name tells these from XYZ.
    if names.count("X") == names.count("Y") == len(luminances) == 1:
        return names.index("X"), names.index("Y"), luminances[0]
    return ()


def is_of_light(heading: str) -> bool:
    """Whether a luminance is in cd/m2, and so a display's."""
    return bool(_OF_LIGHT.search(heading))


def are_chromaticities(triples: Floats) -> bool:
    """x, y and z add up to 1, or to 100%. Meters give black no chromaticity."""
    sums = triples[triples.any(axis=1)].sum(axis=1)
    return len(sums) > 1 and any(
        np.mean(np.abs(sums / whole - 1) <= ROUNDING) > 0.9 for whole in (1, 100)
    )


def xyz_of_xyy(table: Table, xyy: Floats) -> Floats:
    x, y, luminance = xyy.T
    is_black = luminance == 0
    require_all(
        table,
        is_black | ((x >= 0) & (x <= 1) & (y > 1e-6) & (y <= 1)),
        "the chromaticities x and y must lie between 0 and 1. Correct them, or check --columns "
        "and --table-space.",
    )
    return np.column_stack([x, y, 1 - x - y]) * (luminance / np.where(is_black, 1, y))[:, None]
