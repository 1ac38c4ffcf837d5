"""An .xlsx workbook, as tab-separated text that the table reader takes."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from warp.errors import ControlPointError
from warp.points.tables.numerals import UNSAVED_FORMULA

LARGEST_UNPACKED = 64 * 2**20  # bytes of XML; 100,000 points take about 25 MB
MOST_ROWS, MOST_COLUMNS = 200_000, 256

Sheet = TypeVar("Sheet")


def read_sheets(path: Path, data: bytes) -> dict[str, str]:
    """The visible sheets that have numbers, by name."""
    import openpyxl  # it parses through defusedxml

    try:
        _require_small_workbook(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not know
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            formulas = None
            if _may_lack_values(data):
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            sheets = {
                sheet.title: _text_of(path, _rows_of(sheet, formulas and formulas[sheet.title]))
                for sheet in visible
            }
    except ControlPointError:
        raise
    except Exception as error:  # openpyxl lets every kind through from a damaged file
        raise ControlPointError(
            f"{path}: cannot read the workbook, which may be truncated or damaged "
            f"({str(error)[:100]}). Save it again."
        ) from error
    has_numbers = re.compile(r'\d"?\t"?[^\w\t\n]?[NSEW]? ?\d|[NSEW"\']\t.?[NSEW]? ?\d').search
    with_numbers = {name: text for name, text in sheets.items() if has_numbers(text)}
    if formulas and not with_numbers:
        raise ControlPointError(f"{path}: a cell {UNSAVED_FORMULA}")
    return with_numbers or {"": ""}


def only_sheet(path: Path, sheets: Mapping[str, Sheet]) -> Sheet:
    """For the commands that cannot choose among a workbook's sheets."""
    first, *others = sheets.values()
    if others:
        names = ", ".join(repr(name) for name in list(sheets)[:8])
        raise ControlPointError(
            f"{path}: several sheets have numbers: {names}. Save the right one as CSV."
        )
    return first


def _require_small_workbook(path: Path, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if not any(part.filename == "xl/workbook.xml" for part in parts):
        raise ControlPointError(
            f"{path}: this is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx "
            "or CSV."
        )
    if sum(part.file_size for part in parts if "/media/" not in part.filename) > LARGEST_UNPACKED:
        raise ControlPointError(
            f"{path}: a workbook can unpack to {LARGEST_UNPACKED >> 20} MB at most. Save the "
            "sheet of points as CSV."
        )


def _may_lack_values(data: bytes) -> bool:
    """A script writes formulas, and only a spreadsheet works them out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if "/worksheets/" in name)
        return any(re.search(rb"</f>(<v ?/>|<v></v>|</c>)", sheet) for sheet in sheets)


def _rows_of(sheet: Any, formulas: Any) -> Iterator[Sequence[Any]]:
    """With `formulas`, the same sheet, one that has no saved value stands in its cell."""
    sheet.reset_dimensions()  # some writers state too few rows
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, texts in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            text if cell.value is None and cell.data_type == "n" else cell.value
            for cell, text in zip(cells, texts, strict=True)
        ]


def _text_of(path: Path, rows: Iterator[Sequence[Any]]) -> str:
    lines = []
    for number, row in enumerate(rows, start=1):
        line = "\t".join(map(_cell, row[:MOST_COLUMNS])).rstrip("\t")
        if number > MOST_ROWS and (line or number > 2**20):
            raise ControlPointError(
                f"{path}: a sheet can have {MOST_ROWS:,} rows at most. Save it as CSV."
            )
        lines.append(line)
    # Equal counts of separators tell the table reader that no cell has slipped.
    tabs = max((line.count("\t") for line in lines), default=0)
    return "\n".join(line and line + "\t" * (tabs - line.count("\t")) for line in lines[:MOST_ROWS])


def _cell(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for thousands.
        return f"{value!r}0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)
    text = re.sub(r"[\t\r\n]", " ", "" if value is None else str(value))
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
