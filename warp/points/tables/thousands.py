"""Columns whose dots may group thousands, where no cell shows that they are decimal points."""

import re
from collections.abc import Sequence
from statistics import median

from warp.findings import Finding
from warp.points.tables.headings import names_an_angle
from warp.points.tables.numerals import decimal_mark, proves
from warp.points.tables.table import Row, Table

SAMPLE_ROWS = 2_000
# 981 beside 1.125: read with decimals, the whole numbers would be this many times the others.
TIMES_LARGER = 10
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}").fullmatch
_SHORT = re.compile(r"[-+]?\d{1,3}").fullmatch


def doubtful_dots(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> list[Finding]:
    """For the cells that `Table.numbers` has read."""
    if any(proves(cell, ".") for row in rows[:SAMPLE_ROWS] for cell in row.cells[:100]):
        return []
    columns = [column for column in columns if not names_an_angle(table.heading(column))]
    cells = [row.cell(column) for row in rows for column in columns]
    # Three decimals throughout are a program's fixed format.
    if all(map(_GROUPED, cells)) or not any("." in cell for cell in cells):
        return []
    if any(proves(cell, ".") for cell in cells) or decimal_mark(cells, table.delimiter) != ".":
        return []
    findings = []
    for i, column in enumerate(columns):
        if _is_in_doubt(cells[i :: len(columns)], table.delimiter):
            dotted = [row for row in rows if _GROUPED(row.cell(column))]
            cell = dotted[0].cell(column)
            reason = (
                f"{cell} in column {table.column_label(column)} is read with a decimal point, but "
                f"could be {cell.replace('.', '')}. If the dots group thousands, remove them; if "
                f"not, write one number with a fourth decimal, as {cell}0."
            )
            lines = [row.line for row in dotted]
            findings.append(table.finding("dots-as-decimals", "warning", lines, reason))
    return findings


def _is_in_doubt(cells: list[str], delimiter: str) -> bool:
    dotted = [abs(float(cell)) for cell in cells if _GROUPED(cell)]
    short = [abs(float(cell)) for cell in cells if _SHORT(cell)]
    if not dotted or len(dotted) + len(short) < len(cells):  # as 1200 is, the rest are ungrouped
        return False
    # Spreadsheets separate by semicolons where the dot groups thousands.
    return delimiter == ";" or (bool(short) and median(short) > TIMES_LARGER * median(dotted))
