"""A batch's summary, for spreadsheets and scripts."""

import csv
import io
import re
from typing import Any

from warp.batching.outcome import BatchItem, warnings_of
from warp.batching.record import FIGURES
from warp.points.tables.spelling import guarded

COLUMNS = ("image", "status", "cause", *FIGURES, "warnings", "point_file", "output")


def summary_text(items: tuple[BatchItem, ...]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for item in items:
        codes = " ".join(dict.fromkeys(finding.code for finding in warnings_of(item)))
        row = vars(item) | {"warnings": codes}
        writer.writerow(_cell(row[name]) for name in COLUMNS)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    # In much of the world a spreadsheet starts a new cell at a semicolon.
    return re.sub(r';(?=[\s"]*[=+@]|"*-)', ";'", guarded("" if value is None else str(value)))
