"""The levels at which contours are drawn."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats
from warp.gridding.steps import round_step
from warp.options import as_number, as_positive

USUAL_COUNT = 10
MOST_BY_DEFAULT = 40
MOST_LEVELS = 1_000
FLAT = 1e-11  # of the values' size: a range below this is rounding


@dataclass(frozen=True)
class LevelRequest:
    interval: float | None
    levels: tuple[float, ...] | None

    def between(self, low: float, high: float, data: Floats) -> list[float]:
        """Those to try on a grid of this range. Its overshoot has little say in the interval."""
        if high - low <= FLAT * max(abs(low), abs(high)) or not np.ptp(data):
            return []
        if self.levels:
            return list(self.levels)
        shared = min(high, data.max()) - max(low, data.min())
        interval = self.interval or round_step(
            max(shared / USUAL_COUNT, (high - low) / MOST_BY_DEFAULT)
        )
        if (high - low) / interval > MOST_LEVELS:
            raise OptionError(
                f"--interval {interval:g} gives more than {MOST_LEVELS:,} levels between {low:.6g} "
                f"and {high:.6g}. Try {round_step((high - low) / USUAL_COUNT):g}."
            )
        # Rounding can put a plateau at either end just inside its level.
        counts = range(math.floor(low / interval), math.ceil(high / interval) + 1)
        # In decimal, three times 0.1 is 0.3.
        return [float(count * Decimal(repr(interval))) for count in counts]


def settle_levels(interval: Any, levels: Any, *, are_drawn: bool) -> LevelRequest:
    if interval is not None and levels is not None:
        raise OptionError("--interval and --levels both set the contours. Give one of them.")
    if not are_drawn and (interval is not None or levels is not None):
        raise OptionError("--interval and --levels are for --contours or --picture. Give one.")
    if levels is None:
        return LevelRequest(None if interval is None else as_positive("interval", interval), None)
    items = levels.split(",") if isinstance(levels, str) else np.ravel(levels).tolist()
    if not 0 < len(items) <= MOST_LEVELS:
        raise OptionError(f"levels takes 1 to {MOST_LEVELS:,} numbers, not {len(items):,}.")
    return LevelRequest(None, tuple(sorted({as_number("each level", item) for item in items})))
