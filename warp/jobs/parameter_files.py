"""Parameters that name a file of lines, cells or numbers."""

import os
import re
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.geometry import Floats
from warp.interpolation.parameters import LISTS, READERS, Params
from warp.points.document import Document, open_documents
from warp.points.tables.headings import axis_of
from warp.points.tables.numerals import is_number
from warp.points.tables.table import DELIMITERS, Row, Table, split_row
from warp.points.tables.workbook import only_sheet

_TYPED_LIST = re.compile(r"[-+\d\s.,;eE]*|nan|inf")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)")
_WKT = re.compile(r"(POLYGON|LINESTRING|POINT) ?Z? ?\(", re.IGNORECASE)
HEIGHT_KEYS = ("z", "h", "height", "elevation", "elev", "altitude", "depth", "value")
GROUP_KEYS = ("line", "lineid", "ring", "part", "breakline", "polygon", "group", "name", "id")
OF_NUMBERS = ("cells", "exponent")


def _is_path(name: str, value: Any) -> bool:
    is_word = isinstance(value, str) and not _TYPED_LIST.fullmatch(value)
    return name in LISTS and (is_word or isinstance(value, os.PathLike))


def parameter_files(params: Params | None) -> list[Path]:
    """Inputs, which no output may replace."""
    given = params.items() if isinstance(params, Mapping) else ()
    return [Path(value) for name, value in given if _is_path(name, value)]


def with_files_read(params: Params | None) -> Params:
    if not isinstance(params, Mapping | None):
        raise OptionError(f'params must be a mapping such as {{"shape": 2}}, not {params!r}.')
    return {
        name: _read(name, Path(value)) if _is_path(name, value) else value
        for name, value in (params or {}).items()
    }


def _read(name: str, path: Path) -> Any:
    if not path.exists():
        raise OptionError(f"{name} takes numbers or a file's name, and there is no file {path}.")
    document = only_sheet(path, open_documents(path))
    try:
        found = READERS[name](
            name, (_from_json if document.is_json else _from_text)(name, document)
        )
    except OptionError as error:
        raise document.error(str(error)) from None
    if not found:
        raise document.error(f"there is nothing in it for {name}.")
    return found


def _from_text(name: str, document: Document) -> Any:
    if name not in OF_NUMBERS and _WKT.search(document.text):
        lines = re.findall(r"\(([-+\d\s.,eE]+)\)", document.text)
        return ";".join(" ".join(line.split()) for line in lines)
    table = _table_of(document)
    if not table.rows:
        raise OptionError(f"there is nothing in it for {name}.")
    if name == "exponent":
        return _exponents(table)
    if name != "cells" and (columns := _position_columns(name, table)):
        lines_of_table = _lines_of(table, columns, document)
        return np.vstack(lines_of_table) if name == "flat" else lines_of_table
    for row in table.rows:
        if "" in row.cells:
            raise table.cell_error(row, row.cells.index(""), "must name a point. Fill it in.")
        try:
            READERS[name](name, ",".join(row.cells))
        except OptionError as error:
            raise table.error(row, str(error)) from None
    return "\n".join(",".join(row.cells) for row in table.rows)


def _table_of(document: Document) -> Table:
    """Rows differ in length here, and may be short, which the reader of point tables refuses."""
    lines = [
        (number, line if _SPREADSHEET_ERROR.search(line) else line.split("#")[0].strip())
        for number, line in document.content()
    ]
    lines = [(number, line) for number, line in lines if line and not line.startswith("sep=")]
    last = lines[-1][1] if lines else ""
    delimiter = next((mark for mark in DELIMITERS if mark in last), "\t")
    rows = [Row(number, cells) for number, line in lines if (cells := split_row(line, delimiter))]
    header = None
    while rows and not any(is_number(word) for cell in rows[0].cells for word in cell.split()):
        if _SPREADSHEET_ERROR.search(rows[0].cell(0)):
            break
        header, *rows = rows
    return Table(document.path, delimiter, [], header, rows)


def _exponents(table: Table) -> Floats:
    if (column := table.column("exponent")) is not None:
        return table.numbers(table.rows, [column]).ravel()
    is_paired = len(table.rows) > 1 and max(len(row.cells) for row in table.rows) == 2
    if is_paired and table.delimiter == ",":  # decimal commas, or two columns
        raise OptionError("write one exponent in each row, with a decimal point.")
    return np.concatenate([table.numbers([row], range(len(row.cells)))[0] for row in table.rows])


def _position_columns(name: str, table: Table) -> list[int] | None:
    """Those of a table with a vertex in each row. None if each row lists a line's points."""
    # "line" can mean a pixel's row, but here it numbers the lines.
    axes = [
        None if key == "line" else axis_of(table.heading(k)) for k, key in enumerate(table.keys)
    ]
    if axes.count(0) == axes.count(1) == 1:
        height = table.column(*HEIGHT_KEYS) if name != "boundary" else None
        return [axes.index(0), axes.index(1), *([] if height is None else [height])]
    cells = [cell for row in table.rows for cell in row.cells]
    widths = {len(row.cells) for row in table.rows}
    if widths not in ({2}, {3}) or not all(is_number(cell) and " " not in cell for cell in cells):
        return None
    could_be_numbers = all(map(str.isdecimal, cells))
    is_a_column_of_pairs = widths == {2} and name != "breaklines" and len(table.rows) > 1
    return list(range(max(widths))) if is_a_column_of_pairs or not could_be_numbers else None


def _lines_of(table: Table, columns: list[int], document: Document) -> list[Floats]:
    """A new line starts after an empty row, or where the column that names the lines changes."""
    rows, vertices = table.rows, table.numbers(table.rows, columns)
    is_empty = [not line.strip(' \t,;|"') for line in document.lines]
    gaps = np.cumsum(is_empty)[[row.line - 1 for row in rows]].tolist()
    names = [""] * len(rows)
    for key in GROUP_KEYS:
        if (column := table.column(key)) is not None:
            found = [row.cell(column) for row in rows]
            if len(set(found)) <= len(rows) / 2:  # or else it names the vertices
                names = found
                break
    if len(set(gaps)) == len(rows):  # every other row is empty
        gaps = [0] * len(rows)
    sizes = [len(list(run)) for _, run in groupby(zip(gaps, names, strict=True))]
    return np.split(vertices, np.cumsum(sizes)[:-1])


def _from_json(name: str, document: Document) -> Any:
    root = document.json
    if isinstance(root, list) and not any(isinstance(item, dict) for item in root):
        return root
    if name in OF_NUMBERS:
        raise OptionError(f"{name} takes plain lists of numbers, not GeoJSON.")
    from warp.coordinates.geojson import GeoJson

    features = GeoJson(document)
    has_heights = name != "boundary" and np.isfinite(features.vertices[:, 2]).all()
    vertices = features.vertices[:, : 2 + has_heights]
    if name == "flat":
        return vertices
    return np.split(vertices, np.flatnonzero(~features.joins_next) + 1)[:-1]
