"""Ways in which an output will differ from how other programs show its input."""

import struct
from pathlib import Path
from typing import Any

from warp.findings import Finding

ORIENTATION_TAG, EXTRA_SAMPLES_TAG = 274, 338
PREMULTIPLIED = 1


def cautions_for(path: Path, dataset: Any) -> tuple[Finding, ...]:
    findings = []

    def warn(code: str, message: str) -> None:
        findings.append(Finding(code, "warning", f"{path}: {message}"))

    if len(dataset.subdatasets) > 1:
        warn(
            "first-page-only", f"only the first of its {len(dataset.subdatasets)} pages is warped."
        )

    tags = _short_tiff_tags(path) if dataset.driver == "GTiff" else {}
    orientation = tags.get(ORIENTATION_TAG, dataset.tags().get("EXIF_Orientation", 1))
    if str(orientation) not in ("0", "1"):
        warn(
            "orientation",
            "its orientation tag is not applied, as in GDAL. Points must refer to the stored "
            f"{dataset.width} x {dataset.height} pixels, not the turned picture that a browser or "
            "photo viewer shows.",
        )

    structure = dataset.tags(ns="IMAGE_STRUCTURE")
    last_band = dataset.tags(dataset.count, ns="IMAGE_STRUCTURE")
    oddity = None
    if tags.get(EXTRA_SAMPLES_TAG) == PREMULTIPLIED:
        oddity = "its alpha is premultiplied, so translucent pixels will look darker"
    elif dataset.count > 1 and int(last_band.get("NBITS", 8)) < 8:
        oddity = "its bands have under 8 bits, so it will look dark"
    elif structure.get("MINISWHITE") == "YES" and dataset.dtypes[0] not in ("uint8", "uint16"):
        oddity = "its low values mean white, so it will look inverted"
    if oddity:
        warn(
            "display-changes", f"{oddity} in the output. The stored values are warped as they are."
        )

    if structure.get("SOURCE_COLOR_SPACE", "YCbCr") != "YCbCr":
        note = f"The image's {structure['SOURCE_COLOR_SPACE']} colours are converted to RGB."
        findings.append(Finding("converted-to-rgb", "note", note))
    return tuple(findings)


def _short_tiff_tags(path: Path) -> dict[int, int]:
    """The first page's tags, each read as one 16-bit number. GDAL does not report all."""
    with path.open("rb") as file:
        head = file.read(16)
        order = "<" if head.startswith(b"II") else ">"
        is_big = b"+" in head[2:4]
        start_form, count_form, entry_form = (
            ("8xQ", "Q", "H10xH6x") if is_big else ("4xI", "H", "H6xH2x")
        )
        try:
            file.seek(struct.unpack_from(order + start_form, head)[0])
            (count,) = struct.unpack(order + count_form, file.read(8 if is_big else 2))
            entries = file.read(min(count, 1000) * struct.calcsize(order + entry_form))
            return dict(struct.iter_unpack(order + entry_form, entries))
        except struct.error:
            return {}  # a damaged file is reported when its pixels are read
