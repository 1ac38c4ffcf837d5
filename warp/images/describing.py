"""Learning what an image file holds, without reading its pixels."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags

from warp.errors import ImageError, OptionError
from warp.findings import Finding
from warp.images.colours import inks_to_srgb, profile_space
from warp.images.containers import require_second_directory
from warp.images.formats import FORMATS, JPEG, TIFF, ImageFormat, format_of
from warp.images.gdal import GDAL_ERRORS, gdal_settings, open_dataset, unreadable
from warp.images.info import RGBA, Band, ImageInfo
from warp.images.links import linked_images
from warp.images.stacks import stack_of
from warp.images.tags import cautions_for, tags_of

MOST_PIXELS = 10**11


def describe(image: str | os.PathLike[str]) -> ImageInfo:
    if not isinstance(image, str | os.PathLike):
        raise OptionError(
            f"the image must be given as a path, not {type(image).__name__}. "
            "warp.resample takes arrays."
        )
    path = Path(image)
    try:
        image_format = _require_format(path)
        linked = linked_images(path, image_format)
    except OSError as error:
        raise ImageError(f"{path}: cannot read the image: {error.strerror}.") from error
    try:
        # Naming the driver keeps GDAL from taking the file for one that links elsewhere.
        with gdal_settings(), open_dataset(path, driver=image_format.driver) as dataset:
            info = _with_colours(_describe(path, image_format, dataset, linked), dataset)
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
    raise ImageError(
        f"{path}: this is not an image in one of the formats "
        f"{', '.join(known.name for known in FORMATS)}. Give the image first and the points "
        "second, and convert other formats to TIFF."
    )


def _describe(
    path: Path, image_format: ImageFormat, dataset: Any, linked: tuple[Path, ...]
) -> ImageInfo:
    if len(set(dataset.dtypes)) != 1:
        raise ImageError(f"{path}: its bands are not all of one type. Save them as one.")
    findings = cautions_for(path, dataset)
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
    nodata = None if has_mask and MaskFlags.nodata in flags else dataset.nodata

    palette = None
    lookup = _grey_levels(dataset, dtype)
    if lookup is not None:
        bands = (replace(bands[0], colour=ColorInterp.gray),)
        is_level = nodata is not None and 0 <= nodata < len(lookup)
        nodata = float(lookup[int(nodata or 0), 0]) if is_level else None
    elif dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES":
        bands = (replace(bands[0], colour=ColorInterp.gray), *bands[1:])  # GDAL invents a palette
    elif bands[0].colour == ColorInterp.palette:
        if len(bands) > 1:
            raise ImageError(
                f"{path}: a palette with extra bands is not supported. Save it as RGB."
            )
        palette = np.array(list(dataset.colormap(1).values()), dtype=np.uint8)

    stack = None
    if image_format is TIFF:
        with path.open("rb") as file:
            require_second_directory(file)
        description = dataset.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
        stack, stack_findings = stack_of(path, description, len(dataset.subdatasets))
        findings += stack_findings

    a, b, c, d, e, f = dataset.transform[:6]
    is_placed = not dataset.transform.is_identity and np.isfinite(a * e - b * d) and a * e != b * d
    is_tiled = dataset.block_shapes[0][1] < dataset.width
    return ImageInfo(
        path=path,
        format=image_format,
        width=dataset.width,
        height=dataset.height,
        dtype=dtype,
        bands=bands,
        pixels_to_map=np.array([[a, d], [b, e], [c, f]]) if is_placed else None,
        crs=dataset.crs or None,
        nodata=nodata,
        has_mask=has_mask,
        is_seekable=image_format is TIFF and (is_tiled or dataset.compression is None),
        palette=palette,
        lookup=lookup,
        from_inks=None,
        tags=tags_of(path, dataset),
        stack=stack,
        linked=linked,
        findings=tuple(findings),
    )


def _with_colours(info: ImageInfo, dataset: Any) -> ImageInfo:
    """GDAL gives 8-bit CMYK and Lab as RGB, by a formula that heeds no profile."""
    space = dataset.tags(ns="IMAGE_STRUCTURE").get("SOURCE_COLOR_SPACE", "YCbCr")
    if space == "YCbCr" or info.bands[0].colour != ColorInterp.red:
        return info
    profile, how = info.tags.icc_profile, "RGB"
    is_cmyk = space in ("CMYK", "YCbCrK") and info.format in (TIFF, JPEG)
    if is_cmyk and profile and profile_space(profile) == "CMYK":
        convert = inks_to_srgb(profile, is_inverted=info.format is JPEG)
        if convert:
            info = replace(info, bands=tuple(map(Band, RGBA[:3])), from_inks=convert)
            how = "sRGB through its ICC profile"
    note = f"The image's {'CMYK' if is_cmyk else space} colours are converted to {how}."
    return replace(info, findings=(*info.findings, Finding("converted-to-rgb", "note", note)))


def _grey_levels(dataset: Any, dtype: np.dtype[Any]) -> NDArray[Any] | None:
    """A lookup for grey that is stored inverted or in under 8 bits, and would come out wrong."""
    if dataset.count > 1 or dtype not in (np.uint8, np.uint16):
        return None
    bits = int(dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8 * dtype.itemsize))
    is_inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
    if not is_inverted and (bits >= 8 or dataset.colorinterp[0] == ColorInterp.palette):
        return None
    levels = np.linspace(0, max(2**bits - 1, 255), 2**bits).round().astype(dtype)[:, None]
    return levels[::-1].copy() if is_inverted else levels
