"""Saved fits, images in memory, and scikit-image."""

import json
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
import skimage.transform
from phantoms import bent, ramp_volume, within
from support import codes, load_image, noise_image, run_warp, save_image, save_points

import warp
from warp.interpolation.methods import CHOICES

pytestmark = pytest.mark.usefixtures("folder")
FIRST_VERSION = Path(__file__).with_name("transform_version_1.json")


def small_points():
    target = np.random.default_rng(1).uniform(5, 55, (24, 2))
    return target + np.sin(target[:, ::-1] / 9), target


def assert_round_trip(transform, reach=0.2):
    transform.save("fit.json", overwrite=True)
    loaded, targets = warp.load("fit.json"), transform.points.target
    at = targets + reach * np.random.default_rng(0).normal(size=targets.shape) * targets.std(axis=0)
    np.testing.assert_allclose(loaded.to_source(at), transform.to_source(at), rtol=0, atol=1e-7)
    for name in "method", "params", "outside", "crs", "y_axis":
        assert getattr(loaded, name) == getattr(transform, name)
    assert loaded.points.names == transform.points.names and "fit-differs" not in codes(loaded)
    first = Path("fit.json").read_text()
    loaded.save("again.json", overwrite=True)
    assert json.loads(Path("again.json").read_text())["params"] == json.loads(first)["params"]


@pytest.mark.parametrize("method", CHOICES)
@pytest.mark.parametrize("size", [2, 3])
def test_every_method_comes_back(method, size):
    target = within(ramp_volume(), 30)
    points = small_points() if size == 2 else (bent(target), target)
    if CHOICES[method].fewest(size):
        assert_round_trip(warp.fit(*points, method, sigma=np.linspace(1, 2, len(points[0]))))
    else:
        with pytest.raises(warp.OptionError, match="2-D only"):
            warp.fit(*points, method)


@pytest.mark.parametrize(
    "options",
    [
        {"smoothing": 0.03, "outside": "clip", "origin": "center"},
        {"method": "kriging"},
        {"method": "auto", "drop_outliers": True},
        {"method": "rigid", "drop_outliers": True},
        {"method": "shepard", "params": {"exponent": np.linspace(2, 3, 24)}, "drop_outliers": True},
        {"method": "linear", "params": {"breaklines": [[5, 9]]}, "drop_outliers": True},
        {"params": {"flat": [[20.5, 30.5]], "degree": 2}, "origin": "center"},
    ],
)
def test_choices_about_a_wrong_point_come_back(options):
    source, target = small_points()
    source[2] += 30
    assert_round_trip(warp.fit(source, target, **options))


@pytest.mark.parametrize("fit_crs", [None, 32660, "+proj=laea +lat_0=50 +lon_0=180"])
@pytest.mark.parametrize("method", ["tps", "similarity", "kriging"])
def test_a_map_across_the_antimeridian_comes_back(fit_crs, method):
    source, target = small_points()
    degrees = (np.array([179.5, 50]) + target * [0.02, -0.013] + [180, 0]) % [360, 999] - [180, 0]
    assert_round_trip(warp.fit(source, degrees, method, crs=4326, fit_crs=fit_crs))


def test_the_first_version_still_opens():
    transform = warp.load(FIRST_VERSION)
    assert (transform.method, transform.crs, codes(transform)) == ("multiquadric", "EPSG:32633", [])
    assert transform.params == {"shape": 40, "smoothing": 0.01} and transform.outside == "clip"
    for probe in json.loads(FIRST_VERSION.read_text())["probes"]:
        assert np.allclose(transform.to_source(probe["target"]), probe["source"], rtol=0, atol=1e-8)


def test_the_file_serves_wherever_points_do():
    image = save_image("in.tif", noise_image((60, 60, 3), "uint8"))
    options = "--method", "multiquadric", "--smoothing", 0.1, "--outside", "clip"
    table = save_points(*small_points())
    warp.fit(*small_points(), "multiquadric", smoothing=0.1, outside="clip").save("fit.json")
    Path("xy.csv").write_text("x,y\n30,31\n")
    run_warp("rectify", image, table, "-o", "a.tif", *options)
    run_warp("rectify", image, "fit.json", "-o", "b.tif")
    assert Path("a.tif").read_bytes() == Path("b.tif").read_bytes()
    for command, *rest in ("check",), ("apply", "xy.csv"):
        done = run_warp(command, "fit.json", *rest)
        assert (
            done.stdout.split()[-12:]
            == run_warp(command, table, *rest, *options).stdout.split()[-12:]
        )
    assert run_warp("field", "fit.json", "--like", image, "-o", "f.nrrd").exit_code == 0
    assert "no place for the fit" in run_warp("convert", "fit.json", "table.csv").stderr
    assert warp.fit(warp.read_points("fit.json")).method == "multiquadric"
    refitted = warp.check("fit.json", method="affine")
    assert refitted.transform.method == "affine" and "own-method" in codes(refitted)


def test_a_fit_in_millimetres_serves_other_images_of_that_space():
    moving, target = ramp_volume(), within(ramp_volume(), 20)
    result = warp.rectify(moving, (bent(target), target), "a.mha", like=moving, method="auto")
    result.transform.save("fit.json")
    for points in "fit.json", result.transform, warp.load("fit.json"):
        out = warp.rectify(moving, points, like=moving)
        assert np.array_equal(
            *map(sitk.GetArrayViewFromImage, [out, first := sitk.ReadImage("a.mha")])
        )
    assert first.GetSize() == moving.GetSize()
    with pytest.raises(warp.OptionError, match="in mm"):
        warp.resample(np.zeros((9, 9, 9)), result.transform)


def edited(change):
    content = json.loads(FIRST_VERSION.read_text())
    change(content)
    Path("bad.json").write_text(json.dumps(content))
    return "bad.json"


@pytest.mark.parametrize("key", json.loads(FIRST_VERSION.read_text()))
@pytest.mark.parametrize("value", [None, "os.system", -3, [[]], {"a": 1}, ...])
def test_damage_gives_an_error_or_the_same_fit(key, value):
    path = edited(lambda root: root.pop(key) if value is ... else root.update({key: value}))
    at = (
        warp.load(FIRST_VERSION).points.target[:3] * 0.5
        + warp.load(FIRST_VERSION).points.target.mean(0) / 2
    )
    try:
        transform = warp.load(path)
    except warp.ControlPointError as error:
        assert "bad.json" in str(error)
    else:
        is_same = np.allclose(transform.to_source(at), warp.load(FIRST_VERSION).to_source(at))
        assert is_same or "fit-differs" in codes(transform)


def test_a_later_version_and_other_files_are_refused():
    with pytest.raises(warp.ControlPointError, match="Upgrade warp"):
        warp.load(edited(lambda root: root.update(version=2)))
    with pytest.raises(warp.ControlPointError, match="no saved transform"):
        warp.load(save_points(*small_points()))
    with pytest.raises(warp.OutputError, match="already exists"):
        warp.load(FIRST_VERSION).save("points.csv")


@pytest.mark.parametrize("outside", ["extend", "clip"])
def test_scikit_image_gives_our_picture(outside):
    image, transform = noise_image((60, 60), "float64"), warp.fit(*small_points(), outside=outside)
    theirs = skimage.transform.warp(image, transform.inverse_map, order=1, preserve_range=True)
    assert np.allclose(theirs[3:-3, 3:-3], warp.resample(image, transform, tolerance=0)[3:-3, 3:-3])


@pytest.mark.parametrize(
    "options", [{}, {"resolution": 2}, {"bounds": (0, 0, 40, 30), "alpha": True}]
)
@pytest.mark.parametrize("shape", [(60, 70), (60, 70, 3)])
def test_an_array_gives_what_its_file_does(options, shape, folder):
    image = noise_image(shape, "uint16")
    out = warp.rectify(image, small_points(), **options)
    assert isinstance(out, np.ndarray) and not list(folder.iterdir())
    warp.rectify(save_image("in.tif", image), small_points(), "a.tif", **options)
    report = "r.html" if "alpha" in options else None
    warp.rectify(image, small_points(), "b.tif", report=report, **options)
    for name in "a.tif", "b.tif":
        assert np.array_equal(np.atleast_3d(out), np.atleast_3d(load_image(name)[0]))


def test_a_flat_simple_itk_image_is_warped_in_its_own_space():
    image = sitk.GetImageFromArray(noise_image((40, 50), "float64"))
    (
        image.SetSpacing((0.5, 2)),
        image.SetOrigin((-300, 70)),
        image.SetDirection((0.6, 0.8, 0.8, -0.6)),
    )
    target, peer = within(image), sitk.TranslationTransform(2, (1.3, -0.4))
    out = warp.rectify(image, (target + np.array([1.3, -0.4]), target), like=image)
    assert np.abs(sitk.GetArrayFromImage(out - sitk.Resample(image, peer))).max() < 1e-6
