"""TIFFs of several planes, and the calibration that ImageJ and OME keep in them."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import ImageError
from warp.findings import Finding
from warp.images.tiff_directories import DESCRIPTION, HEIGHT, WIDTH, Directory
from warp.markup import parse_xml

IMAGEJ, OME, PAGES = "ImageJ", "OME", "pages"

_OME_END = re.compile(r"</(\w+:)?OME>\s*($|<[!?])")  # comments may follow it

_IMAGEJ_VALUE_SCALE = ("min", "max", "cf", "c0", "c1", "c2", "c3", "c4", "vunit")
# What stays true when the planes are warped. Regions and overlays do not.
_IMAGEJ_KEPT = (
    *("spacing", "yunit", "zunit", "zorigin", "finterval", "fps", "tunit", "loop", "mode"),
    *_IMAGEJ_VALUE_SCALE,
    *("Info", "Labels", "Ranges", "LUTs"),
)
_OME_KEPT = ("PhysicalSizeZ", "PhysicalSizeZUnit", "TimeIncrement", "TimeIncrementUnit")
_OME_PLANE_KEPT = ("DeltaT", "ExposureTime", "PositionZ")


@dataclass(frozen=True)
class Calibration:
    spacing: tuple[float, float]  # the width and height of a pixel
    unit: str
    origin: tuple[float, float] = (0, 0)  # ImageJ's xorigin and yorigin


@dataclass(frozen=True, eq=False)
class Stack:
    flavour: str
    axes: str  # those before a plane's own, such as "TZC"; empty for one plane
    shape: tuple[int, ...]
    offsets: Sequence[int]  # of each plane's directory, or with `raw_dtype` of its pixels
    raw_dtype: np.dtype[Any] | None = None
    calibration: Calibration | None = None
    metadata: dict[str, Any] = field(default_factory=dict)  # as tifffile writes it


def stack_of(path: Path, pages: list[Directory]) -> tuple[Stack | None, list[Finding]]:
    """`pages` leaves out overviews and masks, and may stop short in a long stack."""
    description = pages[0].texts.get(DESCRIPTION, "") if pages[0].is_first else ""
    is_imagej = description.startswith("ImageJ=")
    is_ome = not is_imagej and _OME_END.search(description) is not None
    if not (is_imagej or is_ome or len(pages) > 1):
        return None, []
    import tifffile

    stack: Stack | None
    findings = []
    try:
        # Before tifffile, whose parser would expand entities and open the files that it names.
        ome = _ome_metadata(path, description) if is_ome else None
        with _complaints() as complaints, tifffile.TiffFile(path, is_ome=bool(ome)) as tiff:
            if ome:
                stack, left_out = _series(tiff, OME, *ome), len(tiff.series) - 1
            elif is_imagej and _is_stale(tiff):
                stack, left_out = _imagej_pages(tiff)
                findings.append(_missing_planes(path, tiff))
            elif is_imagej:
                stack = _imagej_stack(tiff)
                left_out = max(len(pages) - len(stack.offsets), 0)
            else:
                stack, left_out = _pages(tiff)
        if complaints:
            raise ValueError(complaints[0])
    except ImageError:
        raise
    except Exception as error:  # tifffile lets every kind through from a damaged file
        raise ImageError(
            f"{path}: cannot read the stack, which may be truncated or damaged ({error}). Copy or "
            "export it again."
        ) from error
    if left_out:
        findings.append(_pages_left_out(path, pages, left_out))
    return stack, findings


def _pages_left_out(path: Path, pages: list[Directory], left_out: int) -> Finding:
    message = (
        f"{path}: only its first image is warped; {left_out} more, of another size or kind, "
        f"{'is' if left_out == 1 else 'are'} left out."
    )
    widest = max(pages, key=lambda page: page.number(WIDTH))
    if widest.number(WIDTH) >= 2 * pages[0].number(WIDTH):
        message += (
            " The first may be only a thumbnail: to warp the page of "
            f"{widest.number(WIDTH)} x {widest.number(HEIGHT)} pixels, save it by itself."
        )
    return Finding("first-page-only", "warning", message)


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """tifffile logs a broken chain of pages, and goes on with those that it has."""
    complaints: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            complaints.append(re.sub(r"^<.*?> ", "", record.getMessage()))
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(collect)
    try:
        yield complaints
    finally:
        logger.removeFilter(collect)


def _series(
    tiff: Any, flavour: str, calibration: Calibration | None, metadata: dict[str, Any]
) -> Stack:
    series, first = tiff.series[0], tiff.series[0].keyframe
    sides = zip(series.axes, series.shape, strict=True)
    leading = {axis: side for axis, side in sides if axis not in "YXS"}
    count = math.prod(leading.values())
    raw_dtype, offsets = None, [page.offset for page in series.pages if page is not None]
    if flavour == IMAGEJ and len(offsets) < count and series.dataoffset:
        # ImageJ writes one directory for all planes of a large stack.
        raw_dtype = first.dtype.newbyteorder(tiff.byteorder)
        end = min(series.dataoffset + series.nbytes, tiff.filehandle.size)
        offsets = list(range(series.dataoffset, end - first.nbytes + 1, first.nbytes))
    if len(offsets) != count:
        raise ValueError(f"it has {len(offsets)} of {count} planes")
    axes, shape = "".join(leading), tuple(leading.values())
    return Stack(flavour, axes, shape, offsets, raw_dtype, calibration, metadata)


def _like_pages(tiff: Any) -> tuple[list[Any], int]:
    """All pages if they are alike, or else the first; and how many are left out."""

    def kind(page: Any) -> tuple[Any, ...]:
        palette = None if page.colormap is None else page.colormap.tobytes()
        return page.shape, page.dtype, page.bitspersample, page.photometric, palette

    pages = [page for page in tiff.pages if not page.is_reduced and not page.is_mask]
    pages = [page for page in pages if not _is_level(page, pages[0])]
    if any(kind(page) != kind(pages[0]) for page in pages):
        return pages[:1], len(pages) - 1
    return pages, 0


def _is_level(page: Any, first: Any) -> bool:
    """Slide scanners do not mark the smaller copies in their pyramids."""
    scale = page.imagewidth / first.imagewidth
    is_alike = page.dtype == first.dtype and page.samplesperpixel == first.samplesperpixel
    slack = 1 + first.imagelength / first.imagewidth
    has_its_shape = abs(page.imagelength - scale * first.imagelength) <= slack
    return bool(first.is_tiled and is_alike and scale <= 0.75 and has_its_shape)


def _pages(tiff: Any) -> tuple[Stack | None, int]:
    pages, left_out = _like_pages(tiff)
    if len(pages) < 2:
        return None, left_out
    shape = tiff.series[0].shape[: -pages[0].ndim]
    if math.prod(shape) != len(pages):
        shape = (len(pages),)
    axes = (
        tiff.series[0].axes[: len(shape)]
        if len(tiff.series[0].axes) == len(shape) + pages[0].ndim
        else ""
    )
    axes = axes if axes and set(axes) <= set("TZC") else "Q" * len(shape)
    return Stack(PAGES, axes, shape, [page.offset for page in pages]), 0


def _is_stale(tiff: Any) -> bool:
    """Editors copy a stack's description to the pages that they take from it."""
    first, count = tiff.pages.first, len(tiff.pages)
    if count >= (tiff.imagej_metadata or {}).get("images", 1):
        return False
    if count > 1 or not first.is_final:
        return True
    # A stack with one directory has its other planes straight after the first.
    end = first.dataoffsets[0] + first.nbytes
    return first.offset >= end or tiff.filehandle.size - end in (0, 1)


def _missing_planes(path: Path, tiff: Any) -> Finding:
    message = (
        f"{path}: its ImageJ description lists {tiff.imagej_metadata['images']} planes, but the "
        f"file holds {len(tiff.pages)}. If it should hold them all, export it again."
    )
    return Finding("missing-planes", "warning", message)


def _imagej_pages(tiff: Any) -> tuple[Stack, int]:
    pages, left_out = _like_pages(tiff)
    offsets = [page.offset for page in pages or [tiff.pages.first]]
    axes, shape = ("Z", (len(offsets),)) if len(offsets) > 1 else ("", ())
    said = tiff.imagej_metadata
    kept = {key: said[key] for key in _IMAGEJ_VALUE_SCALE if key in said}
    return Stack(IMAGEJ, axes, shape, offsets, None, _imagej_calibration(tiff), kept), left_out


def _imagej_calibration(tiff: Any) -> Calibration | None:
    said = tiff.imagej_metadata or {}
    unit = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda m: chr(int(m[1], 16)), str(said.get("unit", "")))
    x, y = tiff.pages[0].resolution
    if x > 0 and y > 0 and (unit not in ("", "pixel", "pixels") or (x, y) != (1, 1)):
        origin = float(said.get("xorigin", 0)), float(said.get("yorigin", 0))
        return Calibration((1 / x, 1 / y), unit or "pixel", origin)
    return None


def _imagej_stack(tiff: Any) -> Stack:
    said = tiff.imagej_metadata or {}
    kept = {key: said[key] for key in _IMAGEJ_KEPT if key in said}
    stack = _series(tiff, IMAGEJ, _imagej_calibration(tiff), kept)
    if len(stack.offsets) < said.get("images", 1):
        raise ValueError(f"it has {len(stack.offsets)} of {said['images']} planes")
    return stack


def _ome_metadata(path: Path, xml: str) -> tuple[Calibration | None, dict[str, Any]] | None:
    root = parse_xml(xml)
    image, pixels = root.find("Image"), root.find("Image/Pixels")
    if image is None or pixels is None:
        return None  # its metadata are in a companion file
    others = [link for link in root.iterfind(".//TiffData/UUID") if link.text != root.get("UUID")]
    if any(link.get("FileName") != path.name for link in others):
        raise ImageError(f"{path}: this OME-TIFF spans several files. Export it as one file.")

    calibration = None
    if float(width := pixels.get("PhysicalSizeX", 0)) > 0:
        height = float(pixels.get("PhysicalSizeY", 0)) or float(width)
        unit = pixels.get("PhysicalSizeXUnit", "\N{MICRO SIGN}m")
        calibration = Calibration((float(width), height), unit)

    kept: dict[str, Any] = {key: pixels.get(key) for key in _OME_KEPT if pixels.get(key)}
    if image.get("Name"):
        kept["Name"] = image.get("Name")
    kept["Channel"] = [
        {key: value for key, value in channel.items() if key not in ("ID", "SamplesPerPixel")}
        for channel in pixels.iterfind("Channel")
    ]
    order = pixels.get("DimensionOrder", "XYCZT")[:1:-1]
    planes = sorted(
        pixels.iterfind("Plane"), key=lambda plane: [int(plane.get(f"The{a}", 0)) for a in order]
    )
    kept["Plane"] = [
        {key: value for key, value in plane.items() if key.startswith(_OME_PLANE_KEPT)}
        for plane in planes
    ]
    return calibration, kept
