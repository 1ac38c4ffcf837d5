"""Where the results of `rectify` go."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.report.thumbnail import Thumbnail
from warp.resampling.sampling import Progress


@dataclass(frozen=True, eq=False)
class Delivery:
    image: Any  # as it was given; one in memory with no `output` is returned in kind
    output: Path | None
    report: Any
    overwrite: bool
    progress: Progress | None
    other_inputs: tuple[Path | None, ...]  # which no output may replace
    command: Callable[[], str]
    scheduler: Any = None
    thumbnail: Thumbnail | None = None  # to be filled

    @property
    def image_path(self) -> Path | None:
        return Path(self.image) if isinstance(self.image, str | os.PathLike) else None
