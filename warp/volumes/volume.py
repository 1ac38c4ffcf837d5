"""What is known of a volume before its voxels are read."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from warp.errors import ImageError
from warp.findings import Finding
from warp.memory import available_memory
from warp.space import Space

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

Voxels = NDArray[Any]  # packed as (frames, z, y, x, bands)


@dataclass(frozen=True, eq=False)
class Volume:
    """A medical slice is one too, with a space of two dimensions."""

    name: str  # for messages
    space: Space
    read: Callable[[], Voxels]
    files: tuple[Path, ...] = ()
    timing: tuple[float, float] | None = None  # the step between frames, and the first one's time
    modality: str = ""
    mask: NDArray[np.uint8] | None = None  # (z, y, x), 0 where invalid
    picture: ImageInfo | None = None  # the TIFF stack or the picture that it was made from
    segments: dict[str, str] = field(default_factory=dict)  # Slicer's names and colours of labels
    findings: tuple[Finding, ...] = ()


def space_of(volume: Volume | None) -> Space | None:
    return volume.space if volume else None


def require_memory(name: str, shape: tuple[int, ...], item_bytes: int) -> None:
    needed, available = math.prod(shape) * item_bytes, available_memory()
    if needed > available:
        raise ImageError(
            f"{name}: its voxels take {needed / 1e9:,.1f} GB, and this machine has "
            f"{available / 1e9:,.1f} GB. A volume must fit in memory; crop it, or make it coarser."
        )
