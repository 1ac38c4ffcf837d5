"""The output's folder while a batch runs in it. Only this process gives files their names."""

import errno
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from warp.batching.record import OWN_FOLDER
from warp.errors import OutputError
from warp.files import PARTIAL, unwritable


@contextmanager
def workspace(folder: Path) -> Iterator[Path]:
    """Lock the folder, clear what dead runs left, and yield a place for drafts."""
    own = folder / OWN_FOLDER
    with ExitStack() as stack:
        try:
            own.mkdir(parents=True, exist_ok=True)
            _lock(stack.enter_context((own / "lock").open("ab")), folder)
            for leftover in own.glob(f"{PARTIAL}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            # A new name, since a dead run's tasks may still be at work on a cluster.
            drafts = Path(tempfile.mkdtemp(prefix=PARTIAL, dir=own))
            with suppress(OSError):  # a cluster's workers may be other users
                drafts.chmod(own.stat().st_mode)
        except OSError as error:
            raise unwritable(folder, error) from error
        stack.callback(shutil.rmtree, drafts, ignore_errors=True)
        yield drafts


def _lock(file: IO[bytes], folder: Path) -> None:
    """The system lifts it when the process ends, however that happens."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network disks have no locks.
        if error.errno in (errno.EAGAIN, errno.EACCES):
            raise OutputError(
                f"{folder}: another batch is writing here. Wait for it, or name another folder."
            ) from None
