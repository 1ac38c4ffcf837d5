"""Making any output appear whole or not at all, and never in place of an input."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from warp.errors import OutputError, reason_of

PARTIAL = ".warp-partial-"  # starts the name of a folder with work in progress


def require_free(files: Sequence[Path], inputs: Sequence[Path], *, overwrite: bool) -> None:
    """`files` are an output and what comes with it."""
    path = files[0]
    try:
        existing = [file for file in files if file.exists()]
        for file in existing:
            if file.is_dir():
                raise OutputError(f"{file} is a folder. Name a file as the output.")
            if any(other.exists() and file.samefile(other) for other in inputs):
                raise OutputError(f"{file} is also an input. Give the output another name.")
        if existing and not overwrite:
            raise OutputError(
                f"{existing[0]} already exists. Use --overwrite to replace it, or give the output "
                "another name."
            )
        if not path.parent.is_dir():
            raise OutputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    except OSError as error:
        raise unwritable(path, error) from error


def require_space(folder: Path, size: int) -> None:
    free = shutil.disk_usage(folder).free
    if size > free:
        raise OSError(f"it needs {size / 1e6:,.1f} MB, and the disk has {free / 1e6:,.1f} MB free")


def write_texts(paths: Sequence[Path], texts: Sequence[str]) -> None:
    """Each appears whole or not at all. They share a folder."""
    try:
        with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=paths[0].parent) as folder:
            drafts = [Path(folder, str(count)) for count in range(len(paths))]
            for draft, text in zip(drafts, texts, strict=True):
                draft.write_bytes(text.encode())
            for draft, path in zip(drafts, paths, strict=True):
                draft.replace(path)
    except (OSError, UnicodeError) as error:
        raise unwritable(paths[0], error) from error


def unwritable(path: Path, error: BaseException) -> OutputError:
    return OutputError(
        f"{path}: cannot write the output: {reason_of(error)}. Check the folder's permissions "
        "and free space, or write elsewhere."
    )


@contextmanager
def held_back(path: Path, content: bytes, *, overwrite: bool) -> Iterator[None]:
    """Write a file now, and let it appear only if the block succeeds."""
    try:
        with tempfile.TemporaryDirectory(prefix=PARTIAL, dir=path.parent) as folder:
            draft = Path(folder, path.name)
            draft.write_bytes(content)
            yield
            require_free([path], (), overwrite=overwrite)
            draft.replace(path)
    except (OSError, UnicodeError) as error:
        raise unwritable(path, error) from error
