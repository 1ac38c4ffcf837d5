"""Every real point file, and the pictures of the real cases."""

import csv
import json
import re
from itertools import combinations

import numpy as np
import pyproj
import pytest
import rasterio
import SimpleITK as sitk
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.warp import Resampling, reproject
from skimage.metrics import normalized_mutual_information
from support import both_sides, codes, load_image, save_image

import warp
from warp.points.slips import first_slip

pytestmark = pytest.mark.usefixtures("folder")

REFUSED = {
    "arcgis_geodataxform_coeffx_coeffy.tif.aux.xml": "only the fitted polynomial",
    "copr_gcp_list_noimg.txt": "no pixel position",
    "gcps.csv": "--columns x_HyMap_Haib_Kornia.jpg,",
    "hymap_gcps.csv": "--columns x_HyMap_Haib_Kornia.jpg,",
}


def every_set_in(path):
    try:
        return [warp.read_points(path)]
    except warp.ControlPointError as error:
        if "--target-points" in str(error):
            return [warp.read_points(path, path)]
        count = int(re.search(r"points of (\d+) images", str(error))[1])
    labels = [1, 6] if "many_maps" in path.name else range(1, count + 1)
    return [warp.read_points(path, select=label) for label in labels]


def test_every_file_gives_its_points_and_converts_without_loss(real_data):
    with (real_data / "SOURCES.tsv").open(encoding="utf-8") as file:
        entries = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    entries = [
        e for e in entries if e["points"] != "-" and not re.search("scattered|colour", e["path"])
    ]
    assert len(entries) > 80
    for entry in entries:
        path = real_data / entry["path"]
        if path.name in REFUSED:
            with pytest.raises(warp.ControlPointError, match=REFUSED[path.name]):
                warp.read_points(path)
            continue
        sets = every_set_in(path)
        disabled = [
            row for one in sets for f in one.findings if f.code == "disabled" for row in f.rows
        ]
        assert sum(map(len, sets)) + len(disabled) == int(entry["points"]), path
        if "not-pixels" in codes(sets[0]):
            with pytest.raises(warp.ControlPointError, match="Give --image"):
                warp.convert(path, "o.csv", overwrite=True)
        elif len(sets) == 1:
            target = path if "paired" in codes(sets[0]) else None
            for to in "table", "bigwarp", "slicer":
                result = warp.convert(
                    path,
                    "o.csv" if to != "slicer" else "o.fcsv",
                    to=to,
                    target_points=target,
                    overwrite=True,
                )
                image = (
                    save_image("flat.png", np.zeros((9, 9), "uint8"))
                    if sets[0].source.shape[1] == 2
                    else np.zeros((9, 9, 9))
                    if sets[0].unit == "voxels"
                    else None
                )
                back = warp.read_points(result.outputs[0], *result.outputs[1:], image=image)
                assert_allclose(
                    both_sides(back), both_sides(sets[0]), rtol=0, atol=1e-15, err_msg=str(path)
                )


def test_gcps_agree_with_gdal(real_data):
    paths = [*real_data.glob("gdal-vrt/*.vrt"), *real_data.glob("geotiff-gcps/*.tif")]
    pairs = [(path, path) for path in paths]
    for name in "arcgis93_geodataxform_gcp.tif", "arcgis_metadata_geodataxform_gcp.jpg":
        pairs.append((real_data / "arcgis" / name, real_data / "arcgis" / f"{name}.aux.xml"))
    assert len(pairs) == 11
    for image, path in pairs:
        with rasterio.open(image) as dataset:
            gcps, crs = dataset.gcps
        points = warp.read_points(path)
        assert_allclose(
            both_sides(points), [[p.col, p.row, p.x, p.y] for p in gcps], rtol=0, atol=1e-9
        )
        assert points.crs.to_proj4() == crs.to_proj4()


def test_arcgis_map_units_follow_the_geotransform(real_data):
    image = real_data / "arcgis/esri_geodataxform_no_resolutionunit.tif"
    with rasterio.open(image) as dataset:
        expected = ~dataset.transform * (-13712034.285641061, 6321891.9334484525)
    assert_allclose(warp.read_points(f"{image}.aux.xml").source[1], expected, atol=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "arcgis/gcps-arcgis-csv.csv",
        "arcgis/gcps-arcgis-tsv.txt",
        "qgis-points/allmaps_no_crs.points",
    ],
)
def test_twins_of_one_map_agree(real_data, name):
    expected = np.loadtxt(real_data / "plain-csv/allmaps_gcps-gdal.txt")
    assert_array_equal(both_sides(warp.read_points(real_data / name)), expected)


def test_degrees_that_pass_for_pixels(real_data):
    path = real_data / "qgis-points/pacific_L001_source_in_degrees.jpg.points"
    blank = np.zeros((1000, 2000), "uint8")
    with pytest.raises(warp.ControlPointError, match="not pixels but map coordinates"):
        warp.rectify(save_image("plain.png", blank), path)
    placed = save_image("placed.tif", blank, transform=rasterio.Affine(0.02, 0, 125, 0, -0.02, 2))
    assert_allclose(warp.read_points(path, image=placed).source[0], [272.25260366, 145.21937542])


@pytest.mark.parametrize(
    "name",
    [
        "ozi-map/ozi1.map",
        "ozi-map/ozi2.map",
        "ozi-map/ozi3.map",
        "cases/map-ozi-o37-122/o37-122.map",
    ],
)
def test_ozi_agrees_with_the_corners_that_its_writer_worked_out(real_data, name):
    text = (real_data / name).read_text("cp1251")
    pixels, degrees = (
        np.array(re.findall(rf"{key},\d+,(.*),(.*)", text), float) for key in ("MMPXY", "MMPLL")
    )
    points = warp.read_points(real_data / name)
    crs = pyproj.CRS(points.crs.to_wkt())
    corners = np.column_stack(
        pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*degrees.T)
    )
    assert_allclose(warp.fit(points, method="affine").to_source(corners), pixels, atol=2)


def test_known_first_rows(real_data):
    for name, expected, crs in [
        ("envi-pts/sample.pts", [287, 495, 359459.81, 4143531.3], 26713),
        ("mapinfo-tab/byte_nogeoref.tab", [0, 4000, 400000, 1200000], 27700),
        ("mapinfo-tab/nwt_grd.tab", [0, 0, 382448.75, 3741040.25], 32712),
        (
            "odm/gcp_michigan_feet_valid.txt",
            [1331.5, 350.5, 26607594.75468351, -26813.882366498266],
            2251,
        ),
        ("allmaps/7a69f9470b49a744.json", [853, 8548, 4.3582994, 52.0084484], 4326),
    ]:
        points = warp.read_points(real_data / name)
        assert (both_sides(points)[0].tolist(), points.crs.to_epsg()) == (expected, crs)


def test_an_annotation_fits_best_in_its_own_projection(real_data):
    bonne = warp.read_points(real_data / "allmaps/393a52e3e3882bc6.json")
    own, mercator = (warp.fit(bonne, method="similarity", fit_crs=crs) for crs in (None, 3857))
    misses = [np.abs(fit.to_source(bonne.target) - bonne.source).max() for fit in (own, mercator)]
    assert misses[0] < misses[1] / 5
    assert len(bonne.mask) == 10


def test_slicer_points_lie_where_itk_has_the_brain(real_data):
    folder = real_data / "cases/3d-brain-afids"
    points = warp.read_points(
        folder / "tpl-PD25_afids.fcsv", folder / "tpl-MNI152NLin2009cAsym_afids.fcsv"
    )
    image = sitk.ReadImage(folder / "PD25-fusion-template-1mm.nii.gz")

    indices = np.array([image.TransformPhysicalPointToIndex(p) for p in points.source.tolist()])
    inside = indices[((indices >= 0) & (indices < image.GetSize())).all(axis=1)]
    assert np.count_nonzero(sitk.GetArrayViewFromImage(image)[tuple(inside.T[::-1])]) >= 30
    # In LPS the posterior commissure is behind the anterior, and the right side is negative.
    anterior, posterior, right, left = (points.source[i] for i in (0, 1, 5, 6))
    assert posterior[1] - anterior[1] > 20
    assert right[0] < -10 < 10 < left[0]
    # The second template has a twin that was saved in LPS, from other raters' clicks.
    twin = real_data / "slicer/afids_lps.json"
    raw = [p["position"] for p in json.loads(twin.read_text())["markups"][0]["controlPoints"]]
    assert np.median(np.linalg.norm(points.target - raw, axis=1)) < 1
    assert_array_equal(warp.read_points(twin, twin).source, raw)


def test_real_slips_are_found_and_real_stretch_is_none(real_data):
    pairs = [
        [np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:] for path in paths]
        for folder in sorted(real_data.glob("cases/histology-landmark-sets/*/annotatorA*"))
        for paths in combinations(sorted(folder.glob("*.csv")), 2)
    ]
    assert len(pairs) == 30
    for count, (first, second) in enumerate(pairs):
        assert first_slip(first[:-2], second) is None
        assert first_slip(np.delete(first, 2 * count, axis=0), second) == pytest.approx(
            2 * count, abs=1
        )


def likeness(first, second, valid, shift=0):
    first, second = (image.mean(axis=2) for image in (first, np.roll(second, shift, (0, 1))))
    return normalized_mutual_information(first[valid], second[valid], bins=32)


def assert_lines_up(output, reference, reach):
    """The output matches the reference better than any shifted copy of it."""
    (pixels, valid, _), fixed = load_image(output), load_image(reference)[0]
    shifts = [(reach, 0), (-reach, 0), (0, reach), (0, -reach)]
    assert likeness(pixels, fixed, valid) > max(likeness(pixels, fixed, valid, s) for s in shifts)


def test_rat_kidney(real_data):
    moving, fixed = (
        real_data / f"cases/histology-rat-kidney/Rat-Kidney_{n}" for n in ("PanCytokeratin", "HE")
    )
    for kind in "csv", "pts":
        result = warp.rectify(
            f"{moving}.jpg",
            f"{moving}.{kind}",
            f"{kind}.tif",
            target_points=f"{fixed}.{kind}",
            like=f"{fixed}.jpg",
        )
        assert both_sides(result.transform.points)[0].tolist() == [62.5, 290.5, 63.5, 309.5]
        assert [f.code for f in result.findings if f.severity == "warning"] == ["unpaired"]
    assert_array_equal(load_image("csv.tif")[0], load_image("pts.tif")[0])
    assert_lines_up("csv.tif", f"{fixed}.jpg", 6)


@pytest.mark.parametrize("name", ["gcps.csv", "HyMap_Haib_Kornia_coreg_WV3.jpg.aux.xml"])
def test_airborne_hymap(real_data, name):
    folder = real_data / "cases/airborne-hymap-haib"
    fixed = folder / "WV3_Haib_Kornia.jpg"
    warp.rectify(folder / "HyMap_Haib_Kornia.jpg", folder / name, "out.tif", like=fixed)
    assert_allclose(load_image("out.tif")[2], load_image(fixed)[2], rtol=0, atol=1e-6)
    assert_lines_up("out.tif", fixed, 2)


@pytest.mark.parametrize(
    "name",
    [
        "geotiff-gcps/cog_gcps.tif",
        "cases/map-ozi-o37-122/o37-122.jpg",
        "cases/satellite-hypso-erie/erie_2022_08_27T16_05_36-bin3.png",
    ],
)
def test_an_image_alone_gives_the_picture_of_gdal(real_data, name):
    image = real_data / name
    warp.rectify(image, output="out.tif", method="affine")
    if image.suffix == ".png":
        rows = np.loadtxt(image.with_suffix(".points"), delimiter=",", skiprows=2)
        gcps = [rasterio.control.GroundControlPoint(-r[3], r[2], r[0], r[1]) for r in rows if r[4]]
        placing = {"gcps": gcps, "src_crs": "EPSG:4326"}
    else:
        with rasterio.open(image.with_suffix(".map") if "ozi" in name else image) as dataset:
            gcps, crs = dataset.gcps
            placing = (
                {"gcps": gcps, "src_crs": crs}
                if gcps
                else {"src_transform": dataset.transform, "src_crs": dataset.crs}
            )
    ours, valid, _ = load_image("out.tif")
    theirs = np.zeros(ours.shape[:2], "f4")
    with rasterio.open("out.tif") as out:
        grid = {
            "dst_transform": out.transform,
            "dst_crs": out.crs,
            "resampling": Resampling.bilinear,
        }
    source = load_image(image)[0][..., 0].astype("f4")
    reproject(source, theirs, **placing, **grid, MAX_GCP_ORDER=1, XSCALE=1, YSCALE=1)
    assert np.corrcoef(ours[valid][:, 0], theirs[valid])[0, 1] > 0.99
