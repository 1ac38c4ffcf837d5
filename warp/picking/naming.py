"""The names of the point files that the picker is not told of."""

import re
from contextlib import suppress
from pathlib import Path

from warp.errors import ControlPointError, WarpError
from warp.findings import Finding
from warp.picking.images import Images
from warp.picking.reading import Options, read_file, request_for
from warp.points.loading import load_sidecar
from warp.points.sidecars import candidates_for


def default_path(images: Images, options: Options) -> tuple[Path, list[Finding]]:
    """The file that `rectify` would find, unless its targets may be another reference's pixels."""
    image, reference = images.image.path, images.reference
    onto = f"_to_{reference.path.stem}" if reference else ""
    own = image.with_name(f"{image.stem}{onto}.csv")
    is_paired = "target_points" in options
    if reference and not is_paired and (own.exists() or images.plain_reference):
        return own, []
    try:
        found = load_sidecar(image, request_for(images, options), images.image.size).points
    except ControlPointError as error:
        if is_paired:
            raise
        beside = [path for path in candidates_for(image) if path != image]
        for path in beside:
            with suppress(WarpError):  # the readers refuse a file with no whole point yet
                reading = read_file(path, images, options)
                if reading.points is None and not reference:
                    return path, []
        note = Finding("file", "note", f"No points are taken from beside the image. {error}")
        if own.exists():
            own = own.with_name(f"{image.stem}_points.csv")
        return own, [note] if beside else []
    if reference and not is_paired and not (found.crs or found.y_axis == "up"):
        return own, []
    return found.path or own, [one for one in found.findings if one.code == "other-sidecar"]


def label_of(path: Path, images: Images, select: str | None) -> str:
    """The start of a copy's name. One file can hold the points of many images."""
    stem = images.image.path.stem
    parts = filter(None, ["" if path.name.startswith(stem) else stem, select])
    return ".".join([path.name, *(re.sub(r"[^\w-]+", "_", part)[:60] for part in parts)])
