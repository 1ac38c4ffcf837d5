"""Sound files whose bits, pages or headers are laid out in a rare way."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from specimens import (
    FILL_ORDER,
    GREY,
    ORIENTATION,
    RGB,
    SRGB,
    png_chunk,
    replace_bytes,
    save_flat_progressive_jpeg,
    save_vrt,
    short_tag,
)
from support import codes, copy_through_warp, load_image, noise_image, write

import warp
from warp.images.describing import describe

pytestmark = pytest.mark.usefixtures("folder")


def save_with_reversed_bits(name, pixels, **options):
    reversed_bits = np.packbits(np.unpackbits(pixels.view("u1")), bitorder="little")
    stored = reversed_bits.view(pixels.dtype).reshape(pixels.shape)
    # tifffile will not write this tag, so it goes in under the number before.
    tifffile.imwrite(name, stored, extratags=[short_tag(FILL_ORDER - 1, 2)], **options)
    entries = (struct.pack("<HHI", code, 3, 1) for code in (FILL_ORDER - 1, FILL_ORDER))
    replace_bytes(name, *entries)
    assert_array_equal(tifffile.imread(name), pixels)
    return name


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (GREY, {}),
        (RGB, {"tile": (16, 16)}),
        (noise_image((40, 60), "u2"), {"rowsperstrip": 8}),
        (noise_image((2, 40, 60), "u1"), {}),
        (noise_image((2, 40, 60), "u1"), {"imagej": True}),
    ],
)
def test_reversed_bits_are_put_in_order(pixels, options):
    copy_through_warp(save_with_reversed_bits("in.tif", pixels, **options))
    assert_array_equal(tifffile.imread("out.tif"), pixels)


def test_reversed_bits_are_put_in_order_through_a_vrt():
    copy_through_warp(save_vrt("in.vrt", (save_with_reversed_bits("in.tif", GREY), 1, None)))
    assert_array_equal(tifffile.imread("out.tif"), GREY)


def test_a_progressive_jpeg_past_libjpegs_500_mb_is_read():
    copy_through_warp(save_flat_progressive_jpeg("in.jpg", 16_384, 16_384))
    assert_array_equal(tifffile.imread("out.tif"), np.full((40, 60), 128))


def test_a_progressive_jpeg_has_a_limit(monkeypatch):
    monkeypatch.setattr("warp.images.jpeg.LARGEST_PROGRESSIVE", 2000)
    Image.fromarray(RGB).save("baseline.jpg")
    copy_through_warp("baseline.jpg", "baseline.tif")
    with pytest.raises(warp.ImageError, match=r"progressive JPEG needs.*limit"):
        copy_through_warp(save_flat_progressive_jpeg("in.jpg", 64, 64))


@pytest.mark.parametrize("place", ["next page", "subdirectory"])
def test_a_thumbnail_before_the_image_is_passed_over(place):
    with tifffile.TiffWriter("in.tif") as tiff:
        tiff.write(
            RGB[::4, ::4], subfiletype=1, subifds=int(place == "subdirectory"), metadata=None
        )
        tiff.write(RGB, metadata=None)
    assert codes(copy_through_warp("in.tif")) == []
    assert_array_equal(load_image("out.tif")[0], RGB)


def test_a_thumbnail_before_a_stack_is_passed_over():
    with tifffile.TiffWriter("in.tif") as tiff:
        tiff.write(RGB[::4, ::4], subfiletype=1, metadata=None)
        for plane in GREY, ~GREY:
            tiff.write(plane, metadata=None)
    copy_through_warp("in.tif")
    assert_array_equal(tifffile.imread("out.tif"), [GREY, ~GREY])


def test_a_small_first_page_that_is_not_marked_is_called_out():
    with tifffile.TiffWriter("in.tif") as tiff:
        tiff.write(RGB, metadata=None)
        tiff.write(RGB.repeat(4, 0).repeat(4, 1), metadata=None)
    (finding,) = copy_through_warp("in.tif").findings
    assert finding.code == "first-page-only"
    assert "thumbnail" in finding.message
    assert "240 x 160" in finding.message


def test_a_png_orientation_after_the_pixels_is_found():
    exif = Image.Exif()
    exif[ORIENTATION] = 3
    Image.fromarray(RGB).save("in.png")
    end = png_chunk(b"IEND", b"")
    replace_bytes("in.png", end, png_chunk(b"eXIf", exif.tobytes()[6:]) + end)
    assert Image.open("in.png").getexif()[ORIENTATION] == 3
    copy_through_warp("in.png", orientation="apply")
    assert_array_equal(load_image("out.tif")[0], RGB[::-1, ::-1])


def save_bmp(rows, bits, *, size=124, palette=b"", masks=None, profile=b"", is_top_down=False):
    data = (rows if is_top_down else rows[::-1]).tobytes()
    sides = 60, -40 if is_top_down else 40
    basics = *sides, 1, bits, 3 if masks else 0, len(data), len(palette) // 4
    space = b"DEBM" if profile else b"BGRs"
    header = struct.pack("<IiiHHII8xI4x4I4s52x", size, *basics, *(masks or [0] * 4), space)
    header += struct.pack("<II4x", size + len(palette) + len(data), len(profile))
    body = header[:size] + palette + data + profile
    start = struct.pack("<2sI4xI", b"BM", 14 + len(body), 14 + size + len(palette))
    return write("in.bmp", start + body)


@pytest.mark.parametrize("size", [108, 124])
@pytest.mark.parametrize("is_top_down", [False, True])
def test_a_bmp_with_a_later_header_is_read(size, is_top_down):
    image = save_bmp(RGB[..., ::-1], 24, size=size, is_top_down=is_top_down)
    copy_through_warp(image)
    assert_array_equal(load_image("out.tif")[0], RGB)
    with pytest.raises(warp.ImageError, match="truncated"):
        copy_through_warp(write(image, Path(image).read_bytes()[:-500]), "cut.tif")


def test_a_bmp_keeps_its_alpha_and_profile():
    pixels = np.dstack([RGB, GREY | 1])
    masks = 0xFF0000, 0xFF00, 0xFF, 0xFF000000
    copy_through_warp(save_bmp(pixels[..., [2, 1, 0, 3]], 32, masks=masks, profile=SRGB))
    out = Image.open("out.tif")
    assert (out.mode, out.info["icc_profile"]) == ("RGBA", SRGB)
    assert_array_equal(out, pixels)


@pytest.mark.parametrize("is_grey", [False, True])
def test_a_bmp_keeps_its_palette(is_grey):
    colours = np.arange(256, dtype="u1").repeat(3).reshape(-1, 3) if is_grey else RGB[:5]
    colours = colours.reshape(-1, 3)[:256]
    table = np.c_[colours[:, ::-1], np.zeros(256, "u1")].tobytes()
    copy_through_warp(save_bmp(GREY, 8, palette=table))
    assert_array_equal(Image.open("out.tif").convert("RGB"), colours[GREY])


def test_a_bmp_keeps_its_world_file():
    write("in.bpw", "2\n0\n0\n-2\n101\n199\n")
    assert_array_equal(describe(save_bmp(RGB, 24)).pixels_to_map, [[2, 0], [0, -2], [100, 200]])
