"""The picker's preview is the picture that its command makes."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from picking import photo, picker, texture
from PIL import Image, ImageOps
from pyproj import Transformer
from rasterio.transform import Affine
from support import bend, load_image, noisy_points, save_image, save_points, write

import warp
from warp.crs import parse_crs
from warp.jobs import pick_pyramid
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


@pytest.mark.parametrize(
    ("crs", "texts", "expected"),
    [
        (None, ("11°30'36\"E", "33 30 36 S"), (11.51, -33.51)),
        ("EPSG:4326", ("47 N", "11°30'W"), (-11.5, 47)),
        ("EPSG:4326", ("11,125", "47.250"), (11.125, 47.25)),
        ("EPSG:32633", ("15°E", "0°N"), (500_000, 0)),
        ("EPSG:32633", ("500 000", "5200000,5"), (500_000, 5_200_000.5)),
        (None, ("1.234", "-2"), (1.234, -2)),
    ],
)
def test_typing(crs, texts, expected):
    with picker(save_image("a.tif", texture()), crs=crs) as client:
        client.add((1, 2), texts)
    points = warp.read_points("a.csv")
    assert_allclose(points.target, [expected], atol=1e-9)
    assert points.crs == (parse_crs(crs or 4326) if crs or "°" in texts[0] else None)


@pytest.mark.parametrize(
    ("crs", "texts", "reason"),
    [
        ("EPSG:4326", ("47", "111"), "longitude comes first"),
        ("EPSG:4326", ("11°75'E", "4"), "end at 60"),
        ("EPSG:4326", ("11°N", "12°S"), "east or west"),
        ("EPSG:32633", ("500,123", "4"), "could be 500123 or 500.123"),
        (None, ("nan", "4"), "is not a number"),
        (None, ("1e99", "4"), "too large"),
    ],
)
def test_mistyping(crs, texts, reason):
    with picker(save_image("a.tif", texture()), crs=crs) as client:
        assert reason in client.refusal("type", id=client.add((1, 2)), side="target", texts=texts)
        assert client.state["points"][0]["coordinates"] is None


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


@pytest.mark.parametrize("side", ["source", "target"])
def test_the_partner_is_predicted_and_snapped(side):
    scene = photo()
    save_image("a.tif", scene[:200, :240])
    save_image("b.tif", np.rot90(scene[10:, 20:]))

    def true_target(source):
        return np.array([source[1] - 10, 300 - source[0]])

    with picker("a.tif", "b.tif", method="poly2") as client:
        for source in (40, 30), (220, 40), (120, 180):
            client.add(source, true_target(source) + np.array([2, -1]))
        truth = {"source": np.array([130.25, 90.5]), "target": true_target([130.25, 90.5])}
        own, other = truth.pop(side), truth.popitem()[1]
        answer = client.post("partner", side=side, at=own.tolist(), snap=True).json
    assert np.hypot(*(answer["at"] - other)) == pytest.approx(np.hypot(2, 1))
    assert_allclose(answer["snapped"], other, atol=0.15)


def test_matching_is_one_step_to_undo():
    scene = photo()
    save_image("a.tif", scene[:220, :260])
    save_image("b.tif", scene[10:, 20:], transform=UTM, crs="EPSG:32633")
    with picker("a.tif", "b.tif") as client:
        client.add((100, 100), (80, 90))
        assert client.finish("match")["status"] == "done"
        sides = np.array([[one["source"], one["target"]] for one in client.state["points"]])
        assert len(sides) == len(warp.read_points("a_to_b.csv")) > 10
        assert np.median(np.abs(sides[:, 0] - (20, 10) - sides[:, 1])) < 0.2
        assert len(client.do("undo")["points"]) == 1


def test_an_output_is_replaced_only_when_asked():
    save_points(SOURCES, TARGETS)
    with picker(save_image("./-a $x.tif", texture()), points="points.csv") as client:
        output = write(client.state["output"], "mine")
        assert "exists" in client.refusal("rectify", overwrite=False)
        assert output.read_text() == "mine"
        task = client.finish("rectify", overwrite=True)
        assert (task["status"], task["progress"]) == ("done", 1)
        by_button = output.read_bytes()
        assert shlex.split(client.state["command"])[2] == "./-a $x.tif"
        output.write_text("mine")
        client.run_command()
    assert output.read_bytes() == by_button


def test_cancelling_leaves_no_output(folder):
    save_points(SOURCES, TARGETS)
    with picker(save_image("a.tif", texture()), points="points.csv") as client:
        with client.session.lock:  # the job cannot end while this is held
            client.tasks.rectify(overwrite=False)
            client.tasks.cancel()
        client.tasks.close()
        assert client.state["task"]["status"] == "cancelled"
    assert sorted(path.name for path in folder.iterdir()) == ["a.tif", "points.csv"]


def test_an_image_that_has_changed_is_not_rectified():
    save_points(SOURCES, TARGETS)
    with picker(save_image("a.png", texture()), points="points.csv") as client:
        Path("a.png").unlink()
        save_image("a.png", texture(100, 100))
        assert "has changed since" in client.refusal("rectify", overwrite=False)


@pytest.mark.parametrize(
    ("dtype", "kept"), [("uint8", 2**17), ("uint16", 2**23), ("float32", 2**17)]
)
def test_every_level_shows_a_pixel_in_its_place(dtype, kept, monkeypatch):
    monkeypatch.setattr(pick_pyramid, "KEPT_PIXELS", kept)
    gain = {"uint8": 1, "uint16": 250, "float32": 1e-4}[dtype]
    pixels = np.full((601, 1101), 10 * gain, dtype)
    pixels[520:560, 1040:1080], pixels[:8, :8] = 210 * gain, 0
    save_points(SOURCES, SOURCES)
    levels = 10 * gain, 210 * gain
    with picker(save_image("a.tif", pixels, tiled=True, nodata=0), points="points.csv") as client:
        for level in range(3):
            step, place = 2**level, {"column": 2 >> level, "row": 1 >> level}
            tile = client.picture("tile", side="source", level=level, levels=levels, **place)
            shown = client.overlay(
                1104 // step, 600 // step, (step, 0, 0, step, 0, 0), levels=levels
            )
            for picture, corner in (tile, 512 * np.array([*place.values()])), (shown, 0):
                bright = (np.argwhere(picture[..., 0] > 250)[:, ::-1] + corner) * step
                assert [*bright.min(axis=0), *bright.max(axis=0) + step] == [1040, 520, 1080, 560]
            assert (shown[0, 0, 3], shown[20, 20].tolist()) == (0, [0, 0, 0, 255])


def test_sixteen_bits_start_with_a_useful_contrast():
    with picker(save_image("a.tif", texture()[..., 0].astype("uint16") + 3000)) as client:
        levels = client.state["images"]["source"]["levels"]
        tile = client.picture("tile", side="source", level=0, column=0, row=0, levels=levels)
    assert 3000 < levels[0] < levels[1] < 3256
    assert (tile[..., 0].min(), tile[..., 0].max()) == (0, 255)
