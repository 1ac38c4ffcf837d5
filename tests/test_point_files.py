import contextlib
from pathlib import Path

import numpy as np
import pytest
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.crs import CRS
from support import codes, save_image

import warp

HEADER = "source_x,source_y,target_x,target_y\n"
BODY = "10.5,20,1000.25,-7\n300,40.5,2000,8\n50,600,1500.5,90\n"
EXPECTED = np.array([[10.5, 20, 1000.25, -7], [300, 40.5, 2000, 8], [50, 600, 1500.5, 90]])
PLAIN = HEADER + BODY
QGIS = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n"

pytestmark = pytest.mark.usefixtures("folder")


def read(content, **options):
    Path("p.txt").write_bytes(content.encode() if isinstance(content, str) else content)
    return warp.read_points("p.txt", **options)


def reordered(header, order):
    rows = [",".join(f"{row[i]:g}" for i in order) for row in EXPECTED]
    return "\n".join([header, *rows])


SAME_POINTS = {
    "plain": PLAIN,
    "no header": BODY,
    "spaces": PLAIN.replace(",", "   "),
    "tabs": PLAIN.replace(",", "\t"),
    "padded": PLAIN.replace(",", " , "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "decimal commas, spaces": BODY.replace(",", " ").replace(".", ","),
    "thousands": PLAIN.replace("1000.25", '"1,000.25"').replace("2000", '"2,000"'),
    "minus sign": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "CR": PLAIN.replace("\n", "\r"),
    "BOM": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16, no mark": PLAIN.encode("utf-16-be"),
    "code page": ("Straße, Blatt 3\n" + PLAIN).encode("cp1252"),
    "title and gaps": "Sheet 12 of 1954\n\n" + HEADER + "# checked\n,,,\n" + BODY + "\n\n",
    "row of units": HEADER + "px,px,m,m\n" + BODY,
    "trailing commas": PLAIN.replace("\n", ",,\n"),
    "capitals and units": "Source X (px),SOURCE Y,Target-X [m],target y\n" + BODY,
    "reordered": reordered("target_y,source_x,target_x,source_y", [3, 0, 2, 1]),
    "header in a comment": reordered("# target_x,target_y,source_x,source_y", [2, 3, 0, 1]),
    "header with another separator": reordered("# target_x target_y src_x src_y", [2, 3, 0, 1]),
    "map and pixel": reordered("map_x,map_y,pixel_x,pixel_y", [2, 3, 0, 1]),
    "bare source": reordered("northing,easting,x,y", [3, 2, 0, 1]),
    "bare target": reordered("x,y,row,col", [2, 3, 1, 0]),
    "names": "".join(f"P{i},{line}\n" for i, line in enumerate(BODY.split())),
    "names with #": "name," + HEADER + "".join(f"#1,{line}\n" for line in BODY.split()),
}


@pytest.mark.parametrize("name", SAME_POINTS)
def test_ways_to_write_a_plain_table(name):
    points = read(SAME_POINTS[name])
    assert_array_equal(np.hstack([points.source, points.target]), EXPECTED)


def test_names_rows_and_disabled_points():
    points = read("name,col,row,lon,lat,enable\nchurch,1,2,3,4,1\n\nmill,,,,,0\nbridge,5,6,7,8,1")
    assert (points.names, points.rows) == (("church", "bridge"), (2, 5))
    assert (points.crs, points.y_axis, codes(points)) == ("EPSG:4326", "up", ["disabled"])


def test_columns_by_name_or_number():
    table = reordered("a,b,c,d", [2, 3, 0, 1])
    for columns in "c,d,a,b", [3, 4, 1, 2]:
        assert_array_equal(read(table, columns=columns).source, EXPECTED[:, :2])
    with pytest.raises(warp.ControlPointError, match="no column 'e'"):
        read(table, columns="a,b,c,e")


def test_origin_center_is_applied_once():
    points = read(PLAIN, origin="center")
    assert_array_equal(points.source, EXPECTED[:, :2] + 0.5)
    with pytest.raises(warp.OptionError, match="already count"):
        warp.fit(points, origin="center")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "found no points"),
        (HEADER, "found no points"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (PLAIN.replace("40.5", "4o.5"), "row 3: '4o.5' in column 'source_y' is not a number"),
        (BODY.replace("10.5", "1O.5"), "row 1: '1O.5' in column 1"),
        (PLAIN.replace("2000", "nan"), "row 3: 'nan'"),
        (PLAIN.replace("2000", "1e999"), "row 3: .*infinite"),
        (PLAIN.replace(",8\n", "\n"), "row 3: the empty cell"),
        (PLAIN.replace("40.5", "40,5"), "row 3: has 5 cells"),
        (HEADER + "1,2\n" + BODY, "row 2: "),
        (HEADER + "a,b,c,d\n" + BODY, "row 2: "),
        ("name," + HEADER + "a,1,2,3,4\nTotal,1,2,3,4", "row 3: .*total"),
        ("10,10,,\n" + BODY, "row 1: expected four"),
        ("10;10;20;20\n" + BODY, "row 1: expected four"),
        ("1,x,y,z\n" + BODY, "row 1|--columns"),
        ("1,234\t5\t6\t7\n", "could be 1234 or 1.234"),
        ("a,b,c,d\n" + BODY, "--columns 1,2,3,4"),
        ("1,2,3,4,5\n", "5 columns and no header"),
        ("col,row,lon,lat,easting,northing\n1,2,3,4,5,6", "--columns"),
        ("source_x,source_y,source_z,target_x,target_y,target_z\n1,2,3,4,5,6", "3-D"),
        ("#CRS: nonsense\n" + QGIS + "1,2,3,-4,1,0,0,0", "row 1: 'nonsense' is not a known CRS"),
        (QGIS + "1,2,3,-4,maybe,0,0,0", "row 2: 'maybe'"),
    ],
)
def test_bad_files_are_refused_by_row(content, message):
    with pytest.raises(warp.ControlPointError, match=rf"^p\.txt.*({message})"):
        read(content)


def test_qgis_file():
    wkt = CRS.from_epsg(32633).to_wkt(version="WKT2_2019")
    rows = "500,900,10,-20,1,0,0,0\n1,1,1,-1,0,0,0,0\n600,800,30,-40,1,0,0,0\n"
    points = read(f"#CRS: {wkt}\n{QGIS}{rows}")
    assert_array_equal(points.source, [[10, 20], [30, 40]])
    assert_array_equal(points.target, [[500, 900], [600, 800]])
    assert (points.crs, points.rows, points.y_axis) == ("EPSG:32633", (3, 5), "up")


@pytest.mark.parametrize(
    "content",
    [
        "mapX\tmapY\tpixelX\tpixelY\n5\t9\t10\t-20",
        "#CRS: \nmapX,mapY,pixelX,pixelY,enable\n5,9,10,-20,1",
        "mapX,mapY,pixelX,pixelY,enable\n5,9,10,20,1",
    ],
)
def test_other_qgis_dialects(content):
    points = read(content)
    assert (points.source.tolist(), points.crs) == ([[10, 20]], None)


def test_qgis_points_on_a_georeferenced_image():
    save_image("old.tif", np.ones((50, 50), "uint8"), transform=Affine(0.1, 0, 30, 0, -0.1, -1))
    points = read(QGIS + "5,9,31,-3,1,0,0,0", image="old.tif")
    assert_allclose(points.source, [[10, 20]])
    assert_array_equal(read(QGIS + "5,9,10,-20,1,0,0,0", image="old.tif").source, [[10, 20]])


FRAGMENTS = st.sampled_from([*'0123456789,,,;\t \n\n".-e#\0\xe9', HEADER, QGIS, BODY, "#CRS: "])


@given(st.binary(max_size=200) | st.lists(FRAGMENTS, max_size=60).map("".join))
def test_any_content_gives_finite_points_or_a_clear_error(content):
    with contextlib.suppress(warp.ControlPointError):
        points = read(content)
        assert points.source.shape == points.target.shape == (len(points.rows), 2)
        assert np.isfinite([points.source, points.target]).all()
