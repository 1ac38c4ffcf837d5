"""The contours that `grid` writes."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import codes, grid_of
from surveys import SITES, finding, load_contours, plane, save_survey

import warp
from warp.gridding import raster

pytestmark = pytest.mark.usefixtures("folder")


def contoured(path, **options):
    return warp.grid(path, "out.tif", contours="out.geojson", **{"size": (21, 16), **options})


@pytest.mark.parametrize("is_thinned", [False, True])
def test_contours_of_a_plane_lie_at_their_round_levels(is_thinned, monkeypatch):
    monkeypatch.setattr(raster, "MOST_KEPT", 20_000 if is_thinned else 10**6)
    result = contoured(save_survey(), size=(401, 301))
    lines = load_contours()
    assert [level for level, _ in lines] == list(range(-60, 201, 20)) == list(result.levels)
    for level, line in lines:
        assert_allclose(plane(line), level, atol=1e-3)
    assert ("contours-thinned" in codes(result)) == is_thinned


def test_contour_of_a_bowl_is_a_closed_circle():
    path = save_survey(SITES, ((SITES - [200, 150]) ** 2).sum(axis=1))
    contoured(path, method="poly2", levels=[100**2], size=(201, 151))
    ((_, line),) = load_contours()
    assert_allclose(np.hypot(*(line - [200, 150]).T), 100, atol=0.01)
    assert (line[0] == line[-1]).all()


def test_levels_of_a_decimal_interval_are_round():
    result = contoured(save_survey(SITES, 0.05 + SITES[:, 0] / 1000), interval=0.1)
    assert result.levels == (0.1, 0.2, 0.3, 0.4)


def test_plateau_at_a_level_has_one_line_along_its_edge():
    sites = grid_of(np.arange(0, 401, 100), np.arange(0, 301, 100)).reshape(-1, 2)
    contoured(save_survey(sites, (sites[:, 0] - 200).clip(0) / 3), method="linear", levels="0")
    ((_, line),) = load_contours()
    assert_allclose(line[:, 0], 200, atol=0.01)


@pytest.mark.parametrize("top", [100, 0.7, 0.1])
@pytest.mark.parametrize("outside", ["extend", "clip"])
def test_plateau_at_the_top_is_outlined_too(top, outside):
    sites = grid_of(np.arange(0, 401, 100), np.arange(0, 301, 100)).reshape(-1, 2)
    path = save_survey(sites, top * sites[:, 0].clip(0, 200) / 200)
    for levels in {"levels": [top]}, {"interval": top}:
        contoured(path, method="linear", outside=outside, overwrite=True, **levels)
        (line,) = (line for level, line in load_contours() if level == top)
        assert_allclose(line[:, 0], 200, atol=0.01)


def test_level_that_a_corner_only_touches_has_no_line():
    assert contoured(save_survey(), levels=[-67.75, 0, 207.25]).levels == (0,)


def test_equal_values_have_no_contours():
    result = contoured(save_survey(SITES, np.full(20, 0.1)), picture="out.png")
    assert load_contours() == []
    assert finding(result, "no-contour").severity == "warning"


def test_level_beyond_the_grid_is_named():
    assert "at 900:" in finding(contoured(save_survey(), levels="10,900"), "no-contour").message


def test_lines_end_at_the_hull():
    contoured(save_survey(SITES[[0, 1, 3]]), outside="clip")
    vertices = np.vstack([line for _, line in load_contours()])
    assert 0.95 < (vertices / [400, 300]).sum(axis=1).max() < 1.00001


def test_projected_crs_is_named():
    contoured(save_survey(), crs=28992)
    member = json.loads(Path("out.geojson").read_text())["crs"]
    assert member["properties"]["name"] == "urn:ogc:def:crs:EPSG::28992"


def test_line_is_cut_at_180_degrees():
    path = save_survey(SITES / 100 + [178.1, -18], plane(SITES), "lon,lat,z")
    contoured(path, levels=[60])
    assert "crs" not in json.loads(Path("out.geojson").read_text())
    west, east = sorted((line for _, line in load_contours()), key=lambda line: -line[0, 0])
    assert (west[:, 0].max(), east[:, 0].min()) == (180, -180)
    assert_allclose(plane((west - [178.1, -18]) * 100), 60, atol=0.01)
    assert_allclose(plane((east - [178.1 - 360, -18]) * 100), 60, atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": 0.001}, "more than 1,000 levels.*Try 20"),
        ({"interval": 5, "levels": [1]}, "Give one of them"),
        ({"levels": "1,deep"}, "finite number"),
    ],
)
def test_unusable_levels_are_refused(options, message):
    with pytest.raises(warp.OptionError, match=message):
        contoured(save_survey(), **options)
