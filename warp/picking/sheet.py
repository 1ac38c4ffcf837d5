"""Points while they are being picked, when some are disabled or still lack a side."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING

from warp.crs import same_crs
from warp.errors import OptionError

if TYPE_CHECKING:
    from rasterio.crs import CRS

XY = tuple[float, float]
SIDES = ("source", "target")

new_id = count(1).__next__


@dataclass(frozen=True)
class Pair:
    """Pixels are those that the images store, whatever their orientation tags say."""

    id: int  # lasts through edits, and is never given to another point
    source: XY | None = None
    target: XY | None = None
    name: str = ""
    is_enabled: bool = True
    sigma: float | None = None

    @property
    def is_complete(self) -> bool:
        return self.source is not None and self.target is not None

    @property
    def is_used(self) -> bool:
        return self.is_enabled and self.is_complete


@dataclass(frozen=True)
class Sheet:
    pairs: tuple[Pair, ...] = ()
    crs: CRS | None = None
    crs_is_assumed: bool = False
    fit_crs: CRS | None = None
    y_axis: str | None = None
    output_crs: CRS | None = None  # a matter for the command, so no point file has it

    def pair(self, id: int) -> Pair:
        for pair in self.pairs:
            if pair.id == id:
                return pair
        raise OptionError("That point is gone: another tab or program has changed the points.")

    def with_pair(self, new: Pair) -> Sheet:
        return replace(self, pairs=tuple(new if old.id == new.id else old for old in self.pairs))


def says_the_same(read: Sheet, meant: Sheet) -> bool:
    """Whether a file that was read back holds all that was meant."""
    return (
        len(read.pairs) == len(meant.pairs)
        and all(map(same_pair, read.pairs, meant.pairs))
        and _same_or_none(read.crs, meant.crs)
        and (not meant.pairs or _same_or_none(read.fit_crs, meant.fit_crs))
        and (not meant.pairs or meant.crs is not None or meant.y_axis in (None, read.y_axis))
    )


def same_pair(first: Pair, second: Pair) -> bool:
    return (
        (first.name, first.is_used, first.sigma) == (second.name, second.is_used, second.sigma)
        and same_place(first.source, second.source)
        and same_place(first.target, second.target)
    )


def same_place(first: XY | None, second: XY | None) -> bool:
    if first is None or second is None:
        return first is second
    # A file's units may be map coordinates, whose rounding is this large in pixels.
    return all(
        math.isclose(ours, theirs, rel_tol=1e-12, abs_tol=1e-7)
        for ours, theirs in zip(first, second, strict=True)
    )


def _same_or_none(first: CRS | None, second: CRS | None) -> bool:
    return first is second if first is None or second is None else same_crs(first, second)
