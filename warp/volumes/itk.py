"""SimpleITK's images and files, as volumes."""

from __future__ import annotations

import glob
import math
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import ImageError, OutputError
from warp.space import Space
from warp.volumes.formats import VolumeFormat
from warp.volumes.volume import Volume, Voxels, require_memory

_DATA_FILE = re.compile(r"^(?:ElementDataFile\s*=|data ?file:)(.*)", re.MULTILINE | re.DOTALL)
_SEGMENT = re.compile(r"Segment\d+_(Color|ID|LabelValue|Layer|Name|Tags)").fullmatch


def simple_itk(name: object) -> Any:
    try:
        import SimpleITK
    except ImportError:
        raise ImageError(
            f"{name}: medical formats need SimpleITK. Install it with: "
            "pip install 'warp-rectify[medical]'"
        ) from None
    return SimpleITK


@contextmanager
def calling_itk(path: Path, failure: Callable[[str], Exception]) -> Iterator[Any]:
    """Without its warnings, which our own findings stand for."""
    itk = simple_itk(path)
    if re.search(r"[\ud800-\udfff]", str(path)):
        raise failure("its name is not valid UTF-8")
    was_shown = itk.ProcessObject.GetGlobalWarningDisplay()
    itk.ProcessObject.SetGlobalWarningDisplay(False)
    try:
        yield itk
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines()[1:] if line and "Reason:" not in line]
        last = re.sub(r"\S*[/\\](image|written)\.\S+", "it", lines[-1] if lines else str(error))
        raise failure(re.sub(r"^.*(ERROR:|\(0x\w+\):|\[nrrd\] \w+:) *", "", last)[:200]) from None
    finally:
        itk.ProcessObject.SetGlobalWarningDisplay(was_shown)


def damaged(path: Path, reason: str) -> ImageError:
    return ImageError(
        f"{path}: cannot read the image, which may be truncated, damaged or of a kind that "
        f"SimpleITK lacks ({reason.strip('. ')}). Copy it again, or export it as a plain volume."
    )


@contextmanager
def reader_of(
    path: Path, known: VolumeFormat, alias: str = "", content: bytes = b""
) -> Iterator[Any]:
    """ITK goes by names, so a file can be shown to it alone in a folder, under an `alias`.

    That can have another `content`.
    """
    with (
        calling_itk(
            Path(alias) if alias else path, lambda why: damaged(path, f"as {known.name}: {why}")
        ) as itk,
        tempfile.TemporaryDirectory() as folder,
    ):
        shown = Path(folder, alias) if alias else path
        if content:
            shown.write_bytes(content)
        elif alias:
            try:
                shown.symlink_to(path.absolute())
            except OSError:
                shutil.copyfile(path, shown)
        reader = itk.ImageFileReader()
        reader.SetImageIO(known.reader)
        reader.SetFileName(str(shown))
        reader.ReadImageInformation()
        yield reader


def open_file(path: Path, known: VolumeFormat, alias: str = "", content: bytes = b"") -> Volume:
    def read() -> Voxels:
        with reader_of(path, known, alias, content) as reader:
            require_memory(str(path), reader.GetSize(), reader.GetNumberOfComponents())
            return voxels_of(reader.Execute())

    with reader_of(path, known, alias, content) as reader:
        return replace(_described(reader, str(path), read), files=(path, *_detached_from(path)))


def _detached_from(header: Path) -> list[Path]:
    """The files with the voxels of a .mhd or .nhdr: one, a list, or a numbered pattern."""
    if header.suffix.lower() not in (".mhd", ".nhdr"):
        return []
    with header.open("rb") as file:
        found = _DATA_FILE.search(os.fsdecode(file.read(2**20)))
    name, *listed = [line.strip() for line in found[1].splitlines()] or [""] if found else [""]
    if pattern := re.match(r"(\S*)%\d*d(\S*) ", name):
        return sorted(header.parent.glob(f"{glob.escape(pattern[1])}*{glob.escape(pattern[2])}"))
    names = listed if name.startswith("LIST") else [] if name == "LOCAL" else [name]
    return [header.parent / name for name in names if name and "\0" not in name]


def open_image(image: Any, name: str) -> Volume:
    if not math.prod(image.GetSize()):
        raise ImageError(f"{name} has no voxels.")
    if image.GetPixelIDTypeAsString().startswith("label"):
        image = simple_itk(name).LabelMapToLabel(image)
    return _described(image, name, lambda: voxels_of(image))


def tag(header: Any, key: str) -> str:
    return header.GetMetaData(key).strip(" \0") if header.HasMetaDataKey(key) else ""


def _described(header: Any, name: str, read: Callable[[], Voxels]) -> Volume:
    """`header` is an image or a reader."""
    count = header.GetDimension()
    if not 2 <= count <= 4:
        raise ImageError(f"{name}: it has {count} dimensions, and warp takes 2 to 4. Split it.")
    size, spacing, origin = header.GetSize(), np.array(header.GetSpacing()), header.GetOrigin()
    steps = np.reshape(header.GetDirection(), (count, count)).T * spacing[:, None]
    if count == 4 and (steps[3, :3].any() or steps[:3, 3].any()):
        raise ImageError(f"{name}: its fourth axis is mixed with the others. Save time last.")
    modality = tag(header, "0008|0060") or tag(header, "Modality").removeprefix("MET_MOD_")
    return Volume(
        name,
        medical_space(name, size[:3], steps[:3, :3], np.array(origin[:3])),
        read,
        timing=(float(spacing[3]), origin[3]) if count == 4 else None,
        modality="" if modality in ("UNKNOWN", "OTHER", "OT") else modality,
        segments={key: tag(header, key) for key in header.GetMetaDataKeys() if _SEGMENT(key)},
    )


def medical_space(name: str, size: tuple[int, ...], steps: Any, first: Any) -> Space:
    is_finite = np.isfinite(steps).all() and np.isfinite(first).all()
    if not is_finite or min(size) < 1 or not np.linalg.cond(steps) < 1e9:
        raise ImageError(f"{name}: its size, spacing or axes are not usable. Export it again.")
    return replace(Space.from_centre(size, steps, first, "mm"), is_medical=True)


class _Buffer:
    """Keeps the image alive as long as an array of its voxels is."""

    def __init__(self, image: Any) -> None:
        self._image, self._view = image, simple_itk("the image").GetArrayViewFromImage(image)
        interface = self._view.__array_interface__
        self.__array_interface__ = {**interface, "data": (interface["data"][0], False)}


def voxels_of(image: Any) -> Voxels:
    """The image's own memory, with no copy."""
    size = (*image.GetSize(), 1, 1)[:4]
    return np.asarray(_Buffer(image)).reshape(*size[::-1], -1)


def new_image(
    space: Space, dtype: np.dtype[Any], bands: int, frames: int, timing: tuple[float, float] | None
) -> Any:
    """It has geometry, and no other tags."""
    itk, whole = simple_itk("the output"), space.in_the_patient()
    size, first = list(whole.size), whole.to_physical(whole.first_centre)
    spacing, axes = whole.millimetres * whole.spacing, whole.steps / whole.spacing[:, None]
    if frames > 1 or timing:
        step, start = timing or (1, 0)
        lacking = [1] * (3 - len(size))
        size, spacing = [*size, *lacking, frames], np.array([*spacing, *lacking, step])
        first = np.array([*first, *[0] * len(lacking), start])
        axes = np.eye(4) + np.pad(axes - np.eye(len(axes)), (0, 4 - len(axes)))
    try:
        kind = itk.GetImageFromArray(np.zeros((1, 1, bands), dtype), bands > 1).GetPixelID()
        image = itk.Image(size, kind, bands) if bands > 1 else itk.Image(size, kind)
    except (RuntimeError, TypeError) as error:
        raise OutputError(
            f"SimpleITK cannot hold {' x '.join(map(str, size))} voxels of {bands} {dtype}. Check "
            "the output's size, or write a .tif."
        ) from error
    image.SetSpacing(spacing.tolist())
    image.SetOrigin(first.tolist())
    image.SetDirection((axes.T.ravel() + 0.0).tolist())
    return image
