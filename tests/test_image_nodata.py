"""Nodata that is rounded, differs by band, or is too long for a double."""

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal
from specimens import NODATA, nodata_tag, save_vrt
from support import codes, copy_through_warp, load_image, save_image, write

pytestmark = pytest.mark.usefixtures("folder")

LOWEST = float(np.finfo("f4").min)
HOLE = np.zeros((40, 60), bool)
HOLE[10:20, 10:20] = True


def with_hole(value, marker, dtype, hole=HOLE):
    pixels = np.full((40, 60), value, dtype)
    pixels[hole] = marker
    return pixels


@pytest.mark.parametrize(
    ("dtype", "marker", "text"),
    [
        ("f4", LOWEST, "-3.402823e+38"),
        ("f4", LOWEST, "-3.40282e+38"),
        ("f4", LOWEST, "-3.4e38"),
        ("f4", LOWEST, "-3.403e38"),
        ("f4", -LOWEST, "3.4028235e+38"),
        ("f4", -3.402823e38, repr(LOWEST)),
        ("f4", -9999.9, "-9999.9"),
        ("f4", -np.inf, "-inf"),
        ("f8", LOWEST, "-3.402823e+38"),
        ("f8", np.finfo("f8").min, "-1.79769e+308"),
        ("f8", np.finfo("f8").min, "-1.7977e+308"),
        ("f8", 9.969209968386869e36, "9.96921e+36"),
        ("f8", np.float32(-9999.9), "-9999.9"),
        ("f8", np.float32(1e20), "1e+20"),
    ],
)
def test_nodata_written_with_few_digits_does_not_bleed(dtype, marker, text):
    tifffile.imwrite("in.tif", with_hole(10, marker, dtype), extratags=[nodata_tag(text)])
    copy_through_warp("in.tif", shift=0.25, sampler="cubic")
    pixels, valid, _ = load_image("out.tif")
    assert_array_equal(valid, ~HOLE)
    assert_array_equal(pixels[valid], 10)


def test_a_rounded_source_nodata_does_not_bleed():
    image = save_image("in.tif", with_hole(10, LOWEST, "f4"))
    copy_through_warp(image, shift=0.25, source_nodata=-3.40282e38)
    assert_array_equal(load_image("out.tif")[1], ~HOLE)


@pytest.mark.parametrize(
    ("value", "nodata"), [(1.0005e20, 1e20), (-9999.01, -9999), (3e38, 3.4e38)]
)
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_data_near_nodata_stay_data(value, nodata, dtype):
    pixels = with_hole(value, nodata, dtype)
    copy_through_warp(save_image("in.tif", pixels, nodata=nodata))
    assert_array_equal(load_image("out.tif")[0][..., 0], pixels)


@pytest.mark.parametrize(
    ("dtype", "name", "markers"),
    [
        ("u1", "Byte", (0, 255)),
        ("u1", "Byte", (None, 255)),
        ("i2", "Int16", (-9999, None)),
        ("f4", "Float32", (np.nan, -9999)),
        ("f4", "Float32", (-9999, np.nan)),
    ],
)
def test_each_band_has_its_own_nodata(dtype, name, markers):
    for band, (marker, hole) in enumerate(zip(markers, (HOLE, HOLE[::-1]), strict=True)):
        save_image(f"{band}.tif", with_hole(10, 10 if marker is None else marker, dtype, hole))
    image = save_vrt("in.vrt", ("0.tif", 1, markers[0]), ("1.tif", 1, markers[1]), dtype=name)
    copy_through_warp(image, shift=0.25)
    with rasterio.open(image) as source, rasterio.open("out.tif") as out:
        assert not source.read_masks().all()
        assert_array_equal(out.read_masks(), source.read_masks())
        assert_array_equal(out.read(masked=True).compressed(), 10)


@pytest.mark.parametrize(("nodata", "expected"), [(None, 1), (99, 0)])
def test_one_bands_nodata_is_data_in_another(nodata, expected):
    save_image("0.tif", with_hole(10, 0, "u1"))
    save_image("1.tif", with_hole(0, 255, "u1"))
    image = save_vrt("in.vrt", ("0.tif", 1, 0), ("1.tif", 1, 255))
    result = copy_through_warp(image, sampler="nearest", nodata=nodata)
    assert codes(result) == ["nodata-collision"] * (nodata is None)
    with rasterio.open("out.tif") as out:
        assert_array_equal(out.read_masks(2) == 0, HOLE)
        assert_array_equal(out.read(2)[~HOLE], expected)


def test_a_given_nodata_that_a_band_uses_gets_a_warning():
    save_image("0.tif", with_hole(10, 0, "u1"))
    image = save_vrt("in.vrt", ("0.tif", 1, 0), ("0.tif", 1, 255))
    assert codes(copy_through_warp(image, sampler="nearest", nodata=10)) == ["nodata-collision"]


@pytest.mark.parametrize(
    ("dtype", "marker"),
    [("i8", -(2**63)), ("i8", 2**63 - 1), ("i8", -(2**63) + 2), ("u8", 2**64 - 1), ("i8", -9999)],
)
@pytest.mark.parametrize("planes", [(), (2,)])
def test_nodata_of_64_bits_is_exact(dtype, marker, planes):
    pixels = np.broadcast_to(with_hole(10, marker, dtype), (*planes, 40, 60))
    tifffile.imwrite("in.tif", pixels, extratags=[nodata_tag(str(marker))])
    copy_through_warp("in.tif", shift=0.25)
    with tifffile.TiffFile("out.tif") as tiff:
        assert_array_equal(tiff.asarray(), pixels, strict=True)
        assert int(tiff.pages.first.tags[NODATA].value) == marker
    assert_array_equal(load_image("out.tif")[1], ~HOLE)


@pytest.mark.parametrize(
    ("dtype", "marker", "text"),
    [("i8", -(2**63), "-9.2233720368547758e+18"), ("u8", 2**64 - 1, "1.8446744073709552e+19")],
)
def test_nodata_of_64_bits_may_be_written_as_a_double(dtype, marker, text):
    tifffile.imwrite("in.tif", with_hole(1, marker, dtype), extratags=[nodata_tag(text)])
    copy_through_warp("in.tif", shift=0.25)
    pixels, valid, _ = load_image("out.tif")
    assert_array_equal(valid, ~HOLE)
    assert_array_equal(pixels[valid], 1)


@pytest.mark.parametrize("text", ["-9999", "nan", "0.5", "9" * 400, "none"])
def test_nodata_that_no_pixel_can_have_is_dropped(text):
    tifffile.imwrite("in.tif", with_hole(10, 255, "u1"), extratags=[nodata_tag(text)])
    copy_through_warp("in.tif")
    assert load_image("out.tif")[1].all()


def test_a_sidecars_nodata_comes_before_the_tag():
    tifffile.imwrite("in.tif", with_hole(10, 7, "u1"), extratags=[nodata_tag("10")])
    band = '<PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand>'
    write("in.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    copy_through_warp("in.tif")
    assert_array_equal(load_image("out.tif")[1], ~HOLE)


def test_a_long_integer_beside_nodata_is_data():
    pixels = with_hole(2**62, 2**62 + 1, "i8")
    tifffile.imwrite("in.tif", pixels, extratags=[nodata_tag(str(2**62 + 1))])
    copy_through_warp("in.tif", sampler="nearest", nodata=-1)
    assert_array_equal(tifffile.imread("out.tif"), np.where(HOLE, -1, 2**62))
