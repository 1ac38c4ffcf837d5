"""Values at scattered sites, and where they came from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import ControlPointError
from warp.findings import Finding, name_rows
from warp.geometry import Floats, Indices, lengths
from warp.interpolation.neighbourhoods import first_at_same_place, nearest
from warp.points.control_points import LARGEST_COORDINATE

LARGEST_VALUE = 1e100  # its square is finite
CLOSE = 0.05  # of the distance from a pair of sites to those around it
SWING = 2.0  # of the values' range: what the slope within such a pair adds up to over that distance
MOST_SEARCHED = 200_000


@dataclass(frozen=True, eq=False)
class Samples:
    sites: Floats  # (n, 2) or (n, 3)
    values: Floats  # (n, k)
    rows: Indices  # as messages name them
    sigma: Floats | None = None
    origin: str = "sites"  # the file
    is_scalar: bool = False  # the values came without an axis of columns
    places: Indices | None = None  # the numbers by which a method's parameters know the sites

    def refusal(self, reason: str, indices: Iterable[int] = ()) -> ControlPointError:
        rows = sorted(self.rows[list(indices)].tolist())
        return ControlPointError(f"{self.origin}{f', {name_rows(rows)}' if rows else ''}: {reason}")


def samples_of(sites: ArrayLike, values: ArrayLike, sigma: ArrayLike | None = None) -> Samples:
    try:
        positions, numbers = (
            np.ma.filled(np.ma.array(given, dtype=np.float64, copy=True), np.nan)
            for given in (sites, values)
        )
        errors = None if sigma is None else np.array(sigma, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ControlPointError(
            f"sites, values and sigma must be arrays of numbers: {error}"
        ) from error
    if positions.ndim != 2 or positions.shape[1] not in (2, 3):
        raise ControlPointError(
            f"sites must have the shape (n, 2) or (n, 3), not {positions.shape}."
        )
    count = len(positions)
    if numbers.ndim not in (1, 2) or len(numbers) != count or 0 in numbers.shape[1:]:
        raise ControlPointError(
            f"values must have the shape ({count},) or ({count}, k), not {numbers.shape}."
        )
    if errors is not None and errors.shape != (count,):
        raise ControlPointError(f"sigma must have the shape ({count},), not {errors.shape}.")
    is_scalar = numbers.ndim == 1
    columns = np.ascontiguousarray(numbers[:, None] if is_scalar else numbers)
    rows = np.arange(1, count + 1)
    return Samples(np.ascontiguousarray(positions), columns, rows, errors, is_scalar=is_scalar)


def require_usable(samples: Samples) -> None:
    for word, numbers, limit in (
        ("coordinate", samples.sites, LARGEST_COORDINATE),
        ("value", samples.values, LARGEST_VALUE),
    ):
        if len(wrong := np.flatnonzero(~(np.abs(numbers) < limit).all(axis=1))):
            reason = f"a {word} is NaN, infinite or absurdly large. Correct it or leave it out."
            raise samples.refusal(reason, wrong)
    if samples.sigma is not None:
        wrong = np.flatnonzero(~((samples.sigma > 0) & np.isfinite(samples.sigma)))
        if len(wrong):
            raise samples.refusal("sigma must be finite and greater than 0.", wrong)


def average_repeats(samples: Samples) -> tuple[Samples, tuple[Finding, ...]]:
    """Each site once, with the mean of its values, weighted by any sigma."""
    first = first_at_same_place(samples.sites)
    kept = np.flatnonzero(first == np.arange(len(first)))
    if len(kept) == len(first):
        return samples, ()
    weights = np.ones(len(first)) if samples.sigma is None else samples.sigma**-2.0
    totals = np.bincount(first, weights)[kept]
    sums = [np.bincount(first, weights * column)[kept] for column in samples.values.T]
    means = np.column_stack(sums) / totals[:, None]

    repeated = np.flatnonzero(np.bincount(first)[first] > 1)
    rows = sorted(samples.rows[repeated].tolist())
    largest = np.abs(samples.values - means[np.searchsorted(kept, first)]).max()
    count = len(np.unique(first[repeated]))
    message = (
        f"{samples.origin}, {name_rows(rows)}: {count:,} {'sites are' if count > 1 else 'site is'} "
        f"repeated, and the values there were averaged. They are up to {largest:.4g} from the mean."
    )
    averaged = replace(
        samples,
        sites=samples.sites[kept],
        values=means,
        rows=samples.rows[kept],
        sigma=None if samples.sigma is None else np.power(totals, -0.5),
        places=kept,
    )
    return averaged, (Finding("repeats-averaged", "note", message, tuple(rows)),)


def near_repeats(samples: Samples) -> tuple[Finding, ...]:
    """Close sites that disagree. A smooth fit through both carries their slope far and wide."""
    sites, values = samples.sites, samples.values
    if not 6 <= len(sites) <= MOST_SEARCHED:
        return ()
    around = nearest(sites, sites, 5)
    gaps, reaches = (lengths(sites[around[:, rank]] - sites) for rank in (1, 4))
    steps = np.abs(values[around[:, 1]] - values) / np.ptp(values, axis=0).clip(min=1e-300)
    is_steep = (gaps < CLOSE * reaches) & (steps.max(axis=1) * reaches > SWING * gaps)
    if not (rows := sorted(samples.rows[is_steep].tolist())):
        return ()
    message = (
        f"{samples.origin}, {name_rows(rows)}: sites are very close and their values differ, so a "
        "smooth fit through both swings wide. Average them, or use --method auto, or tps with "
        "--smoothing 0.001."
    )
    return (Finding("near-repeats", "warning", message, tuple(rows)),)
