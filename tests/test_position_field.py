"""Where pixels are sampled."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import INTERPOLATING, LAYOUTS, TRIANGULATED, bend, corners, layout, noise_image, ramp

import warp
from warp.resampling import painter, tiles
from warp.resampling.samplers import SAMPLERS

RAMP = ramp(500, 500)


def worst_error(transform, **options):
    sampled = warp.resample(RAMP, transform, fill=np.nan, antialias=False, **options)
    exact = transform.to_source(RAMP)
    low, high = np.minimum(*exact.T).T, np.maximum(*exact.T).T
    assert np.isnan(sampled[~((low > -2) & (high < 502))]).all()
    # Within half a pixel of the border the ramp is flat.
    return np.abs((sampled - exact).view(complex)[..., 0][(low > 2) & (high < 498)]).max()


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.parametrize("method", [*INTERPOLATING, "poly2"])
@pytest.mark.parametrize("noise", [0.05, 3])
def test_every_pixel_is_within_the_default_tolerance(method, kind, noise):
    target = layout(kind)
    source = bend(target) + np.random.default_rng(8).normal(0, noise, target.shape)
    assert worst_error(warp.fit(source, target, method)) <= 0.02


@pytest.mark.parametrize("method", INTERPOLATING)
@pytest.mark.parametrize("tolerance", [0, 0.001, 0.5])
@pytest.mark.parametrize("outside", ["extend", "clip"])
def test_other_tolerances_and_clipping(method, tolerance, outside):
    transform = warp.fit(bend(layout("random")), layout("random"), method, outside=outside)
    assert worst_error(transform, tolerance=tolerance) <= max(tolerance, 2e-8)


@pytest.mark.parametrize("method", TRIANGULATED)
def test_trimmed_pockets(method):
    transform = warp.fit(bend(layout("random")), layout("random"), method, params={"trim": 0.2})
    assert worst_error(transform) <= 0.02


@pytest.mark.parametrize("method", INTERPOLATING)
def test_a_bump_between_the_nodes_is_not_missed(method):
    angles = np.arange(8) * np.pi / 4
    fence = [r * np.c_[np.cos(angles + r), np.sin(angles + r)] for r in (3, 5, 8)]
    target = np.vstack([[[0, 0]], *fence]) + 144.5
    target = np.vstack([target, corners(500, 500)])
    source = target.copy()
    source[0] += 0.4
    assert worst_error(warp.fit(source, target, method)) <= 0.02


@pytest.mark.parametrize("size", [1.5, 3, 6])
@pytest.mark.parametrize(("method", "name"), [("gaussian", "shape"), ("shepard", "radius")])
def test_the_flanks_of_narrow_bumps_are_not_missed(method, name, size):
    target = layout("random")
    source = target + np.random.default_rng(8).normal(0, 0.5, target.shape)
    assert worst_error(warp.fit(source, target, method, params={name: size})) <= 0.02


def test_a_clipped_hull_smaller_than_a_cell_is_not_missed():
    target = corners(9, 9) + 140
    out = warp.resample(np.ones((500, 500)), warp.fit(target, target, outside="clip"))
    assert out.sum() == out[140:149, 140:149].sum() == 81


def test_perspective_up_to_and_beyond_the_horizon():
    target = np.array([[200, 150], [300, 150], [490, 490], [10, 490]])
    assert worst_error(warp.fit(corners(400, 400) + 50, target, "projective")) <= 0.02


@pytest.mark.parametrize(
    ("method", "sampler"),
    [*((name, "bilinear") for name in INTERPOLATING), *(("linear", name) for name in SAMPLERS)],
)
def test_pixels_depend_on_neither_threads_nor_tiles(method, sampler, monkeypatch):
    image = noise_image((450, 470, 3), "float32")
    image[::61, ::47] = np.nan
    transform = warp.fit(bend(layout("random")), layout("random") * 1.3, method)

    def run(threads):
        return warp.resample(image, transform, (630, 700), sampler=sampler, threads=threads)

    expected = run(1)
    monkeypatch.setattr(painter, "LARGEST_WINDOW", 40_000)
    assert_array_equal(run(2), expected)
    monkeypatch.setattr(tiles, "TILE_SIZE", 384)
    monkeypatch.setattr(painter, "LARGEST_WINDOW", 2**30)
    assert_array_equal(run(5), expected)


def test_a_side_over_32767_pixels():
    image = noise_image((3, 70_000), "uint8")
    points = corners(70_000, 3000)
    out = warp.resample(image, warp.fit(points + np.array([5, 0]), points), sampler="lanczos")
    assert_array_equal(out[:, :-5], image[:, 5:])
