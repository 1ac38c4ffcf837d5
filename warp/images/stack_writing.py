"""Writing planes as the kind of TIFF that they came from: ImageJ, OME or plain pages."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from warp.errors import OptionError, OutputError
from warp.images.formats import TIFF
from warp.images.gdal import gdal_settings
from warp.images.geotiff import Layout, Piece, create_geotiff
from warp.images.info import CMYK, RGBA
from warp.images.stacks import IMAGEJ, OME, Calibration, Stack
from warp.images.staging import output_format, require_space, scratch_array
from warp.images.tiff_directories import CARRIED_TAGS, NODATA

LARGEST_CLASSIC_TIFF = 2**32 - 2**26  # bytes of pixels
_CENTIMETRES_PER_UNIT = {"nm": 1e-7, "\N{MICRO SIGN}m": 1e-4, "mm": 0.1, "cm": 1, "m": 100}


def require_stack_storable(path: Path, layout: Layout, stack: Stack, compress: str) -> None:
    if output_format(path) is not TIFF:
        raise OutputError(
            f"{path}: only a TIFF can hold {len(stack.offsets)} planes. Write a .tif."
        )
    if compress not in ("none", "deflate"):
        raise OptionError(f"a stack cannot be written with --compress {compress}. Use deflate.")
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


def write_stack(
    path: Path,
    layout: Layout,
    stack: Stack,
    calibration: Calibration | None,
    planes: Iterable[Iterable[Piece]],
    compress: str,
) -> None:
    import tifffile

    samples = (len(layout.bands),) if len(layout.bands) > 1 else ()
    plane = scratch_array(
        path.parent, (layout.height, layout.width, len(layout.bands)), layout.dtype
    )
    size = plane.nbytes * len(stack.offsets)
    if compress == "none":
        require_space(path.parent, size)

    def gathered(pieces: Iterable[Piece]) -> NDArray[Any]:
        for piece in pieces:
            rows, columns = piece.coverage.shape
            plane[piece.y : piece.y + rows, piece.x : piece.x + columns] = piece.pixels
        return plane

    is_imagej = stack.flavour == IMAGEJ
    # Past 4 GB, ImageJ expects a classic TIFF with one directory, which tifffile warns of.
    is_big = size > LARGEST_CLASSIC_TIFF and not (is_imagej and compress == "none")
    with (
        warnings.catch_warnings(),
        tifffile.TiffWriter(
            path, bigtiff=is_big, imagej=is_imagej, ome=stack.flavour == OME
        ) as tiff,
    ):
        warnings.filterwarnings("ignore", message="<tifffile")
        tiff.write(
            map(gathered, planes),
            shape=(*stack.shape, layout.height, layout.width, *samples),
            dtype=layout.dtype,
            compression=None if compress == "none" else "zlib",
            extratags=_carried_tags(path, layout),
            software="warp",
            **_colour_options(layout),
            **_description_options(stack, calibration, "S" * len(samples)),
        )


def _colour_options(layout: Layout) -> dict[str, Any]:
    if layout.palette is not None:
        table = np.zeros((3, 2 ** (8 * layout.dtype.itemsize)), np.uint16)
        table[:, : len(layout.palette)] = layout.palette[:, :3].T.astype(np.uint16) * 257
        return {"photometric": "palette", "colormap": table}
    grey = "miniswhite" if layout.is_inverted else "minisblack"
    if len(layout.bands) == 1:
        return {"photometric": grey}
    colours = tuple(band.colour for band in layout.bands)
    is_rgb, is_cmyk = colours[:3] == RGBA[:3], colours[:4] == CMYK
    photometric, used = ("rgb", 3) if is_rgb else ("separated", 4) if is_cmyk else (grey, 1)
    extra = ["unspecified"] * (len(colours) - used)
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
