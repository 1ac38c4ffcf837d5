"""The session and its warp, as the JSON that the page draws."""

import math
import re
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from warp.crs import crs_code, crs_label, to_wkt
from warp.errors import WarpError
from warp.findings import Finding, short
from warp.geometry import Floats
from warp.interpolation.methods import CHOICES
from warp.picker.session import Session
from warp.picker.tasks import Task, Tasks
from warp.picking.preview import Preview
from warp.picking.pyramid import TILE, Pyramid
from warp.picking.sheet import Sheet
from warp.points.orientation import turned_to_stored

Json = dict[str, Any]

ON_THE_PAGE = {
    r"leave (it|them) out with --drop-outliers": r"disable \1",
    r"--drop-outliers would leave out": "Look first at",
    r"--drop-outliers or --method": "the method",
    r" with `warp pick`": " by hand",
    r"Give three points to start from with --points": "Place three points to start from",
    r"`--smoothing`": "Smoothing",
    r"(use|or|try) --method": r"\1 the method",
}


def setup_of(session: Session) -> Json:
    """What stays the same for the whole run."""
    images = session.images
    reference = images.reference
    return {
        "images": {side: _image(pyramid) for side, pyramid in session.pyramids.items()},
        "isMap": images.plain_reference is None,
        "canSetCrs": not (images.plain_reference or (reference and reference.crs)),
        "methods": [
            {"name": name, "summary": method.summary, "smooths": method.smooths}
            for name, method in CHOICES.items()
        ],
    }


def _image(pyramid: Pyramid) -> Json:
    info = pyramid.info
    return {
        "name": info.path.name,
        "size": info.size,
        "planes": info.planes,
        "tile": TILE,
        "top": pyramid.top,
        # A signed permutation's inverse is its transpose.
        "turn": turned_to_stored(info)[:2].T.ravel().tolist()
        if info.pixels_to_map is None
        else [1, 0, 0, 1],
    }


def state_of(session: Session, tasks: Tasks) -> Json:
    with session.lock:
        sheet, file, task = session.sheet, session.file, tasks.latest
        return {
            "version": session.version,
            "revision": session.revision,
            "points": _points(session, sheet),
            "crs": _crs(sheet.crs),
            "outputCrs": _crs(sheet.output_crs),
            "yAxis": sheet.y_axis,
            "method": session.method,
            "smoothing": session.smoothing,
            "canUndo": bool(session.done),
            "canRedo": bool(session.undone),
            "file": str(file.destination),
            "isWritten": file.reading.path == file.destination and file.destination.exists(),
            "saveError": file.trouble,
            "notes": _findings(file.notes),
            "output": str(session.output),
            "outputExists": tasks.output_exists(),
            "command": tasks.command(),
            "task": task and _task(task),
            "images": {
                side: {
                    "progress": pyramid.progress,
                    "error": pyramid.error and str(pyramid.error),
                    "levels": pyramid.levels,
                    "limits": pyramid.limits,
                }
                for side, pyramid in session.pyramids.items()
            },
        }


def _task(task: Task) -> Json:
    return asdict(task) | {"message": _sentence(task.message), "findings": _findings(task.findings)}


def _points(session: Session, sheet: Sheet) -> list[Json]:
    targets = np.array([pair.target or (np.nan, np.nan) for pair in sheet.pairs]).reshape(-1, 2)
    has_pixels = session.images.reference is not None and len(targets) > 0
    pixels = session.images.to_pixels(targets, sheet.crs) if has_pixels else targets * np.nan
    return [
        {
            "id": pair.id,
            "name": pair.name,
            "enabled": pair.is_enabled,
            "source": pair.source,
            "target": pixel,
            "coordinates": pair.target,
        }
        for pair, pixel in zip(sheet.pairs, _finite(pixels), strict=True)
    ]


def _crs(crs: Any) -> Json | None:
    if crs is None:
        return None
    wkt = to_wkt(crs)
    name = wkt.split('"')[1]
    return {
        "text": crs_code(crs) or wkt,
        "name": crs_label(crs) if name in ("unknown", "unnamed") else name,
        "isGeographic": crs.is_geographic,
    }


def fit_of(revision: int, preview: Preview | WarpError) -> Json:
    if not isinstance(preview, Preview):
        return {"revision": revision, "refusal": _sentence(str(preview))}
    geometry, loo = preview.geometry, preview.loo
    ids = [pair.id for pair in preview.sheet.pairs]
    fitted = geometry.mapping.transform.points
    reasons = {suspect.row: suspect.reason for suspect in geometry.fitted.suspects}
    places = _finite(preview.on_pane(fitted.target))
    each = zip(fitted.rows, _finite(loo.misses), loo.target_errors.tolist(), places, strict=True)
    folds = np.array([fold.target for fold in geometry.folds]).reshape(-1, 2)
    folds = preview.on_pane(geometry.transform._to_fitted(folds)) if len(folds) else folds
    return {
        "revision": revision,
        "points": {
            ids[row - 1]: {
                "miss": miss,
                "error": miss and short(math.hypot(*miss)),
                "targetError": miss and short(target_error),
                "suspect": reasons.get(row),
                "place": place,
            }
            for row, miss, target_error, place in each
        },
        "rms": None if loo.rms is None else short(loo.rms),
        "targetRms": None if loo.target_rms is None else short(loo.target_rms),
        "targetUnit": "ref. px" if preview.has_pixel_targets else loo.target_unit,
        "folds": [
            {"source": fold.source, "target": place, "radius": math.sqrt(fold.area / math.pi)}
            for fold, place in zip(geometry.folds, _finite(folds), strict=True)
        ],
        "findings": _findings(preview.findings, ids),
        "size": (geometry.grid.width, geometry.grid.height),
        "bounds": geometry.grid.bounds,
        "yIsUp": geometry.mapping.y_is_up,
        "crs": geometry.crs and crs_label(geometry.crs),
    }


def _findings(findings: Iterable[Finding], ids: list[int] | None = None) -> list[Json]:
    return [
        {
            "severity": finding.severity,
            "message": _sentence(finding.message),
            "ids": [ids[row - 1] for row in finding.rows] if ids else [],
        }
        for finding in findings
    ]


def _sentence(message: str) -> str:
    """In the page's terms, where all is about the control points and none is dropped by a flag."""
    for flagged, plain in ON_THE_PAGE.items():
        message = re.sub(flagged, plain, message)
    return re.sub(r"^control points[:,] (.)", lambda match: match[1].upper(), message)


def _finite(positions: Floats) -> list[list[float] | None]:
    return [xy if all(map(math.isfinite, xy)) else None for xy in positions.tolist()]
