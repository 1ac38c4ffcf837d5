"""What a table's columns mean: their order, hemispheres and CRS."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import UTM, both_sides, codes, corners, layout, write

import warp

pytestmark = pytest.mark.usefixtures("folder")

PIXELS = layout("random")[:8].round(1)
GROUND = PIXELS * [10, -10] + UTM
DEGREES = (PIXELS * [1e-3, -1e-3] + (10, 50)).round(4)


def read(content, **options):
    return warp.read_points(write("p.txt", content), **options)


def table(header, form, target=GROUND):
    rows = np.hstack([PIXELS, target]).tolist()
    lines = [form.format(i=i + 1, x=x, y=y, u=u, v=v) for i, (x, y, u, v) in enumerate(rows)]
    return "\n".join([header, *lines])


SOUTH_WEST = {
    "lat,lat_ref,lon,lon_ref": "33.51,S,70.755,W",
    "lat,lon,lat_ref,lon_ref": "33.51,70.755,S,W",
    "lat,NS,lon,EW": "33.51,s,70.755,w",
    "N/S,lat,E/W,lon": "S,33.51,W,70.755",
    "lat,,lon,": "33.51,S,70.755,W",
    "lat,lon,,": "33.51,70.755,S,W",
    "lat,lon,hemisphere": "33.51,70.755,SW",
    "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef": "33.51,South,70.755,West",
    "latitude,lat_hem,longitude,lon_hem": "-33.51,S,-70.755,W",
    "Latitude (S),Longitude (W)": "33.51,70.755",
    "Lat (\xb0S),Lon (\xb0W)": "33.51,70.755",
    "lat_S,lon_W": "33.51,70.755",
    "Latitude South,Longitude West": "33.51,70.755",
    "S Lat,W Long": "33.51,70.755",
    "lat (deg S),lon (deg W)": "33\xb030'36\",70\xb045'18\"",
    "lat (S),lon (W)": "-33.51,-70.755",
    "lat (N),lon (E)": "-33.51,-70.755",
    "lat (N/S),lon (E/W)": "33.51S,70.755W",
    "lat,min,sec,lon,min,sec": "-33,30,36,-70,45,18",
    "lat,min,sec,NS,lon,min,sec,EW": "33,30,36,S,70,45,18,W",
    "lat,min,lon,min": "-33,30.6,-70,45.3",
    "lat,,,lon,,": "-33,30,36,-70,45,18",
    "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s": "-33,30,36,-70,45,18",
    "lat_deg,lon_deg,lat_min,lon_min": "-33,-70,30.6,45.3",
    "GPS Latitude,GPS Longitude": "33 deg 30' 36.00\" S,70 deg 45' 18.00\" W",
}


@pytest.mark.parametrize("names", SOUTH_WEST)
def test_hemispheres_and_minutes_wherever_they_are_written(names):
    points = read(f"col,row,{names}\n" + f"1,2,{SOUTH_WEST[names]}\n" * 3)
    assert_allclose(both_sides(points), [[1, 2, -70.755, -33.51]] * 3, rtol=0, atol=1e-12)


@pytest.mark.parametrize("header", ["col row lat lon\n", "# columns: x y lat lon\n"])
@pytest.mark.parametrize(
    "cells", ["33.51 S 70.755 W", "S 33.51 W 70.755", "33 deg 30' 36\" S 70 deg 45' 18\" W"]
)
def test_spaces_inside_angles_and_between_them(header, cells):
    points = read(header + f"1 2 {cells}\n" * 3)
    assert_allclose(both_sides(points), [[1, 2, -70.755, -33.51]] * 3, rtol=0, atol=1e-12)


def test_each_row_has_its_own_hemisphere():
    points = read("col,row,lat,min,NS,lon,min,EW\n1,2,0,30,S,0,15,E\n3,4,0,30,N,0,15,W\n")
    assert points.target.tolist() == [[0.25, -0.5], [-0.25, 0.5]]
    assert read("col,row,lat,min,lon,min\n1,2,-0,30,5,15\n").target.tolist() == [[5.25, -0.5]]


@pytest.mark.parametrize(
    "content",
    [
        "col,row,lat,lat_ref,lon,lon_ref\n1,2,33,S,70,W\n1,2,33,X,70,W",
        "col,row,lat,min,lon,min\n1,2,33,5,70,5\n1,2,33,75,70,5",
        "col,row,lat,min,lon,min\n1,2,33,5,70,5\n1,2,33.5,15,70,5",
    ],
)
def test_parts_that_make_no_angle_are_refused(content):
    with pytest.raises(warp.ControlPointError, match=r"row 3: .*not an angle"):
        read(content)


@pytest.mark.parametrize(
    ("header", "form", "target"),
    [
        ("a,b,Lat 1950,Lon 1950", "{x},{y},{v},{u}", DEGREES),
        ("Lat 1950,Lon 1950,a,b", "{v},{u},{x},{y}", DEGREES),
        ("grid northing,grid easting,a,b", "{v},{u},{x},{y}", GROUND),
        ("old row,old col,new row,new col", "{y},{x},{v},{u}", PIXELS + 3),
        ("row1,col1,row2,col2", "{y},{x},{v},{u}", PIXELS + 3),
        ("y1,x1,y2,x2", "{y},{x},{v},{u}", PIXELS + 3),
        ("nr,a,b,c,d", "{i},{x},{y},{u},{v}", GROUND),
        ("a,b,target_x,target_y", "{x},{y},{u},{v}", PIXELS + 3),
        ("target_x,target_y,a,b", "{u},{v},{x},{y}", PIXELS + 3),
        ("", "{i},{x},{y},{u},{v},0.5", GROUND),
        ("col,row,lat,lon,northing,easting", "{x},{y},50,10,{v},{u}", GROUND),
    ],
)
def test_the_suggested_columns_are_the_right_ones(header, form, target):
    with pytest.raises(warp.ControlPointError, match="--columns") as refusal:
        read(table(header, form, target))
    (columns,) = shlex.split(str(refusal.value).partition("--columns ")[2])
    points = warp.read_points("p.txt", columns=columns)
    assert_array_equal(both_sides(points), np.hstack([PIXELS, target]))
    assert "columns-swapped" not in codes(points)


@pytest.mark.parametrize("columns", ["col,row,lat,lon", "row,col,lon,lat", "1,2,3,4"])
def test_columns_given_against_their_names_get_a_warning(columns):
    with pytest.warns(warp.WarpWarning, match="takes '(lat|row)' as x"):
        read(table("col,row,lat,lon", "{x},{y},{v},{u}", DEGREES), columns=columns)


def test_a_commented_header_orders_a_list():
    points = read(table("# row col", "{y} {x}"), target="p.txt")
    assert_array_equal(points.source, PIXELS)


@pytest.mark.parametrize(
    ("header", "cell", "target", "crs"),
    [
        ("# Coordinates in EPSG:32633\ncol,row,x,y", "", GROUND, 32633),
        ("Survey of 1998 (epsg 32633)\ncol,row,east,north", "", GROUND, 32633),
        ("# from EPSG:27700 to EPSG:32633\ncol,row,x,y", "", GROUND, 32633),
        ("# WGS 84 / UTM zone 33N\ncol,row,x,y", "", GROUND, 32633),
        ("col,row,x (EPSG:32633),y (EPSG:32633)", "", GROUND, 32633),
        ("# Datum: NAD27\ncol,row,lon,lat", "", DEGREES, 4267),
        ("col,row,lon,lat,datum", ",NAD 27", DEGREES, 4267),
        ("col,row,lon,lat,datum", ",ED50", DEGREES, 4230),
        ("col,row,lon,lat,Datum", ",17.05.2024", DEGREES, 4326),
        ("col,row,east,north,epsg", ",32633", GROUND, 32633),
    ],
)
def test_a_crs_that_the_table_mentions(header, cell, target, crs):
    points = read(table(header, "{x},{y},{u},{v}" + cell, target))
    assert points.crs == f"EPSG:{crs}"
    assert_array_equal(points.target, target)


@pytest.mark.parametrize(
    ("header", "cell", "target"),
    [
        ("# receiver set to EPSG:4326\ncol,row,east,north", "", GROUND),
        ("# EPSG:32633 or EPSG:25833\ncol,row,east,north", "", GROUND),
        ("col,row,lon,lat,datum", ",Old Hill", DEGREES),
        ("col,row,east,north,datum", ",NAD27", GROUND),
    ],
)
def test_a_crs_that_cannot_be_used_gets_a_warning(header, cell, target):
    with pytest.warns(warp.WarpWarning, match="--crs"):
        points = read(table(header, "{x},{y},{u},{v}" + cell, target))
    assert points.crs is None or points.crs_is_assumed
    crs = 4267 if target is DEGREES else 32633
    assert "unknown-crs" not in codes(warp.fit(points, method="affine", crs=crs))


@pytest.mark.parametrize("crs", [None, 4326])
@pytest.mark.parametrize(
    "pixels",
    [PIXELS, corners(400, 300), corners(400, 300)[:3], corners(400, 300) + PIXELS[:4] / 300],
    ids=["scattered", "corners", "three", "rough corners"],
)
def test_longitudes_across_180_are_joined_with_or_without_a_crs(pixels, crs):
    degrees = (pixels * [0.01, -0.01] + (178, -16)).round(1)
    wrapped = degrees - np.outer(degrees[:, 0] > 180, [360, 0])
    transform = warp.fit(pixels, wrapped, method="affine", crs=crs)
    assert_allclose(transform.points.target, degrees)
    assert (transform.y_axis, "antimeridian" in codes(transform)) == ("up", True)


@pytest.mark.parametrize("crs", [None, 4326])
@pytest.mark.parametrize("pixels", [PIXELS, corners(500, 500)], ids=["scattered", "corners"])
def test_a_world_map_or_a_local_grid_is_left_alone(pixels, crs):
    target = (pixels - 250) * [0.7, -0.3]
    assert_array_equal(warp.fit(pixels, target, method="affine", crs=crs).points.target, target)
