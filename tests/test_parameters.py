"""Parameters that list points: typed, as arrays and in files."""

import json

import numpy as np
import pytest
from support import codes, run_warp, save_points, write

import warp
from warp.geometry import lattice

POINTS = lattice(*[np.arange(5) * 100.0] * 2)
METHOD_OF = {"flat": "tps", "cells": "mesh", "exponent": "shepard"}
TWO_LINES = ((0, 6, 12), (3, 9))
RING = (((10.5, 20), (300, 20), (300, 300)),)


def read(name, value):
    return warp.fit(POINTS, POINTS, METHOD_OF.get(name, "linear"), params={name: value}).params[
        name
    ]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("breaklines", "0,6,12;3,9", TWO_LINES),
        ("breaklines", "0 0,100 100,200 200;300 0,400 100", TWO_LINES),
        ("breaklines", [[0, 6, 12], np.array([3, 9])], TWO_LINES),
        ("breaklines", POINTS[[3, 9]], ((3, 9),)),
        ("flat", "3,9", (3, 9)),
        ("flat", POINTS[:, 0] + POINTS[:, 1] == 100, (1, 5)),
        ("flat", np.array([2.0, 3.0]), ((2, 3),)),
        ("flat", [[300, 0, 17.5]], (3,)),
        ("exponent", "3", 3),
    ],
)
def test_typed_lists_and_arrays(name, value, expected):
    assert read(name, value) == expected


GEOJSON = {"type": "MultiLineString", "coordinates": [POINTS[list(k)].tolist() for k in TWO_LINES]}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("breaklines", "# ridges\n0,6,12\n3,9,\n", TWO_LINES),
        ("breaklines", "0 0,100 100,200 200\r\n300 0,400 100", TWO_LINES),
        ("breaklines", "x,y\n0,0\n100,100\n200,200\n\n300,0\n400,100\n", TWO_LINES),
        ("breaklines", "line;Y;X\na;0;0\na;100;100\na;200;200\nb;0;300\nb;100;400\n", TWO_LINES),
        ("breaklines", "MULTILINESTRING ((0 0, 100 100, 200 200), (300 0, 400 100))", TWO_LINES),
        ("breaklines", json.dumps(GEOJSON), TWO_LINES),
        ("breaklines", json.dumps(TWO_LINES), TWO_LINES),
        ("boundary", "id,easting,northing\n1,10.5,20\n2,300,20\n3,300,300\n", RING),
        ("boundary", "10,5;20\n300;20\n300;300\n", RING),
        ("boundary", "10.5 20\n300 20\n300 300\n", RING),
        ("flat", "x,y\n3,4\n10,12\n", ((3, 4), (10, 12))),
        ("flat", "point\n3\n9\n", (3, 9)),
        ("cells", "a;b;c;d\n0;1;6;5\n1;2;7;\n", ((0, 1, 6, 5), (1, 2, 7))),
        ("cells", "0 1 6 5\n1 2 7\n", ((0, 1, 6, 5), (1, 2, 7))),
        ("exponent", "exponent\n" + "2.5\n" * 25, (2.5,) * 25),
    ],
)
def test_files(name, text, expected, folder):
    assert read(name, write("list.txt", text)) == expected


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("cells", "0,1,6,5\n#REF!,2,7,6\n", "list.txt, row 2"),
        ("cells", "0,1,6,5\n5,,11,10\n", "list.txt, row 2: the empty cell"),
        ("boundary", "x,y\n0,0\n1O,0\n5,5\n", "list.txt, row 3"),
        ("boundary", "x,y\n", "nothing in it"),
        ("breaklines", "x,y\n0,0\n50,50\n", r"none at \(50, 50\)"),
        ("exponent", "2\n3\n", "one for each of the 25"),
        ("exponent", "2,5\n3,5\n", "decimal point"),
    ],
)
def test_bad_files(name, text, reason, folder):
    with pytest.raises(warp.WarpError, match=reason):
        read(name, write("list.txt", text))


def test_the_command_takes_them_and_refuses_one_given_twice(folder):
    start = ["check", save_points(POINTS, POINTS), "--method", "linear", "--json"]
    write("lines.txt", "0,6,12\n3,9")
    done = run_warp(*start, "--param", "breaklines=lines.txt")
    assert json.loads(done.stdout)["params"]["breaklines"] == [[0, 6, 12], [3, 9]]
    twice = run_warp(*start, "--param", "breaklines=0,6", "--param", "breaklines=3,9")
    assert "given twice" in twice.stderr


def test_numbers_beside_a_disabled_row_get_a_warning(folder):
    rows = [f"{x},{y},{x},{y - 500},{int(k != 1)}" for k, (x, y) in enumerate(POINTS)]
    points = warp.read_points(
        write("a.points", "\n".join(["mapX,mapY,pixelX,pixelY,enable", *rows]))
    )
    for lines, is_doubtful in ("5,11", True), ("0 100,100 200", False):
        transform = warp.fit(points, method="linear", params={"breaklines": lines})
        assert ("numbers-shifted" in codes(transform)) == is_doubtful


def test_a_parameter_of_other_methods_names_them():
    with pytest.raises(warp.OptionError, match="For boundary, use --method linear, clough"):
        warp.fit(POINTS, POINTS, params={"boundary": "0,1,6"})
