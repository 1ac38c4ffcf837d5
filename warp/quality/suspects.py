"""Naming the points that look wrong, and what went wrong with each."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from warp.findings import Finding, name_rows, short
from warp.geometry import Floats, lengths
from warp.interpolation.neighbourhoods import nearest
from warp.points.control_points import ControlPoints, relative_sigma, subset, warning
from warp.points.repeats import merge_repeats
from warp.quality.blunders import Verdict, find_blunders
from warp.transform.fitting import true_axes

MOST_DESCRIBED = 6
MOST_EXPLAINED = 200  # the rest are only called misplaced
EXPLAINS = 0.25  # an explanation leaves at most this share of the miss
COMPANY, SAME_WAY = 4, 0.94  # neighbours, and the cosine between their misses
ONE_SIDED = 0.06  # the same for blaming one number, which fits many a miss by chance


@dataclass(frozen=True)
class Suspect:
    """A point that disagrees with the others.

    Attributes
    ----------
    row : int
    kind : "swapped", "mispaired", "shifted", "mistyped" or "misplaced"
        Two rows have each other's targets; the source belongs to another row's target; it is off
        together with a neighbour; x and y are exchanged, or one number is off; or none of these.
    miss : float
        From its source to where the other points put its target, in the sources' unit.
    usual_miss : float
        The RMS of that among the other points.
    reason : str
    """

    row: int
    kind: str
    miss: float
    usual_miss: float
    reason: str


def find_suspects(points: ControlPoints) -> dict[int, Suspect]:
    """By index, the worst first. The targets are in the frame of the fit."""
    # Repeats would vouch for each other, so only the first of each takes part in the search.
    numbered = replace(points, rows=tuple(range(len(points))))
    kept = np.array(merge_repeats(numbered, must_interpolate=False).rows, dtype=np.intp)
    distinct = subset(points, kept)
    verdict = find_blunders(
        distinct.target, distinct.source, true_axes(points), relative_sigma(distinct)
    )
    if verdict is None:
        return {}
    repeats = np.setdiff1d(np.arange(len(points)), kept)
    doubted = np.append(kept[verdict.blunders], repeats)
    offsets = np.zeros(points.source.shape)
    offsets[doubted] = verdict.expected(points.target[doubted]) - points.source[doubted]
    misses = lengths(offsets[doubted])
    is_wrong = (misses > verdict.limit) | ~np.isin(doubted, repeats)
    order = np.argsort(-misses[is_wrong], kind="stable")
    wrong = dict(zip(*(each[is_wrong][order].tolist() for each in (doubted, misses)), strict=True))

    has_company = _have_company(distinct, offsets[kept], verdict)
    shifted = set(kept[verdict.blunders[has_company]].tolist())
    explained = list(wrong)[:MOST_EXPLAINED]
    partners = {index: _partner(points, verdict, index, wrong) for index in explained}
    suspects = {}
    for index, miss in wrong.items():
        kind, reason = "misplaced", ""
        if (partner := partners.get(index)) is not None:
            row = name_rows([points.rows[partner]], points.row_word)
            kind, reason = "mispaired", f" Its source suits the target of {row}."
            if partners.get(partner) == index:
                kind, reason = "swapped", f" It and {row} seem to have each other's targets."
        elif index in shifted:
            kind, reason = "shifted", " A neighbour is off the same way: the image may be bent."
        elif index in partners and (slip := _slip(points, verdict, index, miss)):
            kind, reason = "mistyped", f" {slip}"
        reason = (
            f"It is {short(miss)} {points.unit} from where the others put it, and "
            f"{short(verdict.usual_miss)} is usual.{reason}"
        )
        suspects[index] = Suspect(points.rows[index], kind, miss, verdict.usual_miss, reason)
    return suspects


def _have_company(points: ControlPoints, offsets: Floats, verdict: Verdict) -> NDArray[np.bool_]:
    """Which blunders have a neighbour among the others that is off in the same direction."""
    own = offsets[verdict.blunders, None]
    sites = points.target @ verdict.slopes
    around = offsets[nearest(sites, sites[verdict.blunders], min(COMPANY + 1, len(sites)))[:, 1:]]
    sizes = lengths(around) / lengths(own).clip(min=1e-300)
    is_parallel = (around * own).sum(axis=2) > SAME_WAY * lengths(around) * lengths(own)
    return np.asarray((is_parallel & (sizes > 0.1) & (sizes < 10)).any(axis=1))


def _partner(
    points: ControlPoints, verdict: Verdict, index: int, wrong: dict[int, float]
) -> int | None:
    """The row whose target suits this one's source."""
    landing = _landing(verdict, points.source[index])
    candidates = nearest(points.target, landing[None], min(8, len(points)))[0]
    gaps = lengths(verdict.expected(points.target[candidates]) - points.source[index])
    # Among dense points, some sound row's target is always near.
    bars = np.where(np.isin(candidates, list(wrong)), verdict.limit, 0)
    repeats = lengths(points.source[candidates] - points.source[index]) <= verdict.usual_miss / 2
    fits = ((gaps <= bars) | repeats) & (gaps <= EXPLAINS * wrong[index])
    return int(candidates[fits][np.argmin(gaps[fits])]) if fits.any() else None


def _landing(verdict: Verdict, source: Floats) -> Floats:
    """The target that the sound points give a source."""
    target, backward = verdict.origin[None], np.linalg.pinv(verdict.slopes)
    for _ in range(6):
        target = target + (source - verdict.expected(target)) @ backward
    return target[0]


def _slip(points: ControlPoints, verdict: Verdict, index: int, miss: float) -> str:
    """A slip of the hand that would explain the miss."""
    source, target = points.source[index], points.target[index]
    expected, landing = verdict.expected(target[None])[0], _landing(verdict, source)
    bar = min(verdict.limit, EXPLAINS * miss)
    exchanged = [1, 0, 2][: len(source)]
    if lengths(expected - source[exchanged]) <= bar:
        return "The x and y of its source seem to be exchanged."
    if lengths((landing - target[exchanged]) @ verdict.slopes) <= bar:
        return "The x and y of its target seem to be exchanged."

    guesses = []
    steps = lengths(verdict.slopes)
    for side, given, right, unit in (
        ("source", source, expected, 1),
        ("target", target, landing, steps),
    ):
        offsets = np.abs(right - given) * unit
        axis = int(np.argmax(offsets))
        if np.delete(offsets, axis).max() <= min(verdict.limit, ONE_SIDED * miss):
            precision = verdict.limit / 5 / max(np.broadcast_to(unit, len(source))[axis], 1e-300)
            value = f"{right[axis]:.{max(0, int(np.ceil(-np.log10(precision))))}f}"
            # The file has other numbers than a fit in another CRS, and may be in RAS or voxels.
            is_quotable = (side == "source" or points.fit_crs is None) and points.unit == "px"
            guesses.append(f"{side} {'xyz'[axis]}" + f" (about {value} would fit)" * is_quotable)
    return f"Check its {' or its '.join(guesses)}." if guesses else ""


def report_suspects(points: ControlPoints, suspects: dict[int, Suspect], fix: str) -> list[Finding]:
    """One finding for each of the worst, and one for the rest."""
    indices = list(suspects)
    count = len(indices) if len(indices) <= MOST_DESCRIBED else MOST_DESCRIBED - 1
    reasons = [
        (f"this point looks {suspects[index].kind}. {suspects[index].reason}", [index])
        for index in indices[:count]
    ]
    if rest := indices[count:]:
        low, high = (short(suspects[rest[end]].miss) for end in (-1, 0))
        size = f"{low} to {high} {points.unit}"
        reasons.append((f"these {len(rest)} points look wrong too, by {size}.", rest))
    if reasons:
        reasons[-1] = f"{reasons[-1][0]} {fix}".strip(), reasons[-1][1]
    return [warning(points, "suspect", reason, some) for reason, some in reasons]


def report_dropped(points: ControlPoints, indices: Collection[int]) -> Finding:
    rows = sorted(points.rows[index] for index in indices)
    message = (
        f"{points.path or 'control points'}: --drop-outliers left out {len(rows)} of "
        f"{len(points)} points: {name_rows(rows, points.row_word, most=len(rows))}."
    )
    return Finding("outliers-dropped", "warning", message, tuple(rows))


def report_ignored(points: ControlPoints, indices: Collection[int]) -> Finding:
    rows = sorted(points.rows[index] for index in indices)
    named = name_rows(rows, points.row_word, most=len(rows))
    message = f"kriging gives no weight to what is far out: {named}."
    return Finding("outliers-ignored", "note", message, tuple(rows))
