"""The files that a job reads, and the small ones that it writes beside its main output."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warp.images.info import ImageInfo
from warp.images.staging import PARTIAL, files_of, require_free, unwritable
from warp.volumes.volume import Volume


def files_read(
    image: ImageInfo | Volume | None, reference: ImageInfo | Volume | None, *others: Path | None
) -> list[Path]:
    files = [path for path in others if path]
    for one in image, reference:
        if isinstance(one, Volume):
            files += one.files
        elif one and one.array is None:
            files += [*files_of(one.path, one.format), *one.linked]
    return files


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
