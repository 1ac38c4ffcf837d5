"""Kinds of pixel, and the formats beyond plain TIFF."""

import struct
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms
from support import (
    affine,
    codes,
    copy_through_warp,
    corners,
    load_image,
    noise_image,
    save_image,
    save_points,
)

import warp
from warp.images import jpeg

pytestmark = pytest.mark.usefixtures("folder")

RGB = noise_image((40, 60, 3), "uint8")
BLENDING = ["bilinear", "cubic", "lanczos"]
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize("name", ["in.jp2", "in.j2k", "in.webp", "in.bmp", "in.gif"])
def test_other_formats_are_read_whole_or_refused(name):
    Image.fromarray(RGB).save(name, lossless=True)
    copy_through_warp(name)
    assert_array_equal(load_image("out.tif")[0], Image.open(name).convert("RGB"))
    Path(name).write_bytes(Path(name).read_bytes()[:-1500])
    with pytest.raises(warp.ImageError, match="truncated"):
        copy_through_warp(name, "cut.tif")


def test_jpeg_2000_of_16_bits():
    pixels = noise_image((40, 60, 3), "uint16")
    copy_through_warp(
        save_image("in.jp2", pixels, driver="JP2OpenJPEG", quality=100, reversible="YES")
    )
    assert_array_equal(load_image("out.tif")[0], pixels, strict=True)


@pytest.mark.parametrize("sampler", BLENDING)
def test_huge_nodata_never_bleeds(sampler):
    pixels = np.full((5, 5), 10, "f4")
    pixels[2, 2] = 1.7e38
    image, box = save_image("in.tif", pixels, nodata=1.7e38), corners(5, 5)
    warp.rectify(image, save_points(box + 0.5, box), "out.tif", like=image, sampler=sampler)
    assert set(load_image("out.tif")[0].ravel()) == set(pixels.ravel())


@pytest.mark.parametrize("dtype", ["complex64", "complex128", "complex_int16"])
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_complex_pixels(dtype, compress):
    real, imaginary = noise_image((2, 40, 60), "int16").astype(float)
    with rasterio.open("in.tif", "w", width=60, height=40, count=1, dtype=dtype) as dataset:
        dataset.write((real + 1j * imaginary).astype("c8"), 1)
    result = copy_through_warp("in.tif", shift=0.3, sampler="lanczos", compress=compress)
    parts = [warp.resample(part, result.transform, sampler="lanczos") for part in (real, imaginary)]
    assert_allclose(load_image("out.tif")[0][..., 0], parts[0] + 1j * parts[1], atol=0.05)


def test_complex_nodata_is_a_whole_number():
    pixels = np.full((5, 6), 5j, "c8")
    pixels[:, 3] = 0
    out = warp.resample(pixels, affine(shift=(0.25, 0)), source_nodata=0, nodata=-9)
    assert_array_equal(out, np.where(pixels == 0, -9, pixels), strict=True)


@pytest.mark.parametrize("sampler", ["cubic", "lanczos"])
@pytest.mark.parametrize("has_gap", [False, True])
def test_clamping_keeps_a_step_within_its_levels(sampler, has_gap, either_kernels):
    step = np.full((40, 60), 100, "uint16")
    step[:, 30:] = 4095
    step[20, 27] = 100 * (not has_gap)
    options = {"sampler": sampler, "source_nodata": 0, "fill": 100}
    free, clamped = (
        warp.resample(step, affine(shift=(0.4, 0.3)), clamp=c, **options) for c in (False, True)
    )
    assert free.min() < 100 < 4095 < free.max()
    assert (clamped.min(), clamped.max()) == (100, 4095)
    assert_array_equal(clamped[:, 29], free[:, 29])


@pytest.mark.parametrize("dtype", ["uint8", "int64", "f4"])
def test_clamping_is_the_range_of_four_neighbours(dtype):
    pixels, shift = RGB.astype(dtype), affine(shift=(0.4, 0.3))
    four = np.array([pixels[:-1, :-1], pixels[1:, :-1], pixels[:-1, 1:], pixels[1:, 1:]])
    free, clamped = (
        warp.resample(pixels, shift, sampler="lanczos", clamp=c)[:-1, :-1] for c in (False, True)
    )
    assert_array_equal(clamped, free.clip(four.min(axis=0), four.max(axis=0)))


CELLS = np.kron(noise_image((10, 12), "uint16"), np.ones((4, 5), "uint16"))
SLOPE = (np.indices((40, 60)).sum(axis=0) // 4).astype("uint8")


@pytest.mark.parametrize(
    ("pixels", "warns"),
    [
        (RGB[..., 0] % 4, True),
        (CELLS, True),
        (RGB[0, :5][CELLS % 5], True),
        (RGB, False),
        (RGB[..., 0] // 4, False),
        (SLOPE, False),
        (CELLS.astype("f4"), False),
    ],
)
def test_labels_get_a_warning_before_they_are_blended(pixels, warns):
    image = save_image("in.tif", pixels)
    assert codes(copy_through_warp(image, "a.tif", sampler="nearest")) == []
    assert codes(copy_through_warp(image, "b.tif")) == ["few-values"] * warns
    if warns:
        with pytest.warns(warp.WarpWarning, match="nearest"):
            warp.resample(pixels, affine())


@pytest.mark.filterwarnings("error::warp.WarpWarning")
def test_a_warning_can_stop_the_job_before_it_writes():
    with pytest.raises(warp.WarpWarning, match="distinct values"):
        copy_through_warp(save_image("in.tif", CELLS))
    assert not Path("out.tif").exists()


@pytest.mark.parametrize("name", ["in.tif", "in.png", "in.jpg", "in.webp"])
@pytest.mark.parametrize("output", ["out.tif", "out.png", "out.jpg"])
def test_icc_profiles_survive(name, output):
    Image.fromarray(RGB).save(name, icc_profile=SRGB)
    copy_through_warp(name, output)
    assert Image.open(output).info["icc_profile"] == SRGB


def cmyk_profile():
    """A press whose paper is grey and whose inks all darken it, in ICC's 8-bit table."""
    identity = bytes(range(256))
    lab = b"".join(bytes([max(200 - 50 * bin(i).count("1"), 0), 128, 128]) for i in range(16))
    matrix = struct.pack(">9i", *(np.eye(3, dtype=int) << 16).ravel())
    table = b"mft1\0\0\0\0\4\3\2\0" + matrix + identity * 4 + lab + identity * 3
    tags = struct.pack(">I4sII", 1, b"A2B0", 144, len(table))
    header = struct.pack(
        ">I4x4s4s4s4s12x4s", 144 + len(table), b"\2\0\0\0", b"scnr", b"CMYK", b"Lab ", b"acsp"
    )
    return header.ljust(128, b"\0") + tags + table


@pytest.mark.parametrize("name", ["in.tif", "in.jpg"])
@pytest.mark.parametrize("has_profile", [False, True])
def test_cmyk_becomes_the_colours_that_it_shows(name, has_profile):
    inks = Image.fromarray(noise_image((40, 60, 4), "uint8"), "CMYK")
    inks.save(name, icc_profile=cmyk_profile() if has_profile else None)
    assert codes(copy_through_warp(name)) == ["converted-to-rgb"]
    expected = Image.open(name).convert("RGB")
    if has_profile:
        Path("press.icc").write_bytes(cmyk_profile())
        expected = ImageCms.profileToProfile(
            Image.open(name), "press.icc", ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    assert_allclose(load_image("out.tif")[0][..., :3], expected, atol=2)
    assert "icc_profile" not in Image.open("out.tif").info


def test_cmyk_of_16_bits_stays_cmyk():
    inks = noise_image((40, 60, 4), "uint16")
    tifffile.imwrite("in.tif", inks, photometric="separated")
    copy_through_warp("in.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages[0].photometric.name == "SEPARATED"
        assert_array_equal(tiff.asarray(), inks)


def test_premultiplied_alpha_is_not_multiplied_twice():
    pixels = np.full((40, 60, 4), (200, 100, 0, 255), "uint8")
    pixels[:, 30:] = 40, 20, 0, 51
    tifffile.imwrite("in.tif", pixels, extrasamples=["assocalpha"])
    copy_through_warp("in.tif", shift=0.25)
    assert (load_image("out.tif")[0][..., :3] == (200, 100, 0)).all()


@pytest.mark.parametrize("name", ["in.png", "in.jpg", "in.tif"])
@pytest.mark.parametrize("shape", [(8, 40_000), (40_000, 8)])
def test_sides_beyond_16_bits(name, shape, monkeypatch):
    monkeypatch.setattr(jpeg, "LARGEST_FOR_PILLOW", 0)
    image, box = save_image(name, noise_image(shape, "uint8")), corners(*shape[::-1])
    warp.rectify(image, save_points(box, box), "out.tif", method="affine")
    assert_array_equal(load_image("out.tif")[0], load_image(image)[0])


def test_a_large_jpeg_with_odd_scan_parameters_is_read(monkeypatch):
    monkeypatch.setattr(jpeg, "LARGEST_FOR_PILLOW", 0)
    expected = load_image(save_image("in.jpg", RGB))[0]
    Path("in.jpg").write_bytes(
        Path("in.jpg").read_bytes().replace(b"\x11\0\x3f\0", b"\x11\0\0\0", 1)
    )
    copy_through_warp("in.jpg")
    assert_array_equal(load_image("out.tif")[0], expected)
