"""What the picker saves, and what it leaves alone."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from picking import picker
from PIL import Image
from support import both_sides, write

import warp
from warp.crs import parse_crs, to_wkt

HEADER = "source_x,source_y,target_x,target_y\n"
ROWS = "10,20,12,25\n200,30,205,33\n100,150,98,160\n"
QGIS = (
    f"#CRS: {to_wkt(parse_crs(32633))}\nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n"
    "500010,5200980,10,-20,1,0,0,0\n500200,5200970,200,-30,1,0,0,0\n"
    "500150,5200900,60.25,-70,0,0,0,0\n500100,5200850,100,-150,1,0,0,0\n"
)
BIGWARP = (
    '"Pt-0","true","9.5","19.5","12","25"\n"Pt-1","true","199.5","30","205","33"\n'
    '"Pt-2","false","60","70","61","72"\n"Pt-3","true","100","150","98","160"\n'
    '"Pt-4","false","30","40","Infinity","Infinity"\n'
)


@pytest.fixture(autouse=True)
def images(folder):
    for name in "a.png", "b.png":
        Image.new("L", (240, 180), 99).save(name)


def without_ids(state):
    return [{key: value for key, value in one.items() if key != "id"} for one in state["points"]]


def nudge_first(client, at=(11, 20)):
    return client.do("move", id=client.id_of(0), side="source", at=list(at))


def test_nothing_is_written_before_the_first_edit(folder):
    with picker("a.png", "b.png") as client:
        assert client.state["file"] == "a_to_b.csv"
    assert sorted(path.name for path in folder.iterdir()) == ["a.png", "b.png"]


@pytest.mark.parametrize(
    ("name", "images_given"),
    [("new.csv", ["a.png"]), ("new.tsv", ["a.png", "b.png"]), ("new.points", ["a.png"])],
)
def test_a_new_run_finds_every_edit(name, images_given):
    options = {"points": name} | ({} if len(images_given) == 2 else {"crs": "EPSG:32633"})

    def target(x, y):
        return (x, y) if len(images_given) == 2 else (f"{500_000 + x}", f"{5_200_000 - y}")

    def check(client):
        with picker(*images_given, points=name) as second:
            assert without_ids(second.state) == without_ids(client.state)
            assert (second.state["file"], second.state["crs"]) == (name, client.state["crs"])

    with picker(*images_given, **options) as client:
        half = client.add((5.25, 6))
        check(client)
        first = client.add((10, 20), target(12, 25))
        client.do("enable", id=first, enabled=False)
        check(client)
        second = client.add((200, 30.125), target(205, 33))
        check(client)
        assert_allclose(warp.read_points(name).source, [[200, 30.125]])
        for id in half, first, second:
            client.do("delete", id=id)
        check(client)


@pytest.mark.parametrize(
    ("name", "text", "before", "after", "options"),
    [
        ("p.csv", HEADER + ROWS, "10,20", "11,20", {}),
        ("p.csv", ROWS, "10,20", "11,20", {}),
        ("p.csv", "\ufeff" + (HEADER + ROWS).replace("\n", "\r\n"), "10,20", "11,20", {}),
        (
            "p.csv",
            "id;lat;lon;col;row;sigma\nA;47.1;11.5;10;20;2\nB;47.2;11.9;200;30;\nC;46;11;9;99;1\n",
            ";10;",
            ";11;",
            {},
        ),
        ("a.png.points", QGIS, ",10,-20", ",11,-20", {}),
        ("landmarks.csv", BIGWARP, '"9.5"', '"10.5"', {"like": "b.png"}),
    ],
    ids=["table", "bare", "excel", "named", "qgis", "bigwarp"],
)
def test_an_edit_changes_only_its_own_number(name, text, before, after, options):
    write(name, text).chmod(0o640)
    with picker("a.png", *options.values(), points=name) as client:
        assert nudge_first(client)["file"] == name
    assert Path(name).read_bytes().decode() == text.replace(before, after)
    assert Path(name).stat().st_mode & 0o777 == 0o640 or os.name == "nt"


def test_disabled_and_unfinished_rows_are_shown():
    with picker("a.png", "b.png", points=write("landmarks.csv", BIGWARP)) as client:
        points = client.state["points"]
        assert [one["name"] for one in points] == [f"Pt-{i}" for i in range(5)]
        assert (points[2]["enabled"], points[2]["target"]) == (False, [61.5, 72.5])
        assert (points[4]["source"], points[4]["target"]) == ([30.5, 40.5], None)
        client.do("enable", id=points[2]["id"], enabled=True)
    assert len(warp.read_points("landmarks.csv")) == 4


@pytest.mark.parametrize(
    ("text", "reason", "options"),
    [
        ("# Surveyed in May\n" + HEADER + ROWS, "row 1 has a comment", {}),
        (HEADER + ROWS + "50,60,51,61 # doubtful\n", "row 5 has a comment", {}),
        (HEADER + ROWS + "# 50,60,51,61\n", "row 5 has a comment", {}),
        (HEADER[:-1] + ",seen by\n" + ROWS.replace("\n", ",Ann\n"), "column 'seen by'", {}),
        (HEADER + ROWS, "other units", {"origin": "center"}),
        (HEADER + ROWS, "other units", {"source_scale": "0.5"}),
        (
            "x,y,lon,lat\n10,20,11°30'E,47°N\n200,30,12°E,47°N\n99,150,11°45'E,46°30'N\n",
            "another notation",
            {},
        ),
        (ROWS.replace(",", " "), "does not write that format", {}),
    ],
)
def test_what_cannot_be_written_back_is_left_as_it_is(text, reason, options):
    original = write("a.csv", text)
    os.utime(original, (1e9, 1e9))
    expected = both_sides(warp.read_points("a.csv", **options))
    expected[0, :2] = 11, 20
    with picker("a.png", points="a.csv", **options) as client:
        assert reason in client.notes
        assert " a.csv " in client.state["command"]
        assert " a.csv.picked.csv " in nudge_first(client)["command"]
    assert original.read_bytes().decode() == text
    assert_allclose(both_sides(warp.read_points("a.csv.picked.csv")), expected, atol=1e-12)

    with picker("a.png", points="a.csv", **options) as client:
        assert client.state["points"][0]["source"] == [11, 20]
        assert "with the edits that were made to a.csv before" in client.notes


def test_a_newer_original_does_not_replace_the_earlier_copy():
    os.utime(write("a.csv.picked.csv", HEADER + "1,2,3,4\n"), (1e9, 1e9))
    with picker("a.png", points=write("a.csv", "# new\n" + HEADER + ROWS)) as client:
        assert "a.csv.picked.csv has earlier edits" in client.notes
        assert nudge_first(client)["file"] == "a.csv.picked2.csv"
    assert Path("a.csv.picked.csv").read_text() == HEADER + "1,2,3,4\n"


def test_a_name_moves_a_qgis_file_to_a_table():
    write("a.png.points", QGIS)
    with picker("a.png") as client:
        state = client.do("rename", id=client.id_of(0), name="=Church, north")
        assert state["file"] == "a.png.points.picked.csv"
        assert [one["enabled"] for one in state["points"]] == [True, True, False, True]
    assert Path("a.png.points").read_text() == QGIS
    points = warp.read_points(state["file"])
    assert (points.names[0], points.crs) == ("=Church, north", parse_crs(32633))


@pytest.mark.parametrize("name", ["total", "mean", "# 7", "a // b", '"', "x.jpg", "12 34", "é;|"])
def test_a_name_never_costs_a_point(name):
    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        response = client.post("do/rename", id=client.id_of(2), name=name)
        kept = name if response.status_code == 200 else "3"
    assert warp.read_points("a.csv").names == ("1", "2", kept)


def test_headings_that_no_longer_hold_are_replaced():
    with picker("a.png", points=write("a.csv", "x,y,lon,lat\n1,2,3,4\n")) as client:
        client.do("crs", crs="EPSG:27700")
    assert warp.read_points("a.csv").crs == parse_crs(27700)


def test_save_names_the_file_and_resumes_from_it():
    write("a.csv", HEADER + ROWS)
    for x in 11, 12:
        with picker("a.png", points="a.csv", save="mine.csv") as client:
            assert client.state["points"][0]["source"] == [x - 1, 20]
            nudge_first(client, (x, 20))
    assert Path("a.csv").read_text() == HEADER + ROWS


def test_save_still_holds_when_the_original_changes():
    with picker("a.png", points=write("a.csv", HEADER + ROWS), save="mine.csv") as client:
        write("a.csv", ROWS)
        assert nudge_first(client)["file"] == "mine.csv"
    assert Path("a.csv").read_text() == ROWS


def test_another_references_points_are_not_taken():
    write("a.csv", HEADER + ROWS)
    with picker("a.png", "b.png") as client:
        assert client.state["points"] == []


def test_a_link_is_written_through():
    Path("link.csv").symlink_to(write("real.csv", HEADER + ROWS))
    with picker("a.png", points="link.csv") as client:
        nudge_first(client)
    assert Path("link.csv").is_symlink()
    assert warp.read_points("real.csv").source[0, 0] == 11


def test_another_programs_change_is_taken_and_can_be_undone():
    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        stale = nudge_first(client)["points"][0]["id"]
        write("a.csv", HEADER + ROWS + "50,60,51,61\n")
        assert "another tab or program" in client.refusal("delete", id=stale)
        assert len(client.state["points"]) == len(warp.read_points("a.csv")) == 4
        assert "Another program changed a.csv" in client.notes
        assert client.do("undo")["points"][0]["source"] == [11, 20]
        client.do("redo")
    assert len(warp.read_points("a.csv")) == 4


@pytest.mark.parametrize("theirs", [HEADER + "1,2,3,oops\n", "# theirs\n" + HEADER + ROWS])
def test_another_programs_text_is_never_replaced(theirs):
    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        write("a.csv", theirs)
        client.add((1, 2), ("3", "4"))
        assert len(warp.read_points(client.state["file"])) == 4
    assert Path("a.csv").read_text() == theirs


def test_a_file_that_appears_meanwhile_is_not_replaced():
    with picker("a.png", points=write("a.csv", "# note\n" + HEADER + ROWS)) as client:
        write("a.csv.picked.csv", "theirs")
        assert nudge_first(client)["file"] == "a.csv.picked2.csv"
    assert Path("a.csv.picked.csv").read_text() == "theirs"


def test_a_deleted_file_is_reported():
    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        Path("a.csv").unlink()
        assert "moved or deleted" in client.state["saveError"]
        assert client.do("save")["saveError"] is None
    assert len(warp.read_points("a.csv")) == 3


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failing_disk_is_an_error_and_loses_nothing(code, monkeypatch, folder):
    def fail_midway(path, data):
        with path.open("wb") as file:
            file.write(data[:10])
        raise OSError(code, os.strerror(code))

    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_bytes", fail_midway)
            assert os.strerror(code) in nudge_first(client)["saveError"]
            assert "must be saved first" in client.refusal("rectify", overwrite=False)
        assert Path("a.csv").read_text() == HEADER + ROWS
        assert client.http.get("/secret/unsaved").text.startswith(HEADER + "11,20")
        assert client.do("save")["saveError"] is None
    assert warp.read_points("a.csv").source[0, 0] == 11
    assert len(list(folder.iterdir())) == 3


def test_a_drag_is_one_step_to_undo():
    with picker("a.png", points=write("a.csv", HEADER + ROWS)) as client:
        for x, gesture in (11, "first"), (12, "first"), (13, "second"):
            client.do("move", id=client.id_of(0), side="source", at=[x, 20], gesture=gesture)
        for action, x in ("undo", 12), ("undo", 10), ("undo", 10), ("redo", 12):
            client.do(action)
            assert warp.read_points("a.csv").source[0, 0] == x
        assert not nudge_first(client)["canRedo"]


@pytest.mark.parametrize(
    ("case", "image", "reference", "points", "stays"),
    [
        ("map-pacific-L033", "original.jpg", None, "original.jpg.points", True),
        ("map-ozi-o37-122", "o37-122.jpg", None, "o37-122.map", False),
        ("airborne-hymap-haib", "HyMap_Haib_Kornia.jpg", "WV3_Haib_Kornia.jpg", "gcps.csv", False),
    ],
)
def test_real_files_keep_their_warp_through_an_edit(
    real_data, case, image, reference, points, stays
):
    for path in (real_data / "cases" / case).iterdir():
        write(path.name, path.read_bytes())
    with picker(image, *filter(None, [reference]), points=points) as client:
        probes = np.array([one["source"] for one in client.state["points"]]) + 5
        before = client.session.fitted()[1].to_pane(probes)
        client.do("delete", id=client.add((50, 50)))
        assert (client.state["file"] == points) == stays
        assert_allclose(client.session.fitted()[1].to_source(before), probes, atol=0.02)
