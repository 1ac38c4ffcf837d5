"""Leave-one-out errors, against fits that really leave the point out."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from support import UTM, bend, layout, noisy_points

import warp
from warp.interpolation.methods import METHODS
from warp.quality.leave_one_out import leave_one_out


def refitted(source, target, method, which=None, sigma=None, **options):
    misses = []
    for index in range(len(source)) if which is None else which:
        rest = np.arange(len(source)) != index
        weights = None if sigma is None else sigma[rest]
        others = warp.fit(source[rest], target[rest], method, sigma=weights, **options)
        misses.append(others.to_source(target[index]) - source[index])
    return np.array(misses)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"kriging"}))
def test_misses_are_those_of_fits_without_the_point(method):
    source, target = noisy_points(30)
    transform = warp.fit(source, target + UTM, method, y_axis="down")
    expected = refitted(source, target + UTM, method, params=transform.params, y_axis="down")
    assert_allclose(leave_one_out(transform).misses, expected, atol=1e-5)


def test_spline_agrees_with_scipy():
    source, target = noisy_points(40)
    expected = [
        RBFInterpolator(np.delete(target, i, 0), np.delete(source, i, 0))(target[[i]])[0]
        for i in range(40)
    ]
    assert_allclose(warp.check(source, target).loo.misses + source, expected, atol=1e-6)


@pytest.mark.parametrize(("method", "smoothing"), [("tps", 0.05), ("poly2", 0), ("projective", 0)])
def test_weighted_fits(method, smoothing):
    source, target = noisy_points(61)
    sigma = np.array([1.0, 3.0, 0.5, 1.0])[np.arange(61) % 4]
    transform = warp.fit(source, target, method, smoothing=smoothing, sigma=sigma)
    expected = refitted(source, target, method, sigma=sigma, smoothing=smoothing)
    # Smoothing is relative to the points' radius, which changes a little with each.
    assert_allclose(leave_one_out(transform).misses, expected, atol=0.05 if smoothing else 1e-5)


@pytest.mark.parametrize(
    ("method", "smoothing", "share"),
    [("tps", 0, 0.01), ("tps", 0.1, 0.01), ("multiquadric", 0, 0.05), ("natural", 0, 0.3)],
)
def test_many_points_are_approximated_closely(method, smoothing, share):
    source, target = noisy_points(1000)
    transform = warp.fit(source, target, method, smoothing=smoothing)
    some = np.arange(0, 1000, 100)
    expected = refitted(source, target, method, some, params=transform.params)
    found = leave_one_out(transform).misses[some]
    assert np.linalg.norm(found - expected) < share * np.linalg.norm(expected)


@pytest.mark.parametrize(("count", "share"), [(12, 1e-6), (60, 0.1), (260, 0.1)])
def test_kriging(count, share):
    source, target = noisy_points(count)
    some = np.arange(0, count, count // 6)
    expected = refitted(source, target, "kriging", some)
    found = leave_one_out(warp.fit(source, target, "kriging")).misses[some]
    assert np.linalg.norm(found - expected) < share * np.linalg.norm(expected)


@pytest.mark.parametrize("method", ["tps", "kriging", "affine", "linear"])
def test_a_point_that_the_fit_needs_has_no_error(method):
    target = np.array([[0, 0], [100, 0], [200, 0], [300, 0], [150, 200.0]])
    loo = leave_one_out(warp.fit(bend(target), target, method))
    assert np.isnan(loo.errors).tolist() == [False] * 4 + [True]
    assert loo.rms == pytest.approx(np.sqrt(np.mean(loo.errors[:4] ** 2)))
    assert leave_one_out(warp.fit(target[2:], target[2:], method)).rms is None


@pytest.mark.parametrize("fit_crs", [None, 3857, 32633])
def test_errors_of_longitudes_and_latitudes_are_metres(fit_crs):
    pixels = layout("jittered")
    source = pixels + np.random.default_rng(0).normal(0, 1, pixels.shape)
    to_degrees = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform
    target = np.column_stack(to_degrees(*(pixels * [30, -30] + [500_000, 7_000_000]).T))
    loo = leave_one_out(warp.fit(source, target, crs=4326, fit_crs=fit_crs))
    assert loo.target_unit == "m"
    assert_allclose(loo.target_errors, 30 * loo.errors, rtol=0.04)


def test_a_projected_crs_keeps_its_unit():
    source, target = noisy_points(30, bends=False)
    loo = leave_one_out(warp.fit(source, target * [4, -4] + 1e6, crs=2263))
    assert (loo.target_unit, loo.target_rms) == ("US ft", pytest.approx(4 * loo.rms, rel=0.02))


def test_pacific_map(real_data):
    loo = warp.check(real_data / "cases/map-pacific-L033/original.jpg.points").loo
    assert loo.rms == pytest.approx(9.1, abs=0.05)
    assert loo.target_rms == pytest.approx(9.1 * 192, rel=0.03)  # 0.00175 degrees to a pixel
