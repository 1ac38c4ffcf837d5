"""Moving tables and GeoJSON."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pyproj
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import (
    UTM,
    codes,
    corners,
    load_image,
    noisy_points,
    ramp,
    run_warp,
    save_image,
    save_points,
    write,
)

import warp

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def doubling():
    """target = 2 * source + (100, 200)."""
    return save_points(corners(512, 512), 2 * corners(512, 512) + [100, 200], "double.csv")


@pytest.fixture
def bent():
    source, target = noisy_points(40, noise=3)
    return save_points(source, target * [2, -2] + UTM, "bent.csv")


def feature(kind, coordinates, **members):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": {}, "geometry": geometry, **members}


def save_features(*features, **members):
    root = {"type": "FeatureCollection", **members, "features": list(features)}
    return write("in.geojson", json.dumps(root))


def coordinates_of(result, index=0):
    return np.array(json.loads(result.text)["features"][index]["geometry"]["coordinates"])


@pytest.mark.parametrize("options", [{}, {"method": "natural"}, {"method": "auto", "crs": 32633}])
def test_a_dot_and_its_coordinates_land_together(bent, options):
    dots = np.array([[100.3, 120.8], [301.5, 250.1], [402.9, 60.4], [15.2, 480.6]])
    spots = np.exp(-((ramp(500, 500)[..., None, :] - dots) ** 2).sum(axis=-1) / (2 * 1.2**2))
    image = save_image("dots.tif", spots.astype("f4"))
    result = warp.rectify(image, bent, "out.tif", sampler="lanczos", **options)
    pixels, _, positions = load_image("out.tif")
    np.savetxt("dots.csv", dots, delimiter=",", header="x,y", comments="")
    warp.apply(bent, "dots.csv", "moved.csv", **options)
    for band, moved in enumerate(np.loadtxt("moved.csv", delimiter=",", skiprows=1)):
        weights = pixels[..., band].astype(float) ** 2
        centre = np.average(positions.reshape(-1, 2), axis=0, weights=weights.ravel())
        assert np.hypot(*(centre - moved)) < 0.05 * result.resolution[0]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("x,y\n1,2\n", "x,y\n102,204\n"),
        ("1 2\n  3\t4 \n", "102 204\n  106\t208 \n"),
        ("1,1,2\n2,3,4\n3,5,6\n", "1,102,204\n2,106,208\n3,110,212\n"),
        (
            '# a\nid;Y;note;X;sigma\n007;2,25;"a;\n""b""";1;0\n\n8;;=A1;;-1\n9;4; é ;3;\n',
            '# a\nid;Y;note;X;sigma\n007;204,5;"a;\n""b""";102;0\n\n8;;=A1;;-1\n9;208; é ;106;\n',
        ),
        ("x,y,z,enabled\n1,2,3,0\n", "x,y,z,enabled\n102,204,3,0\n"),
        ("name,row,col\nA,2,1 # seen\n", "name,target_y,target_x\nA,204,102 # seen\n"),
        ("centroid_x\tcentroid_y\n1\t2\n", "centroid_x\tcentroid_y\n102\t204\n"),
        (
            "source_x,source_y,target_x,target_y,note\n1,2,0,0,a\n3,4,0,0\n",
            "source_x,source_y,target_x,target_y,note,warped_x,warped_y\n"
            "1,2,0,0,a,102,204\n3,4,0,0,,106,208\n",
        ),
        ("Centroid X px,Centroid Y px\n1,2\n", "Centroid X px,Centroid Y px\n102,204\n"),
        (
            "col,row,lon,lat,note\n1,2,0,0,see # 4\n",
            "col,row,lon,lat,note,warped_x,warped_y\n1,2,0,0,see # 4,102,204\n",
        ),
        # From pandas, R, and ImageJ's particle analysis.
        (",X,Y\n0,1,2\n", ",X,Y\n0,102,204\n"),
        ('"","x","y"\n"1",1,2\n', '"","x","y"\n"1",102,204\n'),
        (" ,Area,X,Y\n1,5,1,2\n", " ,Area,X,Y\n1,5,102,204\n"),
        # These count from the first pixel's centre, on both sides.
        (" ,Area,X,Y\n1,0,1,2\n", " ,Area,X,Y\n1,0,102.5,204.5\n"),
        ("label,centroid-0,centroid-1\n1,2,1\n", "label,centroid-0,centroid-1\n1,204.5,102.5\n"),
        ("index,axis-0,axis-1\n0,2,1\n", "index,axis-0,axis-1\n0,204.5,102.5\n"),
    ],
)
def test_only_the_coordinates_of_a_table_change(doubling, given, expected):
    assert warp.apply(doubling, write("in.csv", given)).text == expected


def test_origin_center_holds_for_the_coordinates_too(doubling):
    result = warp.apply(doubling, write("in.csv", "x,y\n1,2\n"), origin="center")
    assert result.text == "x,y\n102,204\n"


@given(st.lists(st.text("ab ,;\"'\n\té", max_size=6), min_size=2, max_size=5))
def test_other_cells_survive(tmp_path_factory, notes):
    folder = tmp_path_factory.mktemp("cells")
    points = save_points(corners(9, 9), corners(9, 9) + 1, folder / "p.csv")
    rows = [["first", "x", "y", "last"], *([f"n{i}{n}", i, 5, n] for i, n in enumerate(notes))]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    moved = warp.apply(points, write(folder / "in.csv", text.getvalue())).text
    found = list(csv.reader(io.StringIO(moved)))[1:]
    assert [(row[0], row[3]) for row in found] == [(row[0], row[3]) for row in rows[1:]]
    assert_allclose([float(row[1]) for row in found], np.arange(len(notes)) + 1)


def test_longitudes_go_back_to_pixels_through_a_projected_fit(bent):
    pixels = np.array([[100.0, 200], [300, 50]])
    east, north = warp.fit(warp.read_points(bent)).to_target(pixels).T
    lon, lat = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform(east, north)
    np.savetxt("in.csv", np.c_[lat, lon], delimiter=",", header="Latitude,Longitude", comments="")
    result = warp.apply(bent, "in.csv", to="source", crs=32633)
    assert result.text.startswith("source_y,source_x\n")
    assert_allclose(
        np.loadtxt(io.StringIO(result.text), delimiter=",", skiprows=1), pixels[:, ::-1]
    )
    assert "coordinates-crs" in codes(result)

    for members in {}, {"crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}}:
        given = save_features(feature("MultiPoint", np.c_[lon, lat].tolist()), **members)
        assert_allclose(coordinates_of(warp.apply(bent, given, to="source", crs=32633)), pixels)


@pytest.mark.parametrize("method", ["tps", "linear", "poly3"])
@pytest.mark.parametrize("to", ["target", "source"])
def test_lines_follow_the_warp(bent, method, to):
    transform = warp.fit(warp.read_points(bent), method=method)
    ends, move, unit = np.array([[10.0, 30], [490, 440]]), transform.to_target, 2
    if to == "source":
        ends, move, unit = move(ends), transform.to_source, 1
    given = save_features(feature("LineString", np.c_[ends, [0, 8]].tolist()))
    line = coordinates_of(warp.apply(bent, given, to=to, method=method))
    assert 8 < len(line) < 400
    assert_allclose(line[:, :2], move(ends[0] + line[:, 2:] / 8 * (ends[1] - ends[0])), atol=1e-5)

    course, starts, steps = (
        move(np.linspace(*ends, 3000)),
        line[:-1, :2],
        np.diff(line[:, :2], axis=0),
    )
    offsets = course[:, None] - starts
    along = ((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1)).clip(0, 1)
    strays = np.linalg.norm(offsets - along[..., None] * steps, axis=2).min(axis=1)
    assert strays.max() < 0.02 * unit


def test_neighbouring_polygons_stay_closed_and_share_their_border(bent):
    border = [[250, 20], [240, 480]]
    left, right = [[20, 250], *border, [20, 250]], [[480, 250], *border[::-1], [480, 250]]
    result = warp.apply(
        bent, save_features(feature("Polygon", [left]), feature("Polygon", [right]))
    )
    rings = [list(map(tuple, coordinates_of(result, index)[0])) for index in range(2)]
    assert [ring[0] for ring in rings] == [ring[-1] for ring in rings]
    shared = [vertex for vertex in rings[0] if vertex in rings[1]]
    first = rings[0].index(shared[0])
    assert len(shared) > 10
    assert rings[0][first : first + len(shared)] == shared


def test_geojson_keeps_all_else(doubling):
    def build(a, b, c):
        properties = {
            "coordinates": [1, 2],
            "bbox": "mine",
            "crs": 5,
            "name": "é\ud800",
            "n": 10**20,
        }
        members = [
            {"type": "Point", "coordinates": a},
            {"type": "MultiPolygon", "coordinates": [[[a, b, c, a]]]},
        ]
        return [
            feature("Point", [*a, 7], id="k", properties=properties),
            feature("MultiLineString", [[a, b], []], bbox=[*a, *b]),
            feature("Point", []),
            {"type": "Feature", "geometry": None, "properties": None},
            {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": members}},
            feature("Point", b, nucleusGeometry={"type": "Point", "coordinates": c}),
        ]

    given = write("in.json", json.dumps(build([1, 2], [300, 400], [5, 60])))
    result = warp.apply(doubling, given, "out.geojson")
    found = json.loads(
        Path("out.geojson").read_text("utf-8"), parse_float=lambda x: round(float(x), 6)
    )
    assert (found, result.positions) == (build([102, 204], [700, 1000], [110, 320]), 10)


def test_geojson_names_a_projected_crs_and_comes_back(bent):
    given = save_features(feature("Point", [100, 200]))
    there = warp.apply(bent, given, "there.geojson", crs=32633)
    assert json.loads(there.text)["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::32633"
    back = warp.apply(bent, "there.geojson", to="source", crs=32633)
    assert "crs" not in json.loads(back.text)
    assert_allclose(coordinates_of(back), [100, 200])


def test_what_has_no_place_is_named(doubling):
    table = warp.apply(doubling, write("in.csv", "x,y,n\n1,2,a\n600,2,b\n"), outside="clip")
    assert table.text == "x,y,n\n102,204,a\n,,b\n"
    given = save_features(feature("Point", [1, 2]), feature("LineString", [[1, 2], [600, 2]]))
    features = warp.apply(doubling, given, outside="clip")
    assert json.loads(features.text)["features"][1]["geometry"] is None
    assert [(one.code, one.rows) for one in table.findings + features.findings] == [
        ("not-moved", (3,)),
        ("not-moved", (2,)),
    ]


def test_doubtful_coordinates_get_a_warning(bent, doubling):
    given = write("in.csv", "x,y\n100,200\n")
    assert "far-from-points" in codes(warp.apply(bent, given, to="source"))
    negated = warp.apply(doubling, write("in.csv", "x,y\n1,-2\n3,-4\n5,0.5\n"))
    assert (codes(negated), negated.text) == (["y-negated"], "x,y\n102,204\n106,208\n110,199\n")
    for content, code in [
        ("name,x,y\nNo. 1,1,2\n# 2,3,4\nNo. 3,5,6\n", "not-moved"),
        ("id,X (µm),Y (µm)\n1,2,3\n", "not-pixels"),
        ("x_mm,y_mm\n2,3\n", "not-pixels"),
    ]:
        assert codes(warp.apply(doubling, write("in.csv", content))) == [code]


@pytest.mark.parametrize("crs", [32633, 32733])
def test_degrees_that_are_given_as_pixels_get_a_warning(bent, crs):
    (lon,), (lat,) = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        [UTM[0]], [UTM[1]]
    )
    given = save_features(feature("Point", [lon + 0.003, lat - 0.003]))
    assert codes(warp.apply(bent, given, crs=crs))[-1:] == ["far-from-points"]


def test_a_line_across_180_degrees_takes_the_short_way():
    degrees = corners(2, 1) * [1, -1] + [179, -16]
    points = save_points(corners(1000, 500), degrees, header="x,y,lon,lat")
    given = save_features(feature("LineString", [[179.2, -16.2], [-179.2, -16.2]]))
    assert_allclose(
        coordinates_of(warp.apply(points, given, to="source")), [[100, 100], [900, 100]]
    )


def test_a_reference_puts_the_coordinates_on_its_map(doubling):
    place = Affine(10, 0, UTM[0], 0, -10, UTM[1])
    like = save_image("like.tif", np.zeros((1300, 1200), "u1"), transform=place, crs=32633)
    there = warp.apply(doubling, save_features(feature("Point", [1, 2])), like=like)
    assert_allclose(coordinates_of(there), place * (102, 204), rtol=0)
    assert "EPSG::32633" in there.text
    lon, lat = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform(
        *place * (102, 204)
    )
    back = warp.apply(doubling, save_features(feature("Point", [lon, lat])), like=like, to="source")
    assert_allclose(coordinates_of(back), [1, 2], atol=1e-6)


def test_a_saved_table_opens_in_excel_as_its_input_did(doubling):
    warp.apply(doubling, write("in.csv", "n;x;y\r\né;1;2\r\n".encode("cp1252")), "out.csv")
    assert Path("out.csv").read_bytes() == "n;x;y\r\né;102;204\r\n".encode("utf-8-sig")
    book = openpyxl.Workbook()
    for row in ["name", "x", "y"], ["a, b", 1, 2]:
        book.active.append(row)
    book.save("in.xlsx")
    warp.apply(doubling, "in.xlsx", "book.csv")
    assert Path("book.csv").read_text() == 'name,x,y\n"a, b",102,204\n'


def test_command_prints_or_writes(doubling):
    write("in.csv", "a,b\n102,204\n")
    arguments = "apply", doubling, "in.csv", "--xy", "a,b", "--to", "source"
    assert run_warp(*arguments).stdout == "a,b\n1,2\n"
    assert json.loads(run_warp(*arguments, "-o", "out.csv", "--json").stdout)["positions"] == 1
    assert Path("out.csv").read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("x,y\n1,2\n3,oops\n", "", "in.txt, row 3: 'oops' in column 'y' is not a number"),
        ("x,y\n1,2\n3,\n", "", "in.txt, row 3"),
        ("a,b,c\n1,2,3\n", "", "Name the two with --xy"),
        ("a,b\n1,2\n", "--xy a,q", "no column 'q'. Give --xy"),
        ("lon,lat\n1,2\n", "", "Give --to source"),
        ("x,y\n1,2\n", "-o in.txt --overwrite", "is also an input"),
        ("x,y\n1,2\n", "-o out.geojson", "End it in .csv"),
        ("x,y\n1,2\n", "--json", "Give -o"),
        ('{"type": "Point", "coordinates": [1, "2"]}', "", "feature 1: the coordinates"),
        ('{"type": "Polygon", "coordinates": [1, 2]}', "", "feature 1: the coordinates"),
        ('{"type": "Topology"}', "", "no type of GeoJSON"),
        ('{"type": "FeatureCollection"', "", "truncated"),
        ("WKT\nnothing\n", "", "found no coordinates"),
        ("<kml></kml>", "", "this is XML"),
    ],
)
def test_errors_leave_no_output(doubling, content, arguments, message, folder):
    done = run_warp("apply", doubling, write("in.txt", content), *arguments.split())
    assert done.exit_code > 0
    assert message in done.stderr
    assert (done.stdout, len(list(folder.iterdir()))) == ("", 2)
