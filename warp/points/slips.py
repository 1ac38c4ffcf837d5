"""Finding where two lists that should pair by order fall out of step.

Each row of the shorter list is paired with a row of the longer at some offset, or with none. Under
an affine mapping, the cheapest sequence of offsets is all zeros if the lists are in step.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from warp.geometry import Floats, Indices, affine_misses, fit_affine

MOST_ROWS = 3000  # a longer list is sampled
FEW_ROWS = 12  # up to this, a run of rows in step is too short to start from
WIDEST_SLIP = 40  # rows
RUN = 6  # consecutive rows that give a first guess of the mapping
LOOSE = 0.25  # of the points' spread: a typical miss beyond this is no mapping at all
STRETCH = 0.15  # of that spread: a part of a real section can be this far from the affine fit

# A row costs log(1 + (miss / typical miss)^2).
SLIP_COST = 3.0
UNRELATED_COST = 3.6
# Tissue can stretch so that a few dense points each land on the next. A slip that later mends
# itself counts only if it saves this much.
DETOUR_SAVING = 15.0


@dataclass(frozen=True)
class _Alignment:
    columns: Indices  # for each row, into the offsets; one past the last for no partner
    costs: Floats  # (rows, offsets)
    typical_miss: float

    @property
    def has_partner(self) -> np.typing.NDArray[np.bool_]:
        return self.columns < self.costs.shape[1]

    @property
    def badness(self) -> float:
        return self.typical_miss * np.exp(np.mean(~self.has_partner) * UNRELATED_COST / 2)


class _Lists:
    def __init__(self, short: Floats, long: Floats, rows: Indices) -> None:
        surplus = len(long) - len(short)
        offsets = np.unique(np.r_[np.arange(-3, min(surplus + 3, WIDEST_SLIP) + 1), surplus])
        self.in_step, self.at_end = np.searchsorted(offsets, [0, surplus]).tolist()
        partners = rows[:, None] + offsets
        self._exists = (partners >= 0) & (partners < len(long))
        self._ours, self._theirs = short[rows], long[partners.clip(0, len(long) - 1)]
        self.unknowns = short.shape[1] + 1
        self.spread = float(np.median(np.linalg.norm(long - long.mean(axis=0), axis=1))) or 1.0

    def misses(self, chosen: Indices, columns: Indices | int) -> Floats:
        """For each row and offset, under the mapping that the chosen pairs give."""
        matrix = fit_affine(self._ours[chosen], self._theirs[chosen, columns])
        landed = self._ours @ matrix[:-1] + matrix[-1]
        return np.where(
            self._exists, np.linalg.norm(landed[:, None] - self._theirs, axis=2), np.inf
        )

    def aligned(self, misses: Floats) -> _Alignment:
        alignment = self._cheapest(misses, float(np.median(misses.min(axis=1))))
        for _ in range(3):
            paired = np.flatnonzero(alignment.has_partner)
            if len(paired) <= self.unknowns:
                break
            columns = alignment.columns[paired]
            good = misses[paired, columns] <= 4 * np.median(misses[paired, columns])
            misses = self.misses(paired[good], columns[good])
            # A fit to few points misses them by less than it would miss others.
            allowance = good.sum() / max(good.sum() - self.unknowns, 1)
            alignment = self._cheapest(misses, allowance * np.median(misses[paired, columns]))
        return alignment

    def _cheapest(self, misses: Floats, typical: float) -> _Alignment:
        """Viterbi's method."""
        typical = max(typical, 1e-3 * self.spread)
        costs = np.log1p((misses / typical) ** 2)
        unrelated = max(UNRELATED_COST, np.log1p((STRETCH * self.spread / typical) ** 2))
        with_none = np.column_stack([costs, np.full(len(costs), unrelated)])
        states = np.arange(with_none.shape[1])
        totals = np.where(states == self.in_step, 0.0, np.inf)
        came_from = np.empty(with_none.shape, np.intp)
        for row, cost in enumerate(with_none):
            best = totals.argmin()
            came_from[row] = np.where(totals <= totals[best] + SLIP_COST, states, best)
            totals = np.minimum(totals, totals[best] + SLIP_COST) + cost
        columns, state = np.empty(len(costs), np.intp), totals.argmin()
        for row in reversed(range(len(costs))):
            columns[row], state = state, came_from[row, state]
        return _Alignment(columns, costs, typical)


def first_slip(short: Floats, long: Floats) -> int | None:
    """The first row from which pairing by order is wrong; 0 if the lists are unrelated."""
    if len(short) <= FEW_ROWS and (slip := _slip_among_few(short, long)) is not None:
        return slip
    rows = np.arange(len(short))
    if len(rows) > MOST_ROWS:
        rows = np.unique(np.r_[rows[:: len(rows) // MOST_ROWS + 1], rows[:100], rows[-100:]])
    lists = _Lists(short, long, rows)
    best = _best_alignment(lists, len(rows))
    if best.typical_miss > LOOSE * lists.spread:
        return 0
    edges = np.flatnonzero(np.diff(best.columns != lists.in_step, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        shifted = start + np.flatnonzero(best.has_partner[start:stop])
        in_step = np.minimum(best.costs[shifted, lists.in_step], 2 * UNRELATED_COST)
        saving = np.sum(in_step - best.costs[shifted, best.columns[shifted]])
        if stop == len(rows) or saving > DETOUR_SAVING:
            return int(rows[start])
    return None


def _slip_among_few(short: Floats, long: Floats) -> int | None:
    """Tries every way for up to three points to be missing. None unless one stands out."""
    choices = list(combinations(range(min(len(long), len(short) + 3)), len(short)))
    misfits = [np.sqrt(np.mean(affine_misses(short, long[list(one)]) ** 2)) for one in choices]
    best = int(np.argmin(misfits))
    # The fewer points there are to spare, the better a wrong choice can fit by chance.
    spare = len(short) - short.shape[1] - 1
    spread = float(np.linalg.norm(np.ptp(long, axis=0)))
    in_step = misfits[0] - 1e-3 * spread
    if misfits[best] * (1.2 + 2 / spare) >= in_step or misfits[best] > 0.05 * spread:
        return None
    return next(row for row, partner in enumerate(choices[best]) if row != partner)


def _best_alignment(lists: _Lists, count: int) -> _Alignment:
    everything = np.arange(count)
    starts = np.unique(np.linspace(0, max(count - RUN, 0), 8).astype(int))
    parts = [everything, *np.array_split(everything, 2), *(everything[i : i + RUN] for i in starts)]
    guesses = [
        lists.misses(part, column)
        for column in sorted({lists.in_step, lists.in_step + 1, lists.at_end})
        for part in parts
        if len(part) > lists.unknowns
    ]
    guesses.sort(key=lambda misses: float(np.median(misses.min(axis=1))))
    by_order = lists.aligned(lists.misses(everything, lists.in_step))
    best = min(map(lists.aligned, guesses[:3]), key=lambda alignment: alignment.badness)
    # Among few points, some other pairing fits a little better by chance.
    return by_order if by_order.badness <= best.badness * (1.2 + 8 / count) else best
