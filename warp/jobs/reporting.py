"""Gathering what the report shows."""

from __future__ import annotations

import inspect
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.errors import OutputError
from warp.files import require_free, write_texts
from warp.images.info import ImageInfo
from warp.interpolation.parameters import LISTS, READERS, spell
from warp.options import as_path

if TYPE_CHECKING:
    from warp.jobs.assessment import Assessment
    from warp.jobs.inputs import VolumeInputs
    from warp.jobs.planning import Geometry
    from warp.quality.result import CheckResult
    from warp.space import Space
    from warp.volumes.volume import Voxels


def settle_report(report: Any, inputs: Sequence[Path], *, overwrite: bool) -> Path | None:
    if report is None:
        return None
    path = as_path("the report", report)
    if path.suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"{path}: the report's name must end in .html.")
    require_free([path], inputs, overwrite=overwrite)
    return path


def _as_typed(name: str, value: Any) -> str:
    is_list = name in LISTS and not isinstance(value, str | os.PathLike)
    return f"{name}={spell(name, READERS[name](name, value)) if is_list else value}"


def command_line(job: Callable[..., Any], arguments: Mapping[str, Any], *positional: str) -> str:
    """The command that does what this call of a public function does."""
    words = ["warp", job.__name__]
    for name, parameter in inspect.signature(job).parameters.items():
        value, flag = arguments[name], "--" + name.replace("_", "-")
        if name in ("progress", "target", "scheduler") or value is None:
            continue
        if name in (*positional, "image", "like"):
            text = os.fspath(value) if isinstance(value, str | os.PathLike) else name.upper()
            words += [flag] * (name not in positional) + ["./" * text.startswith("-") + text]
        elif name == "params":
            words += [word for item in value.items() for word in ("--param", _as_typed(*item))]
        elif isinstance(parameter.default, bool):
            words += [flag if value else f"--no-{name}"] * (bool(value) != parameter.default)
        elif isinstance(value, list | tuple | np.ndarray):
            items = list(map(str, value))
            words += [flag, *items] if name in ("bounds", "size") else [flag, ",".join(items)]
        elif parameter.default is None or value != parameter.default:
            words += [flag, str(value)]
    return shlex.join(words)


def draw_report(
    assessment: Assessment,
    geometry: Geometry,
    image: ImageInfo | None,
    reference: ImageInfo | None,
    command: str,
    scratch: Path,
) -> str:
    from warp.report.page import page
    from warp.report.pictures import picture_sections
    from warp.report.previews import preview_of
    from warp.report.scene import Scene

    is_turned = geometry.transform.points.reference_is_turned
    scene = Scene(
        result=assessment.result,
        kriging=assessment.kriging,
        mapping=geometry.mapping,
        output_grid=geometry.grid,
        image=preview_of(image, scratch) if image else None,
        reference=preview_of(reference, scratch, is_turned=is_turned) if reference else None,
    )
    name = image.path.name if image else ""
    return page(assessment.result, name, picture_sections(scene), command)


def report_in_space(
    path: Path,
    inputs: VolumeInputs,
    output: Space,
    result: CheckResult,
    command: str,
    voxels: Voxels | None = None,
) -> None:
    """`voxels` are the image's, if they are read already."""
    from warp.report.page import page
    from warp.report.slices import Shown, slice_sections

    image, reference = inputs.image, inputs.reference
    moving = Shown(image.space, image.read() if voxels is None else voxels) if image else None
    fixed = Shown(reference.space, reference.read()) if image and reference else None
    sections = slice_sections(result, output, moving, fixed)
    write_texts([path], [page(result, Path(image.name).name if image else "", sections, command)])
