"""Writing points: what comes back, and what the other tool will see."""

import csv
import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from support import UTM, both_sides, codes, layout, save_image, save_points, write

import warp
from warp.cli.convert import convert as command

pytestmark = pytest.mark.usefixtures("folder")

SOURCE = layout("random")
HEADER_3D = "source_x,source_y,source_z,target_x,target_y,target_z"
OUTPUTS = {
    "o.csv": None,
    "o.tsv": None,
    "o.points": None,
    "o.txt": "bigwarp",
    "o.fcsv": None,
    "o.mrk.json": None,
}
TARGETS = {
    "pixels": SOURCE * 1.1 + np.pi,
    "metres": SOURCE * [1 / 3, -1 / 3] + UTM,
    "degrees": SOURCE * [1e-7, -1e-7] + (-0.1, 51.5),
}


def rows_of(name):
    return list(csv.reader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("name", OUTPUTS)
@pytest.mark.parametrize("targets", TARGETS)
def test_every_bit_comes_back(name, targets):
    result = warp.convert(save_points(SOURCE, TARGETS[targets]), name, to=OUTPUTS[name])
    back = warp.read_points(*result.outputs)
    assert_array_equal(both_sides(back), np.hstack([SOURCE, TARGETS[targets]]))
    assert warp.fit(back).y_axis == ("down" if targets == "pixels" else "up")


@pytest.mark.parametrize("name", [name for name in OUTPUTS if name != "o.points"])
def test_points_in_a_volume_come_back(name):
    sides = np.random.default_rng(0).normal(0, 50, (2, 9, 3))
    result = warp.convert(save_points(*sides, header=HEADER_3D), name, to=OUTPUTS[name])
    assert_array_equal(both_sides(warp.read_points(*result.outputs)), np.hstack(sides))


def test_files_follow_each_tools_convention():
    write("p", "name,source_x,source_y,target_x,target_y\nmill,0.6,20,30,40.25\n")
    for name, to in OUTPUTS.items():
        warp.convert("p", name, to=to)
    assert rows_of("o.csv")[1] == ["0.6", "20", "30", "40.25", "mill"]
    assert rows_of("o.points")[1][:5] == ["30", "-40.25", "0.6", "-20", "1"]
    assert Path("o.txt").read_text() == '"mill","true","0.1","19.5","29.5","39.75"\n'
    assert [rows_of("o_target.fcsv")[3][i] for i in (1, 2, 3, 11)] == ["29.5", "39.75", "0", "mill"]
    (markup,) = json.loads(Path("o.mrk.json").read_text())["markups"]
    assert (markup["coordinateSystem"], markup["controlPoints"][0]["position"]) == (
        "LPS",
        [0.1, 19.5, 0],
    )


def test_files_follow_the_units_of_the_image():
    save_points([[10.5, 20.5]], [[1e6, 2e6]])
    blank = np.zeros((50, 50), "uint8")
    save_image("map.tif", blank, transform=Affine(2, 0, 100, 0, -2, 900))
    tifffile.imwrite("cells.tif", blank, imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    warp.convert("points.csv", "o.points", image="map.tif")
    warp.convert("points.csv", "o.csv", image="cells.tif", to="bigwarp")
    assert_allclose(np.array(rows_of("o.points")[1][2:4], float), [121, 859])
    assert rows_of("o.csv")[0][2:4] == ["2.5", "5"]


@pytest.mark.parametrize("crs", ["EPSG:27700", "+proj=laea +lat_0=52.5 +lon_0=10.25"])
def test_a_crs_is_kept_or_its_loss_is_reported(crs):
    save_points(SOURCE, TARGETS["metres"])
    for name in "o.csv", "o.points":
        result = warp.convert("points.csv", name, crs=crs)
        assert warp.read_points(name).crs == result.points.crs == crs
    assert codes(warp.convert("o.points", "b.csv", to="bigwarp")) == ["units", "not-kept"]


def test_a_local_map_stays_a_map():
    warp.convert(save_points(SOURCE, 600 - SOURCE, header="col,row,east,north"), "o.csv")
    assert warp.read_points("o.csv").y_axis == "up"


@pytest.mark.parametrize("name", ["o.csv", "o.txt", "o.fcsv", "o.mrk.json"])
def test_names_stay_text(name):
    names = ["=1+1", "@x", "'-a", 'say "a, b"', "#3", "Mühle"]
    with Path("p").open("w", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [["col", "row", "fixed_x", "fixed_y", "name"], *([1, 2, 3, 4, n] for n in names)]
        )
    expected = warp.read_points("p").names
    result = warp.convert("p", name, to=OUTPUTS[name])
    assert warp.read_points(*result.outputs).names == expected
    assert expected[:2] + expected[3:] == (*names[:2], *names[3:])
    if name in ("o.csv", "o.txt"):
        assert not any(cell.startswith(("=", "@")) for row in rows_of(name) for cell in row)


def test_nothing_is_replaced_or_half_written():
    save_points(SOURCE, SOURCE)
    write("o_target.fcsv", "earlier")
    for name, message in ("o.fcsv", "already exists"), ("points.csv", "also an input"):
        with pytest.raises(warp.OutputError, match=message):
            warp.convert("points.csv", name, overwrite=name == "points.csv")
    assert sorted(path.name for path in Path().iterdir()) == ["o_target.fcsv", "points.csv"]


def test_the_command():
    def run(*arguments):
        command = [sys.executable, "-m", "warp", "convert", "points.csv", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    save_points(SOURCE, SOURCE)
    assert json.loads(run("o.fcsv", "--json").stdout)["outputs"] == ["o.fcsv", "o_target.fcsv"]
    assert run("o.csv", "--source-scale", "2,4").stdout == "Points  40, as table\nOutput  o.csv\n"
    assert_array_equal(warp.read_points("o.csv").source, SOURCE * [2, 4])
    assert (run("o.csv").returncode, run("o.shp").returncode) == (1, 2)


def test_options_are_those_of_the_library():
    defaults = command.make_context("convert", ["a", "b"]).params
    parameters = inspect.signature(warp.convert).parameters
    assert set(defaults) - {"as_json"} == set(parameters)
    for name in set(parameters) - {"points", "output"}:
        assert defaults[name] == parameters[name].default


def units_said(*arguments, **options):
    result = warp.convert(*arguments, **options)
    return " ".join(one.message for one in result.findings if one.code == "units")


def test_units_that_depend_on_an_image_are_stated():
    save_points(SOURCE, SOURCE)
    blank = np.zeros((500, 500), "uint8")
    tifffile.imwrite("scan.tif", blank, resolution=(300, 300))
    tifffile.imwrite("cells.tif", blank, imagej=True, resolution=(4, 4), metadata={"unit": "um"})
    assert "give --image to write" in units_said("points.csv", "a.csv", to="bigwarp")
    assert "give --like to convert" in units_said("a.csv", "b.csv")
    assert "lengths in um" in units_said("points.csv", "c.csv", to="bigwarp", image="cells.tif")
    assert "spacing to 1 mm" in units_said("points.csv", "d.fcsv", image="scan.tif")
    assert units_said("points.csv", "e.csv") == ""
