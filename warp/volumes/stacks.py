"""TIFF stacks as volumes, in the calibrated units that ImageJ and BigWarp give them."""

from __future__ import annotations

import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp

from warp.errors import ImageError
from warp.findings import Finding
from warp.images import stack_writing, writing
from warp.images.encoding import PYRAMID, Encoding
from warp.images.geotiff import Block, Layout
from warp.images.info import RGBA, Band, ImageInfo
from warp.images.reading import open_reader
from warp.images.stacks import IMAGEJ, OME, PAGES, Calibration, Stack
from warp.space import MILLIMETRES, Space
from warp.volumes.volume import Volume, Voxels, require_memory

IMAGEJ_TYPES = ("uint8", "uint16", "int16", "float32")
OF_THE_OLD_PLANES = ("Labels", "Plane", "spacing", "zorigin", "yunit", "zunit")
TILE_SIZE = 512


def depth_axis(stack: Stack) -> int | None:
    """Programs that know no better call the planes of a volume channels, or nothing."""
    if "Z" in stack.axes:
        return stack.axes.index("Z")
    return len(stack.axes) - 1 if len(stack.axes) == 1 or stack.flavour == PAGES else None


def _plane_numbers(shape: tuple[int, ...], axis: int | None) -> NDArray[np.intp]:
    """As (frames, z)."""
    numbers = np.arange(math.prod(shape)).reshape(shape)
    if axis is None:
        return numbers.reshape(-1, 1)
    return np.moveaxis(numbers, axis, -1).reshape(-1, shape[axis])


def open_picture(info: ImageInfo, dimensions: int) -> Volume:
    """A stack as a volume, or in two dimensions any picture, as a medical slice's partner."""
    axis = depth_axis(info.stack) if info.stack and dimensions == 3 else None
    if dimensions == 3 and axis is None:
        raise ImageError(
            f"{info.path}: the points or the other image are 3-D, and this has no slices. Give a "
            "stack with a z axis."
        )
    numbers = _plane_numbers(info.stack.shape if info.stack else (), axis)

    def read() -> Voxels:
        shape = (*numbers.shape, info.height, info.width, len(info.bands))
        require_memory(str(info.path), shape, info.dtype.itemsize)
        voxels = np.empty(shape, info.dtype)
        with tempfile.TemporaryDirectory() as scratch:
            for place, plane in np.ndenumerate(numbers):
                with open_reader(info, int(plane), 1, Path(scratch)) as reader:
                    voxels[place] = reader.read(slice(0, info.height), slice(0, info.width))[0]
        return voxels

    findings = info.findings
    if info.stack and axis is not None and info.stack.axes[axis] in "CT":
        kind = "channels" if info.stack.axes[axis] == "C" else "frames"
        message = f"{info.path}: its {kind} are taken as slices, since it has no z axis."
        findings += (Finding("stack", "warning", message),)
    elif info.stack and axis is not None and "Z" not in info.stack.axes and len(numbers) > 1:
        message = (
            f"{info.path}: it names no z axis, so of its sides {info.stack.shape} the last is "
            "taken as slices. If that is wrong, save it as an ImageJ or OME stack."
        )
        findings += (Finding("stack", "warning", message),)
    space = _space_of(info, (*info.size, numbers.shape[1])[:dimensions])
    return Volume(str(info.path), space, read, (info.path,), picture=info, findings=findings)


def _space_of(info: ImageInfo, size: tuple[int, ...]) -> Space:
    said, known = info.stack.metadata if info.stack else {}, info.calibration
    try:
        depth = abs(float(said.get("spacing", said.get("PhysicalSizeZ", 1)))) or 1.0
        start = float(said.get("zorigin", 0))
    except (TypeError, ValueError):
        depth = start = math.nan
    if not math.isfinite(depth + start):
        raise ImageError(f"{info.path}: its spacing along z is no number. Set it in ImageJ.")
    if known is None and (depth == 1 or len(size) == 2):
        return Space.counting(size)
    known = known or Calibration((1, 1), "pixel")
    is_ome = "PhysicalSizeZ" in said
    units = (
        known.unit,
        said.get("yunit"),
        said.get("PhysicalSizeZUnit", "um" if is_ome else said.get("zunit")),
    )
    width, height, depth = (
        length * _ratio(unit, known.unit)
        for length, unit in zip((*known.spacing, depth), units, strict=True)
    )
    steps, first = [width, height, depth][: len(size)], [*known.origin, start][: len(size)]
    return Space.from_centre(size, np.diag(steps), np.array(first), known.unit)


def _ratio(own: object, common: str) -> float:
    unit = str(own).replace("\\u00B5", "u")  # as ImageJ escapes the micro sign
    return MILLIMETRES[unit] / MILLIMETRES[common] if {unit, common} <= MILLIMETRES.keys() else 1


class PictureOutput:
    """A stack of the source's kind, or for one plane any picture. It keeps no orientation."""

    def __init__(
        self,
        path: Path,
        space: Space,
        source: Volume,
        voxels: Voxels,
        nodata: Any,
        encoding: Encoding,
    ) -> None:
        info, bands = source.picture, voxels.shape[-1]
        colours = (
            RGBA if bands in (3, 4) and voxels.dtype == np.uint8 else [ColorInterp.gray] * bands
        )
        self._layout = Layout(
            width=space.size[0],
            height=space.size[1],
            dtype=voxels.dtype,
            bands=info.bands if info else tuple(map(Band, colours[:bands])),
            pixels_to_map=None,
            crs=None,
            nodata=nodata,
            palette=info.palette if info else None,
            icc_profile=None,
            tile_size=TILE_SIZE,
            is_inverted=bool(info and info.is_inverted),
        )
        self._encoding, self._calibration = encoding, _calibration(space)
        own, is_pyramid = info.stack if info else None, encoding.form == PYRAMID
        self._stack, self._axis = _stack_for(space, own, voxels, is_ome=is_pyramid)
        self._is_stack = len(self._stack.offsets) > 1 or is_pyramid
        if self._is_stack:
            stack_writing.require_stack_storable(path, self._layout, self._stack, encoding)
        else:
            writing.require_storable(path, self._layout)

    def write(self, path: Path, voxels: Voxels) -> None:
        layout, planes = self._layout, voxels.reshape(-1, *voxels.shape[2:])
        if not self._is_stack:
            return writing.write_image(path, layout, _tiles(planes[0]), self._encoding)
        order = np.argsort(_plane_numbers(self._stack.shape, self._axis), axis=None)
        each = (_tiles(planes[index]) for index in order)
        stack_writing.write_stack(
            path, layout, self._stack, self._calibration, each, self._encoding
        )


def _tiles(plane: NDArray[Any]) -> list[Block]:
    corners = [
        (x, y) for y in range(0, len(plane), TILE_SIZE) for x in range(0, plane.shape[1], TILE_SIZE)
    ]
    parts = [plane[y : y + TILE_SIZE, x : x + TILE_SIZE] for x, y in corners]
    return [
        Block(x, y, part, np.full(part.shape[:2], 255, np.uint8), part[..., 0].size)
        for (x, y), part in zip(corners, parts, strict=True)
    ]


def _calibration(space: Space) -> Calibration | None:
    if space.counts_voxels and np.allclose(space.spacing, 1):
        return None
    width, height = space.spacing[:2].tolist()
    left, top = (0, 0) if space.is_medical else _first_centre(space)[:2]
    return Calibration((width, height), "pixel" if space.counts_voxels else space.unit, (left, top))


def _first_centre(space: Space) -> list[float]:
    return (space.first_centre - 0.5 * space.counts_voxels).round(9).tolist()


def _stack_for(
    space: Space, own: Stack | None, voxels: Voxels, *, is_ome: bool
) -> tuple[Stack, int | None]:
    is_solid = space.dimensions == 3
    frames, depth = len(voxels), space.size[2] if is_solid else 1
    is_calibrated = _calibration(space) is not None
    if own is None or (own.flavour == PAGES and is_calibrated):
        suits_imagej = voxels.dtype.name in IMAGEJ_TYPES and voxels.shape[-1] == 1
        own = Stack(IMAGEJ if suits_imagej else OME, "TZ", (frames, depth), ())
    axis = depth_axis(own) if is_solid else None
    own = stack_writing.as_ome(own) if is_ome else own
    shape = tuple(depth if i == axis else side for i, side in enumerate(own.shape))
    axes = "".join("Z" if i == axis and name != "Q" else name for i, name in enumerate(own.axes))
    metadata = {key: one for key, one in own.metadata.items() if key not in OF_THE_OLD_PLANES}
    if own.flavour == OME:
        metadata = {"Channel": [], "Plane": [], **metadata}
    if is_solid and is_calibrated and own.flavour == OME:
        unit = stack_writing.ome_unit("pixel" if space.counts_voxels else space.unit)
        metadata |= {"PhysicalSizeZ": float(space.spacing[2]), "PhysicalSizeZUnit": unit}
    elif is_solid and is_calibrated:
        metadata["spacing"] = float(space.spacing[2])
        if not space.is_medical and (start := _first_centre(space)[2]):
            metadata["zorigin"] = start
    offsets = range(math.prod(shape))
    return replace(own, axes=axes, shape=shape, offsets=offsets, metadata=metadata), axis
