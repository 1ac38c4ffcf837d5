"""Frames, repeated rows, and points that must be refused."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from support import INTERPOLATING, UTM, codes, corners, grid_of, layout, rotation

import warp

SOURCE = layout("random")


@pytest.mark.parametrize(
    ("target", "y_axis", "found"),
    [
        (SOURCE * 2, "down", []),
        (SOURCE * [1, -1] + UTM, "up", ["y-axis-up"]),
        (SOURCE * [1, -1], "up", ["y-axis-up"]),
        (SOURCE * [1e-3, -1e-3] + (12, 50), "up", ["y-axis-up"]),
        (SOURCE + UTM, "down", []),
        (SOURCE * [1, -1] + (0, 500), "down", ["mirrored"]),
        (SOURCE[:, ::-1], "down", ["mirrored"]),
    ],
)
def test_direction_of_y(target, y_axis, found):
    transform = warp.fit(SOURCE, target)
    assert (transform.y_axis, codes(transform)) == (y_axis, found)


def test_a_crs_or_the_option_sets_the_direction_of_y():
    flipped = SOURCE * [1, -1] + (0, 500)
    assert codes(warp.fit(SOURCE, flipped, y_axis="up")) == []
    assert codes(warp.fit(SOURCE, flipped, crs=32633)) == []
    with pytest.warns(warp.WarpWarning, match="mirrors"):
        warp.fit(SOURCE, SOURCE + UTM, crs="epsg:32633")


@pytest.mark.parametrize("method", ["rigid", "similarity"])
@pytest.mark.parametrize("count", [2, 40])
def test_conformal_fits_onto_a_map_do_not_mirror(method, count):
    target = SOURCE @ rotation(1) * [1, -1] + UTM
    transform = warp.fit(SOURCE[:count], target[:count], method)
    assert_allclose(transform.to_source(target), SOURCE, atol=1e-6)


def test_similarity_in_degrees_has_equal_units_on_the_ground():
    ground = pyproj.Proj("+proj=tmerc +lat_0=60 +lon_0=10 +ellps=WGS84")
    degrees = np.column_stack(ground(*(SOURCE @ rotation(0.5) * [2, -2]).T, inverse=True))
    transform = warp.fit(SOURCE, degrees, "similarity", crs=4326)
    assert_allclose(transform.to_source(degrees), SOURCE, atol=0.05)


def test_origin_center_shifts_pixels_but_not_map_coordinates():
    assert_allclose(warp.fit(SOURCE, SOURCE * 2, origin="center").to_source([0.5, 0.5]), 0.5)
    on_map = warp.fit(SOURCE, SOURCE * [1, -1] + UTM, origin="center")
    assert_allclose(on_map.to_source(UTM), 0.5, atol=1e-6)


def test_longitudes_are_joined_across_the_antimeridian_but_not_on_a_world_map():
    degrees = SOURCE * [0.02, -0.02] + (175, 0)
    wrapped = np.c_[(degrees[:, 0] + 180) % 360 - 180, degrees[:, 1]]
    assert_allclose(warp.fit(SOURCE, wrapped, crs=4326).to_source(degrees), SOURCE, atol=1e-6)
    world = np.array([[-170, 60], [170, 60], [170, -60], [-170, -60], [120, 0.0]])
    assert codes(warp.fit(world * [1, -1] + (180, 90), world, crs=4326)) == []
    three = np.array([[-120, 40], [140, 35], [20, -30.0]])
    assert codes(warp.fit(three * [1, -1] + (180, 90), three, crs=4326)) == []


def test_doubtful_frames_are_called_out():
    assert codes(warp.fit(SOURCE, SOURCE * [1e-3, -1e-3] + 15, crs=32633)) == ["degrees-as-lengths"]
    assert codes(warp.fit(SOURCE[:2], SOURCE[:2], "similarity")) == ["y-axis-down"]


@pytest.mark.parametrize("method", INTERPOLATING)
def test_repeats_that_agree_are_merged_to_their_mean(method):
    with pytest.warns(warp.WarpWarning, match="rows 3 and 41"):
        transform = warp.fit([*SOURCE, SOURCE[2] + 1], [*SOURCE, SOURCE[2]], method)
    assert len(transform.points) == 40
    assert_allclose(transform.to_source(SOURCE[2]), SOURCE[2] + 0.5)


@pytest.mark.parametrize("method", INTERPOLATING)
@pytest.mark.parametrize("side", ["source", "target"])
def test_contradictions_are_refused_by_exact_methods(method, side):
    sides = {"source": [*SOURCE, SOURCE[2] + 50], "target": [*SOURCE, SOURCE[2] + 50]}
    sides[side][-1] = SOURCE[2]
    with pytest.raises(warp.ControlPointError, match=f"rows 3 and 41: the same {side}"):
        warp.fit(**sides, method=method)


@pytest.mark.parametrize("options", [{"method": "affine"}, {"smoothing": 0.1}])
def test_contradictions_are_reported_by_approximating_methods(options):
    (finding,) = warp.fit([*SOURCE, SOURCE[2] + 50], [*SOURCE, SOURCE[2]], **options).findings
    assert (finding.code, finding.rows) == ("contradiction", (3, 41))


LINE = np.linspace([0, 0], [700, 300], 12).round(2)
TWO_ROWS = grid_of(range(0, 600, 100), [0, 300]).reshape(-1, 2)
ALL_BUT_ONE_IN_LINE = [[0, 0], [100, 0], [200, 0], [50, 80]]


@pytest.mark.parametrize(
    ("source", "target", "options", "message"),
    [
        (SOURCE[:12], LINE + UTM, {}, "target positions are collinear"),
        (LINE, SOURCE[:12], {"method": "affine"}, "source positions are collinear"),
        (LINE, LINE, {"method": "rigid", "outside": "clip"}, "collinear"),
        (TWO_ROWS, TWO_ROWS, {"method": "poly2"}, "do not determine"),
        (ALL_BUT_ONE_IN_LINE, ALL_BUT_ONE_IN_LINE, {"method": "projective"}, "no three"),
        (corners(9, 7), corners(9, 7)[[0, 1, 3, 2]], {"method": "projective"}, "swapped"),
        (SOURCE, SOURCE * 2, {"method": "rigid"}, "spans 2 target units"),
        (SOURCE, SOURCE[:, ::-1], {"method": "similarity"}, "mirror"),
        ([[1, 1], [5, 5]], [[5, 5]] * 2, {"method": "similarity"}, "rows 1 and 2: .*same target"),
        ([[1, 1]] * 5, [[2, 2]] * 5, {}, "too few"),
        ([*SOURCE, [np.nan, 1]], [*SOURCE, [1, 1]], {}, "row 41: .*NaN"),
        (SOURCE, SOURCE[1:], {}, "shape"),
        (SOURCE, SOURCE + UTM, {"crs": 4326}, "not a longitude"),
        (SOURCE, SOURCE**1.1, {"method": "multiquadric", "params": {"shape": 1e5}}, "too large"),
        ([*SOURCE, SOURCE[2] + 90], [*SOURCE, SOURCE[2] + 1e-4], {}, "rows 3 and 41: .*too close"),
    ],
)
def test_unusable_points_are_refused(source, target, options, message):
    with pytest.raises(warp.ControlPointError, match=message):
        warp.fit(source, target, **options)


def test_nearly_collinear_points_get_a_warning():
    points = [[0, 0], [500, 3], [1000, 0]]
    assert codes(warp.fit(points, points)) == ["nearly-collinear"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "spline"}, "Choose from: tps"),
        ({"smoothing": -1}, "at least 0"),
        ({"smoothing": float("nan")}, "finite"),
        ({"method": "linear", "smoothing": 1}, "takes no smoothing"),
        ({"params": {"shape": 1}}, "no parameter 'shape'"),
        ({"outside": "wrap"}, "extend, clip"),
        ({"crs": "EPSG:99999999"}, "not a known CRS"),
        ({"crs": 4978}, "no east and north"),
        ({"crs": 5703}, "no east and north"),
        ({"crs": "somewhere.prj"}, "not a known CRS"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(warp.OptionError, match=message):
        warp.fit(SOURCE, SOURCE, **options)
