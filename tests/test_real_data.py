"""Files from the field."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose
from PIL import Image
from scipy.ndimage import map_coordinates
from support import INTERPOLATING, TRIANGULATED, codes, load_image, ramp, save_image

import warp

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture(scope="module")
def pacific(real_data):
    """The image, its points file, and the points as NumPy reads them."""
    image = real_data / "cases/map-pacific-L033/original.jpg"
    points = image.with_name("original.jpg.points")
    table = np.loadtxt(points, delimiter=",", skiprows=2)
    return image, points, table[:, 2:4] * [1, -1], table[:, :2]


@pytest.mark.parametrize(
    ("method", "sampler"), [("tps", "bilinear"), ("linear", "bilinear"), ("tps", "lanczos")]
)
def test_pacific_map_shows_the_scan_in_its_place(pacific, method, sampler):
    image, points, _, target = pacific
    result = warp.rectify(image, points, "out.tif", method=method, sampler=sampler)
    scan = np.asarray(Image.open(image))
    with rasterio.open("out.tif") as dataset:
        assert dataset.crs.to_epsg() == 4326
        assert (dataset.dataset_mask() > 0).sum() == pytest.approx(scan[..., 0].size, rel=0.03)
        rows, columns = rasterio.transform.rowcol(dataset.transform, *target.T)
        shown = dataset.read(2)[rows, columns]
        centres = np.transpose(dataset.xy(rows, columns))
    indices = result.transform.to_source(centres).T[::-1] - 0.5
    order = 1 if sampler == "bilinear" else 3
    expected = map_coordinates(scan[..., 1], indices, float, order=order)
    assert_allclose(shown, expected, atol=2 if sampler == "bilinear" else 8)


@pytest.mark.parametrize("method", INTERPOLATING)
def test_pacific_control_points_are_within_a_twentieth_of_a_pixel(pacific, method):
    _, points, source, target = pacific
    image = save_image("ramp.tif", ramp(3980, 2781).astype("float32"))
    result = warp.rectify(image, points, method=method)
    assert_allclose(result.transform.to_source(target), source, rtol=0, atol=1e-6)
    assert_allclose(result.transform.to_target(source), target, rtol=0, atol=1e-9)

    # A control point falls between pixels, so check all the pixels around it.
    with rasterio.open(result.output) as dataset:
        sampled = dataset.read()
        rows, columns = rasterio.transform.rowcol(dataset.transform, *target.T)
        for down, right in np.ndindex(3, 3):
            near = rows + down - 1, columns + right - 1
            exact = result.transform.to_source(np.transpose(dataset.xy(*near)))
            assert np.hypot(*(sampled[:, near[0], near[1]] - exact.T)).max() < 0.021


@pytest.mark.parametrize("method", TRIANGULATED)
def test_pacific_slivers_are_trimmed_or_reported(pacific, method):
    options = {"method": method, "size": (400, 280), "antialias": False, "overwrite": True}
    for params, code in (None, "slivers-trimmed"), ({"trim": 0}, "fold"):
        result = warp.rectify(*pacific[:2], "out.tif", params=params, **options)
        assert set(codes(result)) - {"try-auto", "no-lattice"} == {code}


def test_satellite_strip_in_utm(real_data):
    stem = real_data / "cases/satellite-hypso-erie/erie_2022_08_27T16_05_36-bin3"
    result = warp.rectify(f"{stem}.png", f"{stem}.points", "out.tif", crs=32617)
    _, valid, positions = load_image(result.output)
    detroit = np.hypot(*(positions - (331_400, 4_688_600)).transpose(2, 0, 1)) < 1000
    assert valid[detroit].sum() > 10
    assert valid.sum() == pytest.approx(956 * 228, rel=0.3)


@pytest.mark.parametrize(
    ("name", "count", "first_source", "projection"),
    [
        ("qgis-points/allmaps_no_crs.points", 5, (3899, 6412), None),
        ("qgis-points/allmaps_wkt1.points", 5, (3899, 6412), "laea"),
        ("qgis-points/avon_1954.tif.points", 19, (883.00977, 1227.49216), None),
        ("qgis-points/west_hartford_1958.tif.points", 23, (1864.87611, 4945.98787), None),
        ("plain-csv/allmaps_gcps-gdal.txt", 5, (3899, 6412), None),
    ],
)
def test_point_files(real_data, name, count, first_source, projection):
    points = warp.read_points(real_data / name)
    assert (len(points), points.crs and points.crs.to_dict()["proj"]) == (count, projection)
    assert_allclose(points.source[0], first_source)
    transform = warp.fit(points)
    assert transform.y_axis == "up"
    assert "mirrored" not in codes(transform)
