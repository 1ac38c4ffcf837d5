"""Making an image and its sidecars appear whole or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from warp.errors import OutputError
from warp.files import PARTIAL, require_free, unwritable
from warp.images.formats import OUTPUT_FORMATS, ImageFormat
from warp.images.gdal import GDAL_ERRORS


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
