from pathlib import Path

import numpy as np
import openpyxl
import pytest
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.crs import CRS
from support import both_sides, codes, save_image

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
    "units in names": reordered("northing_m,easting_m,y_px,x_px", [3, 2, 1, 0]),
    "counted": "".join(f"{i + 1},{line}\n" for i, line in enumerate(BODY.split())),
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
        (bytes(range(256)), "not a text file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "truncated"),
        (PLAIN.replace("40.5", "4o.5"), "row 3: '4o.5' in column 'source_y' is not a number"),
        (BODY.replace("10.5", "1O.5"), "row 1: '1O.5' in column 1"),
        (PLAIN.replace("2000", "nan"), "row 3: 'nan'"),
        (PLAIN.replace("2000", "1e999"), "row 3: .*infinite"),
        (PLAIN.replace(",8\n", "\n"), "row 3: the empty cell"),
        (PLAIN.replace("40.5", "40,5"), "row 3: has 5 cells"),
        (HEADER + "1,2\n" + BODY, "row 2: "),
        (HEADER + "a,b,c,d\n" + BODY, "row 2: "),
        ("name," + HEADER + "a,1,2,3,4\nTotal,1,2,3,4", "row 3: .*total"),
        ("10,10,,\n" + BODY, "row 1: expected a point"),
        ("10;10;20;20\n" + BODY, "row 1: expected a point"),
        ("1,x,y,z\n" + BODY, "row 1|--columns"),
        ("1,234\t5\t6\t7\n", "could be 1234 or 1.234"),
        ("a,b,c,d\n" + BODY, "--columns 1,2,3,4"),
        ("1,2,3,4,5\n", "5 columns and no header"),
        ("col,row,lon,lat,easting,northing\n1,2,3,4,5,6", "--columns"),
        ("u,v,lon,lat\n" + BODY, "--columns 1,2,3,4"),
        ("x1,y1,x2,y2\n" + BODY, "--columns x1,y1,x2,y2"),
        ("x,y\n1,2\n3,4", "--target-points"),
        ("col,row,lon,lat\n1,2,56\xb061'E,3\xb0N", "row 2: .*not an angle"),
        ("col,row,lon,lat\n1,2,56\xb030'N,3\xb0E", "row 2: .*other column"),
        ("col,row,lon,lat\n1,2,-56\xb030'W,3\xb0N", "row 2: .*minus and a hemisphere"),
        (HEADER[:-1] + ",crs\n1,2,3,4,EPSG:3857\n5,6,7,8,EPSG:4326", "row 3: this CRS differs"),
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
        "5,9,10,-20,1,0,0,0",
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


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("33\xb051'36\"S", "0\xb030'18\"W"),
        ("33\xb0 51' 36\" S", "0\xb0 30' 18.0\" W"),
        ("S33\xb051.6'", "W0\xb030,3'"),
        ("33\xba51\u203236\u2033S", "0\xba30\u201918\u201dW"),
        ("33d51m36sS", "0d30m18sW"),
        ("33:51:36S", "0:30:18W"),
        ("33.86S", "0.505W"),
        ("-33\xb051'36''", "-0\xb030'18''"),
        ("-33.86", "-0:30:18"),
    ],
)
@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_degrees_minutes_and_seconds(latitude, longitude, delimiter):
    rows = [["x", "y", "lat", "lon"], ["10", "20", latitude, longitude]]
    points = read("\n".join(map(delimiter.join, rows)))
    assert_allclose(points.target, [[-0.505, -33.86]], rtol=0, atol=1e-12)
    assert points.crs == "EPSG:4326"


@pytest.mark.parametrize(
    "content",
    [
        "10,20,33 51 36 S,0 30 18 W",
        '10,20,"0\xb030\'18""W","33\xb051\'36""S"'.encode("cp1252"),
        "10,20,0\xb030.3'W,33\xb051.6'S".encode("cp437"),
        "x,y,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n10,20,-33,51,36,-0,30,18",
        "x,y,lat_deg,lat_min,lat_hem,lon_deg,lon_min,lon_hem\n10,20,33,51.6,S,0,30.3,W",
    ],
)
def test_other_layouts_of_angles(content):
    assert_allclose(both_sides(read(content)), [[10, 20, -0.505, -33.86]], rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["M\xfchle", "\xc9glise"], "cp1252"),
        (["Церковь Покрова", "Мельница на реке", "Железнодорожный мост"], "cp1251"),
        (["東京タワー", "ポイントの表", "さくら公園の入り口"], "cp932"),
    ],
)
def test_names_in_legacy_code_pages(names, encoding):
    table = "name," + HEADER + "".join(f"{name},1,2,3,4\n" for name in names)
    assert read(table.encode(encoding)).names == tuple(names)


def save_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return Path("book.xlsx").rename("book.dat")


def test_a_workbook_is_read_by_content():
    rows = [["Sheet 12"], [], [None, "Col", "Row", "Easting", "Northing"]]
    rows += [[None, 1.234, "20,5", 500000.123456789, 6e6], [], [None, 3, 4, 5, 6]]
    points = warp.read_points(save_workbook(notes=[["Scanned in 2019"]], points=rows))
    assert both_sides(points).tolist() == [[1.234, 20.5, 500000.123456789, 6e6], [3, 4, 5, 6]]
    assert points.rows == (4, 6)


def test_a_workbook_of_several_sheets_is_filtered_or_asks():
    book = save_workbook(north=[[1, 2, 3, 4]], south=[[5, 6, 7, 8]])
    with pytest.raises(warp.ControlPointError, match=r"2 sheets.*--select one of: north, south"):
        warp.read_points(book)
    for options in {"select": "South"}, {"select": 2}, {"image": "scans/south.tif"}:
        assert warp.read_points(book, **options).source.tolist() == [[5, 6]]


def test_a_table_of_several_images_is_filtered_or_asks():
    table = "image," + HEADER + "C:\\scans\\A 1.TIF,1,2,3,4\nb.tif,5,6,7,8\nb.tif,9,9,9,9"
    assert read(table, image="a 1.png").rows == (2,)
    assert read(table, select="b.tif").rows == (3, 4)
    assert read(table, select="all").rows == (2, 3, 4)
    for options in {}, {"image": "c.tif"}, {"select": "c"}:
        with pytest.raises(warp.ControlPointError, match=r"--select one of: .*, b\.tif"):
            read(table, **options)
    assert codes(read("image," + HEADER + "b.tif,5,6,7,8", image="c.tif")) == ["other-image"]


def test_columns_named_after_the_images():
    table = "x_b.png,y_b.png,x_a.png,y_a.png\n1,2,3,4"
    for options in {"image": "a.png"}, {"like": "b.png"}:
        assert both_sides(read(table, **options)).tolist() == [[3, 4, 1, 2]]


@pytest.mark.parametrize(
    "content",
    ["# CRS: EPSG:27700\n" + PLAIN, "EPSG:27700\n" + PLAIN, HEADER[:-1] + ",epsg\n1,2,3,4,27700"],
)
def test_a_table_can_name_its_crs(content):
    assert read(content).crs == "EPSG:27700"


def test_points_in_a_volume_are_read_as_millimetres():
    points = read("fixed_x,fixed_y,fixed_z,moving_x,moving_y,moving_z\n1,2,3,4,5,6")
    assert both_sides(points).tolist() == [[4, 5, 6, 1, 2, 3]]
    assert points.unit == "mm"
    assert read("col,row,target_x,target_y,target_z\n1,2,3,4,5").target.tolist() == [[3, 4]]
