"""The picker's typing, snapping, matching, rectifying and tiles."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from picking import open_session, photo, picker, texture
from rasterio.transform import Affine
from support import bend, save_image, save_points, write

import warp
from warp.crs import parse_crs
from warp.picking import pyramid as pick_pyramid

pytestmark = pytest.mark.usefixtures("folder")

TARGETS = np.array([[20, 20], [210, 25], [215, 160], [25, 150]], float)
SOURCES = bend(TARGETS)
UTM = Affine(10, 0, 500_000, 0, -10, 5_200_000)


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


def test_a_damaged_image_is_an_error_and_not_a_blank():
    whole = save_image("a.png", texture()).read_bytes()
    write("a.png", whole[: len(whole) // 2])
    with pytest.raises(warp.ImageError, match=r"a\.png.*damaged"):
        open_session("a.png")
