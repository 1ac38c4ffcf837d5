"""The raster that `grid` writes, and the command."""

import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyproj import Transformer
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import KDTree
from support import UTM, codes, grid_of, load_image, run_warp, save_image, write
from surveys import SITES, assert_is_the_plane, finding, load_grid, plane, save_survey

import warp
from warp.gridding import picture
from warp.jobs import grid as job

pytestmark = pytest.mark.usefixtures("folder")

HILLS = 100 * np.sin(SITES[:, 0] / 90) * np.cos(SITES[:, 1] / 70)
SMALL = {"size": (21, 16)}


def spline(sites, values):
    fitted = RBFInterpolator(sites, values)
    return lambda xy: fitted(xy.reshape(-1, 2)).reshape(xy.shape[:-1])


@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_default_grid_is_scipys_spline_north_up(compress):
    result = warp.grid(save_survey(SITES + UTM, HILLS), "out.tif", crs=32633, compress=compress)
    values, positions = load_grid()
    assert_allclose(values, spline(SITES, HILLS)(positions - UTM), atol=1e-4)
    assert_allclose(positions[[0, -1], [0, -1]] - UTM, [[0, 300], [400, 0]])
    with rasterio.open("out.tif") as dataset:
        assert (dataset.dtypes, dataset.descriptions) == (("float32",), ("z",))
        assert (dataset.crs.to_epsg(), dataset.res) == (32633, (1, 1))
        assert result.bounds == tuple(dataset.bounds)


def test_held_out_error_is_that_of_refitting():
    result = warp.grid(save_survey(SITES, HILLS), "out.tif", **SMALL)
    misses = [
        spline(np.delete(SITES, i, 0), np.delete(HILLS, i))(SITES[i]) - HILLS[i] for i in range(20)
    ]
    assert result.held_out_rms == pytest.approx(np.sqrt(np.mean(np.square(misses))))


@pytest.mark.parametrize(
    ("options", "size", "bounds"),
    [
        ({"resolution": 50}, (9, 7), (-25, -25, 425, 325)),
        ({"size": (5, 7)}, (5, 7), (-50, -25, 450, 325)),
        ({"bounds": (0, 0, 95, 60), "resolution": (10, 20)}, (10, 3), (0, 0, 100, 60)),
        ({"bounds": (0, 0, 95, 60), "size": (3, 2)}, (3, 2), (0, 0, 95, 60)),
    ],
)
def test_grid_options(options, size, bounds):
    warp.grid(save_survey(), "out.tif", **options)
    with rasterio.open("out.tif") as dataset:
        assert (dataset.width, dataset.height) == size
        assert_allclose(dataset.bounds, bounds, atol=1e-9)
    assert_is_the_plane()


@pytest.mark.parametrize("axes", [[0, 1], [1, 0]])
def test_default_grid_resolves_a_strip(axes):
    result = warp.grid(save_survey((SITES * [120, 0.2])[:, axes]), "out.tif", outside="clip")
    assert np.array(result.size)[axes].tolist() == [2401, 31]
    assert load_image("out.tif")[1].mean() > 0.9


def test_default_grid_is_finer_for_a_slanting_strip():
    path = save_survey(SITES * [10, 0.2] @ [[1, 0.1], [-0.1, 1]])
    assert warp.grid(path, "out.tif", method="linear", outside="clip").resolution == (2, 2)


def test_short_radius_is_told_for_the_error_and_the_pixels():
    options = {"method": "shepard", "overwrite": True, **SMALL}
    result = warp.grid(save_survey(), "out.tif", params={"radius": 41}, **options)
    reached = (KDTree(SITES).query(SITES, 2)[0][:, 1] < 41).sum()
    empty = (KDTree(SITES).query(load_grid()[1])[0] >= 41).mean()
    assert result.held_out_sites == reached
    assert f"only {reached} of the 20 sites" in finding(result, "untested").message
    assert finding(result, "empty-pixels").message.startswith(f"{empty:.0%} of the pixels")
    whole = warp.grid(save_survey(SITES[4:]), "out.tif", outside="clip", **options)
    assert not {"untested", "empty-pixels"} & set(codes(whole))


def test_a_sample_of_many_sites_is_no_fault():
    sites = np.random.default_rng(0).uniform(0, 300, (12_000, 2))
    result = warp.grid(save_survey(sites), "out.tif", method="linear", **SMALL)
    assert 0 < result.held_out_sites < len(sites)
    assert "untested" not in codes(result)


@pytest.mark.parametrize(("sign", "words"), [(1, "down to -"), (-1, "up to ")])
def test_grid_that_crosses_zero_alone_gets_a_note(sign, words):
    path = save_survey(SITES, sign * SITES[:, 0])
    result = warp.grid(path, "out.tif", bounds=(-30, 0, 390, 300), **SMALL)
    assert f"{words}20." in finding(result, "crosses-zero").message


def test_title_is_in_a_font_that_has_it_or_else_plain():
    def drawn(name):
        path = save_survey(header=f"x,y,{name}")
        warp.grid(path, "out.tif", picture="out.png", overwrite=True, **SMALL)
        return Image.open("out.png").tobytes()

    plain = drawn("Values")
    assert drawn("\u0378") == plain  # unassigned
    # Of Matplotlib's own fonts, STIX has these and DejaVu Sans does not. Boxes would be alike.
    assert len({plain, drawn("\u24b6"), drawn("\u24b7")}) == 3


def test_like_takes_a_turned_grid_and_its_crs():
    placement = Affine(8, 3, 20, 3, -8, 200)
    save_image("ref.tif", np.zeros((9, 12), "uint8"), transform=placement, crs="EPSG:28992")
    warp.grid(save_survey(), "out.tif", like="ref.tif", picture="out.png")
    with rasterio.open("out.tif") as dataset:
        assert (dataset.shape, dataset.transform) == ((9, 12), placement)
        assert dataset.crs.to_epsg() == 28992
    assert_is_the_plane()


def test_like_a_plain_picture_counts_its_pixels():
    warp.grid(save_survey(), "out.tif", like=save_image("ref.png", np.zeros((9, 12), "uint8")))
    assert load_grid()[0][2, 5] == pytest.approx(plane(np.array([5.5, 2.5])))


@pytest.mark.parametrize("nodata", [None, -9999, -3.4028235e38, 1e300])
def test_clip_leaves_nodata_outside_the_hull(nodata):
    path = save_survey(SITES[4:], HILLS[4:])
    options = {"method": "linear", "outside": "clip", "bounds": (0, 0, 300, 300), **SMALL}
    warp.grid(path, "out.tif", nodata=nodata, **options)
    pixels, is_valid, positions = load_image("out.tif")
    expected = LinearNDInterpolator(SITES[4:], HILLS[4:])(positions)
    assert_array_equal(is_valid, np.isfinite(expected))
    assert_allclose(pixels[is_valid, 0], expected[is_valid], atol=1e-4)


def test_pixel_that_equals_nodata_stays_valid():
    warp.grid(save_survey(), "out.tif", resolution=50, nodata=32.25)
    assert load_image("out.tif")[1].all()
    assert_is_the_plane()


def test_small_changes_of_large_values_keep_their_detail():
    warp.grid(save_survey(SITES, 979_812 + plane(SITES) / 1000), "out.tif", **SMALL)
    values, positions = load_grid()
    assert_allclose(values - 979_812.0, plane(positions) / 1000, atol=1e-7)


@pytest.mark.parametrize("least_listed", [0, -180])
@pytest.mark.parametrize("placed", [-115, 178, -2])
def test_longitudes_are_scaled_and_put_in_their_place(placed, least_listed):
    degrees = SITES / [120, 100] + [0, 58]
    listed = np.c_[(degrees[:, 0] + placed - least_listed) % 360 + least_listed, degrees[:, 1]]
    result = warp.grid(save_survey(listed, HILLS, "lon,lat,z"), "out.tif", **SMALL)
    values, positions = load_grid()
    assert_allclose(positions[0, 0], [placed, 61])
    scales = [np.cos(np.radians(degrees[:, 1].mean())), 1]
    expected = spline(degrees * scales, HILLS)((positions - [placed, 0]) * scales)
    assert_allclose(values, expected, atol=1e-4)
    assert result.crs.to_epsg() == 4326
    assert "seam" not in codes(result)


def test_bounds_may_count_longitudes_either_way():
    path = save_survey(SITES / 100 + [245, 20], HILLS, "lon,lat,z")
    warp.grid(path, "east.tif", bounds=(245, 20, 249, 23), **SMALL)
    warp.grid(path, "west.tif", bounds=(-115, 20, -111, 23), **SMALL)
    assert_allclose(load_grid("east.tif")[0], load_grid("west.tif")[0], atol=1e-4)


def test_survey_of_the_globe_stays_within_180_degrees():
    sites = grid_of(np.arange(5, 360, 10), [-70, 0, 70]).reshape(-1, 2)
    result = warp.grid(save_survey(sites, sites[:, 1], "lon,lat,z"), "out.tif", resolution=10)
    assert result.bounds == (-180, -75, 180, 75)
    assert {"wide-latitudes", "seam"} <= set(codes(result))


def test_degrees_are_gridded_in_a_projected_crs():
    degrees = np.c_[Transformer.from_crs(32633, 4326, always_xy=True).transform(*(SITES + UTM).T)]
    warp.grid(save_survey(degrees, plane(SITES), "lon,lat,z"), "out.tif", crs=32633, **SMALL)
    values, positions = load_grid()
    assert_allclose(values, plane(positions - UTM), atol=1e-3)


def test_boundary_is_in_the_tables_degrees():
    path = save_survey(SITES / 100 + [245, 60], plane(SITES), "lon,lat,z")
    ring = ((245.9, 60.9), (247.1, 60.9), (247.1, 62.1), (245.9, 62.1))
    result = warp.grid(path, "out.tif", method="linear", params={"boundary": [ring]}, **SMALL)
    _, is_valid, positions = load_image("out.tif")
    assert_array_equal(is_valid, (np.abs(positions - [-113.5, 61.5]) < 0.6).all(axis=-1))
    assert result.params["boundary"] == (ring,)


def test_numbers_of_points_are_refused_once_rows_are_left_out():
    path = write("t.csv", "x,y,z\n5,5,NA\n0,0,1\n9,0,2\n9,9,5\n0,9,3\n")
    with pytest.raises(warp.OptionError, match="count is in doubt"):
        warp.grid(path, "out.tif", method="linear", params={"breaklines": "0,2"})


def test_many_points_get_a_local_method(monkeypatch):
    monkeypatch.setattr(job, "MOST_FOR_ONE_SPLINE", 19)
    result = warp.grid(save_survey(), "out.tif", **SMALL)
    assert (result.method, "many-points" in codes(result)) == ("partition", True)
    assert warp.grid(save_survey(), "own.tif", method="tps", **SMALL).method == "tps"


def test_overshoot_gets_a_warning_whose_fix_works():
    path = save_survey(np.vstack([SITES, SITES[9] + 0.5]), np.append(HILLS, HILLS[9] + 90))
    warning = finding(warp.grid(path, "out.tif", **SMALL), "overshoot")
    assert "--method natural --outside clip" in warning.message
    calm = warp.grid(path, "calm.tif", method="natural", outside="clip", **SMALL)
    assert "overshoot" not in codes(calm)


def test_picture_shows_high_values_where_they_are_and_text_as_text():
    path = save_survey(SITES, SITES.sum(axis=1), r"x,y,cost $\oops$ 雨")
    warp.grid(path, "out.tif", picture="out.png", **SMALL)
    pixels = np.asarray(Image.open("out.png").convert("RGB")).astype(int)
    red, green, blue = pixels[:, : int(0.8 * pixels.shape[1])].transpose(2, 0, 1)
    bright = np.argwhere((green > 180) & (blue < 110)).mean(axis=0)
    dark = np.argwhere((green < 50) & (blue > 80) & (red > 60)).mean(axis=0)
    assert bright[0] < dark[0] - 300
    assert bright[1] > dark[1] + 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0.001}, "400,001 x 300,001 pixels.*span 400 x 300"),
        ({"resolution": 1000}, "larger than the survey"),
        ({"bounds": (1000, 0, 1100, 50)}, "apart from the sites"),
        ({"contours": "lines.shp"}, "must end in .geojson"),
        ({"picture": "nowhere/p.png"}, "does not exist"),
        ({"contours": "old.json"}, "already exists"),
        (
            {"contours": "old.json", "overwrite": True, "params": {"flat": "old.json"}},
            "also an input",
        ),
    ],
)
def test_refusal_writes_nothing(options, message, folder):
    write("old.json", "[[5.5, 5.5]]")
    with pytest.raises(warp.OutputError, match=message):
        warp.grid(save_survey(), "out.tif", **options)
    assert sorted(path.name for path in folder.iterdir()) == ["old.json", "survey.csv"]


def test_late_failure_leaves_none_of_the_outputs(folder, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(picture, "draw_picture", interrupt)
    with pytest.raises(KeyboardInterrupt):
        warp.grid(save_survey(), "out.tif", contours="out.geojson", picture="out.png", **SMALL)
    assert [path.name for path in folder.iterdir()] == ["survey.csv"]


def test_command_prints_a_summary_or_json():
    arguments = ["grid", save_survey(), "-o", "out.tif", "--resolution", 50]
    assert "9 x 7 pixels of size 50" in run_warp(*arguments).stdout
    assert run_warp(*arguments).exit_code == 1
    more = ["--overwrite", "--json", "--contours", "c.json", "--levels", "-10,50"]
    report = json.loads(run_warp(*arguments, *more).stdout)
    assert (report["size"], report["levels"], report["contours"]) == ([9, 7], [-10, 50], "c.json")
    assert_is_the_plane()


def test_help_imports_no_numpy():
    script = "import sys, warp.cli.grid; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_rainfall_is_predicted_at_gauges_that_were_held_back(real_data):
    case = real_data / "cases/scattered-sic97-rainfall"
    known, full = (
        np.loadtxt(case / name, delimiter=",", skiprows=1)
        for name in ("sic_obs.csv", "sic_full.csv")
    )
    others = full[~np.isin(full[:, 0], known[:, 0])]
    result = warp.grid(case / "sic_obs.csv", "out.tif", bounds=(-18e4, -12e4, 18e4, 12e4))
    with rasterio.open("out.tif") as dataset:
        predicted = np.ravel(list(dataset.sample(others[:, 1:3])))
    assert result.value == "rainfall"
    assert np.sqrt(np.mean((predicted - others[:, 3]) ** 2)) < 0.65 * others[:, 3].std()


def test_soil_samples_need_a_column_and_skip_its_gaps(real_data):
    path = real_data / "cases/scattered-meuse/meuse.txt"
    with pytest.raises(warp.ControlPointError, match="cadmium, copper, lead, zinc"):
        warp.grid(path, "out.tif")
    result = warp.grid(path, "out.tif", value="om", **SMALL)
    assert (result.points, finding(result, "missing").rows) == (153, (43, 44))
