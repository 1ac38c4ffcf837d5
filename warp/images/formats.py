"""The table of image formats. It imports no numerics, since the command line's help reads it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ImageFormat:
    name: str
    driver: str  # GDAL's
    signatures: tuple[bytes, ...]
    suffixes: tuple[str, ...]
    world_suffix: str
    dtypes: tuple[str, ...] | None = None  # None for any
    band_counts: tuple[int, ...] | None = None


TIFF = ImageFormat(
    "TIFF", "GTiff", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), (".tif", ".tiff"), ".tfw"
)
PNG = ImageFormat("PNG", "PNG", (b"\x89PNG",), (".png",), ".pgw", ("uint8", "uint16"), (1, 2, 3, 4))
JPEG = ImageFormat(
    "JPEG", "JPEG", (b"\xff\xd8\xff",), (".jpg", ".jpeg"), ".jgw", ("uint8",), (1, 3)
)
FORMATS = (TIFF, PNG, JPEG)

COMPRESSIONS = ("none", "deflate", "lzw", "zstd")
