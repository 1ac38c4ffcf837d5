"""What a batch has made in its folder, and from what. docs/batch.md describes the file."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from warp.batching.outcome import BatchItem
from warp.batching.stamps import Stamp, companions, name_beside, renewed
from warp.errors import OutputError
from warp.findings import Finding
from warp.volumes.formats import split_name

OWN_FOLDER, FILE = ".warp-batch", "record.jsonl"
HEADER = {"format": "warp-batch", "version": 1}
FIGURES = ("points", "loo_rms", "unit", "loo_target_rms", "target_unit", "folds")


@dataclass(frozen=True)
class Entry:
    output: str  # from the record's folder, as `image` is
    image: str
    options: str  # their fingerprint
    inputs: dict[str, Stamp]  # the image's comes first
    files: dict[str, tuple[int, int]]  # the output and its sidecars: size and time, by name
    point_file: str | None  # from the image's folder
    figures: dict[str, Any]
    findings: tuple[Finding, ...]
    thumbnail: str

    def as_line(self) -> bytes:
        """The break comes first, which parts it from a line that was cut short."""
        return b"\n" + json.dumps(asdict(self)).encode()


class Record:
    def __init__(self, folder: Path) -> None:
        self.folder, self._path = folder, folder / OWN_FOLDER / FILE
        self._whole_folder = folder.resolve()
        self.exists = self._path.is_file()
        entries = list(_entries_in(self._path)) if self.exists else []
        self.entries = {Path(entry.output): entry for entry in entries}
        self._is_tidy = len(entries) == len(self.entries) and self.exists

    def as_listed(self, image: Path) -> str:
        whole = image.parent.resolve() / image.name
        try:
            return Path(os.path.relpath(whole, self._whole_folder)).as_posix()
        except ValueError:  # on another drive
            return whole.as_posix()

    def image_of(self, output: Path) -> str:
        return self.entries[output].image

    def outputs_of(self, wanted: Mapping[Path, Path]) -> dict[Path, Path]:
        """Those that the images have or inherit, in the folder and the format that are wanted."""
        known: dict[tuple[str, Path, str], list[Path]] = {}
        for name, entry in self.entries.items():
            known.setdefault((Path(entry.image).name, *_kind_of(name)), []).append(name)
        listed = {image: self.as_listed(image) for image in wanted}
        outputs: dict[Path, Path] = {}
        taken, present = set[Path](), set(listed.values())
        moves = {(Path(one).parent,) * 2 for one in present}  # a folder, and where it is now

        def give(image: Path, name: Path) -> None:
            moves.add((Path(self.image_of(name)).parent, Path(listed[image]).parent))
            self._keep(replace(self.entries[name], image=listed[image]))
            outputs[image] = name
            taken.add(name)

        for image, plain in wanted.items():
            for name in known.get((image.name, *_kind_of(plain)), []):
                owner = self.image_of(name)
                if owner == listed[image] or (owner not in present and self._is_copy(image, name)):
                    give(image, name)
                    break
        # A new scan takes the place of one that is gone from the same folder.
        by_folded = {str(name).casefold(): name for name in self.entries}
        for image, plain in wanted.items():
            if image not in outputs and (heir := by_folded.get(str(plain).casefold())):
                move = Path(self.image_of(heir)).parent, Path(listed[image]).parent
                if heir not in taken and move in moves and self._is_gone(heir):
                    give(image, heir)
        return outputs

    def _is_gone(self, output: Path) -> bool:
        return not (self._whole_folder / self.image_of(output)).exists()

    def _is_copy(self, image: Path, output: Path) -> bool:
        """Of the output's own image, and while that is still there, of its sidecars too."""
        inputs = list(self.entries[output].inputs.items())
        compared = inputs[:1] if self._is_gone(output) else inputs
        return all(renewed(image.parent / name, stamp) for name, stamp in compared)

    def why_due(self, image: Path, output: Path, options: str, *, has_own_points: bool) -> str:
        """Empty if the output is up to date."""
        if (entry := self.entries.get(output)) is None:
            return "new"
        for name, state in entry.files.items():
            if (found := state_of(self.folder / output.with_name(name))) != state:
                return f"{name} is missing" if found is None else f"{name} was changed"
        if entry.options != options:
            return "the options, or a file that they name, changed"
        inputs = {}
        for path in companions(image, with_points=has_own_points):
            if name_beside(image, path) not in entry.inputs:
                return f"{path.name} is new"
        for name, stamp in entry.inputs.items():
            if (now := renewed(image.parent / name, stamp)) is None:
                return f"{name} changed"
            inputs[name] = now
        self._keep(replace(entry, inputs=inputs))
        return ""

    def item_for(self, image: Path, output: Path) -> BatchItem:
        entry = self.entries[output]
        point_file = entry.point_file and Path(os.path.normpath(image.parent / entry.point_file))
        return BatchItem(
            image=image,
            output=self.folder / output,
            status="skipped",
            point_file=point_file or None,
            findings=entry.findings,
            _thumbnail=entry.thumbnail,
            **entry.figures,
        )

    def add(self, entry: Entry) -> None:
        with self._path.open("ab") as file:
            file.write(entry.as_line())
        self._is_tidy &= Path(entry.output) not in self.entries
        self.entries[Path(entry.output)] = entry

    def tidy(self, scratch: Path) -> None:
        """Write the file anew, without the lines that later ones replace."""
        if self._is_tidy:
            return
        with (scratch / FILE).open("wb") as file:
            file.write(json.dumps(HEADER).encode())
            file.writelines(entry.as_line() for entry in self.entries.values())
        (scratch / FILE).replace(self._path)
        self._is_tidy = True

    def _keep(self, entry: Entry) -> None:
        self._is_tidy &= self.entries[Path(entry.output)] == entry
        self.entries[Path(entry.output)] = entry


def state_of(path: Path) -> tuple[int, int] | None:
    """It survives a move."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def listed_outputs(folder: Path) -> set[Path]:
    return {folder / name for name in Record(folder).entries}


def _kind_of(output: Path) -> tuple[Path, str]:
    return output.parent, split_name(output)[1]


def _entries_in(path: Path) -> Iterator[Entry]:
    try:
        first, *lines = path.read_bytes().split(b"\n")
        header = json.loads(first)
        is_later = header["format"] == HEADER["format"] and header["version"] > HEADER["version"]
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise OutputError(
            f"{path}: cannot read the batch's record. If it is damaged, delete it and run again "
            "with --overwrite."
        ) from error
    if is_later:
        raise OutputError(f"{path}: a later release of warp wrote this record. Upgrade warp.")
    for line in lines:
        # A full disk or a kill can cut a line short, and then its output never got its name.
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            yield _entry_of(json.loads(line))


def _entry_of(said: dict[str, Any]) -> Entry:
    output = Path(said["output"])
    is_inside = not output.anchor and ".." not in output.parts
    is_beside = all(name == Path(name).name != "" for name in said["files"])
    if not (is_inside and is_beside and said["inputs"] and output.name in said["files"]):
        raise ValueError
    return Entry(
        output=said["output"],
        image=str(said["image"]),
        options=said["options"],
        inputs={name: Stamp(*stamp) for name, stamp in said["inputs"].items()},
        files={name: (size, time) for name, (size, time) in said["files"].items()},
        point_file=said["point_file"],
        figures={name: said["figures"][name] for name in FIGURES},
        findings=tuple(Finding(**one | {"rows": tuple(one["rows"])}) for one in said["findings"]),
        thumbnail=said["thumbnail"],
    )
