"""Fitting the points that many images share only once.

Each image still reads them for itself, since their units and orientation can depend on it.
"""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

MOST_KEPT = 8

Result = TypeVar("Result")
Memo = dict[bytes, Any]


def remembered(memo: Memo | None, question: Any, answer: Callable[[], Result]) -> Result:
    if memo is None:
        return answer()
    key = hashlib.sha256(b"\0".join(_spelled(question))).digest()
    result: Result | None = memo.pop(key, None)
    memo[key] = result = answer() if result is None else result
    for old in list(memo)[:-MOST_KEPT]:
        memo.pop(old, None)
    return result


def _spelled(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield from (repr((value.shape, value.dtype)).encode(), value.tobytes())
    elif is_dataclass(value):
        names = [one.name for one in fields(value) if one.compare and one.name != "provenance"]
        yield from _spelled({name: getattr(value, name) for name in names})
    elif isinstance(value, dict | tuple | list):
        yield b"%d items" % len(value)
        for item in value.items() if isinstance(value, dict) else value:
            yield from _spelled(item)
    else:
        yield ascii(value.to_wkt() if hasattr(value, "to_wkt") else value).encode()
