"""A DICOM slice, or a folder with one series. The slices' own positions make the geometry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import ImageError
from warp.findings import Finding, short
from warp.geometry import Floats, lengths
from warp.volumes.formats import DICOM, format_of, start_of
from warp.volumes.itk import damaged, medical_space, reader_of, simple_itk, tag, voxels_of
from warp.volumes.volume import Volume, Voxels, require_memory

POSITION, AXES, PIXEL_SPACING = "0020|0032", "0020|0037", "0028|0030"
SERIES, SERIES_NUMBER, INSTANCE, MODALITY = "0020|000e", "0020|0011", "0008|0018", "0008|0060"
IMAGE_TYPE, SHADES, ROWS = "0008|0008", "0028|0004", b"\x28\x00\x10\x00"
# The temporal position, trigger time, echo, acquisition and instance put frames in order.
FRAME_ORDER = ("0020|0100", "0018|1060", "0018|0086", "0020|0012", "0020|0013")

# Positions are rounded, at worst to 0.1 mm. Of thin slices, only a share of the step is excused.
ROUNDING, ROUNDING_SHARE = 0.1001, 0.2
WHOLE = 0.1  # of a step: how near a gap must be to whole steps, for slices to be missing
SAME_PLACE = 1e-3  # mm
SAME_AXES = 1e-3
MOST_FILES = 100_000
CONVERT = "Convert it with dcm2niix or 3D Slicer first."


@dataclass(frozen=True, eq=False)
class _Slice:
    path: Path
    size: tuple[int, ...]  # columns, rows and bands
    steps: Floats  # to the next column, row and slice
    position: Floats
    is_placed: bool
    tags: dict[str, str]


def open_dicom(path: Path) -> Volume:
    simple_itk(path)
    findings: list[Finding] = []
    slices = _series_in(path, findings) if path.is_dir() else [_slice_of(path)]
    first = slices[0]
    frames, step = ([slices], first.steps[2]) if len(slices) == 1 else _stacked(path, slices)
    size = (*first.size[:2], len(frames[0]))
    space = medical_space(
        str(path), size, np.vstack([first.steps[:2], step]), frames[0][0].position
    )
    if space.is_sheared:
        sine = lengths(np.cross(step, first.steps[2])) / lengths(step) / lengths(first.steps[2])
        note = f"{path}: its gantry tilt of {np.degrees(np.arcsin(sine)):.1f} degrees is honoured."
        findings.append(Finding("gantry-tilt", "note", note))
    if first.tags[SHADES] == "MONOCHROME1":
        message = (
            f"{path}: its low values mean white, so SimpleITK inverts them. The output looks "
            "right, but does not hold the stored values."
        )
        findings.append(Finding("inverted", "warning", message))
    if len(frames) > 1:
        note = f"{path}: each position has {len(frames)} images, which are taken as frames."
        findings.append(Finding("stack", "note", note))
    return Volume(
        str(path),
        space,
        lambda: _voxels(path, frames),
        tuple(one.path for one in slices),
        modality=first.tags[MODALITY],
        findings=tuple(findings),
    )


def _numbers(path: Path, text: str, count: int) -> Floats | None:
    try:
        numbers = np.array(text.split("\\"), dtype=float) if text else None
    except ValueError:
        numbers = np.empty(0)
    if numbers is not None and (len(numbers) != count or not np.isfinite(numbers).all()):
        raise damaged(path, f"expected {count} numbers in {text[:60]!r}")
    return numbers


def _slice_of(path: Path) -> _Slice:
    with reader_of(path, DICOM) as reader:
        keys = (
            POSITION,
            AXES,
            PIXEL_SPACING,
            SERIES,
            SERIES_NUMBER,
            INSTANCE,
            MODALITY,
            IMAGE_TYPE,
            SHADES,
        )
        tags = {key: tag(reader, key) for key in (*keys, *FRAME_ORDER)}
        width, height, depth = (*reader.GetSize(), 1)[:3]
        size, spacing = (width, height, reader.GetNumberOfComponents()), reader.GetSpacing()
        own_axes, origin = np.reshape(reader.GetDirection(), (3, 3)).T, reader.GetOrigin()
    if depth > 1 or "MOSAIC" in tags[IMAGE_TYPE]:
        kind = "multi-frame" if depth > 1 else "mosaic"
        raise ImageError(f"{path}: this is {kind} DICOM, whose slices warp cannot place. {CONVERT}")
    # ITK ignores these tags in some classes of image.
    position, axes, sides = (
        _numbers(path, tags[key], count)
        for key, count in ((POSITION, 3), (AXES, 6), (PIXEL_SPACING, 2))
    )
    across, down = own_axes[:2] if axes is None else axes.reshape(2, 3)
    lengths_of = np.abs([*(spacing[:2] if sides is None else sides[::-1]), spacing[2] or 1])
    steps = np.array([across, down, np.cross(across, down)])
    if np.abs(steps @ steps.T - np.eye(3)).max() > 0.01:
        raise damaged(path, "its rows and columns are not at right angles")
    steps[1] = np.cross(steps[2], across)
    steps *= (lengths_of / lengths(steps))[:, None]
    is_placed = position is not None and axes is not None
    return _Slice(
        path, size, steps, np.array(origin if position is None else position), is_placed, tags
    )


def _files_in(folder: Path) -> list[Path]:
    """With those in the folders within it."""
    paths = list(islice(folder.rglob("*"), MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise ImageError(f"{folder}: it has too many files. Give the series' own folder.")
    return sorted(filter(_may_be_dicom, paths))


def _may_be_dicom(path: Path) -> bool:
    if not path.is_file() or path.name.upper() == "DICOMDIR" or path.name.startswith("."):
        return False
    is_a_stub = not path.suffix[1:].isalpha() and not start_of(path).strip(b"\0")
    return is_a_stub or path.suffix.lower() in (".dcm", ".ima") or format_of(path) is DICOM


def _series_in(folder: Path, findings: list[Finding]) -> list[_Slice]:
    """If the folder itself has images, those within it count only as parts of their series."""
    series: dict[str, dict[Any, _Slice]] = {}
    skipped, has_own = [], False
    for path in sorted(_files_in(folder), key=lambda path: path.parent != folder):
        is_aside = has_own and path.parent != folder
        try:
            one = _slice_of(path)
        except ImageError as error:
            if not is_aside and (_is_an_image(path) or CONVERT in str(error)):
                raise
            skipped.append(path.name)
            continue
        has_own |= path.parent == folder
        if not is_aside or one.tags[SERIES] in series:
            key = (one.tags[INSTANCE] or path, one.tags[POSITION], *map(one.tags.get, FRAME_ORDER))
            series.setdefault(one.tags[SERIES], {}).setdefault(key, one)  # a copy counts once
    if not series:
        raise ImageError(f"{folder}: this folder holds no DICOM images. Give one image's file.")
    groups = [list(slices.values()) for slices in series.values()]
    if len(groups) > 1:
        listed = "; ".join(
            f"series {group[0].tags[SERIES_NUMBER][:12] or '?'}, {len(group)} files from "
            f"{group[0].path.relative_to(folder)}"
            for group in groups[:8]
        )
        raise ImageError(
            f"{folder}: it holds {len(groups)} series ({listed}). Give a folder with one of them."
        )
    if skipped:
        message = (
            f"{folder}: {len(skipped)} of its DICOM files, such as {skipped[0]}, hold no image "
            "that can be read, and are left out. If they are slices, copy them again."
        )
        findings.append(Finding("files-skipped", "warning", message))
    return groups[0]


def _is_an_image(path: Path) -> bool:
    """Reports and outlines lie among the slices, and have no rows."""
    try:
        with path.open("rb") as file:
            head = file.read(2**18)
    except OSError:
        return True
    return ROWS + b"US" in head or ROWS + b"\2\0\0\0" in head


def _stacked(folder: Path, slices: list[_Slice]) -> tuple[list[list[_Slice]], Floats]:
    """The frames, each with its slices in order, and the step between those."""
    _require_alike(folder, slices)
    normal = slices[0].steps[2] / lengths(slices[0].steps[2])
    slices = sorted(slices, key=lambda one: float(one.position @ normal))
    levels = [[slices[0]]]
    for one in slices[1:]:
        if (one.position - levels[-1][0].position) @ normal > SAME_PLACE:
            levels.append([])
        levels[-1].append(one)
    fullest, sparsest = max(levels, key=len), min(levels, key=len)
    if len(fullest) > len(sparsest):
        raise ImageError(
            f"{folder}: {fullest[0].path.name} and {fullest[1].path.name} lie at one position, "
            f"and {sparsest[0].path.name}'s has fewer images. Remove the duplicate slices, or add "
            "the missing ones."
        )
    levels = [sorted(level, key=_time) for level in levels]
    for one, other in (two for level in levels for two in pairwise(level)):
        if _time(one) == _time(other):
            raise ImageError(
                f"{folder}: {one.path.name} and {other.path.name} lie at one position, and nothing "
                "puts them in order. Remove the duplicate slices."
            )
    frames = [list(frame) for frame in zip(*levels, strict=True)]
    if len(levels) == 1:
        return frames, slices[0].steps[2]
    step = (frames[0][-1].position - frames[0][0].position) / (len(levels) - 1)
    for frame in frames:
        _require_even(folder, frame, frames[0][0].position, step, normal)
    return frames, step


def _time(one: _Slice) -> tuple[str, list[float]]:
    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return 0.0

    return one.tags[IMAGE_TYPE], [number(one.tags[key]) for key in FRAME_ORDER]


def _require_alike(folder: Path, slices: Sequence[_Slice]) -> None:
    usual = slices[len(slices) // 2]
    for one in slices:
        if not one.is_placed:
            raise ImageError(
                f"{folder}: {one.path.name} has no position or orientation, so the slices cannot "
                "be stacked. Export the original series."
            )
        gap = np.abs(one.steps[:2] - usual.steps[:2]).max() / lengths(usual.steps[:2]).min()
        if one.size != usual.size or gap > SAME_AXES:
            raise ImageError(
                f"{folder}: {one.path.name} and {usual.path.name} differ in size, pixel spacing or "
                "orientation. Take out the one that is a localizer, or of another series."
            )


def _require_even(
    folder: Path, frame: Sequence[_Slice], first: Floats, step: Floats, normal: Floats
) -> None:
    positions = np.array([one.position for one in frame])
    strays = lengths(positions - first - np.outer(range(len(frame)), step))
    allowed = min(ROUNDING, ROUNDING_SHARE * lengths(step))
    if strays.max() <= allowed:
        return
    gaps = np.diff(positions @ normal)
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    ratios, worst = gaps / usual, int(np.argmax(np.abs(gaps - usual)))
    place = f"between {frame[worst].path.name} and {frame[worst + 1].path.name}"
    sizes = f"{short(gaps[worst])} mm {place}, where {short(usual)} mm is usual"
    if ratios.max() > 1.5 and np.abs(ratios - ratios.round()).max() < WHOLE and ratios.min() > 0.5:
        count = int((ratios.round() - 1).sum())
        problem = f"{count} missing slice{'s' * (count > 1)} or uneven spacing: a gap of {sizes}"
        fix = "Copy the whole series, or keep only an even part of it."
    elif np.ptp(np.cumsum([0, *(gaps - gaps.mean())])) > allowed:
        problem, fix = (
            f"uneven spacing: {sizes}",
            "Keep only an even part of it, or resample it in 3D Slicer.",
        )
    else:
        problem = f"a slice that is shifted sideways: {frame[int(np.argmax(strays))].path.name}"
        fix = CONVERT
    raise ImageError(f"{folder}: the series has {problem}. {fix}")


def _voxels(path: Path, frames: list[list[_Slice]]) -> Voxels:
    """Each slice has its own slope and intercept, and so can have its own type."""
    width, height, bands = frames[0][0].size
    shape = len(frames), len(frames[0]), height, width, bands
    voxels: Voxels | None = None
    for frame, slices in enumerate(frames):
        for level, one in enumerate(slices):
            with reader_of(one.path, DICOM) as reader:
                pixels = voxels_of(reader.Execute())[0, 0]
            if voxels is None:
                require_memory(str(path), shape, pixels.itemsize)
                voxels = np.zeros(shape, pixels.dtype)
            voxels = voxels.astype(np.promote_types(voxels.dtype, pixels.dtype), copy=False)
            voxels[frame, level] = pixels
    assert voxels is not None
    return voxels
