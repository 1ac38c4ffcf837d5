"""The result of a check, for people and for scripts."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from warp.cli.summary import describe_error, describe_method, loo_json
from warp.findings import name_rows
from warp.quality.result import CheckResult
from warp.report.tables import Table, point_table, position, ranking_table


def as_json(result: CheckResult) -> dict[str, Any]:
    transform, loo = result.transform, result.loo
    points = transform.points
    each = zip(
        points.rows,
        points.names,
        points.source.tolist(),
        points.target.tolist(),
        map(_known, loo.errors),
        map(_known, loo.target_errors),
        strict=True,
    )
    keys = "row", "name", "source", "target", "loo_error", "loo_target_error"
    return {
        "method": transform.method,
        "params": transform.params,
        "points": len(points),
        **loo_json(loo),
        "passed": result.passed,
        "coverage": result.coverage,
        "next_point": result.next_point and asdict(result.next_point),
        "auto": result.auto and asdict(result.auto),
        "ranking": list(map(asdict, result.ranking)),
        "suspects": list(map(asdict, result.suspects)),
        "folds": list(map(asdict, result.folds)),
        "findings": list(map(asdict, result.findings)),
        "errors": [dict(zip(keys, values, strict=True)) for values in each],
    }


def _known(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def as_lines(result: CheckResult, report: str | None) -> list[str]:
    """The summary comes last, where a long table leaves it on the screen."""
    points = result.transform.points
    suspects = sorted(suspect.row for suspect in result.suspects)
    share = sum(fold.share for fold in result.folds)
    place = result.next_point and position(result.next_point.source, points.source)
    summary = {
        "Method": describe_method(result.transform),
        "Points": str(len(points)),
        "Error": describe_error(result.loo),
        "Coverage": "unknown without --image"
        if result.coverage is None
        else f"the points' hull holds {result.coverage:.0%} of the image",
        "Suspects": name_rows(suspects, points.row_word, 20) if suspects else "none",
        "Folds": f"{len(result.folds)}, over {share:.2%} of the picture"
        if result.folds
        else "none",
        "Auto": result.auto and f"chooses {result.auto.options}",
        "Next": place and f"a point near {'pixel ' * (points.unit == 'px')}{place} would help most",
        "Report": report,
    }
    tables = [table for table in (point_table(result), ranking_table(result)) if table.rows]
    lines = [line for table in tables for line in (*_aligned(table), "")]
    return lines + [f"{name:10}{text}" for name, text in summary.items() if text]


def _aligned(table: Table) -> list[str]:
    rows: list[Sequence[str]] = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if column in table.text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
