"""The points and the methods as cells of text, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from warp.findings import short
from warp.geometry import Floats, diagonal
from warp.quality.result import CheckResult


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...]  # the others hold numbers
    marked: tuple[int, ...] = ()  # rows


def _decimals(positions: Floats) -> int:
    """Enough to tell a twenty-thousandth of the extent, which one far point must not set."""
    extent = diagonal(np.quantile(positions, [0.1, 0.9], axis=0)) or 1.0
    return min(max(math.ceil(math.log10(2e4 / extent)), 0), 12)


def position(xy: Sequence[float], among: Floats) -> str:
    decimals = max(_decimals(among) - 2, 0)
    return f"({', '.join(f'{number:.{decimals}f}' for number in xy)})"


def point_table(result: CheckResult) -> Table:
    """The largest error first."""
    points, loo = result.transform.points, result.loo
    kinds = {suspect.row: suspect.kind for suspect in result.suspects}
    errors = loo.errors
    columns = {
        points.row_word.capitalize(): list(map(str, points.rows)),
        "Name": list(points.names),
    }
    for side, positions in ("Source", points.source), ("Target", points.target):
        decimals = _decimals(positions)
        for axis, numbers in zip("xyz", positions.T, strict=False):
            columns[f"{side} {axis}"] = [f"{number:.{decimals}f}" for number in numbers]
    columns[f"Error, {loo.unit}"] = list(map(short, errors))
    columns.setdefault(f"Error, {loo.target_unit}", list(map(short, loo.target_errors)))
    columns["Looks"] = [kinds.get(row, "") for row in points.rows]
    if all(name.isdecimal() and int(name) == count for count, name in enumerate(points.names, 1)):
        del columns["Name"]
    if not any(columns["Looks"]):
        del columns["Looks"]

    order = np.argsort(-np.nan_to_num(errors, nan=-1), kind="stable")
    return Table(
        list(columns),
        [[cells[index] for cells in columns.values()] for index in order],
        tuple(place for place, name in enumerate(columns) if name in ("Name", "Looks")),
        tuple(place for place, index in enumerate(order) if points.rows[index] in kinds),
    )


def ranking_table(result: CheckResult) -> Table:
    rows = []
    for score in result.ranking:
        remarks = ["auto's choice"] * (score == result.auto) + ["folds"] * score.folds
        errors = map(short, (score.rms, score.mean, score.largest))
        rows.append([score.options.removeprefix("--method "), *errors, ", ".join(remarks)])
    return Table(["Method", f"RMS, {result.loo.unit}", "Mean", "Largest", ""], rows, (0, 4))
