"""Arrays of positions, as users pass them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import OptionError
from warp.geometry import Floats


def on_rows(given: ArrayLike, dimensions: int, function: Callable[[Floats], Floats]) -> Floats:
    """Call a function of (n, d) positions on any array of the shape (..., d)."""
    try:
        positions = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise OptionError(f"positions must be numbers: {error}") from error
    if positions.shape[-1:] != (dimensions,):
        raise OptionError(
            f"positions must have the shape (..., {dimensions}), not {positions.shape}."
        )
    with np.errstate(all="ignore"):
        results = function(np.ascontiguousarray(positions.reshape(-1, dimensions)))
    return results.reshape(positions.shape[:-1] + results.shape[1:])
