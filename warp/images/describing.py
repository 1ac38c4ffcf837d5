"""Learning what an image file holds, without reading its pixels."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags

from warp.arrays import IN_MEMORY, require_picture, working_type
from warp.errors import ImageError, OptionError
from warp.findings import Finding
from warp.images import bmp, jpeg2000
from warp.images.cautions import cautions_for, require_still
from warp.images.colour_spaces import with_colours
from warp.images.colours import beside_extras
from warp.images.containers import chunks_of
from warp.images.formats import BMP, FORMATS, JPEG_2000, TIFF, ImageFormat, format_of
from warp.images.gdal import (
    GDAL_ERRORS,
    directory_name,
    gdal_settings,
    open_dataset,
    pixels_to_map_of,
    unreadable,
)
from warp.images.info import RGBA, Band, ImageInfo
from warp.images.links import linked_images
from warp.images.nodata import declared_nodata, differ
from warp.images.stacks import IMAGEJ, OME, stack_of
from warp.images.tags import Tags, tags_of
from warp.images.tiff_directories import Directory, pages_of

MOST_PIXELS = 10**11


def describe(image: Any) -> ImageInfo:
    if isinstance(image, np.ndarray):
        return _describe_array(image)
    if not isinstance(image, str | os.PathLike):
        raise OptionError(
            "an image must be given as a path, a NumPy array or a SimpleITK image, not "
            f"{type(image).__name__}."
        )
    path = Path(image)
    try:
        image_format = _require_format(path)
        linked = linked_images(path, image_format)
    except OSError as error:
        raise ImageError(f"{path}: cannot read the image: {error.strerror}.") from error
    try:
        require_still(path, image_format)
        with gdal_settings():
            if image_format is BMP and bmp.has_later_header(path):
                info = bmp.describe_bmp(path)
            else:
                info = _describe_with_gdal(path, image_format, linked)
    except (*GDAL_ERRORS, OSError, UnicodeError) as error:
        raise unreadable(path, error) from error
    if info.width * info.height > MOST_PIXELS:
        raise ImageError(
            f"{path}: it claims {info.width:,} x {info.height:,} pixels, and the limit is "
            f"{MOST_PIXELS:,} in all. If the file is not damaged, cut it into parts."
        )
    return info


def _require_format(path: Path) -> ImageFormat:
    if image_format := format_of(path):
        return image_format
    if path.is_file() and not path.stat().st_size:
        raise ImageError(f"{path}: the file is empty. Copy or export it again.")
    raise ImageError(
        f"{path}: this is not an image in one of the formats "
        f"{', '.join(known.name for known in FORMATS)}, NIfTI, NRRD, MetaImage or DICOM. Give the "
        "image first and the points second, and convert other formats to TIFF."
    )


def _describe_array(array: Any) -> ImageInfo:
    """No band is taken as alpha."""
    require_picture(array)
    height, width, count = np.atleast_3d(array).shape
    colours = RGBA[:3] if count == 3 else (ColorInterp.gray, *[ColorInterp.undefined] * (count - 1))
    return ImageInfo(
        path=IN_MEMORY,
        format=TIFF,
        width=width,
        height=height,
        dtype=working_type(array.dtype),
        bands=tuple(map(Band, colours)),
        tags=Tags(orientation=1, density=None, icc_profile=None, is_premultiplied=False),
        array=array,
    )


def _describe_with_gdal(
    path: Path, image_format: ImageFormat, linked: tuple[Path, ...]
) -> ImageInfo:
    with path.open("rb") as file:
        pages = pages_of(file) if image_format is TIFF else []
        if image_format is JPEG_2000:
            jpeg2000.header_of(file)  # GDAL never returns from some damaged boxes
    page = pages[0] if pages else None
    name = directory_name(path, page.offset) if page and not page.is_first else path
    # Naming the driver keeps GDAL from taking the file for one that links elsewhere.
    with open_dataset(name, driver=image_format.driver) as dataset:
        info = replace(_as_stored(path, image_format, dataset, page), linked=linked)
        if page:
            stack, findings = stack_of(path, pages)
            info = replace(info, stack=stack, findings=(*info.findings, *findings))
        return with_colours(_with_levels(info, dataset), dataset)


def _as_stored(
    path: Path, image_format: ImageFormat, dataset: Any, directory: Directory | None
) -> ImageInfo:
    if len(set(dataset.dtypes)) != 1:
        raise ImageError(f"{path}: its bands are not all of one type. Save them as one.")
    with path.open("rb") as file:
        chunks = chunks_of(file, b"EXIF", b"ICCP", b"SRGB", b"GAMA", b"ACTL")
    findings = cautions_for(path, dataset, chunks)
    is_complex_integer = dataset.dtypes[0] == "complex_int16"
    if is_complex_integer:
        note = "The image's complex integers become complex64, so that no phase is rounded."
        findings.append(Finding("type-widened", "note", note))
    dtype = np.dtype("complex64" if is_complex_integer else dataset.dtypes[0])
    bands = tuple(
        map(
            Band,
            dataset.colorinterp,
            dataset.descriptions,
            dataset.units,
            dataset.scales,
            dataset.offsets,
        )
    )
    flags = dataset.mask_flag_enums[0]
    has_mask = MaskFlags.per_dataset in flags and MaskFlags.alpha not in flags
    # A PNG's transparent colour is a mask: one band alone having that value means nothing.
    is_keyed = has_mask and MaskFlags.nodata in flags
    nodata = (None,) * dataset.count if is_keyed else declared_nodata(path, dataset, directory)
    is_tiled = dataset.block_shapes[0][1] < dataset.width
    return ImageInfo(
        path=path,
        format=image_format,
        width=dataset.width,
        height=dataset.height,
        dtype=dtype,
        bands=bands,
        tags=tags_of(path, dataset, directory, chunks),
        pixels_to_map=pixels_to_map_of(dataset),
        crs=dataset.crs or None,
        nodata=next((value for value in nodata if value is not None), None),
        band_nodata=nodata if differ(nodata, dataset.colorinterp) else None,
        has_mask=has_mask,
        is_seekable=image_format is TIFF and (is_tiled or dataset.compression is None),
        directory=directory,
        findings=tuple(findings),
    )


def _with_levels(info: ImageInfo, dataset: Any) -> ImageInfo:
    """Settles palettes, and grey that is stored inverted or in under 8 bits."""
    is_inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
    if info.bands[0].colour == ColorInterp.palette and not is_inverted:  # GDAL invents one for that
        if len(info.bands) > 1:
            raise ImageError(
                f"{info.path}: a palette with extra bands is not supported. Save it as RGB."
            )
        return replace(info, palette=np.array(list(dataset.colormap(1).values()), dtype=np.uint8))

    bits = int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8 * info.dtype.itemsize))
    is_plain_grey = len(info.bands) == 1 and info.dtype in (np.uint8, np.uint16)
    if not (is_inverted or (is_plain_grey and bits < 8)):
        return info
    info = replace(info, bands=(replace(info.bands[0], colour=ColorInterp.gray), *info.bands[1:]))
    is_measured = info.stack is not None and info.stack.flavour in (IMAGEJ, OME) and bits >= 8
    has_alpha = len(info.bands) == 2 and info.alpha_band is not None
    if has_alpha and not is_measured and info.dtype in (np.uint8, np.uint16) and bits in (8, 16):
        # Few programs show inverted grey with alpha, so it is not written that way.
        nodata = None if info.nodata is None else 2**bits - 1 - info.nodata
        return replace(info, conversion=partial(beside_extras, np.invert, 1), nodata=nodata)
    if is_measured or not is_plain_grey:
        return replace(info, is_inverted=True)
    levels = np.linspace(0, max(2**bits - 1, 255), 2**bits).round().astype(info.dtype)[:, None]
    lookup = levels[::-1].copy() if is_inverted else levels
    is_level = info.nodata is not None and 0 <= info.nodata < len(lookup)
    nodata = float(lookup[int(info.nodata or 0), 0]) if is_level else None
    return replace(info, lookup=lookup, nodata=nodata)
