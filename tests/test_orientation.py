"""EXIF orientation, against Pillow's turning."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps
from support import corners, load_image, noise_image, save_points, write

import warp

pytestmark = pytest.mark.usefixtures("folder")


def photo(tag, name="photo.jpg", shape=(40, 60, 3)):
    """Returns the stored pixels, and those that a browser shows."""
    exif = Image.Exif()
    exif[0x0112] = tag
    pixels = noise_image(shape, "uint8")
    Image.fromarray(pixels).save(name, exif=exif)
    stored = np.asarray(Image.open(name)) if name.endswith("jpg") else pixels
    return stored, np.asarray(ImageOps.exif_transpose(Image.open(name)))


def box_of(pixels):
    return corners(*pixels.shape[1::-1])


def said(result):
    return [
        (f.severity, "is applied" in f.message) for f in result.findings if f.code == "orientation"
    ]


@pytest.mark.parametrize("tag", range(2, 9))
@pytest.mark.parametrize("method", ["tps", "rigid"])
@pytest.mark.parametrize("name", ["photo.jpg", "photo.png", "photo.tif", "photo.webp"])
def test_the_flag_gives_either_picture(tag, method, name):
    stored, shown = photo(tag, name)
    if name.endswith("webp"):
        stored = np.asarray(Image.open(name))
    for orientation, expected in ("apply", shown), ("ignore", stored):
        points = save_points(box_of(expected), box_of(expected))
        result = warp.rectify(
            name, points, f"{orientation}.tif", orientation=orientation, method=method
        )
        assert_array_equal(load_image(result.output)[0], expected)
        assert [finding.severity for finding in result.findings] == ["note"]


def test_a_table_is_judged_by_its_points_or_gets_a_warning():
    stored, shown = photo(6)
    cases = [
        (box_of(shown), "note", True),
        (box_of(stored), "note", False),
        (corners(39, 39), "warning", False),
    ]
    for box, severity, is_applied in cases:
        result = warp.rectify("photo.jpg", save_points(box, box), overwrite=True)
        assert said(result) == [(severity, is_applied)]


def test_each_tool_keeps_its_habit():
    photo(3)
    write("qgis", "mapX,mapY,sourceX,sourceY\n1,2,10,-5\n")
    gcps = [{"resource": [10, 5], "geo": [1, 2]}]
    write("iiif", json.dumps({"resource": {"width": 60, "height": 40}, "gcps": gcps}))
    for name, source, is_applied in ("qgis", [10, 5], False), ("iiif", [50, 35], True):
        points = warp.read_points(name, image="photo.jpg")
        assert (points.source.tolist(), said(points)) == ([source], [("note", is_applied)])


def test_a_habit_that_does_not_suit_the_points_gets_a_warning():
    photo(6)
    write("qgis", "mapX,mapY,sourceX,sourceY\n1,2,10,-55\n3,4,30,-5\n")
    assert said(warp.read_points("qgis", image="photo.jpg")) == [("warning", False)]


def test_a_turned_reference_gives_an_upright_output():
    _, shown = photo(8)
    warp.rectify(
        "photo.jpg", save_points(box_of(shown), box_of(shown)), "out.tif", like="photo.jpg"
    )
    assert_array_equal(load_image("out.tif")[0], shown)
