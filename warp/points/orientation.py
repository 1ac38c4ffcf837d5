"""Whether points refer to an image as it is stored, or as its orientation tag turns it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from warp.findings import Finding
from warp.geometry import Floats
from warp.points.habits import Habit

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

FLIPPED = (2, 4, 5, 7)


def turned_size(image: ImageInfo) -> tuple[int, int]:
    return (image.height, image.width) if image.tags.orientation > 4 else image.size


def turned_to_stored(image: ImageInfo) -> Floats:
    """For `apply_affine`, on pixels that count from the corner."""
    tag = image.tags.orientation
    from_far_side = np.array([tag in (2, 3, 7, 8), tag in (3, 4, 6, 7)])
    slopes = np.diag(np.where(from_far_side, -1.0, 1.0))
    return np.vstack([slopes[::-1] if tag > 4 else slopes, from_far_side * image.size])


def settle_orientation(
    image: ImageInfo, habit: Habit, asked: str | None, fits: tuple[bool, bool]
) -> tuple[bool, Finding]:
    """`fits` tells whether the points suit the stored picture, and whether the turned one."""
    has_evidence = fits[0] != fits[1]
    doubt = ""
    if asked:
        turns, why = asked == "apply", f"by --orientation {asked}"
    elif habit.turns is not None:
        turns, why = habit.turns, f"as in {habit.tool}"
    elif has_evidence:
        turns, why = fits[1], "since only that suits the points"
    else:
        turns, why = False, "as in GDAL"
        doubt = "The points do not tell which picture they were placed on. "
    if has_evidence and not fits[turns]:
        if habit.turns and not asked:
            turns, why = False, "since only that suits the points"
        else:
            doubt = "Yet the points suit only the other picture. "

    size = turned_size(image) if turns else image.size
    picture = "picture that a browser shows" if turns else "pixels as they are stored"
    message = (
        f"{image.path}: its orientation tag is {'applied' if turns else 'ignored'}, {why}, so the "
        f"points refer to the {size[0]} x {size[1]} {picture}. {doubt}"
    )
    if not asked:
        message += f"--orientation {'ignore' if turns else 'apply'} overrides this."
    return turns, Finding("orientation", "warning" if doubt else "note", message.strip())
