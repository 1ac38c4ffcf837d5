"""Matching against mappings that are known, and pairs that have none."""

import numpy as np
import pytest
from match_scenes import View, restained, texture, tissue
from numpy.testing import assert_array_equal
from scipy import ndimage
from scipy.spatial import KDTree
from support import both_sides, codes

import warp
from warp.matching import pyramid, refining, search

SCENE = texture((280, 280))
SMALL = texture((110, 110))


@pytest.fixture
def short_search(monkeypatch):
    """A refusal tries every size, which takes long. The benchmark does so on many pairs."""
    monkeypatch.setattr(search, "NEAR_SIZES", [2])
    monkeypatch.setattr(search, "FAR_SIZES", [])


def chequers(side):
    y, x = np.indices((side, side))
    return ndimage.gaussian_filter((x // 20 + y // 20) % 2 * 1.0, 0.7)


def test_a_smooth_warp_is_recovered_by_evenly_spread_points():
    view = View((200, 180), (140, 140), degrees=140, scale=0.9)
    result = warp.match(view.of(SCENE), SCENE)

    assert np.median(view.fitted_errors(result.points, SCENE.shape)) < 0.1
    assert view.errors(result.points).max() < 0.5
    probes = np.random.default_rng(0).uniform(20, (180, 160), (200, 2))
    assert KDTree(result.points.source).query(probes)[0].max() < 25
    assert codes(result) == []
    assert not warp.check(result.points).suspects


@pytest.mark.parametrize(
    ("view", "width", "found"),
    [
        (View((50, 50), (100, 140), degrees=250, scale=4), 200, []),
        (View((200, 200), (60, 140), degrees=10, scale=0.3), 120, []),
        (View((110, 110), (160, 140), degrees=75), 165, ["partial-overlap"]),
    ],
    ids=["coarser", "finer", "partial"],
)
def test_any_turn_and_scale_is_found_in_a_negative(view, width, found):
    result = warp.match(-view.of(SCENE), SCENE[:, :width])
    assert np.median(view.errors(result.points)) < 0.2
    assert view.errors(result.points).max() < 1.5
    assert codes(result) == found


def test_another_stain_is_found_without_keypoints(monkeypatch):
    monkeypatch.setattr(search, "NEAR_SIZES", range(-2, 1))
    monkeypatch.setattr(search, "keypoint_guesses", lambda *_: [])
    section = tissue(220)
    view = View((180, 180), (105, 115), degrees=205, scale=1.2, is_mirrored=True)
    result = warp.match(restained(view.of(section, 1), foreign=0.1), section)
    points = result.points
    assert "mirrored" in codes(result)
    assert np.median(view.errors(points)) < 0.3
    assert view.errors(points).max() < 2


def test_results_repeat_and_a_few_points_span_the_image():
    image = View((50, 50), (28, 28), degrees=5).of(SMALL)
    first, second = (warp.match(image, SMALL[:56, :56], count=6).points for _ in range(2))
    assert_array_equal(both_sides(first), both_sides(second))
    assert len(first) == 6
    assert np.ptp(first.source, axis=0).min() > 25


def test_images_too_large_to_keep_are_matched_through_windows(monkeypatch):
    view = View((100, 100), (55, 55), degrees=20)
    monkeypatch.setattr(pyramid, "MOST_KEPT", 60**2)
    monkeypatch.setattr(pyramid, "WINDOW_BYTES", 8 * 32**2)
    source = np.array([[20.0, 20], [80, 30], [50, 80]])
    points = warp.match(view.of(SMALL), SMALL, points=(source, view.to_reference(source))).points
    assert np.median(view.errors(points)) < 0.1


def test_two_different_sections_have_no_match(short_search, monkeypatch):
    monkeypatch.setattr(search, "NEAR_SIZES", [0])
    with pytest.raises(warp.ControlPointError, match=r"no reliable match.*--points"):
        warp.match(tissue(180, seed=1), tissue(180, seed=2))


def test_a_repeating_pattern_is_refused_until_seeds_settle_it(short_search):
    board, view = chequers(170), View((130, 130), (80, 90), degrees=8, bend=0.005)
    image = view.of(board)
    with pytest.raises(warp.ControlPointError, match=r"no reliable match.*several ways"):
        warp.match(image, board)

    source = np.array([[20.0, 20], [110, 30], [60, 110]])
    rough = view.to_reference(source) + np.array([[2, -1], [-2, 0], [1, 2]])
    assert view.errors(warp.match(image, board, points=(source, rough)).points).max() < 0.5


def test_wrong_seeds_are_overruled_and_named(monkeypatch):
    monkeypatch.setattr(search, "SEEDED_SCALES", 1)
    view = View((50, 50), (28, 28), degrees=90)
    source = np.array([[10.0, 10], [40, 15], [25, 40]])
    result = warp.match(view.of(SMALL), SMALL[:56, :56], points=(source, source))
    assert np.median(view.errors(result.points)) < 0.2
    assert [one.rows for one in result.findings if one.code == "seeds-disagree"] == [(1, 2, 3)]


def test_a_shared_legend_is_no_match_until_seeds_say_so(monkeypatch):
    monkeypatch.setattr(refining, "MOST_REPEATS", 1)
    for sizes in "NEAR_SIZES", "FAR_SIZES":
        monkeypatch.setattr(search, sizes, [])
    image, reference = texture((240, 240), 1), texture((240, 240), 2)
    image[:, :115] = reference[:, :115]
    with pytest.raises(warp.ControlPointError, match=r"no reliable match.*Only a part"):
        warp.match(image, reference)

    seeds = np.array([[20.0, 20], [100, 150], [30, 220]])
    result = warp.match(image, reference, points=(seeds, seeds))
    assert "match-gaps" in codes(result)
    assert np.abs(result.points.source - result.points.target).max() < 1


def test_kidney_sections_meet_at_the_published_landmarks(real_data):
    folder = real_data / "cases/histology-rat-kidney"
    stems = folder / "Rat-Kidney_PanCytokeratin", folder / "Rat-Kidney_HE"
    source, target = (
        np.loadtxt(f"{stem}.csv", delimiter=",", skiprows=1)[:69, 1:] + 0.5 for stem in stems
    )
    points = warp.match(*(f"{stem}.jpg" for stem in stems)).points
    errors = np.linalg.norm(warp.fit(points).to_source(target) - source, axis=1)
    assert np.median(errors) < 0.005 * np.hypot(1123, 724)


def test_airborne_scan_lands_on_the_satellite_map(real_data, monkeypatch):
    folder = real_data / "cases/airborne-hymap-haib"
    published = np.loadtxt(folder / "gcps.csv", delimiter=",", skiprows=1)
    across, _, _, down, east, north = np.loadtxt(folder / "WV3_Haib_Kornia.wld")
    monkeypatch.setattr(refining, "MOST_REPEATS", 1)  # to save time
    points = warp.match(folder / "HyMap_Haib_Kornia.jpg", folder / "WV3_Haib_Kornia.jpg").points
    found = warp.fit(points).to_source(published[:, 2:] * (across, down) + (east, north))
    # Those are another matcher's, in whole pixels.
    assert np.median(np.linalg.norm(found - 0.5 - published[:, :2], axis=1)) < 2.5


@pytest.mark.parametrize(("seed", "gains"), [(12, 1), (3, 1), (4, (200, 3, 40))])
def test_two_parts_of_a_colourful_picture_get_one_grey(seed, gains):
    """Each part's own principal colour is another mix of the bands, whose edges lie elsewhere."""
    scene = ndimage.gaussian_filter(np.random.default_rng(seed).random((230, 260, 3)), (5, 5, 0))
    points = warp.match(scene[:200, :220], scene[23:223, 37:257] * gains, count=60).points
    assert np.median(np.hypot(*(points.source - points.target - [37, 23]).T)) < 0.2
