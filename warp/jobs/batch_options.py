"""The options of a batch, checked before any image is opened."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.batching.stamps import fingerprint
from warp.errors import ControlPointError, OptionError, OutputError
from warp.images.encoding import PYRAMID, settle_form
from warp.images.formats import OUTPUT_FORMATS
from warp.jobs.parameter_files import parameter_files, with_files_read
from warp.jobs.rectify import rectify
from warp.jobs.rectify_job import OF_FIT, RectifyJob
from warp.options import as_path
from warp.points.control_points import from_arrays
from warp.transform.fitting import requested_model, settle_fit
from warp.volumes import formats as volumes
from warp.volumes.opening import open_any

DEFAULTS = {name: one.default for name, one in inspect.signature(rectify).parameters.items()}
OF_ONE_IMAGE = ("image", "output", "report")
OF_THE_MEANS = ("threads", "memory")  # which change no result
OF_FILES = ("points", "like", "target_points")


def settle_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every keyword of `rectify`, with files as paths. A mistake would fail each image alike."""
    for name in given:
        if name not in DEFAULTS or name in OF_ONE_IMAGE:
            raise OptionError(f"batch has no option {name!r}. It takes those of warp.rectify.")
    options = DEFAULTS | dict(given)
    for name in OF_FILES:
        if options[name] is not None:
            options[name] = as_path(f"a batch's {name.replace('_', ' ')}", options[name])
    RectifyJob(options)
    # A saved transform brings a method of its own, which the parameters may be for.
    fitting = settle_fit(from_arrays([[0, 0]], [[0, 0]]), *(options[name] for name in OF_FIT))
    params = with_files_read(fitting.params)
    if options["method"] is not None:
        requested_model(replace(fitting, params=params))
    files = {str(path) for path in parameter_files(options["params"])}
    options["params"] = {
        name: Path(value)
        if isinstance(value, str | os.PathLike) and str(Path(value)) in files
        else value
        for name, value in (options["params"] or {}).items()
    } or None
    if options["like"] is not None:
        open_any(options["like"], "the reference")
    for path in filter(None, (options["points"], options["target_points"])):
        if not path.is_file():
            raise ControlPointError(f"{path}: there is no such point file.")
    return options


def settle_suffix(suffix: str | None, options: Mapping[str, Any]) -> str | None:
    if suffix is None:
        return ".ome.tif" if options["layout"] == PYRAMID else None
    suffix = "." + str(suffix).lower().removeprefix(".")
    pictures = [end for known in OUTPUT_FORMATS for end in known.suffixes]
    known = [*pictures, ".cog.tif", ".ome.tif", ".ome.tiff", *volumes.SUFFIXES]
    if suffix not in known:
        raise OptionError(f"suffix cannot be {suffix!r}. Choose from: {', '.join(known)}.")
    if suffix not in volumes.SUFFIXES:
        settle_form(Path(f"*{suffix}"), options["layout"], options["compress"])
    return suffix


def files_named(options: Mapping[str, Any]) -> list[Path]:
    values = *(options[name] for name in OF_FILES), *(options["params"] or {}).values()
    return [value for value in values if isinstance(value, Path)]


def with_absolute_paths(options: Mapping[str, Any]) -> dict[str, Any]:
    whole = {name: one.absolute() for name, one in options.items() if isinstance(one, Path)}
    params = {"params": with_absolute_paths(options["params"])} if options.get("params") else {}
    return {**options, **whole, **params}


def fingerprint_of(options: Mapping[str, Any], *, has_reports: bool) -> str:
    """Defaults are left out, so that an option of a later release redoes nothing."""
    chosen = {
        name: value
        for name, value in options.items()
        if not (
            name in OF_THE_MEANS + OF_ONE_IMAGE or (np.isscalar(value) and value == DEFAULTS[name])
        )
        and value is not None
    }
    # These are names, among which 1.10 is not 1.1.
    chosen |= {name: f"named {chosen[name]}" for name in ("select", "columns") if name in chosen}
    try:
        return fingerprint(chosen | ({"reports": True} if has_reports else {}))
    except OSError as error:
        raise OutputError(f"{error.filename}: cannot read it: {error.strerror}.") from error
