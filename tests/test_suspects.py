"""Finding, naming and dropping wrong points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import UTM, bend, codes, noise_image, noisy_points, save_image, save_points

import warp

REAL_SETS = [
    ("cases/map-pacific-L033/original.jpg.points",),
    ("cases/satellite-hypso-erie/erie_2022_08_27T16_05_36-bin3.points",),
    ("cases/airborne-hymap-haib/HyMap_Haib_Kornia_coreg_WV3.jpg.aux.xml",),
    ("qgis-points/west_hartford_1958.tif.points",),
    ("imagej-results/Rat-Kidney_PanCytokeratin.csv", "imagej-results/Rat-Kidney_HE.csv"),
]


def dropped(source, target, **options):
    kept = warp.fit(source, target, "affine", drop_outliers=True, **options).points.rows
    return sorted(set(range(len(source))) - {row - 1 for row in kept})


def test_each_kind_is_named():
    source, target = noisy_points(60)
    target = target * [2, -2] + UTM
    target[[3, 40]] = target[[40, 3]]
    source[10] = source[10, ::-1]
    target[20] = target[20, ::-1]
    right = target[25, 0]
    target[25, 0] += 90_000
    source[30] = source[50]
    source[35] += [40, 30]
    result = warp.check(source, target, method="auto")
    assert {one.row - 1: one.kind for one in result.suspects} == {
        **dict.fromkeys([3, 40], "swapped"),
        **dict.fromkeys([10, 20, 25], "mistyped"),
        30: "mispaired",
        35: "misplaced",
    }
    reasons = {one.row - 1: one.reason for one in result.suspects}
    assert "row 41" in reasons[3]
    assert "row 51" in reasons[30]
    assert "of its source" in reasons[10]
    assert "of its target" in reasons[20]
    guess = reasons[25].split("target x (about ")[1].split()[0]
    assert float(guess) == pytest.approx(right, abs=10)
    rows = [row for one in result.findings if one.code == "suspect" for row in one.rows]
    assert rows == [one.row for one in result.suspects[:5]] + sorted(rows[5:])
    assert len(rows) == 7


def test_neighbours_that_mask_each_other():
    source, target = noisy_points(100)
    cluster = np.argsort(np.hypot(*(target - 250).T))[:6]
    source[cluster] += [25, -20]
    assert dropped(source, target) == sorted(cluster)


def test_rows_that_slipped_by_one():
    source, target = noisy_points(50)
    target[20:28] = np.roll(target[20:28], 1, axis=0)
    assert {(one.row, one.kind) for one in warp.check(source, target).suspects} == {
        (row, "mispaired") for row in range(21, 29)
    }


def test_a_third_of_machine_matches_can_be_wrong():
    source, target = noisy_points(400)
    wrong = np.arange(0, 400, 3)
    angles = np.random.default_rng(1).uniform(0, 7, len(wrong))
    source[wrong] += (
        np.c_[np.cos(angles), np.sin(angles)] * np.linspace(20, 300, len(wrong))[:, None]
    )
    assert dropped(source, target) == wrong.tolist()


@pytest.mark.parametrize("count", [6, 8, 12, 30])
def test_few_points(count):
    found = false = 0
    for seed in range(20):
        source, target = noisy_points(count, seed=seed, bends=False)
        false += len(dropped(source, target))
        source[seed % count] += [60, 45]
        found += dropped(source, target) == [seed % count]
    assert found >= 18
    assert false <= 0.01 * 20 * count


@pytest.mark.parametrize("count", [5, 9, 50, 700])
def test_exact_points_have_no_suspects(count):
    _, target = noisy_points(count)
    assert dropped((target * 1.37).round(2), target) == []
    assert count < 50 or dropped(bend(target), target) == []


@pytest.mark.parametrize("count", [7, 12, 40, 400])
@pytest.mark.parametrize("noise", [0, 0.3])
@pytest.mark.parametrize("shape", ["perspective", "conic"])
def test_a_strong_smooth_warp_is_no_blunder_and_hides_none(shape, noise, count):
    noisy, target = noisy_points(count, noise, bends=False)
    x, y = target.T[..., None]
    exact = {
        "perspective": 4 * target / (1 + x / 400 + y / 900),
        "conic": (4000 + 4 * y) * np.hstack([np.sin(x / 1000), np.cos(x / 1000)]),
    }[shape]
    source = exact + noisy - target
    assert len(dropped(source, target)) <= count // 50
    if count >= 40:
        source[5] += max(10 * warp.check(source, target).loo.rms, 2)
        assert 5 in dropped(source, target)


def test_a_large_sigma_excuses_a_miss():
    source, target = noisy_points(60)
    source[7] += 20
    assert dropped(source, target) == [7]
    assert dropped(source, target, sigma=np.where(np.arange(60) == 7, 15, 1)) == []


def test_repeats_do_not_vouch_for_each_other():
    source, target = noisy_points(40)
    source[5] += 50
    assert dropped(source[[*range(40), 5, 5]], target[[*range(40), 5, 5]]) == [5, 40, 41]


def test_dropping_lifts_the_refusals_that_a_blunder_causes(folder):
    source, target = noisy_points(40)
    target[9] = target[30]
    target[12, 0] *= 1e7
    with pytest.raises(warp.ControlPointError, match="would leave out rows 11 and 14"):
        warp.rectify(save_image("a.tif", noise_image((9, 9), "u1")), save_points(source, target))
    transform = warp.fit(source, target, drop_outliers=True)
    rest = np.delete(np.arange(40), [9, 12])
    assert_allclose(transform.to_source(target[rest]), source[rest], atol=1e-6)


def test_rectify_warns_by_default_and_lists_all_that_it_drops(folder):
    source, target = noisy_points(200)
    source[:120:10] += 60
    image, points = (
        save_image("a.tif", noise_image((600, 600), "uint8")),
        save_points(source, target),
    )
    with pytest.warns(warp.WarpWarning, match="--drop-outliers"):
        kept = warp.rectify(image, points, "kept.tif")
    with pytest.warns(
        warp.WarpWarning, match="left out 12 of 200 points: rows 2, 12, .*102 and 112"
    ):
        cleaned = warp.rectify(image, points, "cleaned.tif", drop_outliers=True)
    assert (len(kept.transform.points), len(cleaned.transform.points)) == (200, 188)
    assert "fold" in codes(kept)
    assert "fold" not in codes(cleaned)
    assert cleaned.loo.rms < 2.5 < 10 < kept.loo.rms


@pytest.mark.parametrize("names", REAL_SETS, ids=lambda names: names[0].split("/")[1])
def test_real_points_with_a_twentieth_moved(real_data, names):
    transform = warp.fit(warp.read_points(*(real_data / name for name in names)))
    source, target = transform.points.source, transform.points.target
    rms = warp.check(source, target).loo.rms
    rng, found, false = np.random.default_rng(0), [], []
    for _ in range(4):
        moved = rng.choice(len(source), round(0.05 * len(source)), replace=False)
        angles = rng.uniform(0, 7, len(moved))
        spoiled = source.copy()
        spoiled[moved] += 10 * rms * np.c_[np.cos(angles), np.sin(angles)]
        flagged = dropped(spoiled, target)
        found.append(np.isin(moved, flagged).mean())
        false.append(len(np.setdiff1d(flagged, moved)) / (len(source) - len(moved)))
    assert np.mean(found) >= 0.9
    assert np.mean(false) <= 0.02
