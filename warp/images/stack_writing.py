"""Writing planes as the kind of TIFF that they came from: ImageJ, OME or plain pages."""

import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import OptionError, OutputError
from warp.files import require_space
from warp.images.encoding import BIGTIFF, COG, PYRAMID, Encoding
from warp.images.formats import TIFF
from warp.images.gdal import gdal_settings
from warp.images.geotiff import Layout, Piece, create_geotiff
from warp.images.info import CMYK
from warp.images.pyramid import Pyramid, levels_of
from warp.images.stacks import IMAGEJ, OME, Calibration, Stack
from warp.images.staging import output_format
from warp.images.stores import Store, open_store
from warp.images.tiff_directories import CARRIED_TAGS, NODATA, REDUCED

LARGEST_CLASSIC_TIFF = 2**32 - 2**26  # bytes of pixels
STRIP_BYTES = 2**21
_CENTIMETRES_PER_UNIT = {"nm": 1e-7, "\N{MICRO SIGN}m": 1e-4, "mm": 0.1, "cm": 1, "m": 100}


def require_stack_storable(path: Path, layout: Layout, stack: Stack, encoding: Encoding) -> None:
    planes, compress = len(stack.offsets), encoding.compress
    if output_format(path) is not TIFF:
        raise OutputError(f"{path}: only a TIFF can hold {planes} planes. Write a .tif.")
    if encoding.form == COG:
        raise OptionError(f"a COG cannot hold {planes} planes. Use --layout ome.")
    if encoding.form == BIGTIFF and stack.flavour == IMAGEJ:
        raise OptionError("ImageJ does not read its stacks from a BigTIFF. Use --layout ome.")
    if compress not in ("none", "deflate"):
        kind = "an OME-TIFF" if stack.flavour == OME else "a stack"
        raise OptionError(f"{kind} cannot be written with --compress {compress}. Use deflate.")
    if stack.flavour == OME and layout.dtype.name in ("int64", "uint64"):
        raise OutputError(f"{path}: an OME-TIFF cannot hold {layout.dtype} pixels. Write a .tif.")
    if _is_imagej_cmyk(layout, stack):
        raise OutputError(f"{path}: an ImageJ stack cannot hold CMYK. Save the image as RGB first.")
    if not suits_flavour(layout, stack):
        raise OptionError(
            f"an {stack.flavour} stack has no place for an alpha band. Use --fill or --nodata."
        )


def suits_flavour(layout: Layout, stack: Stack) -> bool:
    if _is_imagej_cmyk(layout, stack):
        return False
    return not (layout.ends_in_alpha and stack.flavour in (IMAGEJ, OME) and len(layout.bands) != 4)


def _is_imagej_cmyk(layout: Layout, stack: Stack) -> bool:
    return stack.flavour == IMAGEJ and layout.bands[0].colour == CMYK[0]


def as_ome(stack: Stack | None) -> Stack:
    """The same planes, with axes and metadata that OME has names for."""
    if stack is None:
        return Stack(OME, "", (), (0,), metadata={"Channel": [], "Plane": []})
    if stack.flavour == OME:
        return stack
    if len(stack.axes) > len("TCZ"):
        raise OptionError(f"an OME-TIFF cannot hold planes along {len(stack.axes)} axes.")
    axes = "TCZ"[-len(stack.axes) :] if "Q" in stack.axes else stack.axes
    said, metadata = stack.metadata, dict[str, Any](Channel=[], Plane=[])
    if "spacing" in said and stack.calibration:
        unit = ome_unit(said.get("zunit", stack.calibration.unit))
        metadata |= {"PhysicalSizeZ": said["spacing"], "PhysicalSizeZUnit": unit}
    if "finterval" in said and said.get("tunit", "sec") in ("s", "sec"):
        metadata["TimeIncrement"] = said["finterval"]
    return replace(stack, flavour=OME, axes=axes, metadata=metadata)


def least_stack_bytes(layout: Layout, stack: Stack, encoding: Encoding) -> int:
    """On the disk, with scratch files. What is compressed may take next to nothing."""
    plane = layout.width * layout.height * len(layout.bands) * layout.dtype.itemsize
    whole = plane * len(stack.offsets)
    overviews = whole // 3 if encoding.form == PYRAMID else 0
    gathered = overviews or plane
    scratch = gathered if gathered > encoding.budget.output else 0
    return scratch + (whole + overviews if encoding.compress == "none" else 0)


def write_stack(
    path: Path,
    layout: Layout,
    stack: Stack,
    calibration: Calibration | None,
    planes: Iterable[Iterable[Piece]],
    encoding: Encoding,
) -> None:
    import tifffile

    require_space(path.parent, least_stack_bytes(layout, stack, encoding))
    samples = (len(layout.bands),) if len(layout.bands) > 1 else ()
    is_imagej, is_raw = stack.flavour == IMAGEJ, encoding.compress == "none"
    size = layout.stored_bytes * len(stack.offsets) * (1.4 if encoding.form == PYRAMID else 1)
    # Past 4 GB, ImageJ expects a classic TIFF with one directory, which tifffile warns of.
    is_big = encoding.form == BIGTIFF or (
        size > LARGEST_CLASSIC_TIFF and not (is_imagej and is_raw)
    )
    with (
        warnings.catch_warnings(),
        ExitStack() as scratch,
        tifffile.TiffWriter(
            path, bigtiff=is_big, imagej=is_imagej, ome=stack.flavour == OME
        ) as tiff,
    ):
        warnings.filterwarnings("ignore", message="<tifffile")

        def write(data: Iterator[Any], sides: tuple[int, int], **options: Any) -> None:
            shape, compression = (*stack.shape, *sides, *samples), None if is_raw else "zlib"
            options |= _colour_options(layout)
            tiff.write(data, shape=shape, dtype=layout.dtype, compression=compression, **options)

        first = {
            "extratags": _carried_tags(path, layout),
            "software": "warp",
            **_description_options(stack, calibration, "S" * len(samples)),
        }
        if encoding.form != PYRAMID:
            shape = layout.height, layout.width, len(layout.bands)
            opened = open_store(path.parent, shape, layout.dtype, encoding.budget.output)
            rows = max(1, STRIP_BYTES // (layout.width * shape[2] * layout.dtype.itemsize))
            strips = _strips(planes, scratch.enter_context(opened), layout, rows)
            if not is_raw:
                strips, first["rowsperstrip"] = map(zlib.compress, strips), rows
            return write(strips, shape[:2], **first)

        pyramid = Pyramid(layout, len(stack.offsets), encoding, path.parent)
        base = ((index, piece) for index, plane in enumerate(planes) for piece in plane)
        tiling = {"tile": layout.block_shape, "maxworkers": encoding.threads}
        options = first | {"subifds": len(levels_of(layout)) - 1 or None}
        for level, pieces in pyramid.levels(base, scratch):
            tiles, sides = (piece.pixels for piece in pieces), (level.height, level.width)
            write(tiles, sides, buffersize=encoding.budget.tiles // 4, **tiling, **options)
            next(tiles, None)  # lets the last plane's generators finish, and raise
            options = {"subfiletype": REDUCED, "metadata": None}


def _strips(
    planes: Iterable[Iterable[Piece]], store: Store, layout: Layout, rows: int
) -> Iterator[bytes]:
    for pieces in planes:
        for piece in pieces:
            store.write(piece.y, piece.x, piece.pixels)
        for top in range(0, layout.height, rows):
            down = slice(top, min(top + rows, layout.height))
            yield store.read(down, slice(0, layout.width)).tobytes()


def _colour_options(layout: Layout) -> dict[str, Any]:
    if layout.palette is not None:
        table = np.zeros((3, 2 ** (8 * layout.dtype.itemsize)), np.uint16)
        table[:, : len(layout.palette)] = layout.palette[:, :3].T.astype(np.uint16) * 257
        return {"photometric": "palette", "colormap": table}
    grey = "miniswhite" if layout.is_inverted else "minisblack"
    if len(layout.bands) == 1:
        return {"photometric": grey}
    photometric, used = {"RGB": ("rgb", 3), "CMYK": ("separated", 4)}.get(
        layout.photometric, (grey, 1)
    )
    extra = ["unspecified"] * (len(layout.bands) - used)
    return {
        "photometric": photometric,
        "planarconfig": "contig",
        "extrasamples": [*extra[:-1], "unassalpha"] if layout.ends_in_alpha else extra or None,
    }


def _description_options(
    stack: Stack, calibration: Calibration | None, samples: str
) -> dict[str, Any]:
    if stack.flavour not in (IMAGEJ, OME):
        named = {} if "Q" in stack.axes else {"metadata": {"axes": f"{stack.axes}YX{samples}"}}
        return named | (_resolution_options(calibration) if calibration else {})
    # ImageJ itself takes the planes of a plain stack as slices.
    axes = stack.axes.replace("I", "Z")
    metadata = {**stack.metadata, "axes": f"{axes}YX{samples}"}
    if stack.flavour == OME:
        channels = stack.shape[axes.index("C")] if "C" in axes else 1
        for key, count in ("Channel", channels), ("Plane", len(stack.offsets)):
            if len(metadata[key]) != count:
                del metadata[key]
    if calibration is None:
        return {"metadata": metadata}
    width, height = calibration.spacing
    if stack.flavour == OME:
        unit = ome_unit(calibration.unit)
        sizes = {"PhysicalSizeX": width, "PhysicalSizeY": height}
        return {"metadata": metadata | sizes | {f"{key}Unit": unit for key in sizes}}
    # The description is ASCII, with Java's escapes.
    metadata["unit"] = "".join(c if c.isascii() else f"\\u{ord(c):04X}" for c in calibration.unit)
    if any(calibration.origin):
        metadata["xorigin"], metadata["yorigin"] = calibration.origin
    return {"metadata": metadata, "resolution": (1 / width, 1 / height)}


def _resolution_options(calibration: Calibration) -> dict[str, Any]:
    """Plain TIFF knows only inches and centimetres."""
    unit = ome_unit(calibration.unit)
    name = "inch" if unit == "in" else "centimeter" if unit in _CENTIMETRES_PER_UNIT else "none"
    x, y = (1 / (side * _CENTIMETRES_PER_UNIT.get(unit, 1)) for side in calibration.spacing)
    is_storable = all(2**-31 < density < 2**31 for density in (x, y))
    return {"resolution": (x, y), "resolutionunit": name} if is_storable else {}


def ome_unit(unit: str) -> str:
    spellings = dict.fromkeys(("um", "micron", "microns"), "\N{MICRO SIGN}m") | {"inch": "in"}
    return spellings.get(unit, unit)


def _carried_tags(path: Path, layout: Layout) -> list[tuple[Any, ...]]:
    """GDAL spells these best, so they are lifted from a file of one pixel that it writes."""
    import tifffile

    model = path.with_name("tags.tif")
    with gdal_settings():
        create_geotiff(model, replace(layout, width=1, height=1)).close()
    with tifffile.TiffFile(model) as tiff:
        tags = [tag for tag in tiff.pages.first.tags if tag.code in CARRIED_TAGS]
        carried = [(*tag.astuple()[:4], False) for tag in tags]
    nodata = [] if layout.nodata is None else [(NODATA, "s", 0, str(layout.nodata), False)]
    return carried + nodata
