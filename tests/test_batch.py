"""What a batch takes, how it names its outputs, and what it reports."""

import base64
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from batches import TARGETS, InlineCrew, files_in, sheet, statuses, summary_rows
from numpy.testing import assert_array_equal
from PIL import Image
from rasterio.control import GroundControlPoint
from support import load_image, noise_image, noisy_points, run_warp, save_image, save_points, write

import warp
from warp.batching.dispatch import Task, dispatch
from warp.jobs import fit

pytestmark = pytest.mark.usefixtures("folder", "inline_workers")
SUMMARIES = ["summary.csv", "summary.html"]


def test_each_image_is_warped_as_rectify_would():
    images = [
        sheet("in/a.tif", 1, "{name}.points"),
        sheet("in/b c.png", 2, "{stem}.points"),
        sheet("in/Żółć.TIF", 3),
        sheet("in/[d].JPG", 4, "{stem}.CSV"),
    ]
    gcps = [GroundControlPoint(y, x, 5e5 + 2 * x, 6e6 - 2 * y) for x, y in TARGETS]
    images.append(save_image("in/e.tif", noise_image((40, 60), "uint16"), gcps=gcps, crs=32633))
    result = warp.batch("in", "out", sampler="cubic", method="affine")
    assert [item.image for item in result.items] == sorted(images)
    for item in result.items:
        alone = warp.rectify(
            item.image, output="alone.tif", sampler="cubic", method="affine", overwrite=True
        )
        assert (item.status, item.output) == ("done", Path("out", item.image.stem + ".tif"))
        assert (item.points, item.loo_rms, item.folds) == (7, alone.loo.rms, 0)
        for ours, theirs in zip(load_image(item.output), load_image(alone.output), strict=True):
            assert_array_equal(ours, theirs)


@pytest.mark.parametrize(
    ("inputs", "recursive", "expected"),
    [
        ("in", False, ["a.tif", "b.tif"]),
        ("in", True, ["a.tif", "b.tif", "x/a.tif", "x/y/c.tif"]),
        ("in/*.tif", False, ["a.tif"]),
        ("in/*.tif", True, ["a.tif", "x/a.tif", "x/y/c.tif"]),
        ("in/**/c.*", False, ["x/y/c.tif"]),
        ("in/*", False, ["a.tif", "b.tif", "x/a.tif"]),
        (["in/a.TIF", "in/a.csv", "in/x/a.tif", "in/x/../a.TIF"], False, ["a.tif", "x/a.tif"]),
        (["in", "in/x/y"], False, ["a.tif", "b.tif", "x/y/c.tif"]),
    ],
    ids=str,
)
def test_folders_and_patterns_are_mirrored(inputs, recursive, expected):
    for name in "a.TIF", "b.png", "x/a.tif", "x/y/c.tif", ".hidden/d.tif":
        sheet(Path("in", name))
    write("in/._a.TIF", "a resource fork")
    write("in/a.vrt", "<VRTDataset/>")
    Path("in/x/loop").symlink_to("..") if inputs == "in" else None
    result = warp.batch(inputs, "out", recursive=recursive, dry_run=True)
    assert [item.output.relative_to("out").as_posix() for item in result.items] == expected
    assert not Path("out").exists()


def test_no_two_inputs_share_an_output_and_names_stay():
    sheet("in/a.png")
    warp.batch("in", "out")
    for name in "a.jpg", "a_jpg.tif", "b.tif", "B.png", "e\u0301.tif", "\u00e9.tif":
        sheet(Path("in", name))
    result = warp.batch("in", "out")
    names = {item.image.name: item.output.name for item in result.items}
    assert (names["a.png"], names["b.tif"], names["B.png"]) == ("a.tif", "b_tif.tif", "B_png.tif")
    assert len(files_in("out")) == 7 + 2 and not result.failed

    before = Path("out/a.tif").read_bytes()
    (other,) = warp.batch(sheet("elsewhere/a.png", 5), "out").items
    assert other.output.name == "a_png.tif" and Path("out/a.tif").read_bytes() == before


@pytest.mark.parametrize("output", ["in", "in/out", "."])
def test_outputs_are_never_inputs(output):
    sheet("in/a.tif")
    sheet("in/sub/b.tif")
    warp.rectify("in/a.tif", output="in/a_rectified.png")
    warp.batch("in/sub", "in/earlier")
    for status in "done", "skipped":
        result = warp.batch("in", output, recursive=True)
        assert statuses(result) == {"a.tif": status, "b.tif": status}
    assert statuses(warp.batch("in/**/*.tif", output, dry_run=True)).keys() == {"a.tif", "b.tif"}


def test_shared_points_are_fitted_once_and_the_reference_is_left_out(monkeypatch):
    for seed in range(4):
        sheet(f"in/{seed}.tif", seed, None, (40 + seed, 60, 3))
    like, points = sheet("in/fixed.tif"), "in/fixed.csv"
    fits, real = [], fit._fit
    monkeypatch.setattr(fit, "_fit", lambda *given: fits.append(1) or real(*given))
    result = warp.batch("in", "out", points=points, like=like)
    assert len(fits) == 1 and list(statuses(result).values()) == ["done"] * 4
    expected = warp.rectify("in/3.tif", points, "alone.tif", like=like)
    assert_array_equal(load_image("out/3.tif")[0], load_image(expected.output)[0])


def test_a_file_of_many_images_gives_each_its_own_points():
    rows = [
        f"{5e5 + shift + x} {6e6 - y} 0 {x} {y} {name}"
        for name, shift in (("a.tif", 0), ("b.tif", 900))
        for x, y in TARGETS
    ]
    write("list.txt", "\n".join(["EPSG:32633", *rows]))
    sheet("in/a.tif", sidecar=None), sheet("in/b.tif", sidecar=None)
    warp.batch("in", "out", points="list.txt")
    first, second = (load_image(f"out/{name}.tif")[2][0, 0, 0] for name in "ab")
    assert second - first == pytest.approx(900)


def troubled_folder():
    shape = (500, 500, 3)
    for name, noise in ("calm", 0.2), ("rough", 2), ("folded", 0.2):
        source, target = noisy_points(30, noise)
        if name == "folded":
            target[[3, 4]] = target[[4, 3]]
        sheet(f"in/{name}.tif", sidecar=None, shape=shape)
        save_points(source, target, f"in/{name}.csv")
    sheet("in/lonely.tif", sidecar=None)
    write("in/broken.tif", sheet("in/broken.tif").read_bytes()[:900])
    write("in/other.sid", "unknown"), shutil.copy("in/calm.csv", "in/other.sid.points")


def test_the_table_the_summary_and_the_sheet():
    troubled_folder()
    run = run_warp("batch", "in", "-o", "out")
    order = ["broken", "lonely", "other", "folded", "rough", "calm"]
    assert run.exit_code == 1 and "3 done, 3 failed; 1 with warnings" in run.stdout
    assert re.findall(r"^in/(\w+)", run.stdout, re.MULTILINE) == order
    assert "in/lonely.tif: it has no control points" in run.stderr

    rows = {Path(row["image"]).stem: row for row in summary_rows("out")}
    assert rows["broken"]["status"] == "failed" and "truncated" in rows["broken"]["cause"]
    checked = warp.check("in/folded.csv")
    assert float(rows["folded"]["loo_rms"]) == pytest.approx(checked.loo.rms, rel=1e-5)
    assert int(rows["folded"]["folds"]) > 0 and rows["folded"]["points"] == "30"
    assert re.findall(r"<h2>(\w+)", Path("out/summary.html").read_text()) == order
    assert files_in("out") == ["calm.tif", "folded.tif", "rough.tif", *SUMMARIES]

    again = run_warp("batch", "in", "-o", "out", "--json")
    items = {Path(item["image"]).stem: item for item in json.loads(again.stdout)["items"]}
    assert (items["folded"]["status"], again.exit_code) == ("skipped", 1)
    assert "fold" in [finding["code"] for finding in items["folded"]["findings"]]


def test_a_thumbnail_shows_the_output():
    pixels = np.zeros((700, 1100), "uint16")
    pixels[:, 550:] = 4000
    save_image("a.tif", pixels)
    save_points(TARGETS * 17, [1100, 700] - TARGETS * 17, "a.csv")
    warp.batch("a.tif", "out")
    (encoded,) = re.findall(r"base64,([^\"]+)", Path("out/summary.html").read_text())
    shown = np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded))))
    assert shown.shape == (117, 184) and shown[:, :85].min() > 245 > 10 > shown[:, 99:].max()


@pytest.mark.parametrize("name", ["=SUM(1)", "+1", "@x", "-2", " =3", "a;=4", "<script>x\x1b[2J"])
def test_names_stay_text(name):
    sheet(f"{name}.tif"), write(f"{name} bad.tif", "no image")
    run = run_warp("batch", ".", "-o", "out")
    for row in summary_rows("out"):
        assert not any(re.search(r"(^|;)\s*[=+@]|^\s*-", cell) for cell in row.values())
    assert "<script" not in Path("out/summary.html").read_text() and "\x1b" not in run.output
    assert Path(f"out/{name}.tif").exists()


def test_a_dry_run_pairs_and_writes_nothing():
    sheet("in/a.tif", sidecar="{name}.points"), sheet("in/b.tif", sidecar=None)
    run = run_warp("batch", "in", "-o", "out", "--dry-run")
    assert re.search(r"in/a.tif +planned +7 +in/a.tif.points +out/a.tif +new", run.stdout)
    assert run.exit_code == 1 and "1 to do, 1 failed" in run.stdout and not Path("out").exists()


def test_other_formats_and_reports():
    sheet("in/a.tif")
    result = warp.batch("in", "out", suffix="PNG", reports=True, crs="EPSG:3857")
    sidecars = ["a.pgw", "a.png", "a.png.aux.xml", "a.png.html", "a.png.msk"]
    assert files_in("out") == [*sidecars, *SUMMARIES] and not result.failed
    assert "warp rectify in/a.tif --output out/a.png" in Path("out/a.png.html").read_text()
    warp.batch("in", "out", suffix=".png", alpha=True)
    assert files_in("out") == [*sidecars[:3], *SUMMARIES]


def test_volumes_keep_their_format():
    import SimpleITK

    Path("in").mkdir()
    volume = SimpleITK.GetImageFromArray(noise_image((12, 14, 16), "int16"))
    SimpleITK.WriteImage(volume, "in/a.nii.gz"), SimpleITK.WriteImage(volume, "in/b.mhd")
    sites = np.random.default_rng(0).uniform(0, 11, (9, 3))
    header = "source_x,source_y,source_z,target_x,target_y,target_z"
    result = warp.batch("in", "out", points=save_points(sites, sites + 1, header=header))
    assert files_in("out") == ["a.nii.gz", "b.mha", *SUMMARIES] and not result.failed
    write("in/b.raw", bytes(12 * 14 * 16 * 2))
    again = warp.batch("in", "out", points="points.csv")
    assert statuses(again) == {"a.nii.gz": "skipped", "b.mhd": "done"}


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("nowhere", 1, "no such folder or file"),
        ("in/*.bmp", 1, "found no image"),
        ("in --points none.csv", 1, "no such point file"),
        ("in --like none.tif", 1, "cannot read the image"),
        ("in --suffix gif", 2, "suffix cannot be"),
        ("in --suffix png --compress zstd", 2, "--compress is for TIFF"),
        ("in --memory lots", 2, "memory must be a size"),
        ("in --method affine --param shape=2", 2, "shape"),
        ("in --size 5 5 --resolution 2", 2, "Give one of them"),
    ],
)
def test_a_mistake_that_all_would_share_stops_it_first(words, code, message):
    sheet("in/a.tif")
    run = run_warp("batch", *words.split(), "-o", "out")
    assert run.exit_code == code and message in run.stderr and not Path("out").exists()


@pytest.mark.parametrize("cores", [1, 2, 8])
@pytest.mark.parametrize("sizes", [[5] * 20, [1000, 1, 1, 1], [1, 1, 1], [7]], ids=str)
def test_all_cores_are_used_and_no_more(cores, sizes):
    busy = []

    class Counting(InlineCrew):
        def next_finished(self):
            busy.append(sum(task.threads for *_, task in self._started))
            return super().next_finished()

    crew = Counting(min(cores, len(sizes)))
    crew.share(None)
    tasks = [Task(Path(str(i)), Path(), Path(), size) for i, size in enumerate(sizes)]
    assert len(list(dispatch(crew, lambda *_: None, tasks, cores))) == len(sizes)
    assert max(busy) == cores and set(busy[: max(len(sizes) - cores, 1)]) == {cores}
