"""Checks on arguments, shared by the public functions."""

import math
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from warp.errors import OptionError

ORIGINS = ("corner", "center")
ORIENTATIONS = ("apply", "ignore")
OUTSIDE_MODES = ("extend", "clip")
SIDES = ("target", "source")
Y_AXES = ("up", "down")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{name} cannot be {value!r}. Choose from: {', '.join(choices)}.")


def as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise OptionError(f"{name} must be given as a path, not {type(value).__name__}.")
    return Path(value)


def as_number(name: str, value: Any, *, least: float = -math.inf) -> float:
    """Return `value` as a finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise OptionError(f"{name} must be a finite number, not {value!r}.")
    if number < least:
        raise OptionError(f"{name} must be at least {least:g}, not {number:g}.")
    return number


def as_positive(name: str, value: Any) -> float:
    number = as_number(name, value)
    if number <= 0:
        raise OptionError(f"{name} must be greater than 0, not {number:g}.")
    return number


def as_count(name: str, value: Any) -> int:
    number = as_number(name, value, least=1)
    if not number.is_integer():
        raise OptionError(f"{name} must be a whole number, not {number:g}.")
    return int(number)


def as_threads(value: Any) -> int:
    """None stands for all the cores that this process may use."""
    if value is not None:
        return as_count("threads", value)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def as_items(name: str, value: Any, meanings: str) -> list[Any]:
    """Return the items of `value`, which must be one for each word of `meanings`."""
    try:
        items = [] if isinstance(value, str) else list(value)
    except TypeError:
        items = []
    if len(items) != len(meanings.split()):
        raise OptionError(f"{name} takes ({', '.join(meanings.split())}), not {value!r}.")
    return items
