"""Writing cells that read back as they were, and that a spreadsheet takes as text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

_FORMULA = re.compile(r"'*[=+\-@]")


def one_line(name: str) -> str:
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", name).strip()


def guarded(name: str) -> str:
    name = one_line(name)
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def numeral(value: float) -> str:
    """The shortest that gives the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def delimited(
    rows: Iterable[Sequence[str]], delimiter: str = ",", *, quotes_all: bool = False
) -> str:
    text = io.StringIO()
    quoting: Any = csv.QUOTE_ALL if quotes_all else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(rows)
    return text.getvalue()
