"""Units, grids and masks that a point file states indirectly, or not at all."""

import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
import tifffile
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.vrt import WarpedVRT
from support import both_sides, codes, save_image, write
from test_map_formats import (
    BLANK,
    BOTH,
    GROUND,
    PIXELS,
    annotation,
    esri_xml,
    lines,
    ozi_map,
    save_with_gcps,
)

import warp

pytestmark = pytest.mark.usefixtures("folder")

INCHES = ([0, 100] + PIXELS * [1, -1]) / 301
LOCAL = GROUND - GROUND.min(axis=0) + 100  # small enough to pass for pixels
LINK_TABLES = {
    "tabs": lines,
    "spaces": lambda rows: lines(rows, " "),
    "numbered": lambda rows: "".join(
        f"{i},{line}\n" for i, line in enumerate(lines(rows, ",").split(), start=1)
    ),
}


@pytest.mark.parametrize("micrometres", [0.25, 0.95, 4])
@pytest.mark.parametrize("tool", ["imagej", "bigwarp"])
def test_micrometres_on_a_tiff_with_a_resolution_in_cm(tool, micrometres):
    resolution = (1e4 / micrometres,) * 2
    tifffile.imwrite("in.tif", BLANK, resolution=resolution, resolutionunit=3, metadata=None)
    rows = enumerate(((PIXELS - 0.5) * micrometres).tolist(), start=1)
    if tool == "imagej":
        files = [write("p", " ,X,Y\n" + "".join(f"{i},{x},{y}\n" for i, (x, y) in rows))] * 2
    else:
        files = [write("p", "".join(f"Pt-{i},true,{x},{y},{x},{y}\n" for i, (x, y) in rows))]
    points = warp.read_points(*files, image="in.tif", like="in.tif")
    assert_allclose(both_sides(points), np.hstack([PIXELS, PIXELS]), rtol=1e-6)


@pytest.mark.parametrize("form", LINK_TABLES)
def test_a_link_table_in_inches_has_its_targets_on_a_map(form):
    tifffile.imwrite("scan.tif", BLANK, resolution=(301, 301))
    write("links", LINK_TABLES[form](np.hstack([INCHES, LOCAL])))
    points = warp.read_points("links", image="scan.tif")
    assert_allclose(points.source, PIXELS)
    assert points.y_axis == "up"
    warp.convert("links", "o.points", image="scan.tif")
    assert_array_equal(np.loadtxt("o.points", delimiter=",", skiprows=1)[:, :2], LOCAL)


@pytest.mark.parametrize("form", [*LINK_TABLES, "xml"])
def test_inches_are_not_converted_without_their_image(form):
    spell = LINK_TABLES.get(form, lambda rows: esri_xml(*np.hsplit(rows, 2)))
    with pytest.raises(warp.ControlPointError, match="Give --image"):
        warp.convert(write("links", spell(np.hstack([INCHES, LOCAL]))), "o.points")
    assert not Path("o.points").exists()


def test_a_bare_table_that_suits_both_pixels_and_the_images_map():
    image = save_image("scan.tif", BLANK, transform=Affine(1, 0, 5, 0, -1, 98))
    write("links", lines(np.hstack([PIXELS * [1, -1] + (5, 98), GROUND])))
    with pytest.warns(warp.WarpWarning, match="would also suit .* --format arcgis"):
        warp.read_points("links", image=image)
    assert_allclose(both_sides(warp.read_points("links", image=image, format="arcgis")), BOTH)
    assert codes(warp.read_points("links", image=image, format="table")) == []


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_a_warped_vrt_has_the_crs_and_pixels_of_its_source(crs):
    with (
        rasterio.open(save_with_gcps("scan.tif")) as image,
        WarpedVRT(image, src_crs="EPSG:32633", crs=crs) as warped,
    ):
        rasterio.shutil.copy(warped, "warped.vrt", driver="VRT")
    points = warp.read_points("warped.vrt", image="scan.tif")
    assert_allclose(both_sides(points), BOTH)
    assert (points.crs, codes(points)) == ("EPSG:32633", [])


@pytest.mark.parametrize(
    "selector", [{"region": "pct:10,20,50,30"}, {"value": "xywh=percent:10,20,50,30"}]
)
def test_a_mask_in_per_cent(selector):
    content = annotation(PIXELS / [10, -10])
    content["target"]["selector"] = selector
    assert codes(warp.read_points(write("p", json.dumps(content)))) == ["mask-ignored"]
    content["target"]["source"] = {"id": "scan", "width": 200, "height": 100}
    mask = warp.read_points(write("p", json.dumps(content))).mask
    assert mask.tolist() == [[20, 20], [120, 20], [120, 50], [20, 50]]


@pytest.mark.parametrize(("unit", "metres"), [("km", 1000), ("ft", 0.3048), ("m", 1)])
def test_mapinfo_units(unit, metres):
    text = (
        '!table\nDefinition Table\n Type "RASTER"\n (500,6000) (3,4) Label "a"\n'
        f' CoordSys Earth Projection 8, 104, "m", 15, 0, 0.9996, 500000, 0\n Units "{unit}"\n'
    )
    assert_allclose(warp.read_points(write("p", text)).target, [[500 * metres, 6000 * metres]])


def test_odm_with_a_crs_for_heights():
    points = warp.read_points(write("p", "EPSG:32633+5773\n500000 6000000 12 3 4 a.jpg\n"))
    assert (points.crs, both_sides(points).tolist()) == ("EPSG:32633", [[3.5, 4.5, 5e5, 6e6]])


@pytest.mark.parametrize(
    ("projection", "cells", "code", "target"),
    [
        ("(BNG) British National Grid", "TQ,30000,80000", 27700, [530_000, 180_000]),
        ("(BNG) British National Grid", "NN,16600,71200", 27700, [216_600, 771_200]),
        ("(BNG) British National Grid", "HU,47000,41000", 27700, [447_000, 1_141_000]),
        ("(IG) Irish Grid", "O,15900,34600", 29902, [315_900, 234_600]),
        ("(SUI) Swiss Grid", ",600000,200000", 21781, [600_000, 200_000]),
    ],
)
def test_ozi_national_grids(projection, cells, code, target):
    text = ozi_map([f",,N,,,E,grid,{cells},N"], projection=projection)
    points = warp.read_points(write("p", text))
    assert (points.target.tolist(), points.crs.to_epsg(), codes(points)) == ([target], code, [])


def test_ozi_degrees_on_a_national_grid_are_fitted_in_it():
    grid = PIXELS * [100, -100] + (430_000, 180_000)
    degrees = pyproj.Transformer.from_crs(27700, 4277, always_xy=True).transform(*grid.T)
    cells = [f"{y},0,N,{-x},0,W,grid,,,,N" for x, y in zip(*degrees, strict=True)]
    write("p", ozi_map(cells, "Ord Srvy Grt Britn", "(BNG) British National Grid"))
    result = warp.rectify(save_image("scan.png", BLANK), "p", method="affine")
    assert result.crs == "EPSG:27700"
    with rasterio.open(result.output) as image:
        assert_allclose(image.bounds, (430_000, 170_000, 450_000, 180_000), atol=101)


def test_ozi_grids_that_are_not_known():
    with pytest.warns(warp.WarpWarning, match="its projection 'Moon' is not known"):
        warp.read_points(write("p", ozi_map([",,N,,,E,grid,,1,2,N"], projection="Moon")))
    with pytest.raises(warp.ControlPointError, match="row 10: the grid square 'AB'"):
        warp.read_points(write("p", ozi_map([",,N,,,E,grid,AB,1,2,N"], projection="Moon")))


@pytest.mark.parametrize("notes", ["Scanned in May.\n", "dpi 300 300\nsize 200 100 3\nby Ann\n"])
def test_an_unrelated_text_file_does_not_end_the_search_for_points(notes):
    write("scan.txt", notes)
    rows = [f"{x} {y} 0 {col - 0.5} {row - 0.5} scan.png\n" for col, row, x, y in BOTH]
    write("gcp_list.txt", "EPSG:32633\n" + "".join(rows))
    result = warp.rectify(save_image("scan.png", BLANK))
    assert_array_equal(both_sides(result.transform.points), BOTH)
