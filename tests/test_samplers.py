"""Pixel values."""

import numpy as np
import pytest
from filters import FILTERS, by_formula
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import map_coordinates
from support import UTM, affine, bend, corners, layout, noise_image, ramp, rotation

import warp
from warp._core import _native
from warp.interpolation.methods import METHODS
from warp.resampling.samplers import SAMPLERS

TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "float64"]
BLENDING = [name for name in SAMPLERS if SAMPLERS[name].blends]
TURNED = affine(rotation(0.37) * 0.83, (9.13, -6.71))


@pytest.mark.parametrize("options", [{"sampler": "nearest"}, *FILTERS], ids=str)
@pytest.mark.parametrize("dtype", TYPES)
def test_equals_the_formula_rounded_and_clamped(options, dtype, either_kernels):
    positions = TURNED.to_source(ramp(45, 50))
    inside = ((positions >= 0) & (positions < (31, 26))).all(axis=2)
    whole = noise_image((26, 31, 7), dtype)
    exact = by_formula(whole, positions[inside], **options)
    for bands in 1, 2, 3, 4, 7:
        image, expected = whole[..., :bands].copy(), exact[:, :bands]
        out = warp.resample(image, TURNED, (50, 45), **options)
        assert (out.dtype, out.shape) == (image.dtype, (50, 45, bands))
        assert not out[~inside].any()
        allowed = {"float32": 3e-4, "float64": 3e-9}.get(dtype, 0.53)
        if image.dtype.kind != "f":
            expected = expected.clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
        assert_allclose(out[inside], expected, rtol=0, atol=allowed)


@pytest.mark.parametrize(("sampler", "order"), [("bilinear", 1), ("bspline", 3)])
def test_equals_scipy_through_a_spline(sampler, order):
    image = noise_image((500, 500), "float64")
    transform = warp.fit(bend(layout("random")), layout("random"))
    out = warp.resample(image, transform, tolerance=0, sampler=sampler, antialias=False)
    indices = transform.to_source(ramp(500, 500)).transpose(2, 0, 1)[::-1] - 0.5
    expected = map_coordinates(image, indices, order=order, mode="nearest")
    assert_allclose(out[30:-30, 30:-30], expected[30:-30, 30:-30], rtol=0, atol=1e-5)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("dtype", [*TYPES, "int64", "uint64", "float16"])
def test_identity_returns_every_bit(sampler, dtype, either_kernels):
    image = noise_image((37, 141, 3), dtype)
    if image.dtype.kind == "f":
        limits = np.finfo(dtype)
        image[5, 5:11, 0] = np.nan, np.inf, -np.inf, -0.0, limits.max, limits.min
        image[20, 20:22, 1] = limits.max / 100, limits.smallest_subnormal
    assert warp.resample(image, affine(), sampler=sampler).tobytes() == image.tobytes()


@pytest.mark.parametrize("method", METHODS)
def test_identity_is_exact_for_every_method_and_on_a_map(method):
    image = noise_image((500, 500), "float64")
    points = layout("random")
    assert_array_equal(
        warp.resample(image, warp.fit(points, points, method), sampler="cubic"), image
    )
    on_map = warp.fit(points, points * [0.9, -0.9] + UTM, method)
    if method != "rigid":
        bounds = UTM[0], UTM[1] - 450, UTM[0] + 450, UTM[1]
        # Exact quadratics magnify the rounding of the map coordinates.
        slack = 1e-4 if method == "maude" else 0
        assert_allclose(warp.resample(image, on_map, bounds=bounds), image, rtol=0, atol=slack)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("value", [np.uint8(255), np.int16(-900), np.float32(0.1), np.float64(0.1)])
def test_borders_have_no_fringe(sampler, value, either_kernels):
    out = warp.resample(np.full((30, 30), value), TURNED, (60, 60), sampler=sampler)
    assert set(np.unique(out)) == {0, value}


def test_nearest_does_not_flicker_on_pixel_edges():
    image = noise_image((300, 300), "uint8")
    points = layout("random")
    out = warp.resample(image, warp.fit(points + 0.5, points), sampler="nearest")
    assert_array_equal(out[:-1, :-1], image[1:, 1:])


@given(
    st.sampled_from(["uint8", "uint16", "int16", "float32"]),
    st.sampled_from(BLENDING),
    st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4)),
    st.floats(0, 6.3),
)
def test_vector_and_portable_kernels_agree_on_any_size(dtype, sampler, shape, angle):
    image = noise_image(shape, dtype)
    matrix = rotation(angle) * 0.6
    transform = affine(matrix, np.divide(shape[1::-1], 2) - [40, 40] @ matrix)
    vector = warp.resample(image, transform, (80, 80), sampler=sampler)
    _native.allow_vector_kernels(False)
    try:
        assert not _native.vector_kernels_active()
        portable = warp.resample(image, transform, (80, 80), sampler=sampler)
    finally:
        _native.allow_vector_kernels(True)
    assert_allclose(1.0 * vector, 1.0 * portable, rtol=0, atol=3e-4 if dtype == "float32" else 1)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(("dtype", "hole"), [("f4", 1.7e38), ("f8", np.nan), ("i2", -9999)])
def test_nodata_neither_bleeds_nor_spreads(sampler, dtype, hole, either_kernels):
    image = np.full((9, 9), 10, dtype=dtype)
    image[4, 4] = hole
    out = warp.resample(image, affine(shift=(0.3, 0.4)), sampler=sampler, source_nodata=hole)
    assert_array_equal(out, image)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_masked_pixels_and_nan_are_not_blended(sampler):
    image = np.full((9, 9), 10.0)
    image[4, 4], image[1, 1] = 500, np.nan
    masked = np.ma.masked_equal(image, 500)
    out = warp.resample(masked, affine(shift=(0.3, 0.4)), sampler=sampler, fill=-1)
    assert_array_equal(out, masked.filled(-1))


def test_a_valid_pixel_never_becomes_nodata():
    step = np.repeat([[1, 255]], 8, axis=1).repeat(4, axis=0).astype("uint8")
    transform = affine(shift=(0.4, 0))
    assert warp.resample(step, transform, sampler="lanczos").min() == 0
    assert warp.resample(step, transform, sampler="lanczos", source_nodata=0).min() == 1


def test_takes_views_other_byte_orders_and_booleans():
    image = noise_image((40, 60, 3), "uint16")
    for odd in image[::-1, ::2], image.transpose(1, 0, 2), image[..., 1], image.astype(">u2"):
        plain = np.array(odd, dtype="uint16", order="C")
        assert_array_equal(warp.resample(odd, TURNED), warp.resample(plain, TURNED))
    assert_array_equal(warp.resample(image > 9000, affine()), image > 9000, strict=True)


def test_bounds_put_north_at_the_top():
    image = noise_image((20, 30), "uint8")
    transform = warp.fit(corners(30, 20), corners(30, 20) * [2, 2] + UTM, y_axis="up")
    out = warp.resample(image, transform, bounds=(*UTM, *(UTM + np.array([60, 40]))))
    assert_array_equal(out, image[::-1])


@pytest.mark.parametrize(
    ("image", "options", "error", "message"),
    [
        (np.ones(5), {}, warp.ImageError, "shape"),
        (np.ones((5, 5), "U1"), {}, warp.ImageError, "U1"),
        (np.ones((5, 5), "uint8"), {"fill": 300}, warp.OptionError, "cannot hold"),
        (np.ones((5, 5)), {"shape": (0, 3)}, warp.OptionError, "at least 1"),
        (np.ones((5, 5)), {"lobes": 4}, warp.OptionError, "is for --sampler lanczos"),
        (np.ones((5, 5)), {"sampler": "lanczos", "lobes": 6}, warp.OptionError, "2, 3, 4 or 5"),
        (np.ones((5, 5)), {"sampler": "cubic", "tension": 2}, warp.OptionError, "-1 and 1"),
        (np.ones((5, 5)), {"tolerance": -1}, warp.OptionError, "at least 0"),
        (np.ones((5, 5)), {"bounds": (9, 0, 1, 1)}, warp.OptionError, "minimum below"),
        (np.ones((5, 5)), {"bounds": (90, 90, 99, 99)}, warp.OutputError, "no valid source pixel"),
    ],
)
def test_bad_arguments_are_refused(image, options, error, message):
    with pytest.raises(error, match=message):
        warp.resample(image, affine(), **options)
