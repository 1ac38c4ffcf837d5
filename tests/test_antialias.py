"""Where a warp shrinks the image."""

import numpy as np
import pytest
from filters import FILTERS, by_formula, weight_at
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import sqrtm
from support import (
    affine,
    corners,
    load_image,
    noise_image,
    ramp,
    rotation,
    run_warp,
    save_image,
    save_points,
)

import warp
from warp.resampling import painter, tiles

BLENDING = ["bilinear", "cubic", "lagrange", "bspline", "lanczos"]


def oblique(side, shape):
    """From under 1 source pixel for an output pixel to over 8."""
    height, width = shape
    target = np.array([[0.41, 0], [0.59, 0], [1.3, 1], [-0.3, 1]]) * (width, height)
    return warp.fit(corners(side, side), target, "projective")


def scaled_volume(matrix):
    target = 20.0 * np.vstack([np.zeros(3), np.eye(3), np.ones(3)])
    return warp.fit(target @ matrix + 0.3, target, "affine")


def centres(shape):
    return np.moveaxis(np.indices(shape)[::-1], 0, -1) + 0.5


@pytest.mark.parametrize("options", FILTERS, ids=str)
@pytest.mark.parametrize("dtype", ["uint8", "float32", "float64"])
def test_a_reduction_is_the_widened_formula(options, dtype, either_kernels):
    """At whole factors the filter is centred as it is."""
    image = noise_image((40, 50, 4), dtype)
    transform = affine(np.diag([4, 2]), (0.37, 0.21))
    out = warp.resample(image, transform, (19, 12), **options)
    expected = by_formula(
        image, transform.to_source(ramp(12, 19)).reshape(-1, 2), (4, 2), **options
    )
    allowed = (0.5 if dtype == "uint8" else 0) + (0.2 if options["sampler"] == "bspline" else 0.01)
    assert_allclose(out.reshape(-1, 4), expected, rtol=0, atol=allowed)


@pytest.mark.parametrize("options", FILTERS, ids=str)
def test_a_volume_is_reduced_by_the_same_formula(options, either_kernels):
    volume = noise_image((24, 9, 30, 1), "float32")
    for widths in (3, 1, 2), (1, 1, 1):
        transform = scaled_volume(np.diag(widths))
        out = warp.resample(volume, transform, (11, 8, 9), **options)
        positions = transform.to_source(centres((11, 8, 9))).reshape(-1, 3)
        allowed = 0.4 if options["sampler"] == "bspline" and widths[0] > 1 else 0.01
        assert_allclose(
            out.reshape(-1, 1), by_formula(volume, positions, widths, **options), atol=allowed
        )


def test_a_slanted_filter_follows_the_direction_that_shrinks(either_kernels):
    image, matrix = noise_image((90, 90), "float32"), np.diag([5, 1]) @ rotation(0.7)
    transform = affine(matrix, (40, 25))
    out = warp.resample(image, transform, (6, 5), sampler="lanczos")
    stretch = sqrtm(matrix.T @ matrix)
    stretch -= 0.04 * np.diag(stretch).min() * np.sign(stretch) * (1 - np.eye(2))
    for position, value in zip(
        transform.to_source(ramp(5, 6)).reshape(-1, 2), out.flat, strict=True
    ):
        weights = weight_at((ramp(90, 90) - position) @ np.linalg.inv(stretch), "lanczos").prod(2)
        assert value == pytest.approx((weights * image).sum() / weights.sum(), abs=0.01)


@pytest.mark.parametrize("sampler", BLENDING)
def test_stripes_along_the_shrinking_stay_sharp(sampler):
    across = np.tile(np.sin(np.arange(200) * 2.0), (200, 1))
    transform = affine(np.diag([1, 5.3]))
    assert_allclose(
        warp.resample(across, transform, (30, 200), sampler=sampler), across[:30], atol=1e-4
    )
    assert np.abs(warp.resample(across.T, transform, (30, 200), sampler=sampler)[6:]).max() < 0.05


@pytest.mark.parametrize("sampler", BLENDING)
def test_there_is_no_shift_and_no_seam(sampler, either_kernels):
    image, transform = ramp(900, 900).astype("float32"), oblique(900, (400, 700))
    out = warp.resample(image, transform, (400, 700), sampler=sampler, tolerance=0.002)
    true = transform.to_source(ramp(700, 400))
    inner = ((true > 150) & (true < 860)).all(axis=2)
    assert np.abs(out - true)[inner].max() < (0.03 if sampler == "lanczos" else 0.01)


def test_a_volume_has_no_shift():
    matrix = np.array([[1.3, 0.5, 0], [0, 1.1, 0.4], [0.6, 0, 1.7]])
    out = warp.resample(centres((50, 50, 50)), scaled_volume(matrix), (16, 16, 16))
    assert_allclose(out[3:, 3:, 3:], (centres((16, 16, 16)) @ matrix + 0.3)[3:, 3:, 3:], atol=1e-3)


@pytest.mark.parametrize("sampler", BLENDING)
def test_the_filter_widens_without_a_step(sampler):
    image = noise_image((40, 40), "float32")
    shrinks = [
        affine(np.eye(2) * s, [20.3 - s / 2, 19.6 - s / 2]) for s in np.arange(1.15, 1.7, 0.004)
    ]
    values = [warp.resample(image, one, (1, 1), sampler=sampler).item() for one in shrinks]
    assert np.abs(np.diff(values)).max() < 0.08 * np.ptp(values)


@pytest.mark.parametrize(
    ("sampler", "matrix"),
    [
        *((name, 1.19 * rotation(0.8)) for name in BLENDING),
        ("lanczos", np.diag([0.3, 1.1])),
        *((name, 4 * rotation(0.1)) for name in ("nearest", "label")),
    ],
)
def test_nothing_changes_where_nothing_should(sampler, matrix):
    image, transform = noise_image((90, 90, 3), "uint8"), affine(matrix, (30, 0))
    plain = warp.resample(image, transform, sampler=sampler, antialias=False)
    assert_array_equal(warp.resample(image, transform, sampler=sampler), plain)


def test_a_zone_plate_in_perspective():
    side, shape = 512, (120, 200)
    plate = np.cos(np.pi * 0.8 * ((ramp(side, side) - side / 2) ** 2).sum(axis=2) / side)
    plate, transform = plate.astype("float32"), oblique(side, shape)
    options = {"bounds": (0, 0, 200, 120), "sampler": "lanczos", "fill": np.nan}
    fine = warp.resample(plate, transform, (1920, 3200), antialias=False, **options)
    reference = fine.reshape(120, 16, 200, 16).mean(axis=(1, 3))
    smooth, plain = (
        np.nanmean(
            (warp.resample(plate, transform, shape, antialias=on, **options) - reference) ** 2
        )
        for on in (True, False)
    )
    assert 10 * np.log10(plain / smooth) > 6


@pytest.mark.parametrize("sampler", BLENDING)
@pytest.mark.parametrize(
    ("dtype", "hole"), [("uint8", 0), ("float32", np.nan), ("float64", -1e300)]
)
def test_gaps_neither_bleed_nor_move(sampler, dtype, hole, either_kernels):
    image = np.full((300, 300, 2), 77, dtype)
    image[np.random.default_rng(0).random(image.shape) < 0.3] = hole
    image[100:180, 50:200] = hole
    options = {"shape": (70, 120), "sampler": sampler, "source_nodata": hole}
    out = warp.resample(image, oblique(300, (70, 120)), **options)
    assert_array_equal(
        out, warp.resample(image, oblique(300, (70, 120)), antialias=False, **options)
    )


def test_colours_are_weighted_by_alpha(folder):
    pixels = np.zeros((120, 120, 4), "uint8")
    pixels[::2], pixels[1::2] = (200, 100, 0, 255), (0, 0, 255, 0)
    save_image("in.png", pixels), save_points(corners(120, 120), corners(30, 30))
    for flags in [], ["--no-antialias"]:
        run_warp("rectify", "in.png", "points.csv", "--size", 30, 30, "--overwrite", *flags)
        out = load_image("in_rectified.tif")[0][1:-1]
        assert (out[..., :3] == (200, 100, 0)).all() and set(np.unique(out[..., 3])) <= {127, 128}


def test_clamp_stops_the_ringing_of_a_wide_filter():
    step = np.repeat([[50.0, 200.0]], 60, axis=1).repeat(40, axis=0)
    free, held = (
        warp.resample(step, affine(np.eye(2) * 3.3), (10, 36), sampler="lanczos", clamp=clamp)
        for clamp in (False, True)
    )
    assert free.max() > 202 and (held.min(), held.max()) == (50, 200)


@pytest.mark.parametrize("sampler", BLENDING)
@pytest.mark.parametrize("tolerance", [0, 0.02])
def test_parts_and_threads_change_no_pixel(monkeypatch, sampler, tolerance):
    image = noise_image((400, 400, 3), "float32")
    image[:150:31, ::47] = np.nan
    options = {"shape": (140, 300), "sampler": sampler, "tolerance": tolerance}
    expected = warp.resample(image, oblique(400, (140, 300)), threads=1, **options)
    monkeypatch.setattr(painter, "LARGEST_WINDOW", 20_000)
    monkeypatch.setattr(tiles, "TILE_SIZE", 128)
    assert_array_equal(
        warp.resample(image, oblique(400, (140, 300)), threads=3, **options), expected
    )


@pytest.mark.parametrize("sampler", BLENDING)
def test_a_wide_filter_does_not_overshoot_among_gaps(sampler):
    rng = np.random.default_rng(0)
    image = rng.choice([100, 110, np.nan], (200, 200), p=[0.05, 0.05, 0.9])
    out = warp.resample(image, affine(4 * np.eye(2)), (50, 50), sampler=sampler)
    assert 100 - 1e-9 <= np.nanmin(out) < np.nanmax(out) <= 110 + 1e-9
