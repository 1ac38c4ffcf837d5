"""The methods' parameters: what each takes, from Python or as text. It imports no numerics."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

from warp.errors import OptionError
from warp.options import as_count, as_number, as_positive, require_choice

Params = Mapping[str, Any]

GRADIENTS = ("multiquadric", "network", "quadratic", "planar", "triangular", "shepard")
TRIANGULATIONS = ("delaunay", "shortest-diagonal", "min-max-angle", "data-dependent")

# These list points, and may come from a file.
LISTS = ("breaklines", "boundary", "cells", "flat", "exponent")
LONGEST_SPELLING = 120

_VERTEX_HELP = "A point is its number, from 0, or its coordinates: 0,1,2;5,6 or '10 20,30 45'."


def _choice(choices: tuple[str, ...], name: str, value: Any) -> str:
    require_choice(name, value, choices)
    return str(value)


def _degree(name: str, value: Any) -> int:
    number = as_number(name, value)
    if number not in (-1, 0, 1, 2, 3):
        raise OptionError(f"{name} must be 0, 1, 2, 3, or -1 for no polynomial, not {number:g}.")
    return int(number)


def _neighbours(name: str, value: Any) -> int:
    count = as_count(name, value)
    if not 5 <= count <= 1000:
        raise OptionError(f"{name} must be from 5 to 1000, not {count}.")
    return count


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


def _nested(value: Any) -> Any:
    return [_nested(item) for item in value] if _is_list(value) else value


def _groups(text: str) -> list[str]:
    lines = (line.split("#")[0] for line in text.splitlines())
    return [group.strip() for line in lines for group in line.split(";") if group.strip(" ,\t")]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def _index(name: str, value: Any) -> int:
    try:
        if (number := float(value)).is_integer() and number >= 0 and not _is_flag(value):
            return int(number)
    except (TypeError, ValueError):
        pass
    raise OptionError(f"{name}: {value!r} is not the number of a point. {_VERTEX_HELP}")


def _vertices(name: str, items: Any) -> tuple[Any, ...]:
    """All numbers of points, or all positions."""
    if isinstance(items, str):
        items = [item.split() for item in items.split(",") if item.strip()]
        items = [item[0] for item in items] if all(len(item) == 1 for item in items) else items
    if not isinstance(items, list):
        items = [items]
    if not any(isinstance(item, list) for item in items):
        return tuple(_index(name, item) for item in items)
    sizes = {len(item) if isinstance(item, list) else 1 for item in items}
    if sizes not in ({2}, {3}):
        raise OptionError(f"{name} mixes up its points. {_VERTEX_HELP}")
    return tuple(tuple(as_number(name, number) for number in item) for item in items)


def _points(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, str):
        return _vertices(name, ",".join(_groups(value)))
    items = _nested(value)
    if isinstance(items, list) and items and all(map(_is_flag, items)):
        return tuple(index for index, is_chosen in enumerate(items) if is_chosen)
    is_position = isinstance(items, list) and len(items) in (2, 3)
    return _vertices(name, [items] if is_position and any(map(_is_float, items)) else items)


def _is_flag(value: Any) -> bool:
    return type(value).__name__ in ("bool", "bool_")


def _is_float(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, Integral)


def _lines(fewest: int, name: str, value: Any) -> tuple[Any, ...]:
    lines = _groups(value) if isinstance(value, str) else _nested(value)
    if not isinstance(lines, list):
        raise OptionError(f"{name} takes lists of points, not {value!r}. {_VERTEX_HELP}")
    if lines and not isinstance(value, str) and _is_one_line(lines, fewest):
        lines = [lines]
    found = tuple(_vertices(name, line) for line in lines)
    if any(len(line) < fewest for line in found):
        raise OptionError(f"each line of {name} needs {fewest} points or more. {_VERTEX_HELP}")
    if len({isinstance(line[0], int) or len(line[0]) for line in found}) > 1:
        raise OptionError(f"{name} mixes up its points. {_VERTEX_HELP}")
    return found


def _is_one_line(items: list[Any], fewest: int) -> bool:
    if not all(isinstance(item, list) and item for item in items):
        return True
    if isinstance(items[0][0], list):
        return False
    are_numbers = all(isinstance(number, Integral) for item in items for number in item)
    return not are_numbers or all(len(item) == 2 < fewest for item in items)


def _cells(name: str, value: Any) -> tuple[Any, ...]:
    cells = [_words(cell) for cell in _groups(value)] if isinstance(value, str) else _nested(value)
    if not (isinstance(cells, list) and cells and all(isinstance(c, list) and c for c in cells)):
        raise OptionError(f"{name} takes the points' numbers for each cell: 0,1,4,3;1,2,4.")
    return tuple(tuple(_index(name, corner) for corner in cell) for cell in cells)


def _one_or_each(name: str, value: Any) -> float | tuple[float, ...]:
    items = _words(" ".join(_groups(value))) if isinstance(value, str) else _nested(value)
    items = items if isinstance(items, list) and items else [value]
    numbers = tuple(as_positive(name, item) for item in items)
    return numbers if len(numbers) > 1 else numbers[0]


_not_negative = partial(as_number, least=0)

READERS: dict[str, Callable[[str, Any], Any]] = {
    "alpha": as_positive,
    "boundary": partial(_lines, 3),
    "breaklines": partial(_lines, 2),
    "cells": _cells,
    "curved": _not_negative,
    "degree": _degree,
    "exponent": _one_or_each,
    "flat": _points,
    "gradients": partial(_choice, GRADIENTS),
    "k": as_positive,
    "neighbours": _neighbours,
    "noise": _not_negative,
    "quadratics": partial(_choice, ("weighted", "exact")),
    "radius": as_positive,
    "rough": _not_negative,
    "shape": _not_negative,
    "triangulation": partial(_choice, TRIANGULATIONS),
    "trim": _not_negative,
    "wavy": _not_negative,
    "weight": partial(_choice, ("power", "log", "exp")),
}


def spell(name: str, value: Any) -> str:
    """As `--param` takes it. A list that is too long to type belongs in a file."""
    if isinstance(value, str):
        return value
    if not isinstance(value, tuple):
        return repr(value).removesuffix(".0")

    def line(items: tuple[Any, ...]) -> str:
        return ",".join(
            " ".join(spell(name, x) for x in item) if isinstance(item, tuple) else spell(name, item)
            for item in items[:LONGEST_SPELLING]
        )

    is_one_line = name in ("flat", "exponent")
    text = line(value) if is_one_line else ";".join(map(line, value[:LONGEST_SPELLING]))
    return text if len(text) <= LONGEST_SPELLING else "FILE"
