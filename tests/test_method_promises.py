"""What every method in the table promises."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull, Delaunay
from support import (
    INTERPOLATING,
    LAYOUTS,
    TRIANGULATED,
    UTM,
    bend,
    codes,
    grid_of,
    layout,
    rotation,
)

import warp
from warp.interpolation.methods import METHODS

PROBES = np.random.default_rng(5).uniform(-100, 600, (1500, 2))


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.parametrize("method", INTERPOLATING)
@pytest.mark.parametrize("origin", [0, UTM], ids=["local", "utm"])
def test_passes_through_the_points(method, kind, origin):
    target = layout(kind)
    source = bend(target) + np.random.default_rng(1).normal(0, 1, target.shape)
    transform = warp.fit(source, target + origin, method)
    assert_allclose(transform.to_source(target + origin), source, rtol=0, atol=1e-6)
    assert_allclose(transform.to_target(source) - origin, target, rtol=0, atol=1e-6)


@pytest.mark.parametrize("kind", ["random", "grid", "turned grid", "clusters"])
@pytest.mark.parametrize("method", METHODS)
def test_affine_map_is_exact_inside_and_far_outside(method, kind):
    matrix = rotation(0.7) if METHODS[method].conformal else [[1.8, 0.3], [-0.4, 2.1]]
    target = layout(kind)
    transform = warp.fit(target @ matrix + 30, target + UTM, method, y_axis="down")
    assert_allclose(transform.to_source(PROBES + UTM), PROBES @ matrix + 30, rtol=0, atol=1e-6)
    assert_allclose(transform.jacobian(PROBES + UTM) - np.transpose(matrix), 0, atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["jittered", "turned grid"])
@pytest.mark.parametrize("origin", [0, UTM], ids=["local", "utm"])
def test_round_trip(method, kind, origin):
    target = layout(kind)
    transform = warp.fit(bend(target), target + origin, method)
    for_source = transform.to_source(transform.to_target(PROBES))
    for_target = transform.to_target(transform.to_source(PROBES + origin)) - origin
    assert_allclose(for_source, PROBES, rtol=0, atol=1e-6)
    # Its steps between the corners' values fold thin triangles.
    folded = 3 * (method == "barycentric")
    assert (~(np.abs(for_target - PROBES) < 1e-6).all(axis=1)).sum() <= folded


@given(st.integers(0, 10**6), st.sampled_from(INTERPOLATING))
def test_inverse_is_found_under_strong_distortion(seed, method):
    target = layout("jittered", seed)
    offsets = target - 250
    swirl = (offsets @ [1, 1j]) * np.exp(1.2j * np.exp(-(offsets**2).sum(axis=1) / 200**2))
    transform = warp.fit(np.c_[swirl.real, swirl.imag] + 250, target, method)
    probes = PROBES[:300]
    assert_allclose(transform.to_source(transform.to_target(probes)), probes, rtol=0, atol=1e-6)


def test_inverse_is_nan_where_no_target_shows_the_position():
    target = grid_of([1, 2, 3], [0, 1, 2]).reshape(-1, 2)
    transform = warp.fit(np.c_[target[:, 0] ** 2, target[:, 1]], target, "poly2")
    found = transform.to_target([[-5, 1], [np.nan, 0], [6.25, 1]])
    assert_allclose(found, [[np.nan] * 2, [np.nan] * 2, [2.5, 1]], atol=1e-7)


@pytest.mark.parametrize("method", INTERPOLATING)
@pytest.mark.parametrize("kind", ["random", "grid"])
@pytest.mark.parametrize("scale", [1e-5, 1e3])
def test_unchanged_by_shift_scale_and_row_order(method, kind, scale):
    target = layout(kind)
    plain = warp.fit(bend(target), target, method)
    moved = warp.fit(bend(target)[::-1], (target[::-1] + 777) * scale, method)
    assert_allclose(moved.to_source((PROBES + 777) * scale), plain.to_source(PROBES), atol=1e-4)


@pytest.mark.parametrize("kind", ["jittered", "grid", "turned grid", "circle"])
@pytest.mark.parametrize("method", INTERPOLATING)
def test_no_tear_or_streak_outside_the_hull(method, kind):
    target = layout(kind)
    source = target + np.random.default_rng(2).normal(0, 2, target.shape)
    transform = warp.fit(source, target, method)

    hull = target[ConvexHull(target).vertices]
    on_hull = np.linspace(hull, np.roll(hull, 1, axis=0), 50).reshape(-1, 2)
    outward = (on_hull - 250) / 250
    inner, outer = (transform.to_source(on_hull + step * outward) for step in (-0.01, 0.01))
    assert np.abs(inner - outer).max() < 0.05

    angles = np.linspace(0, 2 * np.pi, 20_000)
    for radius in 330, 1000:
        ring = 250 + radius * np.c_[np.cos(angles), np.sin(angles)]
        steps = np.hypot(*np.diff(transform.to_source(ring), axis=0).T)
        # Maude's quadratics pass exactly through the noise, and swing wide beside the hull.
        assert_allclose(steps, radius * angles[1], rtol=1.5 if method == "maude" else 0.25)


@pytest.mark.parametrize("method", ["linear", "natural"])
def test_two_close_points_on_the_hull_leave_no_endless_streak(method):
    target = np.array([[0, 0], [200, -20], [203, -20], [400, 0], [400, 400], [0, 400.0]])
    source = target.copy()
    source[2, 0] -= 2.9
    transform = warp.fit(source, target, method)
    assert np.linalg.det(transform.jacobian([201.5, -120])) > 0.9


# McLain's quadratics share the step among their neighbours, and this sliver does not fold them.
@pytest.mark.parametrize("method", [name for name in TRIANGULATED if name != "mclain"])
def test_trim_removes_the_fold_of_a_hull_sliver(method):
    target = np.array([[0, 0], [200, 3], [400, 0], [400, 400], [0, 400], [210, 190.0]])
    source = target.copy()
    source[1, 1] = -4
    across = np.c_[np.full(2001, 190), np.linspace(-10, 10, 2001)]
    textbook = warp.fit(source, target, method, params={"trim": 0}).to_source(across)
    trimmed = warp.fit(source, target, method)
    assert codes(trimmed)[0] == "slivers-trimmed"
    assert "slivers-trimmed" not in codes(warp.fit(target * 1.1, target, method))
    assert np.diff(textbook[:, 1]).min() < 0
    assert_allclose(np.diff(trimmed.to_source(across)[:, 1]), 0.01, rtol=0.1)
    assert_allclose(trimmed.to_source(target), source, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_clip_is_nan_exactly_outside_the_hull(method):
    target = layout("jittered")
    clipped = warp.fit(bend(target), target, method, outside="clip")
    extended = warp.fit(bend(target), target, method).to_source(PROBES)
    inside = Delaunay(target).find_simplex(PROBES)[:, None] >= 0
    assert_array_equal(clipped.to_source(PROBES), np.where(inside, extended, np.nan))
    unfolded = np.abs(warp.fit(bend(target), target, method).to_target(extended) - PROBES) < 1e-6
    assert unfolded.mean() > 0.99
    assert_allclose(
        clipped.to_target(extended)[unfolded], np.where(inside, PROBES, np.nan)[unfolded], atol=1e-6
    )
    assert np.isfinite(clipped.to_source(target)).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_position_does_not_depend_on_its_batch(method, either_kernels):
    target = layout("grid")
    transform = warp.fit(bend(target), target, method)
    probes = np.vstack([PROBES[:40], target, (target[1:] + target[:-1]) / 2])
    assert_array_equal(transform.to_source(probes), [transform.to_source(xy) for xy in probes])


@pytest.mark.parametrize("method", METHODS)
def test_takes_its_fewest_points_and_any_array_shape(method):
    target = layout("random")[: METHODS[method].fewest_points]
    transform = warp.fit(target + 7, target, method)
    assert_allclose(transform.to_target([107, 207]), [100, 200])
    assert transform.jacobian(np.zeros((3, 4, 2))).shape == (3, 4, 2, 2)
    assert transform.to_target(np.empty((0, 2))).shape == (0, 2)
    assert np.isnan(transform.to_source([np.nan, 1])).all()
    with pytest.raises(warp.ControlPointError, match="too few"):
        warp.fit(target[1:], target[1:], method)


@pytest.mark.parametrize("method", METHODS)
def test_can_be_sent_to_another_process(method):
    transform = warp.fit(bend(layout("random")), layout("random"), method)
    expected = transform.to_source(PROBES)
    assert_array_equal(pickle.loads(pickle.dumps(transform)).to_source(PROBES), expected)
