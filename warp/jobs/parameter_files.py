"""Parameters that name a file of lines, cells or numbers."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import OptionError
from warp.interpolation.parameters import LISTS, READERS, Params
from warp.points.document import Document, open_documents

_TYPED_LIST = re.compile(r"[-+\d\s.,;eE]*|nan|inf")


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
    document = next(iter(open_documents(path).values()))
    try:
        found = READERS[name](
            name, _from_json(name, document) if document.is_json else _text(document)
        )
    except OptionError as error:
        raise document.error(str(error)) from None
    if not found:
        raise document.error(f"there is nothing in it for {name}.")
    return found


def _text(document: Document) -> str:
    """Without a header row, and with tabs for commas, as spreadsheets save it."""
    lines = [line for _, line in document.content("#")]
    has_header = bool(lines) and not re.search(r"(?<![\w.])[-+]?\.?\d", lines[0])
    return "\n".join(lines[has_header:]).replace("\t", ",").replace('"', "")


def _from_json(name: str, document: Document) -> Any:
    root = document.json
    if isinstance(root, list) and not any(isinstance(item, dict) for item in root):
        return root
    if name in ("cells", "exponent"):
        raise OptionError(f"{name} takes plain lists of numbers, not GeoJSON.")
    from warp.coordinates.geojson import GeoJson

    features = GeoJson(document)
    has_heights = name != "boundary" and np.isfinite(features.vertices[:, 2]).all()
    vertices = features.vertices[:, : 2 + has_heights]
    if name == "flat":
        return vertices
    return np.split(vertices, np.flatnonzero(~features.joins_next) + 1)[:-1]
