"""A transform that `Transform.save` wrote: its points, and all that was chosen in fitting them."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from warp.crs import crs_code, to_wkt
from warp.errors import OptionError
from warp.geometry import Floats
from warp.interpolation.methods import METHODS, checked_model
from warp.options import OUTSIDE_MODES, Y_AXES, require_choice
from warp.points import habits
from warp.points.control_points import ControlPoints, SavedFit, stated_units, with_sigma
from warp.points.document import Document, find, items
from warp.points.listing import Listing, Request, points_of, stated_crs

NAME, VERSION = "warp-transform", 1


def recognise(document: Document) -> bool:
    return document.is_json and find(document.json, "format") == NAME


def read(document: Document, request: Request) -> list[Listing]:
    if not recognise(document):
        raise document.error("this is no saved transform. To fit points, use warp.fit.")
    version = find(document.json, "version")
    if isinstance(version, int | float) and version > VERSION:
        reason = f"its version is {str(version)[:20]}, and this release reads up to {VERSION}."
        raise document.error(f"{reason} Upgrade warp.")
    try:
        return [listing_of(_points_in(document))]
    except (OptionError, KeyError, TypeError, ValueError, OverflowError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise document.error(f"the saved transform is damaged: {reason}. Save it again.") from None


def listing_of(points: ControlPoints) -> Listing:
    """For points that are placed already."""
    source, target = (habits.for_unit(unit) for unit in stated_units(points))
    return Listing(replace(points, provenance=None), source, target, is_placed=True)


def _points_in(document: Document) -> ControlPoints:
    root = document.json
    entries, size = items(root, "points"), int(root["dimensions"])
    if root["version"] != VERSION or size not in (2, 3) or not entries:
        raise ValueError("it needs a version's number, and points in 2 or 3 dimensions")
    require_choice("method", root["method"], METHODS)
    require_choice("outside", root["outside"], OUTSIDE_MODES)
    require_choice("y_axis", root["y_axis"], Y_AXES)
    model = checked_model(root["method"], 0, root["params"])

    def pairs(nodes: list[Any]) -> list[Floats]:
        sides = ("source", "target")
        return [document.positions([node[side] for node in nodes], size) for side in sides]

    def flags(key: str) -> Any:
        found = np.array([bool(entry.get(key)) for entry in entries])
        return found if found.any() else None

    source, target = pairs(entries)
    places = np.array([entry["number"] for entry in entries], dtype=np.intp)
    if places.min() < 0 or places.max() > 10**7 or len(set(places.tolist())) < len(places):
        raise ValueError("the points' numbers must differ, and count from 0")
    probe_sources, probe_targets = pairs(items(root, "probes"))
    points = points_of(
        document,
        source,
        target,
        names=[str(entry["name"]) for entry in entries],
        crs=stated_crs(document, root["crs"]),
        fit_crs=stated_crs(document, root["fit_crs"]),
        y_axis=root["y_axis"],
        unit=str(root["unit"])[:20],
        target_unit=str(root["target_unit"])[:20],
        mask=document.positions(root["mask"], 2) if root["mask"] else None,
        source_is_flipped=bool(root["source_is_flipped"]),
        reference_is_turned=bool(root["reference_is_turned"]),
        origin_is_known=True,
        places=places,
        is_suspect=flags("suspect"),
        is_stray=flags("stray"),
        saved=SavedFit(model, root["outside"], probe_targets, probe_sources),
    )
    has_sigma = any("sigma" in entry for entry in entries)
    return with_sigma(points, [entry["sigma"] for entry in entries]) if has_sigma else points


def text_of(points: ControlPoints, fit: SavedFit) -> str:
    """A line for each point, with every digit."""
    head = {
        "format": NAME,
        "version": VERSION,
        "dimensions": points.source.shape[1],
        "method": fit.model.method,
        "params": dict(fit.model.params),
        "outside": fit.outside,
        **dict(zip(("unit", "target_unit"), stated_units(points), strict=True)),
        "crs": points.crs and (crs_code(points.crs) or to_wkt(points.crs)),
        "fit_crs": points.fit_crs and (crs_code(points.fit_crs) or to_wkt(points.fit_crs)),
        "y_axis": points.y_axis or "down",
        "source_is_flipped": points.source_is_flipped,
        "reference_is_turned": points.reference_is_turned,
        "mask": points.mask,
    }
    pairs = zip(fit.probe_sources, fit.probe_targets, strict=True)
    lists = {
        "points": [_entry(points, index) for index in range(len(points))],
        "probes": [{"source": source, "target": target} for source, target in pairs],
    }
    lines = [f' "{key}": {_spelled(value)}' for key, value in head.items()]
    for key, entries in lists.items():
        lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(_spelled, entries)) + "\n ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _entry(points: ControlPoints, index: int) -> dict[str, Any]:
    entry = {
        "number": index if points.places is None else points.places[index],
        "name": points.names[index],
        "source": points.source[index],
        "target": points.target[index],
    }
    others = {"sigma": points.sigma, "suspect": points.is_suspect, "stray": points.is_stray}
    return entry | {
        key: values[index] for key, values in others.items() if values is not None and values[index]
    }


def _spelled(value: Any) -> str:
    return json.dumps(value, default=lambda array: array.tolist(), allow_nan=False)
