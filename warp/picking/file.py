"""The file that the picker's edits go to."""

import os
import stat
from contextlib import suppress
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path
from typing import Literal

from warp.crs import parse_crs, same_crs
from warp.errors import OptionError, OutputError, WarpError
from warp.files import require_free, write_texts
from warp.findings import Finding
from warp.jobs.files import files_read
from warp.picking.images import Images
from warp.picking.layout import WouldLose, layout_of, new_layout, written
from warp.picking.naming import default_path, label_of
from warp.picking.reading import Options, Reading, empty_reading, read_file
from warp.picking.sheet import Sheet
from warp.picking.writing import Layout
from warp.points.document import LARGEST_FILE


class PointFile:
    """Never replaces what it has not read, nor what it could not write back whole.

    `reading` is the file that `rectify` is to be given, and `destination` gets the next edit.
    They differ until the first edit of a file that is left as it is.
    """

    notes: list[Finding]
    reading: Reading
    destination: Path
    _layout: Layout
    _seen: tuple[Path, bytes | None]  # the file that was last read or written, and its content

    def __init__(
        self, images: Images, given: Path | None, save_as: Path | None, options: Options
    ) -> None:
        self._images = images
        self.error: str | None = None  # why the last edit is not on the disk
        self.text = ""
        path, self.notes = (given, []) if given else default_path(images, options)
        self._origin, self._save_as = save_as or path, save_as
        self._label = label_of(self._origin, images, options.get("select"))
        if earlier := self._earlier_copy() or (save_as if save_as and save_as.exists() else None):
            self._save_as = None
            if not path.exists():
                self._note(f"There is no {path}, so the edits in {earlier} are opened.")
            elif not path.samefile(earlier):
                self._note(
                    f"This is {earlier}, with the edits that were made to {path} before. To start "
                    "again from the original, rename or delete it."
                )
            path, options = earlier, {key: options[key] for key in ("crs",) if key in options}
        if path.exists():
            self._open(path, options)
        else:
            self._begin(self._origin)
            self.reading = empty_reading(self.destination, images, options)
        self._require_place()

    def save(self, sheet: Sheet) -> None:
        """Raises only for a sheet that no file can hold. A failing disk sets `error`."""
        if self.is_changed_elsewhere():
            self._divert(f"another program has changed {self._seen[0]}")
        try:
            self.text, self.reading = self._written(sheet)
        except WouldLose as loss:
            self._require_writable_as_table(sheet)
            self._divert(str(loss))
            self.text, self.reading = self._written(sheet)
        try:
            self._write()
        except OutputError as error:
            self.error = str(error)
        else:
            self.error = self._save_as = None
            self._seen = self.destination, self.text.encode()

    @property
    def trouble(self) -> str | None:
        """Why the disk does not hold the points, if it does not."""
        path, content = self._seen
        is_gone = content is not None and not path.exists()
        return self.error or (f"{path} has been moved or deleted." if is_gone else None)

    def is_changed_elsewhere(self) -> bool:
        path, content = self._seen
        return _content(path) not in (content, None)

    def reload(self) -> Sheet | None:
        """The other program's points. None if ours stay, which must then be saved again."""
        path = self._seen[0]
        if self.error is None:
            before = list(self.notes)
            try:
                self.notes = []
                self._open(path, self.reading.options)
            except WarpError as error:
                self.notes = before
                self._divert(f"another program has changed it, and it cannot be read ({error})")
                return None
            self._note(f"Another program changed {path}, and these are its points now.", "warning")
            return self.reading.sheet
        self._divert("another program has changed it")
        return None

    def _copy(self, number: int) -> Path:
        return self._origin.with_name(f"{self._label}.picked{number if number > 1 else ''}.csv")

    def _earlier_copy(self) -> Path | None:
        copies = list(takewhile(Path.exists, map(self._copy, count(1))))
        if not self._origin.exists():
            return copies[-1] if copies else None
        newest = max([*reversed(copies), self._origin], key=lambda one: one.stat().st_mtime_ns)
        if copies and newest == self._origin:
            self._note(f"{copies[-1]} has earlier edits, but {self._origin} has changed since.")
        return None if newest == self._origin else newest

    def _open(self, path: Path, options: Options) -> None:
        content = _content(path)
        reading = _with_output_crs(read_file(path, self._images, options))
        self.reading, self.destination = reading, path
        self.notes += [*reading.findings, *_not_kept(reading)]
        if self._save_as:
            self._begin(self._save_as)
        else:
            try:
                self._layout = layout_of(reading, content or b"", self._images)
                self.text = (content or b"").decode(errors="replace")
            except WouldLose as loss:
                self._divert(str(loss))
        self._seen = path, content

    def _begin(self, path: Path) -> None:
        self.destination, self._layout = path, new_layout(path, self._images)
        self._seen = path, None

    def _divert(self, reason: str) -> None:
        copy = next(path for path in map(self._copy, count(1)) if not os.path.lexists(path))
        self._note(f"{self.destination} is left as it is, since {reason}. Edits go to {copy}.")
        self._begin(copy)

    def _written(self, sheet: Sheet) -> tuple[str, Reading]:
        if self._seen[0] != self.destination and os.path.lexists(self.destination):
            self._divert("another program has just made it")
        try:
            return written(self.destination, sheet, self._layout, self._images)
        except WouldLose:
            # Headings like lon and lat say something, which may no longer be true.
            plain = replace(self._layout, columns=())
            return written(self.destination, sheet, plain, self._images)

    def _require_writable_as_table(self, sheet: Sheet) -> None:
        copy = self._copy(1)
        try:
            written(copy, sheet, new_layout(copy, self._images), self._images)
        except WouldLose as loss:
            raise OptionError(
                "With that edit the point file would not read back the same, so it is not made. "
                "If it is a name, choose another."
            ) from loss

    def _write(self) -> None:
        """Through a link, and with the permissions that the file has."""
        path, mode = Path(os.path.realpath(self.destination)), None
        with suppress(OSError):
            mode = stat.S_IMODE(path.stat().st_mode)
        write_texts([path], [self.text])
        if mode is not None:
            with suppress(OSError):
                path.chmod(mode)

    def _require_place(self) -> None:
        images, folder = self._images, self.destination.parent
        require_free([self.destination], files_read(images.image, images.reference), overwrite=True)
        if not os.access(folder, os.W_OK):
            message = f"Edits cannot be saved in the read-only folder {folder}. Give --save FILE."
            self._note(message, "warning")

    def _note(self, message: str, severity: Literal["note", "warning"] = "note") -> None:
        self.notes.append(Finding("file", severity, message))


def _content(path: Path) -> bytes | None:
    """None if it is gone. The start is enough for an image that holds its own points."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
            is_text = b"\0" not in start or path.stat().st_size < 2**22
            return start + file.read(LARGEST_FILE) if is_text else start
    except OSError:
        return None


def _with_output_crs(reading: Reading) -> Reading:
    """As for `rectify`, --crs is the output's where the points name another."""
    sheet, asked = reading.sheet, reading.options.get("crs")
    if not asked or not sheet.crs or same_crs(sheet.crs, crs := parse_crs(asked)):
        return reading
    return replace(reading, sheet=replace(sheet, output_crs=crs))


def _not_kept(reading: Reading) -> list[Finding]:
    points, messages = reading.points, []
    if points and points.mask is not None:
        messages.append("pick does not use or save the file's mask, so the whole image is warped.")
    if points and points.saved:
        messages.append(
            f"pick fits the points anew. They were saved with {points.saved.model.options}."
        )
    return [Finding("not-kept", "warning", f"{reading.path}: {message}") for message in messages]
