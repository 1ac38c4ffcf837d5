"""The images that a batch's folders, patterns and files stand for."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from pathlib import Path

from warp.batching.record import listed_outputs
from warp.errors import ImageError
from warp.folders import names_in
from warp.images.formats import FORMATS, VRT
from warp.volumes import formats as volumes

RECTIFIED = "_rectified"
TIFF_KINDS = (".btf", ".tf8", ".gtif", ".gtiff", ".geotiff", ".svs", ".ndpi", ".scn", ".qptiff")
IMAGE_SUFFIXES = (
    *(suffix for known in FORMATS for suffix in known.suffixes),
    *(*TIFF_KINDS, ".j2k", ".jpx", ".jfif", ".jpe"),
    *(*volumes.SUFFIXES, ".mhd", ".nhdr"),
)
_WILDCARD = re.compile(r"[*?[]")


@dataclass(frozen=True)
class Found:
    image: Path
    place: Path  # below the folder that all the inputs share
    fault: str = ""  # of a folder that cannot be listed


def find_images(
    inputs: Sequence[Path], output: Path, reference: Path | None, *, recursive: bool
) -> list[Found]:
    """In the order of their names. Outputs, and the reference, are left out."""
    faults: dict[Path, str] = {}
    images: dict[tuple[Path, str], Path] = {}
    roots = []
    for given in inputs:
        root, paths = _expanded(given, output, faults, recursive=recursive)
        roots.append(_whole(root))
        outputs = _Outputs(root, output)
        for path in paths:
            is_reference = reference and path.exists() and path.samefile(reference)
            if not (is_reference or path in outputs or _is_made_by_rectify(path)):
                images.setdefault((path.parent.resolve(), path.name), path)
    if not images and not faults:
        fix = "" if recursive else " --recursive looks in the folders below."
        raise ImageError(
            f"{', '.join(map(str, inputs[:3]))}: found no image to warp. Images are known by "
            f"suffixes such as .tif, .png and .jpg, and outputs are left out.{fix}"
        )
    top = Path(os.path.commonpath(roots))
    paths = sorted([*images.values(), *faults])
    return [Found(path, _whole(path).relative_to(top), faults.get(path, "")) for path in paths]


def _whole(path: Path) -> Path:
    """Absolute, with links kept: the tree is mirrored as the user sees it."""
    return Path(os.path.normpath(path.absolute()))


def _expanded(
    given: Path, output: Path, faults: dict[Path, str], *, recursive: bool
) -> tuple[Path, Iterable[Path]]:
    if given.is_dir():
        return given, _images_in(given, output, faults, recursive=recursive)
    if given.exists() or given.is_symlink():
        # A shell may have put point files among the names.
        is_image = _is_image(given) or volumes.format_of(given)
        return given.parent, [given] if is_image else []
    if not _WILDCARD.search(str(given)):
        raise ImageError(f"{given}: there is no such folder or file.")
    root = Path(*takewhile(lambda part: not _WILDCARD.search(part), given.parts))
    # A pattern's suffix stands for any letter case.
    suffix = re.sub(r"[a-zA-Z]", lambda one: f"[{one[0].lower()}{one[0].upper()}]", given.suffix)
    name = given.name if "[" in given.suffix else given.stem + suffix
    deeper = given.parent / "**" if recursive and "**" not in given.parts else given.parent
    paths: list[Path] = []
    for path in map(Path, glob.glob(str(deeper / name), recursive=True)):  # noqa: PTH207
        if path.is_dir() and not given.suffix:
            paths += _images_in(path, output, faults, recursive=False)
        elif _is_image(path):
            paths.append(path)
    is_apart = output.resolve() not in (root.resolve(), *root.resolve().parents)
    return root, [p for p in paths if not (is_apart and output.resolve() in p.resolve().parents)]


def _images_in(
    folder: Path, output: Path, faults: dict[Path, str], *, recursive: bool
) -> Iterator[Path]:
    waiting, seen = [folder], {folder.resolve(), output.resolve()}
    while waiting:
        current = waiting.pop(0)
        try:
            paths = sorted(path for path in current.iterdir() if not path.name.startswith("."))
        except OSError as error:
            faults[current] = f"{current}: cannot list the folder: {error.strerror}."
            continue
        for path in paths:
            if _is_image(path):
                yield path
            elif recursive and path.is_dir() and path.resolve() not in seen:
                seen.add(path.resolve())
                waiting.append(path)


def _is_image(path: Path) -> bool:
    """By name, so that a damaged one is reported. So is any file with points named after it."""
    name = path.name.lower()
    if name.endswith((".points", ".csv", ".xml")) or name.startswith("._"):
        return False
    names = names_in(path.parent)
    if name.endswith(VRT.suffixes):  # it may only hold an image's points
        others = [path.stem + end for end in ("", *IMAGE_SUFFIXES) if end not in VRT.suffixes]
        if any((path.parent / one).is_file() for other in others for one in names.like(other)):
            return False
    is_named_so = name.endswith(IMAGE_SUFFIXES) or (path.suffix and names.like(f"{name}.points"))
    return bool(is_named_so) and (path.is_file() or (path.is_symlink() and not path.exists()))


def _is_made_by_rectify(path: Path) -> bool:
    """Named after an image beside it, and with no points of its own."""
    stem = volumes.split_name(path)[0]
    if not stem.endswith(RECTIFIED):
        return False
    names, source = names_in(path.parent), stem.removesuffix(RECTIFIED)
    has_points = any(names.like(a + b) for a in (stem, path.name) for b in (".points", ".csv"))
    return not has_points and any(names.like(source + end) for end in IMAGE_SUFFIXES)


class _Outputs:
    """Those of this batch, and of others below `root`. Naming another's folder takes them in."""

    def __init__(self, root: Path, output: Path) -> None:
        self._root, self._listed = root.resolve(), cache(listed_outputs)
        self._own = listed_outputs(output.resolve())

    def __contains__(self, path: Path) -> bool:
        path = path.resolve()
        below = [folder for folder in path.parents if self._root in folder.parents]
        return path in self._own or any(path in self._listed(folder) for folder in below)
