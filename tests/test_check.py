"""`warp check`, and what `rectify` says of its accuracy."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    UTM,
    bend,
    codes,
    corners,
    layout,
    noise_image,
    noisy_points,
    run_warp,
    save_image,
    save_points,
)

import warp
from warp.interpolation.methods import CHOICES, METHODS

pytestmark = pytest.mark.usefixtures("folder")


def save_case(count=40, noise=2.0):
    source, target = noisy_points(count, noise)
    return save_image("scan.tif", noise_image((500, 500), "uint8")), source, target * [2, -2] + UTM


def test_terminal_json_library_and_rectify_agree():
    image, source, target = save_case()
    source[6] += 150
    points = save_points(source, target)
    result = warp.check(points, image=image, crs=32633)
    arguments = "check", points, "--image", image, "--crs", "32633"
    text, data = run_warp(*arguments), json.loads(run_warp(*arguments, "--json").stdout)

    assert text.exit_code == 0
    assert data["findings"] == json.loads(json.dumps(list(map(asdict, result.findings))))
    assert sorted(text.stderr.splitlines()) == sorted(
        f"{one.severity.capitalize()}: {one.message}" for one in result.findings
    )
    assert codes(result) == ["suspect", "fold", "try-auto"]
    assert [point["loo_error"] for point in data["errors"]] == result.loo.errors.tolist()
    assert (data["loo_rms"], data["target_unit"]) == (result.loo.rms, "m")
    assert f"Error     {result.loo.rms:.1f} px ({result.loo.target_rms:.1f} m)" in text.stdout
    assert text.stdout.splitlines()[1].split()[::7] == ["8", result.suspects[0].kind]

    rectified = warp.rectify(image, points, crs=32633)
    assert (rectified.loo.rms, rectified.findings) == (result.loo.rms, result.findings)


def test_ranking_holds_each_method_with_its_own_error():
    source, target = noisy_points(30, 2)
    result = warp.check(source, target, smoothing=0.0123)
    ranked = {score.method for score in result.ranking}
    assert ranked > {name for name, method in METHODS.items() if not method.interpolates}
    assert ranked > {"tps", "multiquadric", "gaussian", "cone", "linear", "natural", "mclain"}
    assert "mesh" not in ranked
    assert [score.rms for score in result.ranking] == sorted(score.rms for score in result.ranking)
    assert "--method tps --smoothing 0.0123" in [score.options for score in result.ranking]
    assert result.auto.method == warp.fit(source, target, "auto").method
    for score in result.ranking[::4]:
        own = warp.check(source, target, method=score.method, params=score.params).loo
        assert (score.rms, score.largest) == pytest.approx((own.rms, own.errors.max()), rel=1e-3)


@pytest.mark.parametrize("method", ["maude", "quintic", "shepard", "partition"])
def test_ranking_has_the_method_asked_for_and_mesh_on_a_lattice(method):
    target = layout("grid")
    result = warp.check(bend(target), target, method=method)
    assert {method, "mesh"} < {score.method for score in result.ranking}
    assert 0.01 < result.loo.rms < 6


def test_coverage_and_next_point():
    image, source, target = save_case(60)
    left = source[:, 0] < 240
    source = np.vstack([source[left], corners(250, 500)])
    points = save_points(source, np.vstack([target[left], corners(250, 500) * [2, -2] + UTM]))
    result = warp.check(points, image=image)
    assert result.coverage == pytest.approx(0.5, abs=0.005)
    assert result.next_point.source[0] > 380
    assert result.transform.to_source(result.next_point.target) == pytest.approx(
        result.next_point.source, abs=40
    )
    assert warp.check(points).coverage is None


def test_next_point_falls_in_a_hole():
    source, target = noisy_points(250, noise=0.3)
    kept = np.hypot(*(target - [200, 300]).T) > 130
    place = warp.check(source[kept], target[kept]).next_point.target
    assert np.hypot(*np.subtract(place, [200, 300])) < 60


def test_the_image_is_found_by_the_points_name():
    _, source, target = save_case()
    result = warp.check(save_points(source, target, "scan.csv"))
    assert "image-beside" in codes(result)
    assert 0.6 < result.coverage < 0.85


@pytest.mark.parametrize(("limit", "count", "code"), [(9, 40, 0), (1, 40, 1), (9, 3, 1)])
def test_max_error_sets_the_exit_code(limit, count, code):
    done = run_warp("check", save_points(*save_case(count)[1:]), "--max-error", limit, "--json")
    data = json.loads(done.stdout)
    assert (done.exit_code, data["passed"]) == (code, not code)
    assert ("max-error" in [finding["code"] for finding in data["findings"]]) == bool(code)


def test_points_that_rectify_refuses_are_still_checked():
    _, source, target = save_case()
    target[4] = target[20]
    result = warp.check(save_points(source, target), max_error=1000)
    assert (codes(result)[0], result.passed) == ("refused", False)
    assert [suspect.row for suspect in result.suspects] == [6]


def test_a_wild_warp_with_no_one_to_blame_gets_a_warning():
    source = np.vstack([corners(500, 500)[:3], [150, 300]])
    assert "large-error" in codes(warp.check(source, corners(500, 500)))


@pytest.mark.parametrize("count", [60, 400])
def test_rectify_says_when_auto_would_do_clearly_better(count):
    image, source, target = save_case(count, noise=4)
    points = save_points(source, target)
    exact, chosen = (
        warp.rectify(image, points, f"{name}.tif", method=name) for name in ("tps", "auto")
    )
    (note,) = (finding.message for finding in exact.findings if finding.code == "try-auto")
    gain = 1 - chosen.loo.errors.mean() / exact.loo.errors.mean()
    assert int(note.split()[-1][:-2]) / 100 == pytest.approx(gain, abs=0.08)
    assert "try-auto" not in codes(chosen)
    points = save_points(*save_case(count, noise=0)[1:])
    assert "try-auto" not in codes(warp.rectify(image, points, method="multiquadric"))


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("missing.csv", 1, "missing.csv: cannot read"),
        ("points.csv --image missing.tif", 1, "missing.tif"),
        ("points.csv --max-error -1", 2, "at least 0"),
        ("points.csv --method auto --smoothing 1", 2, "auto takes no smoothing"),
        ("points.csv --report points.csv", 1, "must end in .html"),
        ("points.csv --report no/folder.html", 1, "does not exist"),
        ("scan.tif", 1, "no control points"),
    ],
)
def test_errors(arguments, code, message):
    save_points(*save_case()[1:])
    done = run_warp("check", *arguments.split())
    assert (done.exit_code, done.stdout) == (code, "")
    assert message in done.stderr


@given(
    st.lists(
        st.tuples(*[st.sampled_from([0, 1, 2, 3, 50, 100, 1e6])] * 4), min_size=1, max_size=12
    ),
    st.sampled_from(list(CHOICES)),
    st.booleans(),
)
def test_degenerate_points_give_a_result_or_an_error(rows, method, drops):
    table = np.array(rows, dtype=float)
    try:
        result = warp.check(table[:, :2], table[:, 2:], method=method, drop_outliers=drops)
    except warp.WarpError as error:
        assert "control points" in str(error)
    else:
        assert len(result.loo.errors) == len(result.transform.points) <= len(rows)
