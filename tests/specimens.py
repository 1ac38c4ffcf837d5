"""Making the image files that no library writes by itself."""

import struct
import zlib
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageCms
from support import noise_image, write

RGB = noise_image((40, 60, 3), "uint8")
GREY = np.ascontiguousarray(RGB[..., 0])
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PHOTOMETRIC, FILL_ORDER, ORIENTATION, NODATA = 262, 266, 274, 42113


def short_tag(code, value):
    return code, "H", 1, value, False


def nodata_tag(text):
    return NODATA, "s", 0, text, False


def set_tag(name, code, value):
    with tifffile.TiffFile(name, mode="r+") as tiff:
        for page in tiff.pages:
            page.tags[code].overwrite(value)


def replace_bytes(name, old, new):
    data = Path(name).read_bytes()
    assert old in data
    return write(name, data.replace(old, new))


def png_chunk(name, content):
    checksum = struct.pack(">I", zlib.crc32(name + content))
    return struct.pack(">I", len(content)) + name + content + checksum


def box(name, content):
    return struct.pack(">I4s", 8 + len(content), name) + content


def save_jp2(name, pixels, space):
    """`space` is the number of a colour space, or an ICC profile."""
    Image.fromarray(pixels).save("stream.j2k")
    height, width, bands = np.atleast_3d(pixels).shape
    colour = b"\2\0\0" + space if isinstance(space, bytes) else struct.pack(">B2xI", 1, space)
    sizes = struct.pack(">IIHBB2x", height, width, bands, 7, 7)
    return write(
        name,
        box(b"jP  ", b"\r\n\x87\n")
        + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
        + box(b"jp2h", box(b"ihdr", sizes) + box(b"colr", colour))
        + box(b"jp2c", Path("stream.j2k").read_bytes()),
    )


def save_vrt(name, *bands, dtype="Byte"):
    """Each band is a file, a band of it, and a nodata value or None."""
    parts = [
        f'<VRTRasterBand dataType="{dtype}" band="{number}">'
        + ("" if nodata is None else f"<NoDataValue>{nodata}</NoDataValue>")
        + f'<SimpleSource><SourceFilename relativeToVRT="1">{file}</SourceFilename>'
        + f"<SourceBand>{band}</SourceBand></SimpleSource></VRTRasterBand>"
        for number, (file, band, nodata) in enumerate(bands, 1)
    ]
    return write(
        name, f'<VRTDataset rasterXSize="60" rasterYSize="40">{"".join(parts)}</VRTDataset>'
    )


def save_flat_progressive_jpeg(name, width, height):
    """Grey, of value 128: one scan, in which a single bit says that a block is like the last."""

    def segment(marker, content):
        return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content

    return write(
        name,
        b"\xff\xd8"
        + segment(0xDB, b"\0" + b"\1" * 64)
        + segment(0xC2, struct.pack(">BHHB", 8, height, width, 1) + b"\1\x11\0")
        + segment(0xC4, b"\0\1" + bytes(16))
        + segment(0xDA, b"\1\1\0\0\0\0")
        + bytes(width * height // 512)
        + b"\xff\xd9",
    )
