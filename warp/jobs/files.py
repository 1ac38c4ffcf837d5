"""The files that a job reads."""

from pathlib import Path

from warp.images.info import ImageInfo
from warp.images.staging import files_of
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
