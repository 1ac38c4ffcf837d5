"""Ways in which an output will differ from how other programs show its input."""

from pathlib import Path
from typing import Any

from rasterio.enums import ColorInterp

from warp.errors import ImageError
from warp.findings import Finding
from warp.images.containers import chunks_of
from warp.images.formats import GIF, WEBP, ImageFormat

USUAL_GAMMA = 1 / 2.2
SAME_GAMMA = 0.05  # as a ratio; libpng corrects nothing below it either


def display_changes(path: Path, oddity: str) -> Finding:
    message = f"{path}: {oddity} in the output. The stored values are warped as they are."
    return Finding("display-changes", "warning", message)


def cautions_for(path: Path, dataset: Any, chunks: dict[bytes, bytes]) -> list[Finding]:
    findings = []
    bits = int(dataset.tags(dataset.count, ns="IMAGE_STRUCTURE").get("NBITS", 16))
    is_inverted = dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") == "YES"
    is_indexed = dataset.colorinterp[0] == ColorInterp.palette and not is_inverted
    if dataset.count > 1 and bits < 8:
        findings.append(display_changes(path, "its bands have under 8 bits, so it will look dark"))
    elif dataset.dtypes[0] == "uint16" and bits < 16 and not is_indexed:
        oddity = f"its {bits}-bit values are not stretched to 16 bits, so it may look dark"
        findings.append(display_changes(path, oddity))

    gamma = int.from_bytes(chunks.get(b"GAMA", b"")[:4], "big") / 100_000
    is_overridden = b"SRGB" in chunks or b"ICCP" in chunks
    if gamma and not is_overridden and abs(gamma / USUAL_GAMMA - 1) > SAME_GAMMA:
        shade = "darker" if gamma > USUAL_GAMMA else "lighter"
        oddity = f"its gamma of {gamma:g} is not carried over, so it will look {shade}"
        findings.append(display_changes(path, oddity))

    if (frames := int.from_bytes(chunks.get(b"ACTL", b"")[:4], "big")) > 1:
        message = f"{path}: it is an animation of {frames} frames, and only the first is warped."
        findings.append(Finding("first-page-only", "warning", message))
    return findings


def require_still(path: Path, image_format: ImageFormat) -> None:
    """GDAL cannot give one frame of these."""
    if _is_animated(path, image_format):
        raise ImageError(
            f"{path}: it is an animated {image_format.name}, which cannot be warped. Save one "
            "frame as a PNG, or all as the pages of a TIFF."
        )


def _is_animated(path: Path, image_format: ImageFormat) -> bool:
    with path.open("rb") as file:
        if image_format is not GIF:
            return image_format is WEBP and bool(chunks_of(file, b"ANIM"))
        from PIL.GifImagePlugin import GifImageFile

        try:
            picture = GifImageFile(file)
            if not picture.is_animated:
                return False
            picture.seek(1)  # decodes the first frame, since damage can pass for a second
            return True
        except Exception:  # Pillow lets every kind through from a damaged file, which GDAL names
            return False
