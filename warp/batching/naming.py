"""A name of its own for each output, which stays the same from run to run."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from warp.batching.finding import RECTIFIED, Found
from warp.batching.record import Record
from warp.findings import Finding, announce
from warp.volumes import formats as volumes

_ATTACHED = {".mhd": ".mha", ".nhdr": ".nrrd"}


def name_outputs(
    found: Sequence[Found], record: Record, suffix: str | None, others: Sequence[Path]
) -> dict[Path, Path]:
    """By image, below the record's folder. `others` are further inputs."""
    folder = record.folder.resolve()
    inputs = {_key(path.resolve()) for path in (*others, *(one.image for one in found))}
    wanted = {one.image: _wanted(one, folder, suffix) for one in found}
    outputs = record.outputs_of(wanted)
    # A stem belongs to one image, since outputs of several formats can share a world file.
    owners = {_key(_bare(name)): record.image_of(name) for name in record.entries}
    owners |= {_key(_bare(name)): record.as_listed(image) for image, name in outputs.items()}
    rivals = Counter(_key(_bare(name)) for name in wanted.values())
    earlier, displaced = dict(owners), []
    for image, plain in wanted.items():
        own = record.as_listed(image)
        if image not in outputs:
            outputs[image] = next(
                name
                for name in _names(image, plain, is_shared=rivals[_key(_bare(plain))] > 1)
                if owners.get(_key(_bare(name)), own) == own and _key(folder / name) not in inputs
            )
            if (owner := earlier.get(_key(_bare(plain)), own)) != own:
                displaced.append((image, plain, owner))
            owners[_key(_bare(outputs[image]))] = own
    for image, plain, owner in displaced[:1]:
        others_too = f" The same goes for {len(displaced) - 1:,} more." * (len(displaced) > 1)
        message = (
            f"{record.folder / plain} belongs to {os.path.normpath(record.folder / owner)}, so "
            f"{image} gets the name {outputs[image].name}.{others_too}"
        )
        announce([Finding("name-taken", "warning", message)])
    return outputs


def _wanted(found: Found, folder: Path, suffix: str | None) -> Path:
    stem, own = volumes.split_name(found.image)
    own = _ATTACHED.get(own, own)
    if suffix is None:
        keeps_own = own.endswith(volumes.SUFFIXES)
        suffix = own if keeps_own else ".ome.tif" if own.startswith(".ome.") else ".tif"
        suffix = volumes.SUFFIXES[0] if own == ".dcm" else suffix
    is_beside = (folder / found.place.parent).resolve() == found.image.parent.resolve()
    return found.place.parent / (stem + RECTIFIED * is_beside + suffix)


def _names(image: Path, plain: Path, *, is_shared: bool) -> Iterator[Path]:
    """sheet.tif, sheet_png.tif, sheet_png_2.tif and so on."""
    if not is_shared:
        yield plain
    stem, suffix = volumes.split_name(plain)
    marked = stem + volumes.split_name(image)[1].replace(".", "_")
    for number in count(1):
        yield plain.with_name(marked + f"_{number}" * (number > 1) + suffix)


def _bare(name: Path) -> Path:
    return name.with_name(volumes.split_name(name)[0])


def _key(path: Path) -> str:
    """Names that differ only in case or in how an accent is coded are one file on many disks."""
    return unicodedata.normalize("NFC", str(path)).casefold()
