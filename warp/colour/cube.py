"""Values on a lattice over the unit cube, and the .cube format. Red changes fastest in both."""

import re
import unicodedata
from itertools import product

import numpy as np

from warp.geometry import Floats, lattice

LONGEST_TITLE = 80
LINES_AT_ONCE = 2**15

_SPELLINGS = {
    "srgb": "sRGB",
    "lab": "CIELAB D50 as L/100, (a+128)/255, (b+128)/255",
    "xyz": "XYZ D50 with Y = 1 for white",
}


def nodes(size: int) -> Floats:
    return lattice(*[np.linspace(0, 1, size)] * 3)


def look_up(values: Floats, positions: Floats) -> Floats:
    """Interpolate the (size^3, k) values of the nodes trilinearly."""
    size = round(len(values) ** (1 / 3))
    scaled = positions.clip(0, 1) * (size - 1)
    cells = np.minimum(scaled.astype(np.intp), size - 2)
    shares = 1 - (scaled - cells).T, (scaled - cells).T
    first = cells @ [1, size, size**2]
    found = np.zeros((len(positions), values.shape[1]))
    for r, g, b in product((0, 1), repeat=3):
        weights = shares[r][0] * shares[g][1] * shares[b][2]
        found += weights[:, None] * values.take(first + r + size * (g + size * b), axis=0)
    return found


def cube_text(
    values: Floats, title: str, channels: str, space: str, *, inverse: bool, relative: bool
) -> str:
    """The domain is left at 0 to 1, since programs disagree on the keywords for another."""
    sides = f"device {channels}", _SPELLINGS[space] + ", relative to the media white" * relative
    parts = [
        f'TITLE "{_plain(title)}"\n',
        f"# Input: {sides[inverse]}\n# Output: {sides[not inverse]}\n",
        f"LUT_3D_SIZE {round(len(values) ** (1 / 3))}\n",
    ]
    for some in np.array_split(values.round(6) + 0.0, 1 + len(values) // LINES_AT_ONCE):
        parts.append("%.6f %.6f %.6f\n" * len(some) % tuple(some.ravel().tolist()))
    return "".join(parts)


def _plain(title: str) -> str:
    """The format is ASCII, and has no way to escape a quote or a line's end."""
    letters = unicodedata.normalize("NFKD", title)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r'[^ -~]|["\\#]', "_", unaccented)[:LONGEST_TITLE]
