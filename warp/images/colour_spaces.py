"""Choosing how CMYK, Lab and YCbCr become RGB, where GDAL does it badly or not at all."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from rasterio.enums import ColorInterp

from warp.errors import ImageError
from warp.findings import Finding
from warp.images import colours, jpeg2000
from warp.images.cautions import display_changes
from warp.images.formats import JPEG, JPEG_2000, TIFF, format_of
from warp.images.gdal import open_dataset
from warp.images.info import CMYK, RGBA, Band, ImageInfo
from warp.images.tiff_directories import (
    EXTRA_SAMPLES,
    ORIENTATION,
    PHOTOMETRIC,
    Directory,
    pages_of,
)

# TIFF's photometric interpretations.
_SEPARATED, _YCBCR, _CIELAB, _ICCLAB = 5, 6, 8, 9
_PLAIN = range(5)  # grey either way, RGB, palette and mask
_ALPHA_SAMPLES = (1, 2)
_FLIPPING_ORIENTATIONS = (2, 3, 4, 6, 7, 8)


def with_colours(info: ImageInfo, dataset: Any) -> ImageInfo:
    space = _converted_space(dataset)
    if info.directory:
        return _tiff_colours(info, info.directory, dataset)
    if info.format is JPEG_2000:
        return _jpeg_2000_colours(info, dataset)
    if info.format is JPEG and space in ("CMYK", "YCbCrK"):
        return _from_inks(info, ())
    for source in info.linked:
        _require_gdal_shows(info.path, source)
    return info


def _converted_space(dataset: Any) -> str | None:
    """That of the stored pixels, if GDAL gives them as RGB."""
    space = dataset.tags(ns="IMAGE_STRUCTURE").get("SOURCE_COLOR_SPACE")
    return space if dataset.colorinterp[0] == ColorInterp.red else None


def _tiff_colours(info: ImageInfo, directory: Directory, dataset: Any) -> ImageInfo:
    """GDAL's own conversions drop alpha, and heed no profile."""
    photometric, space = directory.number(PHOTOMETRIC), _converted_space(dataset)
    is_lab = photometric in (_CIELAB, _ICCLAB) and info.dtype.name in ("uint8", "uint16")
    if space == "CMYK" or is_lab:
        with open_dataset(info.gdal_name(0, as_stored=True), driver=TIFF.driver) as stored:
            count = stored.count - (3 if is_lab else 4)
        kinds = (directory.numbers.get(EXTRA_SAMPLES, ()) + (0,) * count)[:count]
        extras = tuple(
            Band(ColorInterp.alpha if kind in _ALPHA_SAMPLES else ColorInterp.undefined)
            for kind in kinds
        )
        if not is_lab:
            return _from_inks(info, extras)
        if count >= 0:
            convert = partial(colours.lab_to_srgb, is_signed=photometric == _CIELAB)
            return _noted(_as_rgb(info, convert, extras), "Lab", "sRGB")
    if _is_scrambled(directory, dataset):
        raise ImageError(
            f"{info.path}: a TIFF in {space} colours cannot be read with an orientation tag. "
            "Save it as RGB."
        )
    if space:
        return info if space == "YCbCr" else _noted(info, space, "RGB")
    if photometric in _PLAIN or info.bands[0].colour in (ColorInterp.red, ColorInterp.cyan):
        return info
    return _left_as_stored(info, f"photometric interpretation {photometric}")


def _is_scrambled(directory: Directory, dataset: Any) -> bool:
    """Where libtiff converts to RGB, it also flips each tile or strip by the orientation tag."""
    compression = dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION", "")
    is_left_to_libjpeg = directory.number(PHOTOMETRIC) == _YCBCR and compression == "YCbCr JPEG"
    is_flipped = directory.number(ORIENTATION) in _FLIPPING_ORIENTATIONS
    return is_flipped and _converted_space(dataset) is not None and not is_left_to_libjpeg


def _jpeg_2000_colours(info: ImageInfo, dataset: Any) -> ImageInfo:
    with info.path.open("rb") as file:
        header = jpeg2000.header_of(file)
    info = replace(info, tags=replace(info.tags, icc_profile=header.icc_profile))
    space, count, is_unsigned = header.space, len(info.bands), info.dtype.kind == "u"
    if header.is_read_as_ycbcr and count >= 3 and is_unsigned:
        bits = dataset.tags(1, ns="IMAGE_STRUCTURE").get("NBITS", 8 * info.dtype.itemsize)
        return _as_rgb(info, partial(colours.ycbcr_to_rgb, bits=int(bits)), info.bands[3:])
    if space == "CMYK" and count >= 4:
        return _from_inks(info, info.bands[4:]) if info.dtype == "u1" else _labelled(info, CMYK)
    if space is None and count in (2, 4) and info.alpha_band is None and info.dtype == "u1":
        oddity = "it does not say whether its last band is alpha, so that is a plain band"
        info = replace(info, findings=(*info.findings, display_changes(info.path, oddity)))
    is_picture = space is None and (count == 3 or (count == 4 and info.dtype == "u1"))
    if (is_picture and is_unsigned) or (space == "RGB" and count >= 3):
        is_unnamed = info.bands[0].colour == ColorInterp.undefined
        return _labelled(info, RGBA[:3]) if is_unnamed else info
    if space in (None, "GRAY", "RGB") or (space == "YCbCr" and header.is_subsampled):
        return info
    return _left_as_stored(info, f"colour space {space}")


def _require_gdal_shows(vrt: Path, source: Path) -> None:
    """A VRT gets its pixels from GDAL, past all that is set right here."""
    image_format, is_wrong = format_of(source), False
    with source.open("rb") as file:
        if image_format is JPEG_2000:
            is_wrong = jpeg2000.header_of(file).is_read_as_ycbcr
        elif image_format is TIFF and (page := pages_of(file)[0]).number(ORIENTATION) > 1:
            with open_dataset(source, driver=TIFF.driver) as dataset:
                is_wrong = _is_scrambled(page, dataset)
    if is_wrong:
        raise ImageError(
            f"{vrt}: the colours of {source.name} cannot be read through a VRT. Give the image "
            "itself first, and this VRT as its points."
        )


def _from_inks(info: ImageInfo, extras: tuple[Band, ...]) -> ImageInfo:
    profile = info.tags.icc_profile
    if profile and colours.profile_space(profile) == "CMYK":
        convert = colours.inks_to_srgb(profile, is_inverted=info.format is JPEG)
        if convert:
            return _noted(_as_rgb(info, convert, extras), "CMYK", "sRGB through its ICC profile")
    if info.format is not JPEG:  # for which GDAL has the same formula
        info = _as_rgb(info, colours.inks_to_rgb, extras)
    return _noted(info, "CMYK", "RGB")


def _as_rgb(info: ImageInfo, convert: colours.Conversion, extras: tuple[Band, ...]) -> ImageInfo:
    conversion = partial(colours.beside_extras, convert, len(extras)) if extras else convert
    bands = (*map(Band, RGBA[:3]), *extras)
    return replace(info, bands=bands, conversion=conversion, band_nodata=None)


def _labelled(info: ImageInfo, labels: tuple[ColorInterp, ...]) -> ImageInfo:
    named = [replace(band, colour=label) for band, label in zip(info.bands, labels, strict=False)]
    return replace(info, bands=(*named, *info.bands[len(labels) :]))


def _noted(info: ImageInfo, space: str, how: str) -> ImageInfo:
    note = f"The image's {space} colours are converted to {how}."
    return replace(info, findings=(*info.findings, Finding("converted-to-rgb", "note", note)))


def _left_as_stored(info: ImageInfo, what: str) -> ImageInfo:
    oddity = f"its {what} is not converted, so its colours will look wrong"
    return replace(info, findings=(*info.findings, display_changes(info.path, oddity)))
