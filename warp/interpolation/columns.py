"""Several kinds of value, each fitted by itself, so that none sways the choices for another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats
from warp.interpolation.interpolant import Interpolant


class Columns(Interpolant):
    def __init__(self, sites: Floats, parts: Sequence[Interpolant]) -> None:
        super().__init__(sites)
        self._parts = parts
        self.boundary, self.remarks = parts[0].boundary, parts[0].remarks
        for name, first in parts[0].parameters.items():
            each = tuple(part.parameters[name] for part in parts)
            self.parameters[name] = first if len(set(each)) == 1 else each

    def evaluate(self, unit: Floats) -> Floats:
        return np.hstack([part.evaluate(unit) for part in self._parts])

    def slopes(self, unit: Floats) -> Floats:
        return np.hstack([part.slopes(unit) for part in self._parts])

    def uncertainty(self, unit: Floats) -> Floats:
        return np.column_stack([part.uncertainty(unit) for part in self._parts])  # type: ignore[attr-defined]


# These are chosen from the values if they are not given, so each column may have its own.
CHOSEN = ("shape", "rough", "wavy", "curved", "noise")


def params_by_column(params: dict[str, Any], count: int) -> list[dict[str, Any]]:
    lists = {name: list(params[name]) for name in CHOSEN if np.ndim(params.get(name, 0)) == 1}
    for name, each in lists.items():
        if len(each) != count:
            raise OptionError(
                f"{name} has {len(each)} numbers. Give one, or one for each of the {count} columns."
            )
    return [{**params, **{name: each[k] for name, each in lists.items()}} for k in range(count)]
