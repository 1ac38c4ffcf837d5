"""ImageJ, OME and plain stacks, read back with tifffile."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from support import UTM, codes, copy_through_warp, corners, noise_image, rotation, save_points

import warp

pytestmark = pytest.mark.usefixtures("folder")

BOX = corners(60, 40)
HYPERSTACK = noise_image((2, 3, 2, 40, 60), "uint16")
IMAGEJ = {
    "axes": "TZCYX",
    "unit": "\\u00B5m",
    "spacing": 2.5,
    "finterval": 0.5,
    "mode": "composite",
}


def each_plane(stack, transform, samples=0):
    planes = stack.reshape(-1, *stack.shape[-2 - samples :])
    return np.reshape([warp.resample(plane, transform) for plane in planes], stack.shape)


@pytest.mark.parametrize(
    "options",
    [{}, {"byteorder": ">"}, {"truncate": True, "byteorder": ">"}, {"compression": "zlib"}],
    ids=str,
)
@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_an_imagej_hyperstack_keeps_its_form(options, compress):
    labels = [f"plane {i}" for i in range(12)]
    metadata = IMAGEJ | {"Labels": labels}
    tifffile.imwrite(
        "in.tif", HYPERSTACK, imagej=True, resolution=(4, 2), metadata=metadata, **options
    )
    result = copy_through_warp("in.tif", shift=0.3, compress=compress)
    with tifffile.TiffFile("out.tif") as tiff:
        assert_array_equal(tiff.asarray(), each_plane(HYPERSTACK, result.transform), strict=True)
        assert (tiff.series[0].axes, tiff.pages[0].resolution) == ("TZCYX", (4, 2))
        for key in "unit", "spacing", "finterval", "mode", "Labels":
            assert tiff.imagej_metadata[key] == metadata[key]


@pytest.mark.parametrize("axes", ["TZCYX", "CTZYX"])
def test_an_ome_stack_keeps_its_form(axes):
    sizes = {
        "PhysicalSizeX": 0.25,
        "PhysicalSizeY": 0.5,
        "PhysicalSizeZ": 3.0,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeYUnit": "nm",
    }
    names, times = ["DAPI <&>", "Grün"], [0.5 * i for i in range(12)]
    metadata = {"axes": axes, "Channel": {"Name": names}, "Plane": {"DeltaT": times}, **sizes}
    tifffile.imwrite("in.ome.tif", HYPERSTACK, metadata=metadata, tile=(32, 32))
    result = copy_through_warp("in.ome.tif", shift=0.3)
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.series[0].axes == axes
        assert_array_equal(tiff.asarray(), each_plane(HYPERSTACK, result.transform))
        pixels = ElementTree.fromstring(tiff.ome_metadata).find(".//{*}Pixels")
    assert {key: pixels.get(key) for key in sizes} == {
        key: str(value) for key, value in sizes.items()
    }
    assert [channel.get("Name") for channel in pixels.iterfind("{*}Channel")] == names
    assert [float(plane.get("DeltaT")) for plane in pixels.iterfind("{*}Plane")] == times


@pytest.mark.parametrize("flavour", [{"imagej": True}, {"ome": True}, {}], ids=str)
@pytest.mark.parametrize("shape", [(5, 40, 60, 3), (3, 40, 60), (40, 60), (40, 60, 3)])
def test_colour_stacks_and_single_planes(flavour, shape):
    stack, is_colour = noise_image(shape, "uint8"), shape[-1] == 3
    tifffile.imwrite("in.tif", stack, photometric="rgb" if is_colour else "minisblack", **flavour)
    result = copy_through_warp("in.tif", shift=0.3)
    assert_array_equal(tifffile.imread("out.tif"), each_plane(stack, result.transform, is_colour))


@pytest.mark.parametrize(("target", "spacing"), [(BOX @ rotation(0.5), 0.25), (BOX * 2, 0.125)])
def test_calibration_follows_the_scale_of_the_output(target, spacing):
    tifffile.imwrite(
        "in.tif", HYPERSTACK[0, 0, 0], imagej=True, resolution=(4, 4), metadata={"unit": "um"}
    )
    warp.rectify("in.tif", save_points(BOX, target), "out.tif", resolution=1)
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages[0].resolution == pytest.approx((1 / spacing,) * 2)


def test_a_stack_on_a_map_is_georeferenced():
    tifffile.imwrite("in.tif", HYPERSTACK, imagej=True)
    result = warp.rectify("in.tif", save_points(BOX, BOX * [2, -2] + UTM), crs=32633, nodata=7)
    with rasterio.open(f"GTIFF_DIR:12:{result.output}") as last:
        assert (last.crs, last.nodata) == ("EPSG:32633", 7)
        assert last.bounds == pytest.approx((500_000, 5_999_920, 500_120, 6_000_000))


def test_a_colour_scale_is_no_palette():
    green = np.outer([0, 257, 0], np.arange(256)).astype("uint16")
    stack = noise_image((3, 40, 60), "uint8")
    tifffile.imwrite("in.tif", stack, imagej=True, colormap=green)
    result = copy_through_warp("in.tif", shift=0.3)
    with tifffile.TiffFile("out.tif") as tiff:
        assert_array_equal(tiff.asarray(), each_plane(stack, result.transform))
        assert_array_equal(tiff.pages[0].colormap, green)


def test_pages_are_a_stack_only_if_they_are_alike():
    first, second = map(Image.fromarray, noise_image((2, 40, 60, 3), "uint8"))
    first.save("alike.tif", save_all=True, append_images=[second], compression="tiff_lzw")
    first.save("mixed.tif", save_all=True, append_images=[second.resize((9, 9))])
    assert codes(copy_through_warp("alike.tif", "a.tif")) == ["stack"]
    assert_array_equal(tifffile.imread("a.tif"), [first, second])
    assert codes(copy_through_warp("mixed.tif", "b.tif")) == ["first-page-only"]


@pytest.mark.parametrize(
    "flavour", [{"imagej": True}, {"imagej": True, "truncate": True}, {"ome": True}, {}], ids=str
)
@pytest.mark.parametrize("kept", [0.3, 0.9])
def test_a_truncated_stack_is_refused(flavour, kept):
    tifffile.imwrite("in.tif", HYPERSTACK, photometric="minisblack", **flavour)
    data = Path("in.tif").read_bytes()
    Path("in.tif").write_bytes(data[: int(len(data) * kept)])
    with pytest.raises(warp.ImageError, match="truncated"):
        copy_through_warp("in.tif")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "out.png"}, "only a TIFF"),
        ({"alpha": True}, "no place for an alpha"),
        ({"compress": "lzw"}, "deflate"),
    ],
)
def test_what_a_stack_cannot_be(options, message):
    tifffile.imwrite("in.tif", HYPERSTACK, imagej=True)
    with pytest.raises(warp.WarpError, match=message):
        copy_through_warp("in.tif", **options)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_an_imagej_unit_is_read_in_either_encoding(encoding):
    description = "ImageJ=1.53\nimages=2\nslices=2\nunit=\xb5m\n".encode(encoding)
    planes = HYPERSTACK[0, 0]
    tifffile.imwrite("in.tif", planes, description=description, resolution=(4, 2), metadata=None)
    copy_through_warp("in.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert_array_equal(tiff.asarray(), planes)
        assert (tiff.imagej_metadata["unit"], tiff.pages[0].resolution) == ("\\u00B5m", (4, 2))


def test_ome_may_end_in_a_comment():
    tifffile.imwrite("in.tif", HYPERSTACK, ome=True, metadata={"axes": "TZCYX", "PhysicalSizeX": 3})
    tifffile.tiffcomment("in.tif", tifffile.tiffcomment("in.tif") + "\n<!-- exported -->\n")
    copy_through_warp("in.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert_array_equal(tiff.asarray(), HYPERSTACK)
        assert (tiff.series[0].axes, 'PhysicalSizeX="3.0"' in tiff.ome_metadata) == ("TZCYX", True)


@pytest.mark.parametrize("unit", ["INCH", "CENTIMETER"])
def test_a_plain_stack_keeps_its_resolution(unit):
    tifffile.imwrite("in.tif", HYPERSTACK[0, 0], resolution=(300, 150), resolutionunit=unit)
    copy_through_warp("in.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert (tiff.pages[0].resolution, tiff.pages[0].resolutionunit.name) == ((300, 150), unit)


@pytest.mark.parametrize("shape", [(40, 60), (2, 40, 60)])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_pages_taken_from_an_imagej_stack_are_warped_with_a_warning(shape, compression):
    planes, description = noise_image(shape, "uint16"), "ImageJ=1.53\nimages=3\nslices=3\n"
    options = {"description": description, "metadata": None, "compression": compression}
    tifffile.imwrite("in.tif", planes, **options)
    assert "missing-planes" in codes(copy_through_warp("in.tif"))
    assert_array_equal(tifffile.imread("out.tif"), planes)
