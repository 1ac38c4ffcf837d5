"""Keeping GDAL from following a file's links to anything but local images."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from warp.errors import ImageError
from warp.folders import names_in
from warp.images.formats import TIFF, VRT, ImageFormat, format_of
from warp.markup import parse_xml

LARGEST_VRT = 64 * 2**20


def linked_images(path: Path, image_format: ImageFormat) -> tuple[Path, ...]:
    """The images that a VRT shows. Refuses any link that could lead to a network."""
    sources = _sources_of(path) if image_format is VRT else ()
    for image in path, *sources:
        _require_plain_sidecars(image)
    return sources


def _require_plain_sidecars(image: Path) -> None:
    """GDAL opens these with any driver, so a VRT under such a name could hold a URL."""
    names = [image.name + ending for ending in (".msk", ".ovr", ".MSK", ".OVR")]
    present = names_in(image.parent)  # it also matches the folder's listing in any letter case
    names += [*present.like(names[0]), *present.like(names[1])]
    for sidecar in map(image.with_name, names):
        if _exists(sidecar) and format_of(sidecar) is not TIFF:
            raise ImageError(f"{sidecar}: this mask or overview is not a TIFF. Move it away.")


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):  # the name is too long, or holds a null
        return False


def _sources_of(path: Path) -> tuple[Path, ...]:
    def refusal(reason: str) -> ImageError:
        return ImageError(
            f"{path}: {reason}. Give the image itself first, and this VRT as its points."
        )

    if path.stat().st_size > LARGEST_VRT:
        raise refusal(f"a VRT can hold {LARGEST_VRT >> 20} MB at most")
    try:
        root = parse_xml(path.read_bytes())
    except ValueError as error:
        raise ImageError(f"{path}: {error}.") from None

    sources = []
    for element in root.iter():
        # GDAL ignores case, and takes an attribute wherever it takes an element.
        tag = element.tag.lower()
        attributes = {name.lower(): value for name, value in element.items()}
        is_derived = {"subclass", "sourcedataset", "openoptions"} & {tag, *attributes}
        if is_derived or "sourcefilename" in attributes:
            raise refusal("only a VRT that shows images as they are can be warped")
        # To scale an image, GDAL would open the overviews that its metadata name.
        parts = [part for part in element if part.tag.lower() in ("srcrect", "dstrect")]
        if len({_size_of(part) for part in parts}) > 1:
            raise refusal("only a VRT that shows images at their own size can be warped")
        if tag != "sourcefilename":
            continue
        name = element.text or ""
        if re.search(r"://|^[/\\]{2}|^/vsi|^\w{2,}:|<", name.strip()) or len(element):
            raise refusal(f"it links to {name[:80]!r}, and only local files are opened")
        source = path.parent / name if attributes.get("relativetovrt") == "1" else Path(name)
        if not _exists(source):
            raise refusal(f"the image that it shows, {name[:200]!r}, is missing")
        if format_of(source) in (None, VRT):
            raise refusal(f"the file that it shows, {name[:200]!r}, is not a plain image")
        sources.append(source)
    if not sources:
        raise refusal("it shows no image")
    return tuple(dict.fromkeys(sources))


def _size_of(rectangle: Element) -> tuple[str | None, str | None]:
    sides = {part.tag.lower(): part.text for part in rectangle}
    sides |= {name.lower(): value for name, value in rectangle.items()}
    return sides.get("xsize"), sides.get("ysize")
