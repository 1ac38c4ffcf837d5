"""`auto`, kriging and weights."""

import shlex
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator
from scipy.optimize import least_squares
from support import UTM, bend, codes, grid_of, noisy_points, rotation

import warp
from warp.interpolation.covariance import covariance
from warp.points.control_points import subset
from warp.quality.leave_one_out import leave_one_out

PROBES = grid_of(*[np.linspace(40, 460, 25)] * 2).reshape(-1, 2)


def error_of(transform, truth=bend):
    return np.sqrt(((transform.to_source(PROBES) - truth(PROBES)) ** 2).sum(axis=1).mean())


def perspective(xy):
    return xy / (1 + xy[:, :1] / 400 + xy[:, 1:] / 900)


@pytest.mark.parametrize("count", [80, 300])
def test_kriging_finds_the_noise_and_beats_the_spline(count):
    source, target = noisy_points(count, noise=2)
    kriging = warp.fit(source, target, "kriging")
    assert kriging.params["noise"] == pytest.approx(2, rel=0.3)
    assert error_of(kriging) < 0.8 * error_of(warp.fit(source, target))


@pytest.mark.parametrize("count", [100, 400])
def test_uncertainty_is_about_the_true_error_and_grows_outward(count):
    kriging = warp.fit(*noisy_points(count, noise=2), "kriging")
    expected = np.sqrt(np.mean(kriging.uncertainty(PROBES) ** 2))
    assert expected == pytest.approx(error_of(kriging), rel=0.35)
    near, far, further = kriging.uncertainty([[250, 250], [600, 250], [900, 250]])
    assert 2 * near < far < further / 2


def test_kriging_is_the_textbook_gaussian_process():
    """With a wide prior in place of the free affine part, and errors too small for a long tail."""
    source, target = noisy_points(25, noise=0.2, bends=False)
    params = {"rough": 3.0, "wavy": 2.0, "curved": 1.0, "noise": 1.5}
    transform = warp.fit(source, target, "kriging", params=params)
    radius = np.sqrt(((target - target.mean(0)) ** 2).sum(1).mean())
    sites, probes = ((xy - target.mean(0)) / radius for xy in (target, PROBES[::20]))
    gaps = np.sort(np.linalg.norm(sites[:, None] - sites, axis=2))[:, 1]

    def prior(a, b):
        own = covariance(a, b, np.array([9.0, 4, 1]), np.median(gaps) / 2)
        return own + 1e7 * np.kron(a @ b.T + 1, np.eye(2))

    gain = np.linalg.solve(prior(sites, sites) + 2.25 * np.eye(50), prior(sites, probes)).T
    mean = (gain @ (source - target).ravel()).reshape(-1, 2) + PROBES[::20]
    variance = np.diag(prior(probes, probes) - gain @ prior(sites, probes)).reshape(-1, 2).sum(1)
    assert_allclose(transform.to_source(PROBES[::20]), mean, atol=1e-3)
    assert_allclose(transform.uncertainty(PROBES[::20]), np.sqrt(variance), rtol=1e-4)


def test_covariance_is_positive_on_what_an_affine_map_leaves():
    sites = np.random.default_rng(0).normal(0, 1, (40, 2))
    basis = np.linalg.svd(np.kron(np.c_[sites, np.ones(40)], np.eye(2)))[0][:, 6:]
    for part in np.eye(3):
        assert np.linalg.eigvalsh(basis.T @ covariance(sites, sites, part, 0.1) @ basis)[0] > -1e-10


def test_kriging_does_not_depend_on_the_frame():
    source, target = noisy_points(50)
    plain = warp.fit(source, target, "kriging")

    def reframed(xy):
        return xy @ rotation(1) * [30, -30] + UTM

    turned = warp.fit(source @ rotation(2), reframed(target), "kriging")
    assert_allclose(
        turned.to_source(reframed(PROBES)), plain.to_source(PROBES) @ rotation(2), atol=0.01
    )


def test_kriging_params_give_the_same_fit():
    source, target = noisy_points(50)
    first = warp.fit(source, target, "kriging")
    again = warp.fit(source, target, "kriging", params=first.params)
    assert_array_equal(again.to_source(PROBES), first.to_source(PROBES))
    through = warp.fit(bend(target), target, "kriging", params={"noise": 0})
    assert np.median(np.abs(through.to_source(target) - bend(target))) < 1e-4


@pytest.mark.parametrize("method", ["kriging", "auto"])
def test_a_gross_blunder_does_not_bend_the_warp_and_is_named(method):
    source, target = noisy_points(60)
    sound = error_of(warp.fit(source, target, method))
    source[17] += 400
    with pytest.warns(warp.WarpWarning, match="row 18: this point looks"):
        assert error_of(warp.fit(source, target, method)) < 1.15 * sound


def test_only_kriging_has_an_uncertainty():
    with pytest.raises(warp.OptionError, match="kriging"):
        warp.fit(*noisy_points(10)).uncertainty([0, 0])


@pytest.mark.parametrize(
    ("truth", "count", "noise", "expected"),
    [
        (lambda xy: xy @ rotation(1) * 3, 12, 0, "similarity"),
        (lambda xy: xy @ [[2, 0.3], [0.1, 1]], 12, 0, "affine"),
        (perspective, 7, 0.1, "projective"),
        (perspective, 30, 0.1, "projective"),
        (bend, 60, 2, "kriging"),
        (bend, 150, 0, "multiquadric"),
        (bend, 3, 0, "affine"),
        (bend, 2, 0, "similarity"),
    ],
)
def test_auto_takes_the_model_that_made_the_points(truth, count, noise, expected):
    errors, target = noisy_points(count, noise, bends=False)
    assert warp.fit(truth(target) + errors - target, target, "auto").method == expected


@pytest.mark.parametrize(("count", "noise"), [(40, 2), (150, 0), (3, 0)])
@pytest.mark.parametrize("frame", [{}, {"crs": 4326, "fit_crs": 3857}], ids=["plain", "projected"])
def test_auto_is_reproduced_by_the_options_that_it_prints(count, noise, frame):
    source, target = noisy_points(count, noise)
    target, probes = (xy * [0.01, -0.01] + [10, 60] for xy in (target, PROBES))
    chosen, again = (warp.fit(source, target, "auto", **frame) for _ in range(2))
    (note,) = (one.message for one in chosen.findings if one.code == "auto")
    words = shlex.split(note.replace(",", ""))
    options = {a[2:]: b for a, b in pairwise(words) if a.startswith("--")}
    for other in again, warp.fit(source, target, **options, **frame):
        assert_array_equal(other.to_source(probes), chosen.to_source(probes))


def test_auto_avoids_a_fold_where_that_costs_little():
    source, target = noisy_points(150, noise=0.02)
    # Two close points in the wrong order, by far less than the usual error.
    target = np.vstack([target, target[0] + [0.05, 0]])
    source = np.vstack([source, source[0] - [0.05, 0]])
    assert warp.check(source, target).folds
    assert not warp.check(source, target, method="auto").folds


def test_auto_gives_way_to_a_sound_rival(monkeypatch):
    source, target = noisy_points(60, noise=2)
    monkeypatch.setattr(
        "warp.quality.choice.folds_near_points", lambda fit: fit.method == "kriging"
    )
    assert warp.fit(source, target, "auto").method == "tps"
    monkeypatch.setattr("warp.quality.choice.folds_near_points", lambda fit: fit.method != "affine")
    assert warp.fit(source, target, "auto").method == "kriging"


def test_auto_beats_the_spline_on_unseen_histology_points(real_data):
    files = sorted((real_data / "cases/histology-landmark-sets").glob("lung-lesion_1/*/*.csv"))
    ratios = []
    for pair in list(combinations(files, 2))[::3]:
        points = warp.read_points(*pair)
        errors = {"auto": 0, "tps": 0}
        for fold in range(5):
            seen = subset(points, np.flatnonzero(np.arange(len(points)) % 5 != fold))
            for method in errors:
                guesses = warp.fit(seen, method=method).to_source(points.target[fold::5])
                errors[method] += np.hypot(*(guesses - points.source[fold::5]).T).sum()
        ratios.append(errors["auto"] / errors["tps"])
    assert max(ratios) < 1
    assert np.mean(ratios) < 0.93


@pytest.mark.parametrize(
    ("method", "model", "start"),
    [
        ("similarity", lambda p, xy: xy @ [[p[0], p[1]], [-p[1], p[0]]] + p[2:], [1, 0, 0, 0]),
        ("rigid", lambda p, xy: xy @ rotation(p[0]) + p[1:], [0, 0, 0]),
        ("affine", lambda p, xy: xy @ p[:4].reshape(2, 2) + p[4:], [1, 0, 0, 1, 0, 0]),
        (
            "projective",
            lambda p, xy: (xy @ p[:4].reshape(2, 2) + p[4:6]) / (1 + xy @ p[6:, None] / 1e4),
            [1, 0, 0, 1, 0, 0, 0, 0],
        ),
    ],
)
def test_sigma_gives_weighted_least_squares(method, model, start):
    source, target = noisy_points(20, noise=3)
    sigma = np.random.default_rng(0).uniform(0.2, 5, 20)
    best = least_squares(
        lambda p: ((model(p, target) - source) / sigma[:, None]).ravel(),
        start,
        ftol=1e-14,
        xtol=1e-14,
    )
    transform = warp.fit(source, target, method, sigma=sigma)
    assert_allclose(transform.to_source(PROBES), model(best.x, PROBES), atol=1e-4)


def test_sigma_scales_each_points_smoothing():
    source, target = noisy_points(31, noise=3)
    sigma = np.geomspace(0.2, 5, 31)
    radius = np.sqrt(((target - target.mean(0)) ** 2).sum(1).mean())
    expected = RBFInterpolator(target / radius, source, smoothing=0.1 * sigma**2)(PROBES / radius)
    transform = warp.fit(source, target, smoothing=0.1, sigma=7 * sigma)
    assert_allclose(transform.to_source(PROBES), expected, atol=1e-7)


@pytest.mark.parametrize("method", ["kriging", "auto"])
def test_sigma_lets_good_points_count_for_more(method):
    errors, target = noisy_points(120, bends=False)
    sigma = np.where(np.random.default_rng(0).random(120) < 0.5, 0.3, 4)
    source = bend(target) + (errors - target) * sigma[:, None]
    weighted = warp.fit(source, target, method, sigma=sigma)
    assert error_of(weighted) < 0.7 * error_of(warp.fit(source, target, method))


def test_an_exact_fit_says_that_it_ignores_sigma():
    points = warp.fit(*noisy_points(10)).points
    assert codes(warp.fit(replace(points, sigma=np.arange(1.0, 11)))) == ["sigma-unused"]


@pytest.mark.parametrize("sigma", [[1, 2], np.arange(10), [np.nan] * 10, "high"])
def test_bad_sigma_is_refused(sigma):
    with pytest.raises(warp.ControlPointError, match="sigma"):
        warp.fit(*noisy_points(10), "affine", sigma=sigma)


def test_a_dropped_decimal_point_leaves_auto_a_sound_warp():
    source, target = noisy_points(9, bends=False)
    sound = warp.fit(np.delete(source, 4, 0), np.delete(target, 4, 0), "kriging")
    target[4, 0] *= 10_000
    result = warp.check(source, target, method="auto")
    assert codes(result) == ["suspect", "outliers-ignored", "auto"]
    assert_allclose(result.transform.to_source(PROBES), sound.to_source(PROBES), atol=1e-6)
    assert result.loo.sound_rms < 5 < 1000 < result.loo.rms


def test_kriging_pools_thousands_of_points(monkeypatch):
    monkeypatch.setattr("warp.interpolation.kriging.POOLED_NODES", 512)
    source, target = noisy_points(4000, noise=2)
    source[::50] += 100
    transform = warp.fit(source, target, "kriging")
    assert error_of(transform) < 0.6
    assert transform.params["noise"] == pytest.approx(2, rel=0.3)
    unseen = np.hypot(error_of(transform), 2 * np.sqrt(2))
    assert leave_one_out(transform).sound_rms == pytest.approx(unseen, rel=0.03)


@pytest.mark.parametrize(("side", "depth"), [(5, 80), (15, 320)])
def test_auto_follows_a_books_gutter(side, depth):
    def page(xy):
        return xy + [0, depth] * np.exp(-xy[:, :1] / 500) * (xy[:, 1:] / 2000 - 1)

    target = grid_of(*[np.linspace(100, 3900, side)] * 2).reshape(-1, 2)
    source = page(target) + np.random.default_rng(0).normal(0, 0.5, target.shape)
    result, probes = warp.check(source, target, method="auto"), PROBES * 9 - 250
    worst = [
        np.abs(transform.to_source(probes) - page(probes)).max()
        for transform in (result.transform, warp.fit(source, target))
    ]
    assert worst[0] < 1.3 * worst[1]
    assert {suspect.kind for suspect in result.suspects} <= {"shifted"}
