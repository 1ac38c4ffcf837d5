"""Each method in the table is held to its own promises, for plain values in 2-D and 3-D."""

import pickle
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scattered import KINDS, inside, scatter, wave

import warp
from warp.interpolation.methods import METHODS

CASES = [
    (name, dimensions)
    for name, method in METHODS.items()
    for dimensions in (2, 3)
    if method.fewest(dimensions) and not method.maps_only
]
every_kind = pytest.mark.parametrize("kind", KINDS)


def cases(wanted=lambda method: True):
    chosen = [(name, dimensions) for name, dimensions in CASES if wanted(METHODS[name])]
    return pytest.mark.parametrize(("method", "dimensions"), chosen)


@cache
def fitted(method, dimensions, kind):
    sites = scatter(kind, dimensions)
    return warp.interpolate(sites, wave(sites), method)


def polynomial(degree, dimensions):
    rng = np.random.default_rng(degree)
    powers = [
        list(axes)
        for order in range(degree + 1)
        for axes in combinations_with_replacement(range(dimensions), order)
    ]
    factors = rng.uniform(0.5, 1.5, len(powers)) * rng.choice([-1, 1], len(powers))
    return lambda at: np.column_stack([at[:, axes].prod(axis=1) for axes in powers]) @ factors


@every_kind
@cases(lambda method: method.interpolates)
def test_hits_the_data(method, dimensions, kind):
    sites = scatter(kind, dimensions)
    values = np.random.default_rng(1).normal(size=(len(sites), 2))
    assert_allclose(warp.interpolate(sites, values, method)(sites), values, rtol=0, atol=1e-7)


@every_kind
@cases()
def test_reproduces_its_polynomials_and_no_more(method, dimensions, kind):
    sites, degree = scatter(kind, dimensions), METHODS[method].reproduces
    probes = inside(sites, 300)
    exact, beyond = polynomial(degree, dimensions), polynomial(degree + 1, dimensions)
    assert_allclose(warp.interpolate(sites, exact(sites), method)(probes), exact(probes), atol=1e-7)
    missed = warp.interpolate(sites, beyond(sites), method)(probes) - beyond(probes)
    assert np.abs(missed).max() > 1e-10


def largest_jump(function, start, end):
    """Halve the steepest steps along a line: a jump stays, and a steep slope shrinks away."""
    ticks = np.linspace(0, 1, 400)
    low, high = ticks[:-1], ticks[1:]

    def at(shares):
        return function(start + shares[:, None] * (end - start)).reshape(len(shares), -1)

    for _ in range(11):
        # A jump shows as the bend that it puts into one half.
        points = np.linspace(low, high, 5)
        values = np.stack([at(shares) for shares in points])
        bends = np.abs(np.diff(values, 2, axis=0)[::2]).max(axis=2)
        is_first = bends[0] > bends[1]
        low, high = np.where(is_first, low, points[2]), np.where(is_first, points[2], high)
    return np.abs(at(2 * high - low) - at(2 * low - high)).max()


def chords(sites):
    """Through cells and across their sides, and one through a site."""
    ends = inside(sites, 8)
    middle = sites[np.argmin(np.linalg.norm(sites - 0.5, axis=1))]
    return [*ends.reshape(4, 2, -1), (middle - 0.0123, middle + 0.01)]


@every_kind
@cases()
def test_has_its_continuity(method, dimensions, kind):
    surface = fitted(method, dimensions, kind)
    lines = chords(scatter(kind, dimensions))
    assert max(largest_jump(surface, *ends) for ends in lines) < 5e-4
    if METHODS[method].continuity:
        assert max(largest_jump(surface.gradient, *ends) for ends in lines) < 0.03


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("method", ["linear", "barycentric", "mesh", "natural", "cone"])
def test_a_method_that_promises_no_smoothness_has_kinks(method, dimensions):
    assert METHODS[method].continuity == 0
    surface = fitted(method, dimensions, "random")
    lines = chords(scatter("random", dimensions))
    assert max(largest_jump(surface.gradient, *ends) for ends in lines) > 0.06


@every_kind
@cases()
def test_has_no_tear_at_the_hull_or_beyond(method, dimensions, kind):
    surface = fitted(method, dimensions, kind)
    starts = inside(scatter(kind, dimensions), 3)
    ends = np.random.default_rng(2).normal(size=starts.shape)
    ends = 0.5 + 0.9 * ends / np.linalg.norm(ends, axis=1, keepdims=True)
    lines = [*zip(starts, ends, strict=True), ends[:2]]
    assert max(largest_jump(surface, *line) for line in lines) < 1e-3


@every_kind
@cases()
def test_is_unchanged_by_shift_scale_and_row_order(method, dimensions, kind):
    sites = scatter(kind, dimensions)
    probes = np.random.default_rng(3).uniform(-0.2, 1.2, (300, dimensions))
    expected = fitted(method, dimensions, kind)(probes)
    for scale, shift in (1e-4, 0.01), (3000, 5e6):
        moved = warp.interpolate(sites[::-1] * scale + shift, 7 * wave(sites)[::-1] + 100, method)
        assert_allclose((moved(probes * scale + shift) - 100) / 7, expected, atol=2e-4, rtol=1e-4)


@cases()
def test_shapes_batches_and_pickling(method, dimensions):
    sites, surface = scatter("gridded", dimensions), fitted(method, dimensions, "gridded")
    probes = np.vstack([sites[:9], (sites[1:9] + sites[:8]) / 2, sites[:7] * 1.7 - 0.3])
    values = surface(probes)
    assert_array_equal(values, [surface(position) for position in probes])
    assert_array_equal(pickle.loads(pickle.dumps(surface))(probes), values)
    assert surface(probes.reshape(2, 12, -1)).shape == (2, 12)
    assert surface.gradient(probes[:0]).shape == (0, dimensions)
    assert np.isnan(surface(np.full(dimensions, np.nan)))
    again = warp.interpolate(sites, wave(sites), surface.method, params=surface.params)
    assert_allclose(again(probes), values, atol=1e-6)


@cases()
def test_takes_its_fewest_points_and_level_data(method, dimensions):
    sites = scatter("random", dimensions)[: METHODS[method].fewest(dimensions)]
    probes = np.vstack([inside(sites, 5), sites * 3])
    assert_allclose(warp.interpolate(sites, np.full(len(sites), 4.5), method)(probes), 4.5)
    assert np.isfinite(warp.interpolate(sites, wave(sites), method)(probes)).all()
    with pytest.raises(warp.ControlPointError, match="too few"):
        warp.interpolate(sites[1:], wave(sites)[1:], method)


@pytest.mark.parametrize("kind", ["random", "gridded"])
@pytest.mark.parametrize("method", [name for name, row in METHODS.items() if row.fewest_in_3d])
def test_a_map_of_space_keeps_an_affine_map_and_has_a_true_inverse(method, kind):
    from scipy.spatial.transform import Rotation

    target = 100 * scatter(kind, 3)
    matrix = Rotation.from_rotvec([0.3, -0.2, 0.5]).as_matrix()
    matrix = matrix if METHODS[method].conformal else matrix * [1.2, 0.9, 1.1]
    probes = np.random.default_rng(4).uniform(-30, 130, (100, 3))
    plain = warp.fit(target @ matrix + 7, target, method)
    assert_allclose(plain.to_source(probes), probes @ matrix + 7, atol=1e-6)
    assert_allclose(plain.jacobian(probes) - matrix.T, 0, atol=1e-5)
    bent = warp.fit(target @ matrix + np.sin(target[:, ::-1] / 30), target, method)
    assert_allclose(bent.to_source(bent.to_target(probes)), probes, atol=1e-6)
