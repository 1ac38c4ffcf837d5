"""The values of a request, each checked for its type."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from warp.errors import OptionError
from warp.picking.sheet import SIDES, XY

Value = TypeVar("Value", str, int, bool)

LONGEST_TEXT = 20_000  # room for any CRS as WKT


class Fields:
    def __init__(self, values: Any) -> None:
        if not isinstance(values, Mapping):
            raise OptionError("The request must be a JSON object.")
        self._values = values

    def __contains__(self, name: str) -> bool:
        return self._values.get(name) is not None

    def get(self, name: str, kind: type[Value]) -> Value:
        value = self._values.get(name)
        if type(value) is not kind or len(str(value)) > LONGEST_TEXT:
            raise _bad(name)
        return value

    def numbers(self, name: str, count: int) -> list[float]:
        values = self._values.get(name)
        if not isinstance(values, list) or len(values) != count:
            raise _bad(name)
        if not all(type(one) in (int, float) and abs(one) < 1e300 for one in values):
            raise _bad(name)
        return list(map(float, values))

    def position(self, name: str) -> XY:
        x, y = self.numbers(name, 2)
        if math.hypot(x, y) > 1e12:
            raise _bad(name)
        return x, y

    def texts(self, name: str) -> list[str]:
        values = self._values.get(name)
        if not isinstance(values, list) or list(map(type, values)) != [str, str]:
            raise _bad(name)
        return values

    def side(self) -> str:
        if (side := self.get("side", str)) not in SIDES:
            raise _bad("side")
        return side


def _bad(name: str) -> OptionError:
    return OptionError(f"The request's {name!r} is missing or invalid. Reload the page.")
