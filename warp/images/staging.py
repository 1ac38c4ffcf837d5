"""Making an output and its sidecars appear whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from warp.errors import OutputError
from warp.images.formats import OUTPUT_FORMATS, ImageFormat
from warp.images.gdal import GDAL_ERRORS, reason_of

PARTIAL = ".warp-partial-"  # starts the name of a folder with work in progress


def output_format(path: Path) -> ImageFormat:
    for image_format in OUTPUT_FORMATS:
        if path.suffix.lower() in image_format.suffixes:
            return image_format
    suffixes = ", ".join(suffix for known in OUTPUT_FORMATS for suffix in known.suffixes)
    raise OutputError(f"{path}: the output's name must end in one of {suffixes}.")


def sidecars_of(path: Path) -> list[Path]:
    """The files that a GIS reads with `path`. Stale ones would misplace or mask a new image."""
    if not any(path.suffix.lower() in known.suffixes for known in OUTPUT_FORMATS):
        return []
    world_file = path.with_suffix(output_format(path).world_suffix)
    appended = [path.with_name(path.name + end) for end in (".aux.xml", ".msk", ".ovr")]
    return [world_file, *appended]


def files_of(path: Path, image_format: ImageFormat) -> list[Path]:
    """An input image and its world file, which an output with another suffix can share."""
    return [path, path.with_suffix(image_format.world_suffix)]


def require_writable(path: Path, inputs: Sequence[Path], *, overwrite: bool) -> None:
    output_format(path)
    require_free([path, *sidecars_of(path)], inputs, overwrite=overwrite)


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
        raise OSError(f"it needs {size / 1e9:,.2f} GB, and the disk has {free / 1e9:,.2f} GB free")


@contextmanager
def staged(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a path in a hidden folder beside `path`; on success, move it and its sidecars out."""
    try:
        with tempfile.TemporaryDirectory(
            prefix=PARTIAL, dir=path.parent, ignore_cleanup_errors=True
        ) as folder:
            draft = Path(folder, "image" + path.suffix)
            yield draft
            # The name may have been taken while we worked.
            require_free([path, *sidecars_of(path)], (), overwrite=overwrite)
            # The image comes last, so that it is never seen without its georeferencing.
            for new, final in zip(sidecars_of(draft), sidecars_of(path), strict=True):
                if new.exists():
                    new.replace(final)
                else:
                    final.unlink(missing_ok=True)
            draft.replace(path)
    except (OSError, UnicodeError, *GDAL_ERRORS) as error:
        raise unwritable(path, error) from error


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
