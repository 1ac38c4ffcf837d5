"""Colours that are not stored as plain RGB or grey."""

import struct
from pathlib import Path

import numpy as np
import pytest
import rasterio.shutil
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms
from specimens import (
    GREY,
    ORIENTATION,
    PHOTOMETRIC,
    RGB,
    SRGB,
    png_chunk,
    replace_bytes,
    save_jp2,
    save_vrt,
    set_tag,
    short_tag,
)
from support import codes, copy_through_warp, load_image, noise_image, save_image

import warp

pytestmark = pytest.mark.usefixtures("folder")

INKS = noise_image((40, 60, 4), "uint8", seed=1)
INKS_AS_RGB = np.asarray(Image.fromarray(INKS, "CMYK").convert("RGB"))
ALPHA = noise_image((40, 60), "uint8", seed=2) | 1
BLOCKS = [{"rowsperstrip": 8}, {"tile": (16, 16), "compression": "zlib"}]


def output_page():
    with tifffile.TiffFile("out.tif") as tiff:
        page = tiff.pages.first
        return page.asarray(), page.photometric.name, [kind.name for kind in page.extrasamples]


@pytest.mark.parametrize("orientation", [1, 2, 3, 6, 8])
@pytest.mark.parametrize("blocks", BLOCKS, ids=["strips", "tiles"])
def test_cmyk_is_read_as_stored_under_any_orientation(orientation, blocks):
    tags = [short_tag(ORIENTATION, orientation)]
    tifffile.imwrite("in.tif", INKS, photometric="separated", extratags=tags, **blocks)
    copy_through_warp("in.tif", orientation="ignore")
    assert_allclose(output_page()[0], INKS_AS_RGB, atol=1)


@pytest.mark.parametrize("mode", ["CMYK", "YCbCr", "RGB"])
def test_jpeg_in_a_tiff_is_read_as_stored_under_an_orientation(mode):
    rows, columns = np.indices((40, 60), "uint8")
    smooth = np.dstack([rows * 6, columns * 4, rows + columns])
    options = {"compression": "jpeg", "quality": 100, "strip_size": 2000}
    Image.fromarray(smooth).convert(mode).save("in.tif", tiffinfo={ORIENTATION: 3}, **options)
    copy_through_warp("in.tif", orientation="ignore")
    assert_allclose(output_page()[0], smooth, atol=8)


@pytest.mark.parametrize("kind", ["unassalpha", "assocalpha"])
def test_cmyk_keeps_its_alpha(kind):
    alpha = ALPHA | 128
    inks = (INKS * (alpha[..., None] / 255)).round().astype("u1") if kind == "assocalpha" else INKS
    options = {"photometric": "separated", "planarconfig": "contig", "extrasamples": [kind]}
    tifffile.imwrite("in.tif", np.dstack([inks, alpha]), **options)
    copy_through_warp("in.tif")
    pixels, photometric, extras = output_page()
    assert (photometric, extras) == ("RGB", ["UNASSALPHA"])
    assert_allclose(pixels[..., :3], INKS_AS_RGB, atol=2)
    assert_array_equal(pixels[..., 3], alpha)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("photometric", ["cielab", "icclab"])
@pytest.mark.parametrize("orientation", [1, 3])
def test_lab_becomes_the_srgb_of_little_cms(bits, photometric, orientation):
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.buildTransform(*profiles, "RGB", "LAB").apply(Image.fromarray(RGB // 2 + 64))
    exact = {"flags": ImageCms.Flags.NOOPTIMIZE}
    expected = np.asarray(
        ImageCms.buildTransform(*profiles[::-1], "LAB", "RGB", **exact).apply(lab)
    )
    stored = np.asarray(lab) ^ np.uint8([0, 128, 128] if photometric == "icclab" else 0)
    if bits == 16:
        stored = stored * np.uint16([257, 256, 256])
    tags = [short_tag(ORIENTATION, orientation)]
    tifffile.imwrite("in.tif", stored, photometric=photometric, extratags=tags, rowsperstrip=8)
    assert "converted-to-rgb" in codes(copy_through_warp("in.tif", orientation="ignore"))
    pixels, shown_as, _ = output_page()
    assert (shown_as, pixels.dtype) == ("RGB", stored.dtype)
    assert_allclose(pixels / (257 if bits == 16 else 1), expected, atol=1)


@pytest.mark.parametrize("is_ome", [False, True])
def test_a_stack_of_16_bit_cmyk_stays_cmyk(is_ome):
    inks = noise_image((2, 40, 60, 4), "uint16")
    tifffile.imwrite("in.tif", inks, photometric="separated", ome=is_ome)
    copy_through_warp("in.tif")
    assert output_page()[1] == "SEPARATED"
    assert_array_equal(tifffile.imread("out.tif"), inks)


def test_ycbcr_that_libtiff_would_scramble_is_refused():
    picture = Image.fromarray(RGB).convert("YCbCr")
    picture.save("upright.tif")
    copy_through_warp("upright.tif")
    assert_allclose(output_page()[0][..., :3], picture.convert("RGB"), atol=2)
    picture.save("in.tif", tiffinfo={ORIENTATION: 3})
    with pytest.raises(warp.ImageError, match=r"in\.tif.*YCbCr.*orientation tag"):
        copy_through_warp("in.tif", "turned.tif")


def test_a_vrt_of_colours_that_gdal_gets_wrong_is_refused():
    tifffile.imwrite("a.tif", INKS, photometric="separated", extratags=[short_tag(ORIENTATION, 3)])
    for name in "a.tif", save_jp2("b.jp2", RGB, 18):
        with pytest.raises(warp.ImageError, match=f"colours of {name} cannot be read through"):
            copy_through_warp(save_vrt("in.vrt", (name, 1, None)))


def test_a_colour_space_that_is_not_converted_gets_a_warning():
    tifffile.imwrite("in.tif", RGB.astype("u2") * 257)
    set_tag("in.tif", PHOTOMETRIC, 10)  # the Lab of colour fax
    assert codes(copy_through_warp("in.tif")) == ["display-changes"]
    assert codes(copy_through_warp(save_jp2("in.jp2", RGB, 14), "b.tif")) == ["display-changes"]


def test_jpeg_2000_in_sycc_becomes_rgb():
    picture = Image.fromarray(RGB).convert("YCbCr")
    copy_through_warp(save_jp2("in.jp2", np.asarray(picture), 18))
    pixels, photometric, _ = output_page()
    assert photometric == "RGB"
    assert_allclose(pixels, picture.convert("RGB"), atol=1)


def test_subsampled_sycc_is_converted_once():
    flat = np.full((40, 60, 3), (200, 90, 30), "uint8")
    options = {"driver": "JP2OpenJPEG", "ycbcr420": "YES", "quality": 100, "reversible": "YES"}
    rasterio.shutil.copy(save_image("flat.tif", flat), "in.jp2", **options)
    assert b"colr\1\0\0\0\0\0\x12" in Path("in.jp2").read_bytes()
    copy_through_warp("in.jp2")
    assert output_page()[1] == "RGB"
    assert_allclose(output_page()[0], flat, atol=2)


def test_jpeg_2000_in_cmyk_becomes_rgb():
    assert codes(copy_through_warp(save_jp2("in.jp2", INKS, 12))) == ["converted-to-rgb"]
    assert_allclose(output_page()[0], INKS_AS_RGB, atol=1)


def test_jpeg_2000_with_a_profile_is_rgb_and_keeps_it():
    copy_through_warp(save_jp2("in.jp2", RGB, SRGB))
    assert_array_equal(Image.open("out.tif"), RGB)
    assert (output_page()[1], Image.open("out.tif").info["icc_profile"]) == ("RGB", SRGB)


@pytest.mark.parametrize(("pixels", "photometric"), [(RGB, "RGB"), (GREY, "MINISBLACK")])
def test_a_bare_codestream_is_grey_or_rgb(pixels, photometric):
    Image.fromarray(pixels).save("in.j2k")
    assert codes(copy_through_warp("in.j2k")) == []
    assert output_page()[1] == photometric
    assert_array_equal(output_page()[0], pixels)


def test_jpeg_2000_alpha_is_kept_or_its_doubt_is_told():
    for name in "in.jp2", "in.j2k":
        Image.fromarray(np.dstack([RGB, ALPHA])).save(name)
    assert codes(copy_through_warp("in.j2k", "bare.tif")) == ["display-changes"]
    assert codes(copy_through_warp("in.jp2")) == []
    assert output_page()[1:] == ("RGB", ["UNASSALPHA"])


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("shape", [(40, 60), (2, 40, 60)])
def test_measurements_shown_inverted_keep_their_values(flavour, dtype, shape):
    values = noise_image(shape, dtype)
    tifffile.imwrite("in.tif", values, photometric="miniswhite", **{flavour: True})
    set_tag("in.tif", PHOTOMETRIC, 0)
    copy_through_warp("in.tif")
    assert_array_equal(tifffile.imread("out.tif"), values, strict=True)
    assert output_page()[1] == "MINISWHITE"


@pytest.mark.parametrize("options", [{}, {"alpha": True}, {"compress": "lzw"}, {"nodata": -1}])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_signed_values_shown_inverted_stay_so(dtype, options):
    tifffile.imwrite("in.tif", GREY.astype(dtype), photometric="miniswhite")
    assert codes(copy_through_warp("in.tif", **options)) == []
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages.first.photometric.name == "MINISWHITE"
    assert_array_equal(load_image("out.tif")[0][..., 0], GREY)


@pytest.mark.parametrize("output", ["out.tif", "out.png"])
@pytest.mark.parametrize("kind", ["unassalpha", "assocalpha"])
def test_inverted_grey_with_alpha_is_no_negative(output, kind):
    alpha = ALPHA | 128
    ink = (GREY * (alpha / 255)).round().astype("u1") if kind == "assocalpha" else GREY
    options = {"photometric": "miniswhite", "planarconfig": "contig", "extrasamples": [kind]}
    tifffile.imwrite("in.tif", np.dstack([ink, alpha]), **options)
    assert codes(copy_through_warp("in.tif", output)) == []
    shown = np.asarray(Image.open(output).convert("LA"))
    assert_allclose(shown[..., 0], 255 - GREY, atol=1)
    assert_array_equal(shown[..., 1], alpha)


def test_an_inversion_that_the_output_cannot_hold_gets_a_warning():
    tifffile.imwrite("in.tif", GREY, imagej=True)
    set_tag("in.tif", PHOTOMETRIC, 0)
    assert codes(copy_through_warp("in.tif", "out.png")) == ["display-changes"]
    assert_array_equal(Image.open("out.png"), GREY)


@pytest.mark.parametrize("bands", [1, 3])
def test_twelve_bits_keep_their_values_with_a_warning(bands):
    values = noise_image((40, 60, bands), "uint16") >> 4
    result = copy_through_warp(save_image("in.tif", values, nbits=12))
    assert codes(result) == ["display-changes"]
    assert "12-bit" in result.findings[0].message
    assert_array_equal(load_image("out.tif")[0], values)


@pytest.mark.parametrize(
    ("gamma", "other", "warns"),
    [(100_000, b"", True), (45_455, b"", False), (100_000, png_chunk(b"sRGB", b"\0"), False)],
)
def test_an_unusual_png_gamma_gets_a_warning(gamma, other, warns):
    Image.fromarray(RGB).save("in.png")
    header = png_chunk(b"IHDR", struct.pack(">IIBB3x", 60, 40, 8, 2))
    replace_bytes("in.png", header, header + other + png_chunk(b"gAMA", struct.pack(">I", gamma)))
    assert codes(copy_through_warp("in.png")) == ["display-changes"] * warns
