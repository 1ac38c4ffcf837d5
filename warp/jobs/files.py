"""The files that a job reads, and the text files that it writes."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from warp.images.info import ImageInfo
from warp.images.staging import files_of, require_free, unwritable


def files_read(
    image: ImageInfo | None, reference: ImageInfo | None, *others: Path | None
) -> list[Path]:
    images = [one for one in (image, reference) if one]
    files = [file for one in images for file in (*files_of(one.path, one.format), *one.linked)]
    return files + [path for path in others if path]


def write_texts(paths: Sequence[Path], texts: Sequence[str]) -> None:
    """Each appears whole or not at all. They share a folder."""
    try:
        with tempfile.TemporaryDirectory(prefix=".warp-partial-", dir=paths[0].parent) as folder:
            drafts = [Path(folder, str(count)) for count in range(len(paths))]
            for draft, text in zip(drafts, texts, strict=True):
                draft.write_bytes(text.encode())
            for draft, path in zip(drafts, paths, strict=True):
                draft.replace(path)
    except (OSError, UnicodeError) as error:
        raise unwritable(paths[0], error) from error


@contextmanager
def held_back(path: Path, content: bytes, *, overwrite: bool) -> Iterator[None]:
    """Write a file now, and let it appear only if the block succeeds."""
    try:
        with tempfile.TemporaryDirectory(prefix=".warp-partial-", dir=path.parent) as folder:
            draft = Path(folder, path.name)
            draft.write_bytes(content)
            yield
            require_free([path], (), overwrite=overwrite)
            draft.replace(path)
    except (OSError, UnicodeError) as error:
        raise unwritable(path, error) from error
