"""Reporting folds, and the method that makes none."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator
from support import (
    codes,
    corners,
    grid_of,
    layout,
    load_image,
    noisy_points,
    ramp,
    save_image,
    save_points,
)

import warp
from warp.quality.folds import folds_near_points

SQUARE = np.vstack([corners(100, 100), [50, 50]])
PULLED = np.vstack([corners(100, 100), [130, 50]])


def areas_of(function, low, high, count=500):
    """The signed areas of a fine lattice's cells once mapped, and the cells' middles there."""
    nodes = grid_of(*[np.linspace(low, high, count)] * 2)
    mapped = function(nodes.reshape(-1, 2)).reshape(nodes.shape)
    a, b = mapped[1:, 1:] - mapped[:-1, :-1], mapped[1:, :-1] - mapped[:-1, 1:]
    return (a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]) / 2, mapped[1:, 1:]


def test_a_fold_has_its_place_area_and_point(folder):
    image = save_image("a.tif", np.zeros((100, 150), "uint8"))
    (fold,) = warp.check(save_points(PULLED, SQUARE), image=image).folds
    areas, sources = areas_of(RBFInterpolator(SQUARE, PULLED), -50, 200, 1000)
    is_folded = (areas < 0) & (sources > 0).all(axis=2) & (sources < [150, 100]).all(axis=2)
    assert fold.area == pytest.approx(-areas[is_folded].sum(), rel=0.03)
    assert np.linalg.det(warp.fit(PULLED, SQUARE).jacobian(fold.target)) < 0
    assert_allclose(fold.source, sources[is_folded].mean(axis=0), atol=8)
    assert 6 in fold.rows


def test_two_folds_are_told_apart_and_blamed_on_their_suspects():
    source, target = noisy_points(200, noise=0.3)
    first, second = (np.argmin(np.hypot(*(target - place).T)) for place in (120, 380))
    source[first] += [70, 0]
    source[second] += [0, 45]
    folds = warp.check(source, target).folds
    assert [fold.rows for fold in folds] == [(first + 1,), (second + 1,)]


def test_a_fold_smaller_than_the_lattice_is_found():
    target = np.vstack([layout("jittered"), [[250, 250], [250.5, 250]]])
    source = np.vstack([layout("jittered"), [[250.5, 250], [250, 250]]])
    assert {41, 42} <= set(warp.check(source, target).folds[0].rows)


@pytest.mark.parametrize(("source", "target"), [(PULLED, SQUARE), (SQUARE, PULLED)])
@pytest.mark.parametrize("flip", [1, -1])
def test_fold_free_passes_through_the_points_smoothly_without_a_fold(source, target, flip):
    target = target * [1, flip]
    spline, transform = (warp.fit(source, target, method) for method in ("tps", "fold-free"))
    assert (flip * areas_of(spline.to_source, -150, 250)[0]).min() < 0
    assert (flip * areas_of(transform.to_source, -150, 250)[0]).min() > 0
    assert_allclose(transform.to_source(target), source, atol=1e-8)

    probes = np.random.default_rng(0).uniform(-100, 200, (2000, 2))
    assert_allclose(transform.to_source(transform.to_target(probes)), probes, atol=1e-6)
    line = np.c_[np.linspace(-20, 150, 4000), np.full(4000, 50 * flip)]
    slopes = transform.jacobian(line)
    assert np.abs(np.diff(slopes, axis=0)).max() < 0.03 * np.abs(slopes).max()
    assert_array_equal(
        pickle.loads(pickle.dumps(transform)).to_source(line), transform.to_source(line)
    )


def test_fold_free_is_the_spline_where_that_does_not_fold():
    source, target = noisy_points(30)
    probes = layout("random")
    assert_allclose(
        warp.fit(source, target, "fold-free").to_source(probes),
        RBFInterpolator(target, source)(probes),
        atol=1e-7,
    )


@given(st.integers(0, 10**6))
def test_fold_free_never_folds(seed):
    source, target = noisy_points(12, noise=50, seed=seed)
    try:
        transform = warp.fit(source, target, "fold-free")
    except warp.ControlPointError as error:
        assert "pass through each other" in str(error)
        return
    assert_allclose(transform.to_source(target), source, atol=1e-5)
    assert not folds_near_points(transform)
    probes = grid_of(*[np.linspace(-100, 600, 60)] * 2)
    assert np.linalg.det(transform.jacobian(probes)).min() > 0


def test_fold_free_says_when_it_cannot():
    target = np.vstack([corners(100, 100), [[40, 50], [60, 50]]])
    with pytest.raises(warp.ControlPointError, match=r"rows 5 and 6: .* pass through each other"):
        warp.fit(target[[0, 1, 2, 3, 5, 4]], target, "fold-free")


def test_fold_free_picture(folder):
    image, points = save_image("a.tif", ramp(100, 100).astype("f4")), save_points(SQUARE, PULLED)
    assert "fold" in codes(warp.rectify(image, points, "tps.tif"))
    result = warp.rectify(image, points, "out.tif", method="fold-free", antialias=False)
    assert "fold" not in codes(result)
    sampled, valid, positions = load_image(result.output)
    exact = result.transform.to_source(positions)
    inner = valid & (np.abs(exact - 50) < 49).all(axis=2)
    assert np.abs(sampled - exact)[inner].max() < 0.021
