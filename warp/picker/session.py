"""One run of the picker: the state that all its tabs share."""

import os
import tempfile
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from warp.crs import crs_code, to_wkt
from warp.errors import OptionError, WarpError
from warp.images.staging import require_writable
from warp.interpolation.methods import checked_model
from warp.jobs.files import files_read
from warp.picking.file import PointFile
from warp.picking.images import open_images
from warp.picking.preview import Preview
from warp.picking.pyramid import Pyramid
from warp.picking.reading import POINT_OPTIONS
from warp.picking.sheet import Sheet

UNDO_STEPS = 1000
OPENING_SECONDS = 0.3  # damage that shows later is reported on the page


class Session:
    """Hold `lock` to read or change it.

    `revision` counts the changes of the warp, and `version` those of anything on the page.
    """

    def __init__(
        self,
        image: Path,
        reference: Path | None = None,
        *,
        points: Path | None = None,
        save: Path | None = None,
        output: Path | None = None,
        method: str | None = None,
        **options: Any,
    ) -> None:
        self.lock = threading.Condition()
        self.version = self.revision = 0
        self.images = images = open_images(image, reference)
        given = {
            name: value
            for name, value in options.items()
            if value is not None and value != POINT_OPTIONS.get(name)
        }
        self.file = PointFile(images, points, save, given)
        self.output = output or image.with_name(f"{image.stem}_rectified.tif")
        inputs = files_read(images.image, images.reference, self.file.reading.path)
        require_writable(self.output, inputs, overwrite=True)
        read = self.file.reading.points
        self.method = method or (read.saved.model.method if read and read.saved else "tps")
        self.smoothing = 0.0
        self.undone: list[Sheet] = []
        self.done: deque[Sheet] = deque(maxlen=UNDO_STEPS)
        self._gesture: str | None = None
        self._trouble: str | None = None
        self._fitting = threading.Lock()
        self._fitted: tuple[int, Preview | WarpError] | None = None

        folder = self.file.destination.parent
        scratch = folder if os.access(folder, os.W_OK) else Path(tempfile.gettempdir())
        sides = {"source": images.image, "target": images.reference}
        self.pyramids = {
            side: Pyramid(info, scratch, self.touch) for side, info in sides.items() if info
        }
        try:
            for pyramid in self.pyramids.values():
                pyramid.wait(OPENING_SECONDS)
        except WarpError:
            self.close()
            raise

    def close(self) -> None:
        for pyramid in self.pyramids.values():
            pyramid.close()

    @property
    def sheet(self) -> Sheet:
        return self.file.reading.sheet

    def touch(self, *, changes_warp: bool = False) -> None:
        with self.lock:
            self.version += 1
            self.revision += changes_warp
            self.lock.notify_all()

    def wait_for_news(self, version: int, seconds: float) -> bool:
        with self.lock:
            self.notice_other_programs()
            return self.lock.wait_for(lambda: self.version != version, seconds)

    def notice_other_programs(self) -> None:
        """Their points become a step that can be undone, so neither side's work is lost."""
        if not self.file.is_changed_elsewhere():
            if self._trouble != (trouble := self.file.trouble):
                self._trouble = trouble
                self.touch()
            return
        before = self.sheet
        if self.file.reload() is None:
            self.file.save(before)
        else:
            self._remember(before, None)
        self.touch(changes_warp=True)

    def edit(self, change: Callable[[Sheet], Sheet], gesture: str | None = None) -> None:
        """The edits of one gesture, such as a drag, are undone together."""
        with self.lock:
            self.notice_other_programs()
            before = self.sheet
            if (after := change(before)) != before:
                self.file.save(after)
                self._remember(before, gesture)
                self.touch(changes_warp=True)

    def step(self, *, back: bool) -> None:
        with self.lock:
            self.notice_other_programs()
            start, end = (self.done, self.undone) if back else (self.undone, self.done)
            if start:
                before = self.sheet
                self.file.save(start[-1])
                start.pop()
                end.append(before)
                self._gesture = None
                self.touch(changes_warp=True)

    def save_again(self) -> None:
        with self.lock:
            self.notice_other_programs()
            if self.file.trouble:
                self.file.save(self.sheet)
                self.touch(changes_warp=True)

    def _remember(self, before: Sheet, gesture: str | None) -> None:
        if gesture is None or gesture != self._gesture:
            self.done.append(before)
        self._gesture = gesture
        self.undone.clear()

    def choose_method(self, method: str, smoothing: float) -> None:
        checked_model(method, smoothing, None)
        with self.lock:
            self.method, self.smoothing = method, smoothing
            self.touch(changes_warp=True)

    def arguments(self) -> dict[str, Any]:
        """For `rectify`. The preview, the button and the command all go by these."""
        reading, reference = self.file.reading, self.images.reference
        arguments = {
            "image": self.images.image.path,
            "points": reading.path,
            "output": self.output,
            "like": reference.path if reference else None,
            "method": self.method,
            "smoothing": self.smoothing,
            **reading.options,
        }
        if crs := reading.sheet.output_crs:
            arguments["crs"] = crs_code(crs) or to_wkt(crs)
        if reading.points and reading.points.mask is not None:
            arguments["mask"] = False
        if reading.points and reading.points.saved and reading.points.saved.outside != "extend":
            arguments["outside"] = "extend"
        return arguments

    def fitted(self) -> tuple[int, Preview | WarpError]:
        """The latest revision's warp, or why it has none. Edits go on while it is fitted."""
        with self._fitting:
            with self.lock:
                revision, reading, arguments = self.revision, self.file.reading, self.arguments()
            if self._fitted is None or self._fitted[0] != revision:
                try:
                    self._fitted = revision, Preview(self.images, reading, arguments)
                except WarpError as error:
                    self._fitted = revision, error
            return self._fitted

    def guide(self) -> Preview | None:
        """For predictions. An affine map stands in for a method that needs more points."""
        if isinstance(preview := self.fitted()[1], Preview):
            return preview
        with self.lock:
            reading, arguments = self.file.reading, self.arguments()
        try:
            return Preview(self.images, reading, arguments | {"method": "affine", "smoothing": 0})
        except WarpError:
            return None

    def pyramid(self, side: str) -> Pyramid:
        if side not in self.pyramids:
            raise OptionError("This needs a reference: warp pick IMAGE REF.")
        return self.pyramids[side]
