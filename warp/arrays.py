"""Images that are NumPy arrays."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.errors import ImageError, OutputError

IN_MEMORY = Path("the array")  # stands for a path in messages


def working_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """One of the kernels' types, in the machine's byte order. Booleans round like integers."""
    kind, size = dtype.kind, dtype.itemsize
    if kind not in "buifc" or size > (16 if kind == "c" else 8):
        raise ImageError(f"cannot resample {dtype} values. Convert them to float64.")
    return np.dtype({"b": "u1", "f": f"f{max(size, 4)}"}.get(kind, f"{kind}{size}"))


def packed(array: NDArray[Any]) -> NDArray[Any]:
    return np.require(np.asarray(array), working_type(array.dtype), ["C", "A"])


def valid_part(array: Any, shape: tuple[int, ...]) -> NDArray[np.uint8] | None:
    """0 where a masked array masks some band. `shape` ends in the bands."""
    if (masked := np.ma.getmask(array)) is np.ma.nomask:
        return None
    return np.ascontiguousarray(~np.reshape(masked, shape).any(axis=-1), dtype=np.uint8)


def as_given(result: NDArray[Any], original: NDArray[Any], dimensions: int) -> NDArray[Any]:
    """With the original's type, and its axis of bands if it has one."""
    if original.dtype.char == "e":
        largest = np.finfo(np.float16).max
        np.clip(result, -largest, largest, out=result, where=np.isfinite(result))
    sides = result.shape[-1 - dimensions : -1]
    return result.reshape(*sides, *original.shape[dimensions:]).astype(original.dtype, copy=False)


def require_picture(array: NDArray[Any]) -> None:
    if array.ndim not in (2, 3) or array.size == 0:
        raise ImageError(
            f"an image has the shape (rows, columns) or (rows, columns, bands), not {array.shape}."
        )


def empty_output(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """`shape` ends in the bands."""
    try:
        return np.empty(shape, dtype)
    except (MemoryError, ValueError) as error:
        sides = " x ".join(map(str, shape[-2::-1][:3]))
        raise OutputError(f"an output of {sides} pixels does not fit in memory.") from error
