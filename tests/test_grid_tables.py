"""The tables that `grid` reads."""

import bz2
import gzip
import json
import lzma

import numpy as np
import openpyxl
import pytest
from support import codes, write
from surveys import SITES, assert_is_the_plane, finding, load_grid, plane, rows_of, save_survey

import warp
from warp.points import document

pytestmark = pytest.mark.usefixtures("folder")

ROWS = rows_of(SITES, plane(SITES))


def table(header, row="{x},{y},{z}", mark="."):
    cells = [[cell.replace(".", mark) for cell in one] for one in ROWS]
    lines = [row.format(x=x, y=y, z=z, n=n + 1, r=n * 7 % 20) for n, (x, y, z) in enumerate(cells)]
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


def gridded(content, **options):
    return warp.grid(write("t.csv", content), "out.tif", size=(9, 7), **options)


def points(properties, height=False):
    features = [
        {
            "type": "Feature",
            "properties": properties(z),
            "geometry": {"type": "Point", "coordinates": [*xy, z if height else 0]},
        }
        for xy, z in zip(SITES.tolist(), plane(SITES).tolist(), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


SAVED = {
    "any order": table("rain,Y,X", "{z},{y},{x}"),
    "decimal commas": table("x;y;z", "{x};{y};{z}", ","),
    "quoted, with R's row names": table('"","x","y","z"', '"{r}",{x},{y},{z}'),
    "no header": table("", "{x} {y}  {z}"),
    "no header, and names": table("", "P{n}\t{x}\t{y}\t{z}"),
    "an ID out of order": table("ID,X,Y,rainfall", "{r},{x},{y},{z}"),
    "other IDs": table("station_no,OBJECTID,x,y,depth", "{r},{r},{x},{y},{z}"),
    "a counter of any name": table("Pkt,x,y,h", "{n},{x},{y},{z}"),
    "text and dates": table("kind,Northing,Easting,day,h", "well,{y},{x},2020-03-04,{z}"),
    "a surveyor's axes": table("X (north),Y (east),h", "{y},{x},{z}"),
    "own prefix": table("POINT_X,POINT_Y,h"),
    "the name value": table("x,y,year,value", "{x},{y},2020,{z}"),
    "WKT": table("WKT,z", "POINT ({x} {y}),{z}"),
    "WKT among attributes": table("col;geom;h", 'well;"MultiPoint (({x} {y}))";{z}'),
    "WKT beside x and y": table("WKT,x,y,z", "POINT (1{n} 2{r}),{x},{y},{z}"),
    "x and y beside lines": table("WKT,x,y,z", '"LINESTRING (0 0,1 1)",{x},{y},{z}'),
    "WKT heights": table("WKT", "POINT Z ({x} {y} {z})"),
    "gzip": gzip.compress(table("x,y,z").encode()),
    "xz": lzma.compress(table("x,y,z").encode("utf-16")),
    "bzip2": bz2.compress(table("x,y,z").encode()),
    "GeoJSON properties": points(lambda z: {"id": 4, "name": "well", "depth": z}),
    "GeoJSON heights": points(lambda z: None, height=True),
}


@pytest.mark.parametrize("kind", SAVED)
def test_table_as_people_save_it(kind):
    assert gridded(SAVED[kind]).points == len(SITES)
    assert_is_the_plane()


def test_workbook():
    book = openpyxl.Workbook()
    for row in [["x", "y", "z"], *np.c_[SITES, plane(SITES)].tolist()]:
        book.active.append(row)
    book.save("t.xlsx")
    warp.grid("t.xlsx", "out.tif", size=(9, 7))
    assert_is_the_plane()


def test_several_sheets_are_named():
    book = openpyxl.Workbook()
    for sheet in book.active, book.create_sheet("May"):
        sheet.append([1, 2, 3])
    book.save("t.xlsx")
    with pytest.raises(warp.ControlPointError, match=r"several sheets .* 'Sheet', 'May'"):
        warp.grid("t.xlsx", "out.tif")


def test_wkt_keeps_its_crs_its_gaps_and_the_columns_numbers():
    text = table("geom,a,b", "SRID=28992;POINT({x} {y}),{r},{z}") + "POINT EMPTY,1,2\n,3,4\n"
    result = gridded(text, value=3)
    assert (result.crs.to_epsg(), finding(result, "missing").rows) == (28992, (22, 23))
    assert_is_the_plane()


def test_column_of_text_is_not_blamed_on_a_row():
    with pytest.raises(warp.ControlPointError, match=r"^t.csv: column 'soil' holds no numbers"):
        gridded(table("x,y,z,soil", "{x},{y},{z},clay"), value="soil")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("0;0;981 900;0;927 0;900;1.125", (4,)),
        ("0,0,981 900,0,927 0,900,1.125", (4,)),
        ("0;0;3.272 900;0;3.091 0;900;3.195", (2, 3, 4)),
        ("0;0;3.272 900;0;3.091 0;900;3.1950", ()),
        ("0;0;3.272 900;0;3.091 0;900;0.195", ()),
        ("0;0;3.272 900.5;0;3.091 0;900;3.195", ()),
        ("1.000;1.000;3.272 9.000;1.000;3.091 1.000;9.000;3.195", ()),
        ("0;0;981 1.000.000;0;927 0;1.000.000;1.125", ()),
        ("0,0,3.272 900,0,3.091 0,900,3", ()),
    ],
)
def test_dots_that_may_group_thousands_get_a_warning(text, rows):
    header = "x;y;z " if ";" in text else "x,y,z "
    result = gridded((header + text).replace(" ", "\n"))
    assert sum((one.rows for one in result.findings if one.code == "dots-as-decimals"), ()) == rows


def test_dots_are_doubted_in_control_points_too():
    path = write("p.csv", "source_x;source_y;target_x;target_y\n0;0;900;0\n9;0;1.100;0\n0;9;900;90")
    assert finding(warp.read_points(path), "dots-as-decimals").rows == (3,)


def test_columns_can_be_named_or_numbered():
    gridded(table("a,b,c,d", "{r},{y},{z},{x}"), xy="d,2", value=3)
    assert_is_the_plane()


def test_columns_against_their_names_get_a_warning():
    assert "columns-swapped" in codes(gridded(table("x,y,z"), xy="y,x"))


def test_rows_with_gaps_are_named_and_left_out():
    result = gridded(table("x,y,z") + "5,5,NA\n6,6,\n,7,9\n8,8,#N/A\n9,9,nan\n")
    assert finding(result, "missing").rows == (22, 23, 24, 25, 26)
    assert_is_the_plane()


def test_repeated_sites_are_averaged():
    result = gridded(table("x,y,z") + "200,100,72.25\n200,100,92.25\n")
    assert finding(result, "repeats-averaged").rows == (22, 23)
    assert_is_the_plane()


def test_sigma_weighs_the_rows():
    text = table("x,y,z,sigma", "{x},{y},{z},1") + "200,100,500,1e6\n40,40,17.25,NA\n"
    assert gridded(text, method="affine").value == "z"
    values, positions = load_grid()
    np.testing.assert_allclose(values, plane(positions), atol=0.01)


def test_degrees_and_minutes():
    text = "lat,lon,z\n10°30'S,20°15'W,1\n11°S,20°15'W,2\n11°S,21°W,3\n10°30'S,21°W,4\n"
    gridded(text)
    values, positions = load_grid()
    np.testing.assert_allclose([*positions[0, 0], values[0, 0]], [-21, -10.5, 4])


@pytest.mark.parametrize("marker", ["-9999", "-999.25", "1.70141e+38"])
def test_marker_of_a_gap_gets_a_warning_whose_fix_works(marker):
    text = table("x,y,z") + f"200,100,{marker}\n"
    warning = finding(gridded(text), "missing-marker")
    assert warning.rows == (22,)
    assert f"--nodata {marker}" in warning.message
    result = gridded(text, nodata=float(marker), overwrite=True)
    assert "missing-marker" not in codes(result)
    assert_is_the_plane()


def test_nines_among_the_values_are_no_marker():
    assert "missing-marker" not in codes(gridded(table("x,y,z") + "0,330,-99\n"))


@pytest.mark.parametrize("count", [1, 5, 30])
def test_stray_site_gets_a_warning(count):
    sites = np.vstack([SITES + 500_000, [[0, 0]] * count])
    result = warp.grid(save_survey(sites), "out.tif", method="linear", size=(9, 7))
    assert finding(result, "stray-site").rows == tuple(range(22, 22 + count))


REFUSED = {
    "zinc, lead could hold.*--value zinc": table("x,y,zinc,lead", "{x},{y},{z},{r}"),
    "z, heat could hold": table("x,y,z,heat", "{x},{y},{z},{r}"),
    "tin, h could hold": table("x,y,tin,h", "{x},{y},<0.5,{z}") + "5,5,0.7,1\n",
    "label the rows: ID": table("ID,x,y", "{r},{x},{y}"),
    "no column of values": table("x,y", "{x},{y}"),
    "--xy x,y or --xy lon,lat": table("x,y,lon,lat,z", "{x},{y},1.{r},2.{n},{z}"),
    "columns a, b, c hold the coordinates": table("a,b,c"),
    "4 columns of numbers and no header": table("", "{n},{y},{x},{z}"),
    "seems to count the rows": table("", "{n},{x},{y}"),
    "row 22: 'deep' in column 'z'": table("x,y,z") + "5,5,deep\n",
    "row 22: a value is NaN, infinite": table("x,y,z") + "5,5,1e999\n",
    "row 22: '1.234' .* could be": table("x;y;z", "{x};{y};{z}", ",") + "1.234;5;1\n",
    "row 22: a cell is missing": table("x y value lead", "{x} {y} {z} {r}") + "5 5 3\n",
    "not a longitude and latitude": table("lon,lat,z"),
    "row 22: 'LINESTRING .* not one point": table("WKT,z", "POINT ({x} {y}),{z}")
    + '"LINESTRING (0 0,1 1)",5',
    "WKT points needs a header": table("", "{z},POINT ({x} {y})"),
    "one line": "x,y,z\n1,1,5\n2,2,3\n4,4,1\n",
    "too few points": "x,y,z\n1,1,5\n2,2,3\n",
    "no rows of numbers": "x,y,z\n",
    "truncated or damaged": gzip.compress(table("x,y,z").encode())[:-20],
    "feature 1: this is a LineString": '{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}',
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusal_names_the_file_and_the_cause(message, folder):
    with pytest.raises(warp.ControlPointError, match=f"^t.csv.*{message}"):
        gridded(REFUSED[message])
    assert [path.name for path in folder.iterdir()] == ["t.csv"]


def test_unknown_column_lists_the_others():
    with pytest.raises(warp.ControlPointError, match=r"no column 'tin'.* one of zinc, lead"):
        gridded(table("x,y,zinc,lead", "{x},{y},{z},{r}"), value="tin")


def test_unpacked_size_is_bounded(monkeypatch):
    monkeypatch.setattr(document, "LARGEST_FILE", 2**18)
    with pytest.raises(warp.ControlPointError, match="1 MB at most"):
        gridded(gzip.compress(b"1,2,3\n" * 200_000))


def test_survey_may_have_more_lines_than_a_point_file():
    assert gridded(table("x,y,z") + "\n" * document.MOST_LINES).points == len(SITES)
