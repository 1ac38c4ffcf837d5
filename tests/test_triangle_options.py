"""Other triangulations than Delaunay's, breaklines and boundaries."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scattered import inside, largest_jump, largest_kink, scatter, wave
from scipy import spatial
from support import codes, save_points

import warp
from warp.geometry import lattice
from warp.interpolation.delaunay import triangulate
from warp.interpolation.parameters import TRIANGULATIONS

SMOOTH = ["clough-tocher", "side-vertex", "quintic", "mclain", "natural-c1"]
every_method = pytest.mark.parametrize("method", ["linear", "natural", *SMOOTH])
SQUARE = lattice([0, 1], [0, 1])
PROBES = lattice(*[np.linspace(0, 1, 41)] * 2)


def cross(u, v):
    return u[..., 0] * v[..., 1] - u[..., 1] * v[..., 0]


def convex_pairs(sites, mesh):
    """The ends of each edge that could be swapped, and the corners across it."""
    triangle, corner = np.nonzero(mesh.kept_neighbours() >= 0)
    apex, start, end = (mesh.triangles[triangle, (corner + k) % 3] for k in range(3))
    far = mesh.triangles[mesh.neighbours[triangle, corner]].sum(axis=1) - start - end
    a, b, c, d = sites[[start, end, apex, far]]
    is_convex = cross(d - c, a - c) * cross(d - c, b - c) < -1e-6  # and makes no sliver
    return a[is_convex], b[is_convex], c[is_convex], d[is_convex]


def largest_angle(*corners):
    cosines = []
    for k in range(3):
        u, v = corners[k - 1] - corners[k], corners[k - 2] - corners[k]
        cosines.append((u * v).sum(axis=1) / np.hypot(*u.T) / np.hypot(*v.T))
    return np.arccos(np.min(cosines, axis=0))


COSTS = {
    "shortest-diagonal": lambda a, b, c, d: np.hypot(*(a - b).T),
    "min-max-angle": lambda a, b, c, d: np.maximum(largest_angle(a, b, c), largest_angle(a, b, d)),
}


@pytest.mark.parametrize("criterion", COSTS)
def test_no_swap_would_serve_the_criterion_better(criterion):
    sites, cost = scatter("random", 2), COSTS[criterion]
    for name, is_best in (criterion, True), ("delaunay", False):
        a, b, c, d = convex_pairs(sites, triangulate(sites, triangulation=name))
        assert (cost(a, b, c, d) <= 1.00001 * cost(c, d, a, b)).all() == is_best


@pytest.mark.parametrize("criterion", TRIANGULATIONS)
@pytest.mark.parametrize("kind", ["random", "gridded", "cocircular", "clustered"])
def test_every_triangulation_tiles_the_hull(kind, criterion):
    sites = scatter(kind, 2)
    mesh = triangulate(sites, triangulation=criterion, values=wave(sites)[:, None])
    a, b, c = sites[mesh.triangles.T]
    assert cross(b - a, c - a).min() > 0
    assert cross(b - a, c - a).sum() / 2 == pytest.approx(spatial.ConvexHull(sites).volume)


def test_data_dependent_triangles_follow_a_cliff():
    def cliff(at):
        return np.tanh(9 * (at[:, 1] - at[:, 0]))

    sites, errors = scatter("gridded", 2), {}
    for mirror in [1, 1], [-1, 1]:
        for name in "delaunay", "data-dependent":
            params = {"triangulation": name}
            surface = warp.interpolate(sites * mirror, cliff(sites), "linear", params=params)
            errors.setdefault(name, []).append(np.std(surface(PROBES * mirror) - cliff(PROBES)))
    assert max(errors["data-dependent"]) < 0.6 * max(errors["delaunay"])


FLOOR = np.array([[0.5, 0], [0.4, 0.3], [0.6, 0.7], [0.5, 1]])
VALLEY = np.vstack([FLOOR, SQUARE, scatter("random", 2)])


@every_method
def test_a_breakline_gives_a_valley_its_crease(method):
    def valley(at):
        return 2 * np.abs(at[:, 0] - 0.5) + at[:, 1]

    sites = VALLEY.copy()
    sites[:4, 0] = 0.5
    plain = warp.interpolate(sites, valley(sites), method)
    assert np.abs(plain(PROBES) - valley(PROBES)).max() > 0.03
    creased = warp.interpolate(sites, valley(sites), method, params={"breaklines": [0, 3]})
    assert_allclose(creased(PROBES), valley(PROBES), atol=2e-3)


@every_method
@pytest.mark.parametrize("line", [[0, 1, 2, 3], [1, 2], [1, 2, 20, 1], [4, 5]])
def test_the_surface_is_whole_along_a_breakline_and_beyond_the_hull(method, line):
    values = np.c_[wave(VALLEY), VALLEY @ [1, 2]]
    surface = warp.interpolate(VALLEY, values, method, params={"breaklines": line})
    assert_allclose(surface(VALLEY), values, atol=1e-9)
    assert_allclose(surface(3 * PROBES - 1)[:, 1], (3 * PROBES - 1) @ [1, 2], atol=1e-7)
    chords = [([-0.2, y], [1.2, y + 0.05]) for y in (-0.3, 0.1, 0.5, 0.8, 1.1)]
    for ends in np.array([*chords, ([0.45, -0.2], [0.7, 1.3])]):
        assert largest_jump(lambda at: surface(at)[..., 0], *ends) < 1e-5


@pytest.mark.parametrize("method", SMOOTH)
def test_it_is_straight_along_the_line_and_smooth_beside_it(method):
    surface = warp.interpolate(VALLEY, wave(VALLEY), method, params={"breaklines": [0, 1, 2, 3]})
    straight = np.linspace(*wave(FLOOR[1:3]), 9)
    assert_allclose(surface(np.linspace(*FLOOR[1:3], 9)), straight, atol=1e-8)
    assert largest_kink(surface, np.array([0.38, 0.1]), np.array([0.45, 0.9]) - [0.1, 0]) < 0.01


def test_the_heights_of_a_breakline_are_data():
    sites, ridge = np.vstack([SQUARE, [0.5, 0]]), "0.5 0 8,0.5 0.5 6,0.5 1 4"
    surface = warp.interpolate(sites, [0, 0, 0, 0, 8], "linear", params={"breaklines": ridge})
    assert_allclose(surface([[0.5, 0.25], [0.5, 0.75], [0.25, 0.5]]), [7, 5, 3])
    assert codes(surface) == []
    other = warp.interpolate(sites, [0, 0, 0, 0, 1], "linear", params={"breaklines": ridge})
    assert [(one.code, one.rows) for one in other.findings] == [("heights-differ", (5,))]


def test_crossing_breaklines_are_refused_by_row():
    with pytest.raises(warp.ControlPointError, match=r"rows 1, 2, 3 and 4: two breaklines"):
        warp.interpolate(SQUARE, np.arange(4), "linear", params={"breaklines": "0,3;1,2"})


BAY = np.array([[0, 0], [1, 0], [1, 1], [0.55, 1], [0.55, 0.2], [0.45, 0.2], [0.45, 1], [0, 1]])


def in_the_bay(at):
    return (np.abs(at[:, 0] - 0.5) < 0.0499) & (at[:, 1] > 0.2001)


@every_method
def test_values_do_not_cross_a_bay_in_the_boundary(method):
    sites = np.vstack([BAY, np.random.default_rng(0).random((150, 2))])
    sites = sites[~in_the_bay(sites)]
    values = 100.0 * ((sites[:, 0] > 0.5) & (sites[:, 1] > 0.4))
    surface = warp.interpolate(sites, values, method, params={"boundary": range(8)})
    assert (np.isnan(surface(PROBES)) == in_the_bay(PROBES)).all()
    assert np.abs(surface(PROBES * [0.45, 0.5] + [0, 0.5])).max() < 1


def test_a_boundary_off_the_points_masks_and_may_have_holes():
    sites, rings = scatter("random", 2), [SQUARE[[0, 1, 3, 2]], 0.31 + 0.38 * SQUARE[[0, 1, 3, 2]]]
    surface = warp.interpolate(sites, wave(sites), "linear", params={"boundary": rings})
    probes = np.vstack([inside(sites, 200), [1.1, 0.5]])
    expected = warp.interpolate(sites, wave(sites), "linear")(probes)
    expected[(np.abs(probes - 0.5) < 0.19).all(axis=1) | (probes[:, 0] > 1)] = np.nan
    assert_allclose(surface(probes), expected)
    assert codes(surface) == ["boundary-masks"]


@pytest.mark.parametrize(
    ("ring", "reason"), [("0,1,2", "has no area"), ("5 5,6 5,6 6", "lies apart from all")]
)
def test_a_useless_boundary_is_refused(ring, reason):
    sites = scatter("gridded", 2)
    with pytest.raises(warp.OptionError, match=reason):
        warp.interpolate(sites, wave(sites), "linear", params={"boundary": ring})


def test_a_boundary_follows_the_points_across_180_degrees():
    source = 400 * scatter("gridded", 2)
    target = source * [0.01, -0.01] + [178, 10]
    target[target[:, 0] > 180, 0] -= 360
    halves = "179.1 7,180 7,180 9,179.1 9;-180 7,-179.1 7,-179.1 9,-180 9"
    transform = warp.fit(source, target, "linear", params={"boundary": halves}, crs=4326)
    found = transform.to_source([[179.5, 8], [180.5, 8], [178.5, 8]])
    assert_allclose(found, [[150, 200], [250, 200], [np.nan] * 2])


def test_a_boundary_gains_the_half_pixel_with_the_points():
    points, ring = 400 * scatter("gridded", 2), 401 * SQUARE[[0, 1, 3, 2]] - 0.9
    transform = warp.fit(points, points, "linear", params={"boundary": ring}, origin="center")
    assert_allclose(transform.to_source(points + 0.5), points + 0.5)


@pytest.mark.parametrize("method", ["linear", "quintic"])
def test_check_refits_with_a_breakline(method, folder):
    target = 400 * np.vstack([[[0.5, -0.1], [0.5, 1.1]], VALLEY[4:]])
    points = save_points(target + np.abs(target[:, :1] - 200) * [0, 0.2], target)
    creased, plain = (
        warp.check(points, method=method, params=params).loo.errors[6:]
        for params in ({"breaklines": "0,1"}, {})
    )
    assert np.mean(creased) < 0.1 * np.mean(plain)
