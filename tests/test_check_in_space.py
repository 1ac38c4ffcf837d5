"""Errors, suspects, folds, the report and moved coordinates in 3-D."""

import json
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from phantoms import bent, ramp_volume, save_fcsv, save_series, save_table, within
from scipy.interpolate import RBFInterpolator
from support import codes, run_warp

import warp
from warp.geometry import lattice

pytestmark = pytest.mark.usefixtures("folder")


def landmarks(count=30, seed=0, noise=0.2):
    target = within(ramp_volume(), count, seed, reach=0.4)
    return bent(target, 0.7) + np.random.default_rng(seed).normal(0, noise, target.shape), target


def test_errors_are_scipys_refits_in_millimetres():
    source, target = landmarks()
    lists = save_fcsv("a.fcsv", source, "RAS"), "--target-points", save_fcsv("b.fcsv", target)
    summary = json.loads(run_warp("check", *lists, "--json").stdout)
    for index, entry in enumerate(summary["errors"]):
        others = (np.delete(side, index, 0) for side in (target, source))
        landed = RBFInterpolator(*others, kernel="linear", degree=1)(target[[index]])
        assert entry["loo_error"] == pytest.approx(np.linalg.norm(landed - source[index]))
    assert (summary["unit"], summary["target_unit"], summary["suspects"]) == ("mm", "mm", [])
    done = run_warp("check", *lists, "--max-error", 0.01)
    assert done.exit_code == 1 and "Error, mm" in done.stdout and "px" not in done.output


@pytest.mark.parametrize("seed", range(4))
def test_wrong_landmarks_are_named_and_can_be_dropped(seed):
    source, target = landmarks(40, seed)
    source[3, 2] += 12
    far = 8 + np.argmax(np.linalg.norm(source[8:] - source[7], axis=1))
    source[[7, far]] = source[[far, 7]]
    result = warp.check(source, target, method="affine")
    kinds = {one.row: one.kind for one in result.suspects}
    assert kinds.keys() == {4, 8, far + 1} and kinds[8] == kinds[far + 1] == "swapped"
    assert len(warp.fit(source, target, drop_outliers=True).points) == 37


def test_auto_gives_a_wild_landmark_no_weight():
    source, target = landmarks(40)
    true = source[3].copy()
    source[3] += 60
    transform = warp.fit(source, target, "auto")
    assert "outliers-ignored" in codes(transform)
    assert np.linalg.norm(transform.to_source(target[3]) - true) < 1.5


@pytest.mark.parametrize("method", ["tps", "linear", "multiquadric"])
@pytest.mark.parametrize("flip", [1, -1])
def test_a_fold_is_found_and_measured(method, flip):
    target = np.vstack([lattice(*[(0, 40)] * 3), [20, 20, 20], [26, 20, 21]])
    source = np.vstack([target[:8], [29, 20, 20], [17, 20, 21]]) * [1, flip, 1]
    result = warp.check(source, target, method=method)
    at = lattice(*[np.arange(-4, 44) + 0.5] * 3)
    turns = np.linalg.det(result.transform.jacobian(at)) * flip
    assert "fold" in codes(result) and {9, 10} <= set(result.folds[0].rows)
    assert sum(one.area for one in result.folds) == pytest.approx(-turns[turns < 0].sum(), rel=0.2)


def test_a_sound_warp_has_no_fold_and_a_true_inverse():
    result = warp.check(*landmarks(), image=ramp_volume())
    at = within(ramp_volume(), 500, 5, reach=0.7)
    assert result.folds == () and 0.1 < result.coverage < 0.8**3
    assert np.abs(result.transform.to_source(result.transform.to_target(at)) - at).max() < 1e-6


@pytest.mark.parametrize(
    "images", [(), ("--image", "<b>.mha"), ("--image", "<b>.mha", "--like", "<b>.mha")]
)
def test_the_report_shows_what_it_has(images):
    sitk.WriteImage(ramp_volume(), "<b>.mha")
    assert run_warp("check", save_table(*landmarks()), *images, "--report", "r.html").exit_code == 0
    page = Path("r.html").read_text()
    assert page.count("<img ") == 2 + len(images) and "<b>.mha" not in page and " mm</dd>" in page


def test_a_slice_has_a_report_too():
    (world,) = save_series([0])
    target = world[[2, 20, 9, 15, 4], [3, 5, 25, 14, 20]]
    warp.rectify("series/s0", (target * [1.02, 1, 1], target), "o.nrrd", report="r.html")
    assert "Area change" in Path("r.html").read_text()


def test_apply_lands_each_landmark_of_a_slicer_list():
    source, target = landmarks()
    lists = save_fcsv("a.fcsv", source, "RAS"), save_fcsv("b.fcsv", target, "RAS")
    warp.apply(lists[0], lists[0], "moved.fcsv", target_points=lists[1])
    moved = warp.read_points("moved.fcsv", lists[1])
    assert np.abs(moved.source - target).max() < 1e-5 and moved.names[0] == "mark A"


@pytest.mark.parametrize(
    ("header", "xy"), [("name;X;Y;Z", None), ("name;a;b;c", "a,b,c"), ("", None)]
)
def test_apply_changes_only_a_tables_coordinates(header, xy):
    source, target = landmarks()
    row = ";".join(["tumour", *map(str, target[0])]).replace(".", ",")
    Path("in.csv").write_text(f"{header}\n{row}\n".lstrip())
    *head, line = warp.apply((source, target), "in.csv", to="source", xy=xy).text.splitlines()
    name, *numbers = line.replace(",", ".").split(";")
    assert "".join(head) == header and name == "tumour"
    assert np.allclose(np.array(numbers, float), source[0])
