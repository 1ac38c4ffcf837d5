"""`warp match` on files: kinds of image, the frames of the points, and bad input."""

import json
from pathlib import Path

import numpy as np
import pytest
from affine import Affine
from match_scenes import View, texture
from PIL import Image
from support import codes, load_image, run_warp, save_image, save_points, write

import warp

SCENE = texture((72, 80))
VIEW = View((70, 64), (40, 36), degrees=20, scale=0.8, bend=0.005)
MOVED = VIEW.of(SCENE)
ON_MAP = Affine(2.5, 0, 500_000, 0, -2.5, 6_000_000)

pytestmark = pytest.mark.usefixtures("folder")


def as_bytes(grey):
    return (255 * grey).clip(0, 255).round().astype(np.uint8)


def save_pair(**profile):
    return save_image("a.png", as_bytes(MOVED)), save_image("b.tif", as_bytes(SCENE), **profile)


def assert_rectifies(image, points, reference):
    """The image, warped by the file, shows the scene within a few grey levels."""
    result = warp.rectify(image, points, "out.tif", like=reference, overwrite=True)
    pixels, valid, _ = load_image(result.output)
    middle = slice(22, 50), slice(26, 54)
    assert valid[middle].all()
    assert np.abs(pixels[..., 0] - 255 * SCENE)[middle].mean() < 2.5


@pytest.mark.parametrize(
    ("profile", "output"),
    [
        ({}, "picture.csv"),
        ({}, "picture.points"),
        ({"transform": ON_MAP}, "no_crs.csv"),
        ({"transform": ON_MAP * Affine.rotation(30), "crs": "EPSG:32633"}, "map.points"),
    ],
)
def test_the_output_goes_straight_into_rectify(profile, output):
    image, reference = save_pair(**profile)
    ran = run_warp("match", image, reference, "-o", output, "--json")

    points = warp.read_points(output)
    assert json.loads(ran.stdout) == {
        "output": output,
        "points": len(points),
        "crs": profile.get("crs"),
        "findings": [],
    }
    pixels = np.transpose(~profile.get("transform", Affine.identity()) * points.target.T)
    assert np.abs(VIEW.to_reference(points.source) - pixels).max() < 0.5
    assert_rectifies(image, output, reference)


def test_points_refer_to_the_stored_pixels_of_turned_photos():
    for name, grey, tag in ("a.jpg", MOVED, 6), ("b.jpg", SCENE, 8):
        exif = Image.Exif()
        exif[0x0112] = tag
        Image.fromarray(as_bytes(grey)).save(name, quality=98, exif=exif)
    result = warp.match("a.jpg", "b.jpg", "points.csv")
    assert codes(result) == ["orientation"] * 2
    assert_rectifies("a.jpg", "points.csv", "b.jpg")


def test_seeds_on_the_map_are_brought_to_the_references_pixels():
    image, reference = save_pair(transform=ON_MAP, crs="EPSG:32633")
    source = np.array([[10.0, 10], [60, 50]])
    seeds = save_points(source, np.transpose(ON_MAP * VIEW.to_reference(source).T))
    calls = []
    result = warp.match(image, reference, points=seeds, progress=lambda *call: calls.append(call))
    assert codes(result) == []
    assert result.output is None
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]


def with_hidden_corner(hidden):
    """The corner shows the scene unmoved, which would mislead if it counted."""
    is_hidden = np.add.outer(np.arange(64), np.arange(70)) < 45
    return hidden(np.where(is_hidden, SCENE[:64, :70], MOVED), is_hidden)


KINDS = {
    "16 bits, faint": lambda: save_image("a.tif", (30_000 + 200 * MOVED).astype("u2")),
    "tiny floats": lambda: MOVED * 1e-60,
    "complex": lambda: MOVED * np.exp(1j * np.random.default_rng(0).uniform(0, 6, MOVED.shape)),
    "many bands": lambda: np.dstack([MOVED * np.nan, *(MOVED * gain for gain in range(1, 12))]),
    "equally bright colours": lambda: np.dstack([MOVED, 1 - MOVED, 0 * MOVED]),
    "dead pixels": lambda: np.where(
        np.random.default_rng(0).random((64, 70)) < 0.03, np.nan, MOVED
    ),
    "masked": lambda: with_hidden_corner(np.ma.masked_array),
    "alpha": lambda: with_hidden_corner(
        lambda grey, hidden: save_image("a.png", as_bytes(np.dstack([grey, ~hidden])))
    ),
    "nodata": lambda: with_hidden_corner(
        lambda grey, hidden: save_image("a.tif", np.where(hidden, -9999, grey), nodata=-9999)
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_image_is_matched(kind):
    errors = VIEW.errors(warp.match(KINDS[kind](), SCENE).points)
    assert len(errors) > 15
    assert np.median(errors) < 0.25


def test_unrelated_images_leave_no_file(monkeypatch):
    monkeypatch.setattr("warp.matching.search.FAR_SIZES", [])
    monkeypatch.setattr("warp.matching.search.NEAR_SIZES", [0])
    save_image("a.png", as_bytes(texture((40, 40), 1)))
    save_image("b.png", as_bytes(texture((40, 40), 2)))
    ran = run_warp("match", "a.png", "b.png", "-o", "points.csv", "--json")
    assert ran.exit_code == 1
    assert "no reliable match between a.png and b.png" in json.loads(ran.stdout)["error"]
    assert sorted(path.name for path in Path().iterdir()) == ["a.png", "b.png"]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("absent.png b.tif -o p.csv", 1, "absent.png: cannot read"),
        ("a.png old.csv -o p.csv", 1, "old.csv: this is not an image"),
        ("blank.png b.tif -o p.csv", 1, "no reliable match: blank.png is blank"),
        ("a.png tiny.png -o p.csv", 1, "tiny.png has 80 x 9 pixels"),
        ("a.png b.tif -o old.csv", 1, "old.csv already exists"),
        ("a.png b.tif -o old.csv --points old.csv --overwrite", 1, "old.csv is also an input"),
        ("a.png b.tif -o a.png --to table --overwrite", 1, "a.png is also an input"),
        ("a.png b.tif -o no/p.csv", 1, "the folder no does not exist"),
        ("a.png b.tif -o p.csv --points far.csv", 1, "far.csv: no target lies in b.tif"),
        ("a.png b.tif -o p.tif", 2, "p.tif: end the name in one of"),
        ("a.png b.tif -o p.csv --count 3", 2, "count must be from 4 to 5,000"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(arguments, code, message):
    save_pair()
    save_image("blank.png", np.full((50, 50), 7, np.uint8))
    save_image("tiny.png", as_bytes(SCENE[:9]))
    write("old.csv", "source_x,source_y,target_x,target_y\n1,2,3,4\n")
    write("far.csv", "source_x,source_y,target_x,target_y\n1,2,300,400\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    ran = run_warp("match", *arguments.split())
    assert ran.exit_code == code
    assert message in ran.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
