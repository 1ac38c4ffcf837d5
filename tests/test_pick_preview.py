"""The picker's preview is the picture that its command makes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from picking import picker, texture
from PIL import Image, ImageOps
from pyproj import Transformer
from rasterio.transform import Affine
from support import bend, load_image, noisy_points, save_image, save_points, write

import warp
from warp.picker.edits import EDITS
from warp.picker.fields import Fields

pytestmark = pytest.mark.usefixtures("folder")

TARGETS = np.array([[20, 20], [210, 25], [215, 160], [25, 150], [120, 90], [70, 110]], float)
SOURCES = bend(TARGETS)
UTM = Affine(10, 0, 500_000, 0, -10, 5_200_000)


def save_tagged(name, pixels, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    Image.fromarray(pixels).save(name, exif=exif, quality=95)


def add_all(client, targets=TARGETS):
    """With a disabled point and half a point, and saved once."""

    def change(sheet):
        def edit(name, **fields):
            return EDITS[name](sheet, client.session.images, Fields(fields))

        for source, target in zip(
            [*SOURCES.tolist(), [100, 40]], [*targets, targets[0]], strict=True
        ):
            sheet = edit("add", side="source", at=source)
            own = {"id": sheet.pairs[-1].id, "side": "target"}
            is_typed = isinstance(target[0], str)
            sheet = (
                edit("type", **own, texts=target)
                if is_typed
                else edit("move", **own, at=target.tolist())
            )
        sheet = edit("enable", **own, enabled=False)
        return edit("add", side="source", at=[5, 5])

    client.session.edit(change)


def assert_same_picture(preview, pixels, valid):
    inside = valid & (preview[..., 3] == 255)
    assert inside.mean() > 0.5
    assert (valid != (preview[..., 3] > 0)).mean() < 0.002
    # A shift of a quarter pixel would make a mean difference of 2.
    assert np.abs(preview[..., :3][inside] - pixels[inside].astype(float)).mean() < 0.3


def assert_command_gives_the_preview(client):
    client.run_command()
    pixels, valid, positions = load_image(client.state["output"])
    height, width = valid.shape
    matrix = np.array([1, 0, 0, 1, 0, 0])
    if client.session.images.reference is None:
        left, bottom, right, top = client.get("fit")["bounds"]
        top, bottom = (top, bottom) if client.get("fit")["yIsUp"] else (bottom, top)
        matrix = np.array([(right - left) / width, 0, 0, (bottom - top) / height, left, top])
    assert_same_picture(client.overlay(width, height, matrix.tolist()), pixels, valid)
    return positions


@pytest.mark.parametrize("name", ["p.csv", "p.points"])
@pytest.mark.parametrize(
    "profile",
    [
        {},
        {"transform": UTM, "crs": "EPSG:32633"},
        {"transform": UTM * Affine.rotation(20), "crs": "EPSG:32633"},
        {"transform": Affine(0.01, 0, 179, 0, -0.01, -16), "crs": "EPSG:4326"},
        {"transform": Affine(1, 0, 0, 0, -1, 180)},
    ],
    ids=["plain", "utm", "rotated", "antimeridian", "like pixels"],
)
def test_on_a_reference(profile, name):
    save_image("a.tif", texture())
    save_image("b.tif", texture(seed=1), **profile)
    with picker("a.tif", "b.tif", points=name) as client:
        add_all(client)
        assert client.state["file"] == name
        preview = client.session.fitted()[1]
        assert_allclose(preview.to_source(TARGETS), SOURCES, atol=2e-3)
        assert_command_gives_the_preview(client)
    if "transform" in profile:
        expected = [profile["transform"] * tuple(pixel) for pixel in TARGETS]
        assert_allclose(warp.read_points(name).target, expected, atol=1e-3 * profile["transform"].a)


def test_points_in_another_crs_than_the_reference():
    save_image("a.tif", texture())
    save_image("b.tif", texture(seed=1), transform=UTM, crs="EPSG:32633")
    to_degrees = Transformer.from_crs(32633, 4326, always_xy=True).transform
    degrees = np.array([to_degrees(*(UTM * tuple(pixel))) for pixel in TARGETS])
    save_points(SOURCES[:-1], degrees[:-1], "a.csv", "x,y,lon,lat")
    with picker("a.tif", "b.tif") as client:
        assert_allclose([one["target"] for one in client.state["points"]], TARGETS[:-1], atol=1e-6)
        client.add(SOURCES[-1], TARGETS[-1])
        assert_command_gives_the_preview(client)
    assert_allclose(warp.read_points("a.csv").target, degrees, rtol=0, atol=1e-7)


@pytest.mark.parametrize(("own", "theirs"), [(3, 1), (2, 1), (1, 8), (7, 6)])
def test_orientation_tags(own, theirs):
    save_tagged("a.jpg", texture(), own)
    save_tagged("b.jpg", texture(seed=1), theirs)
    with picker("a.jpg", "b.jpg") as client:
        add_all(client)
        assert client.run_command().stderr.count("do not tell") == 0
        preview, points = client.overlay(240, 180), client.state["points"]
        assert_allclose(client.session.fitted()[1].to_source(TARGETS), SOURCES, atol=2e-3)
    upright = Image.fromarray(preview)
    upright.getexif()[0x0112] = theirs
    assert_same_picture(
        np.asarray(ImageOps.exif_transpose(upright)), *load_image("a_rectified.tif")[:2]
    )
    with picker("a.jpg", "b.jpg") as again:
        assert again.state["file"] == "a_to_b.csv"
        for side in "source", "target":
            sides = ([one[side] for one in each[:6]] for each in (again.state["points"], points))
            assert_allclose(*sides, atol=1e-9)


@pytest.mark.parametrize("tag", range(1, 9))
def test_the_page_turns_an_image_as_a_viewer_does(tag):
    pixels = np.zeros((16, 32, 3), np.uint8)
    pixels[:8, :8] = 255
    save_tagged("a.jpg", pixels, tag)
    with picker("a.jpg") as client:
        turn = np.reshape(client.get("setup")["images"]["source"]["turn"], (2, 2))
    shown = ImageOps.exif_transpose(Image.open("a.jpg"))
    spot = np.array([4 - 16, 4 - 8]) @ turn + np.divide(shown.size, 2)
    assert shown.getpixel(tuple(spot))[0] > 200


@pytest.mark.parametrize(
    ("edits", "scale", "shift"),
    [
        ({"crs": {"crs": "EPSG:32633"}}, (10, -10), (500_000, 5_200_000)),
        ({"crs": {"crs": "4326"}, "output-crs": {"crs": "3857"}}, (0.01, -0.007), (11, 47)),
        ({"y-axis": {"y_axis": "up"}}, (1, -1), (0, 200)),
        ({"y-axis": {"y_axis": "down"}}, (1, -1), (-300, 0)),
        ({"method": {"method": "tps", "smoothing": "0.1"}}, (1, 1), (0, 0)),
    ],
    ids=["utm", "reprojected", "y up", "y down", "smoothed"],
)
def test_with_typed_coordinates(edits, scale, shift):
    save_image("a.tif", texture())
    with picker("a.tif") as client:
        add_all(client, [list(map(str, one)) for one in (TARGETS * scale + shift).tolist()])
        for name, fields in edits.items():
            client.do(name, **fields)
        assert client.get("fit")["yIsUp"] == (scale[1] < 0 and "down" not in str(edits))
        assert_command_gives_the_preview(client)
        is_up = client.get("fit")["yIsUp"]
    with picker("a.tif") as again:
        assert again.get("fit")["yIsUp"] == is_up


@pytest.mark.parametrize("edited", [False, True])
def test_a_half_pixel_is_added_once(edited):
    save_image("a.tif", texture())
    save_image("b.tif", texture(seed=1))
    save_points(SOURCES - 0.5, TARGETS - 0.5)
    with picker("a.tif", "b.tif", points="points.csv", origin="center") as client:
        if edited:
            client.add((5, 5))
        assert ("--origin center" in client.state["command"]) != edited
        assert_allclose([one["target"] for one in client.state["points"][:6]], TARGETS)
        assert_command_gives_the_preview(client)


def test_too_few_and_collinear_points_are_kept_and_explained():
    with picker(save_image("a.tif", texture()), save_image("b.tif", texture())) as client:
        for step, reason in (10, "at least 3"), (50, "at least 3"), (90, "collinear"):
            client.add((step, step), (step, step))
            assert reason in client.get("fit")["refusal"]
        assert client.post("partner", side="source", at=[5, 80]).json == {"at": None}
        view = {"width": 9, "height": 9, "matrix": [1, 0, 0, 1, 0, 0], "levels": [0, 255]}
        assert client.post("overlay", **view).status_code == 204
        assert "collinear" in client.finish("rectify", overwrite=False)["message"]
    assert len(warp.read_points("a_to_b.csv")) == 3


def test_errors_suspects_folds_and_the_next_place_are_those_of_check():
    source, target = noisy_points(18)
    source[7] += 150
    rows = [
        f"{','.join(map(str, row))},{int(i != 2)}"
        for i, row in enumerate(np.hstack([source, target]))
    ]
    write("a.csv", "\n".join(["source_x,source_y,target_x,target_y,enable", *rows]))
    with picker(save_image("a.tif", np.ones((500, 500), np.uint8))) as client:
        fit, ids = client.get("fit"), [str(one["id"]) for one in client.state["points"]]
        result = warp.check("a.csv", image="a.tif")
        assert client.get("next")["source"] == list(result.next_point.source)
    assert ids[2] not in fit["points"]
    assert_allclose([fit["points"][id]["miss"] for id in ids if id != ids[2]], result.loo.misses)
    assert [id for id, one in fit["points"].items() if one["suspect"]] == [ids[7]]
    assert_allclose([fold["source"] for fold in fit["folds"]], [result.folds[0].source], atol=2)
    assert fit["findings"][0]["message"].startswith("Point 8")
    assert "--drop-outliers" not in fit["findings"][0]["message"]
