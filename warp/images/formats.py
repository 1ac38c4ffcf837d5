"""The table of image formats. It imports no numerics, since the command line's help reads it."""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ImageFormat:
    name: str
    driver: str  # GDAL's
    signature: bytes  # a pattern for the start of the file
    suffixes: tuple[str, ...]
    world_suffix: str
    dtypes: tuple[str, ...] | None = None  # that it can be written with; None for any
    band_counts: tuple[int, ...] | None = None


TIFF = ImageFormat("TIFF", "GTiff", rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff"), ".tfw")
PNG = ImageFormat("PNG", "PNG", rb"\x89PNG", (".png",), ".pgw", ("uint8", "uint16"), (1, 2, 3, 4))
JPEG = ImageFormat("JPEG", "JPEG", rb"\xff\xd8\xff", (".jpg", ".jpeg"), ".jgw", ("uint8",), (1, 3))
VRT = ImageFormat(
    "VRT", "VRT", rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<VRTDataset", (".vrt",), ".wld"
)
JPEG_2000 = ImageFormat(
    "JPEG 2000", "JP2OpenJPEG", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", (".jp2",), ".j2w"
)
WEBP = ImageFormat("WebP", "WEBP", rb"RIFF....WEBP", (".webp",), ".wld")
BMP = ImageFormat("BMP", "BMP", rb"BM.{13}\0\0\0", (".bmp",), ".bpw")
GIF = ImageFormat("GIF", "GIF", rb"GIF8[79]a", (".gif",), ".gfw")
OUTPUT_FORMATS = (TIFF, PNG, JPEG)
FORMATS = (*OUTPUT_FORMATS, JPEG_2000, WEBP, BMP, GIF, VRT)

COMPRESSIONS = ("none", "deflate", "lzw", "zstd")
LAYOUTS = ("tiled", "bigtiff", "cog", "ome")


def format_of(path: Path) -> ImageFormat | None:
    """By content. Raises OSError."""
    with path.open("rb") as file:
        head = file.read(256)
    return next((known for known in FORMATS if re.match(known.signature, head, re.DOTALL)), None)
