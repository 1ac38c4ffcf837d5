"""Where a TIFF's tiles or strips lie in its file."""

from collections.abc import Iterable, Iterator
from typing import Any

from rasterio.enums import Interleaving


def block_spans(dataset: Any) -> Iterator[tuple[int, int]]:
    """The first and past-the-last byte of each block, in reading order; (0, 0) if it is absent."""
    rows, columns = dataset.block_shapes[0]
    bands = dataset.indexes if dataset.interleaving == Interleaving.band else [1]
    for band in bands:
        for row in range(-(-dataset.height // rows)):
            for column in range(-(-dataset.width // columns)):
                offset, size = (
                    int(dataset.get_tag_item(f"BLOCK_{tag}_{column}_{row}", "TIFF", band) or 0)
                    for tag in ("OFFSET", "SIZE")
                )
                yield offset, offset + size


def require_length(spans: Iterable[tuple[int, int]], length: int) -> None:
    for _, end in spans:
        if end > length:
            raise OSError(f"the file ends after {length:,} of at least {end:,} bytes")
