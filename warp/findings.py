"""Things that the user should know about a result, as data."""

import inspect
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

from warp.errors import WarpWarning


@dataclass(frozen=True)
class Finding:
    """A `warning` says that the result may be wrong; a `note` says what was decided.

    `code` is stable and `message` is not. `rows` are those of the points involved, as
    `ControlPoints.rows` counts them.
    """

    code: str
    severity: Literal["note", "warning"]
    message: str
    rows: tuple[int, ...] = ()


_collector: ContextVar[list[Finding] | None] = ContextVar("collector", default=None)


@contextmanager
def collected() -> Iterator[list[Finding]]:
    """Gathers what this thread announces, and issues no warnings for it."""
    findings: list[Finding] = []
    token = _collector.set(findings)
    try:
        yield findings
    finally:
        _collector.reset(token)


def announce(findings: Iterable[Finding]) -> None:
    """Issue the warnings among `findings` in the name of the public function's caller."""
    if (collector := _collector.get()) is not None:
        return collector.extend(findings)
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("warp."):
        frame, level = frame.f_back, level + 1
    for finding in findings:
        if finding.severity == "warning":
            warnings.warn(WarpWarning(finding.message), stacklevel=level)


def name_rows(rows: Sequence[int], word: str = "row", most: int = 8) -> str:
    """Spell rows as "row 3", "rows 3, 4 and 9" or "rows 1, 2 and 17 more"."""
    words = [str(row) for row in rows[:most]]
    if len(rows) > most:
        words.append(f"{len(rows) - most} more")
    if len(words) == 1:
        return f"{word} {words[0]}"
    return f"{word}s {', '.join(words[:-1])} and {words[-1]}"


def short(number: float) -> str:
    """An error to two or three digits, with no exponent in the everyday range."""
    if not math.isfinite(number):
        return "-"
    if number < 1e-6:
        return "0"  # rounding
    return f"{number:,.0f}" if 99.5 <= number < 1e12 else f"{number:#.{2 + (number >= 9.95)}g}"
