"""Where the output lies, as another program reads it."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.warp import transform as project
from support import (
    UTM,
    bend,
    codes,
    corners,
    layout,
    load_image,
    ramp,
    rotation,
    save_image,
    save_points,
)

import warp
from warp.interpolation.methods import METHODS

SOURCE = layout("jittered")
TO_MAP = 2 * rotation(0.3) * [1, -1]
ON_MAP = SOURCE @ TO_MAP + UTM


@pytest.fixture(autouse=True)
def ramp_file(folder):
    save_image("ramp.tif", ramp(500, 500))


def rectify(source=SOURCE, target=ON_MAP, **options):
    return warp.rectify("ramp.tif", save_points(source, target), antialias=False, **options)


def assert_in_place(path, to_source):
    sampled, valid, positions = load_image(path)
    expected = to_source(positions)
    clear_of_border = ((expected > 1) & (expected < 499)).all(axis=2)
    assert clear_of_border.sum() > 100
    assert valid[clear_of_border].all()
    assert ((expected[valid] > -0.1) & (expected[valid] < 500.1)).all()
    assert_allclose(sampled[clear_of_border], expected[clear_of_border], rtol=0, atol=0.02)


def from_map(positions):
    return (positions - UTM) @ np.linalg.inv(TO_MAP)


def test_default_output_is_named_placed_and_masked(folder):
    result = rectify(crs="EPSG:32633")
    assert result.output.resolve() == folder / "ramp_rectified.tif"
    assert_in_place(result.output, from_map)
    outline = corners(500, 500) @ TO_MAP + UTM
    with rasterio.open(result.output) as dataset:
        assert dataset.crs == "EPSG:32633"
        assert dataset.transform.e < 0
        assert_allclose(dataset.res, 2)
        assert_allclose(
            dataset.bounds, [*outline.min(axis=0), *outline.max(axis=0)], rtol=0, atol=2
        )
        assert_allclose(dataset.bounds, result.bounds, rtol=0, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_default_output_holds_the_whole_image_and_little_more(method):
    result = rectify(bend(SOURCE), SOURCE @ rotation(2), method=method)
    border = np.linspace(corners(500, 500), np.roll(corners(500, 500), 1, 0), 2000).reshape(-1, 2)
    outline = result.transform.to_target(border)
    margins = np.r_[outline.min(0) - result.bounds[:2], result.bounds[2:] - outline.max(0)]
    assert margins.min() > -0.01
    assert margins.max() < 1.1
    assert_in_place(result.output, result.transform.to_source)
    own = {"barycentric": "fold", "mesh": "no-lattice"}.get(method)
    assert set(codes(result)) <= {"slivers-trimmed", "try-auto", own}


@pytest.mark.parametrize(
    ("options", "size", "resolution"),
    [
        ({"size": (70, 50)}, (70, 50), None),
        ({"resolution": 10}, (126, 126), (10, 10)),
        ({"resolution": (10, 5)}, (126, 251), (10, 5)),
        ({"bounds": (500_100, 5_999_400, 500_500, 5_999_700)}, (200, 150), (2, 2)),
        (
            {"bounds": (500_100, 5_999_400, 500_500, 5_999_700), "size": (40, 15)},
            (40, 15),
            (10, 20),
        ),
        ({"bounds": (500_100, 5_999_400, 500_500, 5_999_700), "resolution": 7}, (58, 43), (7, 7)),
    ],
)
def test_grid_options(options, size, resolution):
    result = rectify(**options)
    assert result.size == size
    if resolution:
        assert_allclose(result.resolution, resolution)
    assert_in_place(result.output, from_map)


@pytest.mark.parametrize("method", ["tps", "linear"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32634"])
def test_output_in_another_crs(method, crs):
    points = warp.fit(bend(SOURCE), ON_MAP, crs=32633).points
    result = warp.rectify("ramp.tif", points, method=method, crs=crs)

    def to_source(positions):
        own = np.transpose(project(crs, "EPSG:32633", *positions.reshape(-1, 2).T))
        return result.transform.to_source(own.reshape(positions.shape))

    assert_in_place(result.output, to_source)
    assert load_image(result.output)[1].sum() == pytest.approx(500**2, rel=0.05)


def test_reprojection_across_the_antimeridian():
    points = warp.fit(SOURCE, SOURCE * [400, -400] + (740_000, 200_000), crs=32660).points
    result = warp.rectify("ramp.tif", points, crs=4326)
    assert 179 < result.bounds[0] % 360 < 180 < result.bounds[2] % 360 < 181
    assert load_image(result.output)[1].mean() > 0.99


REFERENCE = Affine(3, 0.4, UTM[0], 0.5, -3, UTM[1])


@pytest.mark.parametrize("targets", ["map coordinates", "pixels", "pixels, with y negated"])
def test_like_a_georeferenced_reference(targets):
    save_image("ref.tif", np.ones((480, 450), "uint8"), transform=REFERENCE, crs="EPSG:32633")
    pixels = np.transpose(~REFERENCE * tuple(ON_MAP.T))
    target = {"map coordinates": ON_MAP, "pixels": pixels}.get(targets, pixels * [1, -1])
    result = rectify(target=target, like="ref.tif")
    assert result.findings[0].message.endswith(f"{targets}.")
    with rasterio.open(result.output) as dataset:
        assert (dataset.shape, dataset.crs) == ((480, 450), "EPSG:32633")
        assert dataset.transform.almost_equals(REFERENCE, 1e-9)
    assert_in_place(result.output, from_map)

    smaller = rectify(target=target, like="ref.tif", size=(90, 60), overwrite=True)
    assert_allclose(smaller.bounds, result.bounds)
    assert_in_place(smaller.output, from_map)
    coarser = rectify(target=target, like="ref.tif", resolution=12, overwrite=True)
    assert_allclose(coarser.resolution, 12)
    assert_in_place(coarser.output, from_map)


def test_crs_names_the_points_crs_beside_like():
    save_image("ref.tif", np.ones((480, 450), "uint8"), transform=REFERENCE, crs="EPSG:32633")
    degrees = np.transpose(project("EPSG:32633", "EPSG:4326", *ON_MAP.T))
    result = rectify(target=degrees, like="ref.tif", crs=4326, method="poly2")
    assert result.crs == "EPSG:32633"
    assert_in_place(result.output, from_map)


@pytest.mark.parametrize(
    ("target", "options"),
    [
        (SOURCE * [1, -1] + (0, 500), {"y_axis": "up"}),
        (SOURCE * [1, -1] + (0, 500) - 0.5, {"y_axis": "up", "origin": "center"}),
        ((SOURCE - 0.5) * [1, -1], {"origin": "center"}),
        (SOURCE - 0.5, {"origin": "center"}),
    ],
)
def test_like_with_other_pixel_conventions(target, options):
    result = rectify(SOURCE - 0.5 * ("origin" in options), target, like="ramp.tif", **options)
    assert_array_equal(load_image(result.output)[0], ramp(500, 500))
    assert codes(result) == ["reference-frame"]


def test_a_map_across_the_antimeridian_shows_at_both_ends_of_a_world_grid():
    degrees = SOURCE * [0.02, -0.02] + (175, 0)
    result = rectify(target=degrees, crs=4326, bounds=(-180, -90, 180, 90), resolution=1)
    valid = load_image(result.output)[1]
    assert valid.sum() == 2 * valid[90:100, :5].sum() == 2 * valid[90:100, -5:].sum() == 100


def test_like_a_plain_picture(folder):
    save_image("ref.png", np.ones((300, 400), "uint8"))
    result = rectify(target=SOURCE - 7, like="ref.png")
    assert_array_equal(load_image(result.output)[0], ramp(400, 300) + 7)
    with rasterio.open(result.output) as dataset:
        assert dataset.transform.is_identity
        assert dataset.crs is None


def test_clip_masks_what_is_outside_the_hull():
    square = corners(200, 100) + 50
    _, valid, _ = load_image(rectify(square, square, outside="clip").output)
    assert valid.sum() == valid[50:150, 50:250].sum() == 200 * 100


def test_runaway_size_is_refused_unless_the_grid_is_given(folder):
    near_horizon = np.array([[150, 200], [350, 200], [490, 490], [10, 490]])
    with pytest.raises(warp.OutputError, match=r"times the size of the image.*--bounds"):
        rectify(near_horizon, corners(100, 100), method="projective")
    assert sorted(path.name for path in folder.iterdir()) == ["points.csv", "ramp.tif"]
    assert rectify(near_horizon, corners(100, 100), method="projective", size=(9, 9)).size == (9, 9)


def test_horizon_inside_the_image_is_refused_unless_clipped():
    road = np.array([[220, 200], [280, 200], [490, 490], [10, 490]])
    with pytest.raises(warp.OutputError, match="horizon"):
        rectify(road, corners(100, 900), method="projective")
    clipped = rectify(road, corners(100, 900), method="projective", outside="clip")
    assert_allclose(clipped.bounds, (0, 0, 100, 900), atol=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 1e-9}, "more than can be written"),
        ({"bounds": (0, 0, 100, 100)}, "no valid source pixel"),
    ],
)
def test_absurd_grids_are_refused(options, message, folder):
    with pytest.raises(warp.OutputError, match=message):
        rectify(**options)
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("method", ["tps", "linear", "natural"])
def test_swapped_points_give_a_fold_warning(method):
    target = SOURCE.copy()
    target[[18, 19]] = target[[19, 18]]
    with pytest.warns(warp.WarpWarning, match="folds"):
        findings = rectify(target=target, method=method).findings
    assert [finding.rows for finding in findings if finding.code == "fold"] == [(20, 21)]


@pytest.mark.parametrize(
    ("source", "code"), [(SOURCE * 3, "outside-image"), (SOURCE / 30, "bunched")]
)
def test_points_that_do_not_suit_the_image_give_a_warning(source, code):
    assert codes(rectify(source, source)) == [code]


def test_stated_map_coordinates_stay_so_for_a_mirrored_image():
    """They would also fit as the reference's pixels, and then not mirror."""
    save_image("ref.tif", np.zeros((500, 500), "uint8"), transform=Affine(1, 0, 0, 0, -1, 500))
    points = save_points(SOURCE, SOURCE, header="source_x,source_y,easting,northing")
    result = warp.rectify("ramp.tif", points, like="ref.tif")
    assert "mirrored" in codes(result) and result.transform.y_axis == "up"
