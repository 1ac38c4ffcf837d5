"""The point files of mapping tools, against GDAL and hand-worked values."""

import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import tifffile
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint
from support import UTM, both_sides, codes, load_image, ramp, save_image, write

import warp

pytestmark = pytest.mark.usefixtures("folder")

PIXELS = np.array([[10.25, 20], [190, 15.5], [180, 90], [20, 80], [100, 50]])
GROUND = PIXELS * [10, -10] + UTM + [[0, 0], [3, 1], [-2, 4], [1, -5], [6, 2]]
BOTH = np.hstack([PIXELS, GROUND])
BLANK = np.zeros((100, 200), "uint8")


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())


def esri_xml(source, target=GROUND, wrapped=True):
    def doubles(values):
        return "".join(f"<Double>{value!r}</Double>" for value in values.ravel().tolist())

    wkt = pyproj.CRS(32633).to_wkt("WKT1_ESRI")
    xform = (
        f"<GeodataXform><PolynomialOrder>2</PolynomialOrder><SpatialReference><WKT>{wkt}</WKT>"
        f"</SpatialReference><SourceGCPs>{doubles(source)}</SourceGCPs>"
        f"<TargetGCPs>{doubles(target)}</TargetGCPs></GeodataXform>"
    )
    return (
        f'<PAMDataset><Metadata domain="xml:ESRI">{xform}</Metadata></PAMDataset>'
        if wrapped
        else xform
    )


ARCGIS_UNITS = {
    "pixels": (PIXELS * [1, -1], {}),
    "pixels, despite dpi": (PIXELS * [1, -1], {"resolution": (300, 300)}),
    "inches": (([0, 100] + PIXELS * [1, -1]) / [300, 150], {"resolution": (300, 150)}),
    "cm": (([0, 100] + PIXELS * [1, -1]) / 40, {"resolution": (40, 40), "resolutionunit": 3}),
    "map": (PIXELS * [2, -2] + (700_000, 900_000), None),
}


@pytest.mark.parametrize("units", ARCGIS_UNITS)
@pytest.mark.parametrize("form", ["table", "xml", "bare xml"])
def test_arcgis_in_every_unit(units, form):
    source, tags = ARCGIS_UNITS[units]
    if tags is None:
        save_image("scan.tif", BLANK, transform=Affine(2, 0, 700_000, 0, -2, 900_000))
    else:
        tifffile.imwrite("scan.tif", BLANK, **tags)
    text = (
        lines(np.hstack([source, GROUND]))
        if form == "table"
        else esri_xml(source, wrapped=form == "xml")
    )
    points = warp.read_points(write("links", text), image="scan.tif")
    assert_allclose(both_sides(points), BOTH, rtol=0, atol=1e-9)
    assert all(finding.severity == "note" for finding in points.findings)
    # Read without the image, they are placed on it later.
    result = warp.rectify("scan.tif", warp.read_points("links"))
    assert_allclose(result.transform.points.source, PIXELS, rtol=0, atol=1e-9)


@pytest.mark.parametrize("units", ["inches", "map"])
def test_arcgis_units_are_never_taken_for_pixels(units):
    write("links.xml", esri_xml(ARCGIS_UNITS[units][0]))
    with pytest.warns(warp.WarpWarning, match="not pixels"):
        warp.read_points("links.xml")
    with pytest.raises(warp.ControlPointError, match="not pixels"):
        warp.read_points("links.xml", image=save_image("plain.png", BLANK))


def test_a_tabbed_table_of_pixels_stays_pixels():
    tifffile.imwrite("scan.tif", BLANK, resolution=(300, 300))
    assert_array_equal(warp.read_points(write("p", lines(BOTH)), image="scan.tif").source, PIXELS)


def test_the_half_pixel_of_arcgis_can_be_added():
    write("p", lines(BOTH * [1, -1, 1, 1]))
    assert codes(warp.read_points("p")) == ["origin-assumed"]
    assert_array_equal(
        both_sides(warp.read_points("p", origin="center")), BOTH + np.array([0.5, 0.5, 0, 0])
    )


def save_with_gcps(name, **profile):
    gcps = [GroundControlPoint(row, col, x, y) for col, row, x, y in BOTH.tolist()]
    return save_image(name, BLANK + 9, gcps=gcps, crs="EPSG:32633", **profile)


@pytest.mark.parametrize("holder", ["scan.tif", "scan.png.aux.xml", "scan.vrt"])
def test_gcps_that_gdal_wrote(holder):
    image = save_with_gcps("scan.png" if "png" in holder else "scan.tif")
    if holder.endswith("vrt"):
        rasterio.shutil.copy(image, holder, driver="VRT")
        image = holder
    points = warp.read_points(holder)
    assert_array_equal(both_sides(points), BOTH)
    assert points.crs == "EPSG:32633"
    result = warp.rectify(image, output="out.tif")
    assert_array_equal(both_sides(result.transform.points), BOTH)
    pixels, valid, _ = load_image("out.tif")
    assert (pixels[valid] == 9).all()


def test_gcps_in_the_axis_order_of_their_crs():
    text = (
        '<PAMDataset><GCPList Projection="EPSG:4326" dataAxisToSRSAxisMapping="1,2">'
        '<GCP Pixel="1" Line="2" X="50" Y="10"/></GCPList></PAMDataset>'
    )
    assert warp.read_points(write("p", text)).target.tolist() == [[10, 50]]
    assert warp.read_points(write("p", text.replace("1,2", "2,1"))).target.tolist() == [[50, 10]]


def annotation(degrees, mask='<polygon points="40,20 160,20 100,90"/>', **body):
    features = [
        {"properties": {"resourceCoords": pixel}, "geometry": {"coordinates": place}}
        for pixel, place in zip(PIXELS.tolist(), degrees.tolist(), strict=True)
    ]
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100">{mask}</svg>'
    target = {
        "source": "https://example.org/a/full/max/0/default.jpg",
        "selector": {"type": "SvgSelector", "value": svg},
    }
    return {"type": "Annotation", "target": target, "body": {"features": features, **body}}


def degrees_of(crs, positions):
    return np.column_stack(
        pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*positions.T)
    )


@pytest.mark.parametrize("left", [1e6, 19e6], ids=["arctic", "across 180"])
@pytest.mark.parametrize("crs", [None, 4326])
def test_an_annotation_is_fitted_in_web_mercator_and_masked(left, crs):
    degrees = degrees_of(3857, PIXELS * [1e4, -1e4] + (left, 12e6))
    write("a.json", json.dumps(annotation(degrees)))
    result = warp.rectify(
        save_image("a.tif", ramp(200, 100)), method="affine", crs=crs, antialias=False
    )
    shown, valid, places = load_image(result.output)
    assert result.crs == f"EPSG:{crs or 3857}"
    truth = places[valid]
    if crs:
        radians = np.radians(truth)
        truth = 6378137 * np.c_[radians[:, 0], np.arcsinh(np.tan(radians[:, 1]))]
    else:
        assert valid.sum() == pytest.approx(120 * 70 / 2, rel=0.02)
        assert result.size == pytest.approx((120, 70), abs=1)
    # Beside the mask, only the pixels inside it are blended.
    assert_allclose(shown[valid], (truth - (left, 12e6)) / [1e4, -1e4], atol=0.55)
    assert np.median(np.abs(shown[valid] - (truth - (left, 12e6)) / [1e4, -1e4])) < 0.02
    assert warp.rectify("a.tif", output="b.tif", method="affine", mask=False).size == (200, 100)


def test_a_transform_keeps_the_crs_of_its_points():
    degrees = degrees_of(3857, PIXELS * [1e4, -1e4] + (1e6, 12e6))
    points = warp.read_points(write("a.json", json.dumps(annotation(degrees))))
    assert_array_equal(points.target, degrees)
    transform = warp.fit(points, method="affine")
    assert_allclose(transform.to_source(degrees), PIXELS, atol=1e-6)
    assert_allclose(transform.to_target(PIXELS), degrees, atol=1e-9)
    per_degree = np.radians(6378137) / 1e4
    stretch = 1 / np.cos(np.radians(degrees[0, 1]))
    assert_allclose(transform.jacobian(degrees[0]), np.diag([1, -stretch]) * per_degree, atol=1e-4)
    in_degrees = warp.fit(points, method="affine", fit_crs=4326)
    assert np.abs(in_degrees.to_source(degrees) - PIXELS).max() > 0.1
    bounds = (*degrees.min(axis=0), *degrees.max(axis=0))
    centre = warp.resample(ramp(200, 100), transform, (51, 51), bounds=bounds)[25, 25]
    assert_allclose(centre, transform.to_source(np.reshape(bounds, (2, 2)).mean(axis=0)), atol=0.02)


def test_an_annotation_follows_the_size_of_the_image():
    write(
        "a.json",
        json.dumps(annotation(PIXELS / [10, -10], '<rect x="10" width="50" height="20"/>')),
    )
    points = warp.read_points("a.json", image=save_image("half.png", BLANK[::2, ::2]))
    assert_array_equal(points.source, PIXELS / 2)
    assert points.mask.tolist() == [[5, 0], [30, 0], [30, 10], [5, 10]]
    with pytest.raises(warp.ControlPointError, match="another shape"):
        warp.read_points("a.json", image=save_image("cropped.png", BLANK[:, :150]))


def test_fit_crs_needs_a_crs():
    with pytest.raises(warp.OptionError, match="--fit-crs needs"):
        warp.fit(PIXELS, GROUND, fit_crs=3857)


def ozi_map(cells, datum="WGS 84", projection="(UTM) Universal Transverse Mercator"):
    head = (
        "OziExplorer Map Data File Version 2.2\ntitle\nD:\\maps\\SCAN.PNG\n1 ,Map Code,\n"
        f"{datum},WGS 84,0,0,WGS 84\nReserved 1\nReserved 2\nMagnetic Variation,,,E\n"
        f"Map Projection,{projection},PolyCal,No\n"
    )
    rows = [
        f"Point0{i},xy,{x},{y},in,deg,{rest}\n"
        for i, ((x, y), rest) in enumerate(zip(PIXELS, cells, strict=False), 1)
    ]
    rows += ["Point09,xy,,,in,deg,,,N,,,E,grid,,,,N\n", "Projection Setup,,,,,,,,,,\n"]
    return head + "".join(rows) + "IWH,Map Image Width/Height,200,100\n"


def test_ozi_grid_and_degrees_together():
    cells = [f",,N,,,E,grid,33,{x},{y},S" for x, y in GROUND]
    longitude, latitude = degrees_of(32733, GROUND)[0]
    cells[0] = (
        f"{-latitude // 1},{-latitude % 1 * 60},S,{longitude // 1},{longitude % 1 * 60},E,grid,,,,N"
    )
    points = warp.read_points(write("sheet.map", ozi_map(cells)))
    assert points.crs == "EPSG:32733"
    assert_allclose(both_sides(points), BOTH, rtol=0, atol=1e-6)
    save_image("scan.png", BLANK)
    assert warp.rectify("sheet.map").output == Path("scan_rectified.tif")
    small = warp.read_points("sheet.map", image=save_image("small.png", BLANK[::2, ::2]))
    assert "--source-scale 0.5,0.5" in small.findings[0].message


@pytest.mark.parametrize("unknown", [{"datum": "Atlantis"}, {"projection": "Orange Peel"}])
def test_ozi_with_an_unknown_crs_keeps_its_degrees_and_warns(unknown):
    points = warp.read_points(write("p", ozi_map(["10,30,S,0,15,W,grid,,,,N"], **unknown)))
    assert (points.target.tolist(), codes(points)) == ([[-0.25, -10.5]], ["unknown-crs"])


@pytest.mark.parametrize(
    ("coordsys", "crs", "fit_crs"),
    [
        ('Earth Projection 8, 104, "m", 15, 0, 0.9996, 500000, 0\nUnits "m"', 32633, None),
        ('Earth Projection 8, 104, "m", 15, 0, 0.9996, 500000, 0\nUnits "degree"', 4326, 32633),
        ('Earth Projection 1, 104\nUnits "degree"', 4326, None),
        ('NonEarth Units "m" Bounds (0, 0) (9, 9)', None, None),
    ],
)
def test_mapinfo(coordsys, crs, fit_crs):
    text = '!table\nDefinition Table\n Type "RASTER"\n'
    text += ' (15.5,-2) (3, 4) Label "a (b)",\n (1e1,2) (5,6)\n CoordSys '
    points = warp.read_points(write("p", text + coordsys))
    assert both_sides(points).tolist() == [[3, 4, 15.5, -2], [5, 6, 10, 2]]
    assert [one and one.to_epsg() for one in (points.crs, points.fit_crs)] == [crs, fit_crs]


@pytest.mark.parametrize(
    ("legend", "row", "expected"),
    [
        ("Base Image (x,y), Warp Image (x,y)", "11 21 31 41", [30, 40, 10, 20]),
        ("Map (x,y), Image (x,y)", "11 21 31 41", [30, 40, 11, 21]),
        ("Map (x,y,elev), Image (x,y)", "11 21 99 31 41", [30, 40, 11, 21]),
        ("ImageFile#, Map (x,y,elev), Image (x,y)", "0 11 21 99 31 41", [30, 40, 11, 21]),
    ],
)
def test_envi_columns(legend, row, expected):
    points = warp.read_points(write("p", f"; ENVI GCP File\n; {legend}\n;\n  {row}\n"))
    assert both_sides(points).tolist() == [expected]


@pytest.mark.parametrize(
    ("projection", "code"),
    [
        ("UTM, 55, South, WGS-84, units=Meters", 32755),
        ("Geographic Lat/Lon, North America 1983, units=Degrees", 4269),
        ("3, 6378137.0, 6356752.3, 0.0, -87, 500000, 0, 0.9996, WGS-84, Mine, units=Meters", 32616),
        ("UTM, 55, South, Atlantis, units=Meters", None),
    ],
)
def test_envi_projections(projection, code):
    text = f"; ENVI\n; projection info = {{{projection}}}\n; Map (x,y), Image (x,y)\n1 2 3 4"
    points = warp.read_points(write("p", text))
    assert (points.crs and points.crs.to_epsg(), codes(points)) == (
        code,
        [] if code else ["unknown-crs"],
    )


def test_odm_list_is_found_and_filtered():
    rows = [f"{x} {y} NaN {col - 0.5} {row - 0.5} DJI_1.JPG\n" for col, row, x, y in BOTH]
    write(
        "gcp_list.txt", "\ufeff# flight 2\nWGS84 UTM 33S\n1 2 3 4 5 DJI_2.JPG\n\n" + "".join(rows)
    )
    result = warp.rectify(save_image("dji_1.jpg", BLANK))
    assert_array_equal(both_sides(result.transform.points), BOTH)
    assert result.crs == "EPSG:32733"


def test_map_warper_export():
    head = "id,map,created_at,updated_at,x,y,lon,lat\n"
    write(
        "p", head + "1,7,2020-01-02 10:11:12 UTC,,1,2,3,4\n2,8,2020-01-02 10:11:12 UTC,,5,6,7,8\n"
    )
    points = warp.read_points("p", select=8)
    assert (both_sides(points).tolist(), points.crs) == ([[5, 6, 7, 8]], "EPSG:4326")


def test_format_overrides_the_content():
    write("p", "1,-2,3,-4\n")
    read = {
        name: both_sides(warp.read_points("p", format=name)).tolist()
        for name in ("table", "arcgis", "qgis")
    }
    assert read == {"table": [[1, -2, 3, -4]], "arcgis": [[1, 2, 3, -4]], "qgis": [[3, 4, 1, -2]]}


def test_sidecars_are_ranked_and_rivals_named():
    image = save_image("Scan.tif", BLANK)
    with pytest.raises(warp.ControlPointError, match="no control points of its own"):
        warp.rectify(image)
    write("Scan.tif.aux.xml", "<PAMDataset><Metadata/></PAMDataset>")
    write("Scan.json", '{"scanner": "flatbed"}')
    write("scan.CSV", lines(BOTH, ","))
    assert warp.rectify(image, output="a.tif").transform.points.path == Path("scan.CSV")
    write("Scan.tif.points", "mapX,mapY,pixelX,pixelY\n" + lines(BOTH[1:, [2, 3, 0, 1]], ","))
    result = warp.rectify(image, output="b.tif")
    assert (len(result.transform.points), "other-sidecar" in codes(result)) == (4, True)
    write("Scan.tif.points", "mapX,mapY,pixelX,pixelY\n1,2,3,four")
    with pytest.raises(warp.ControlPointError, match="'four'"):
        warp.rectify(image, output="c.tif")
