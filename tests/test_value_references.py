"""The methods for plain values, against SciPy and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scattered import franke, inside, largest_kink, scatter, wave
from scipy import interpolate, spatial

import warp
from warp.interpolation.gradients import Estimator
from warp.interpolation.parameters import GRADIENTS

in_2d_and_3d = pytest.mark.parametrize("dimensions", [2, 3])
RADIAL = ["tps", "multiquadric", "gaussian", "cone"]


def anywhere(dimensions):
    return np.random.default_rng(5).uniform(-0.2, 1.2, (200, dimensions))


def barycentric(sites, probes):
    mesh = spatial.Delaunay(sites)
    cells = mesh.find_simplex(probes)
    maps = mesh.transform[cells]
    some = np.einsum("nij,nj->ni", maps[:, :-1], probes - maps[:, -1])
    return mesh.simplices[cells], np.c_[some, 1 - some.sum(axis=1)]


@in_2d_and_3d
@pytest.mark.parametrize("degree", [-1, 0, 1, 2, 3])
@pytest.mark.parametrize("method", RADIAL)
@pytest.mark.filterwarnings("ignore:`degree` should")
def test_radial_bases_equal_scipy(method, degree, dimensions):
    sites, params = scatter("random", dimensions), {"degree": degree}
    if method == "tps" and degree < 1:
        with pytest.raises(warp.ControlPointError, match="degree of 1 or more"):
            warp.interpolate(sites, wave(sites), method, params=params)
        return
    kernel = {"tps": ["thin_plate_spline", "linear"][dimensions - 2], "cone": "linear"}
    if method not in kernel:
        params["shape"] = 0.125
    reference = interpolate.RBFInterpolator(
        sites, wave(sites), kernel=kernel.get(method, method), epsilon=8, degree=degree
    )
    surface = warp.interpolate(sites, wave(sites), method, params=params)
    assert_allclose(surface(anywhere(dimensions)), reference(anywhere(dimensions)), atol=1e-7)


@in_2d_and_3d
@pytest.mark.parametrize("method", RADIAL)
def test_flat_spots_are_level_and_the_data_still_hold(method, dimensions):
    sites = scatter("random", dimensions)
    spots = np.vstack([sites[3], np.full(dimensions, 0.4)])
    surface = warp.interpolate(sites, wave(sites), method, params={"flat": spots})
    for step in 1e-5 * np.eye(dimensions):
        for side in step, -step:
            assert np.abs(surface(spots + side) - surface(spots)).max() < 0.01 * 1e-5
    assert np.abs(warp.interpolate(sites, wave(sites), method).gradient(spots)).max() > 1
    assert_allclose(surface(sites), wave(sites), atol=1e-6)


WEIGHTS = {
    "power": lambda shares, alpha: shares**alpha,
    "log": lambda shares, alpha: np.log1p(50 * shares**alpha),
    "exp": lambda shares, alpha: shares**alpha * np.exp(-alpha * shares),
}


@in_2d_and_3d
@pytest.mark.parametrize("alpha", [0.5, 1, 3])
@pytest.mark.parametrize("weight", WEIGHTS)
def test_barycentric_has_its_formula_and_its_error_bound(weight, alpha, dimensions):
    sites = scatter("random", dimensions)
    probes, params = inside(sites, 400), {"weight": weight, "alpha": alpha, "k": 50}

    def cone(at):  # its Lipschitz constant is 2
        return 2 * np.linalg.norm(at - 0.4, axis=-1)

    found = warp.interpolate(sites, cone(sites), "barycentric", params=params)(probes)
    corners, shares = barycentric(sites, probes)
    weights = WEIGHTS[weight](shares, alpha)
    assert_allclose(found, np.average(cone(sites[corners]), axis=1, weights=weights), atol=1e-9)
    diameters = np.array([spatial.distance.pdist(cell).max() for cell in sites[corners]])
    assert (np.abs(found - cone(probes)) <= 2 * diameters).all()


@in_2d_and_3d
def test_linear_equals_scipy(dimensions):
    sites = scatter("random", dimensions)
    reference = interpolate.LinearNDInterpolator(sites, wave(sites))
    surface = warp.interpolate(sites, wave(sites), "linear", outside="clip")
    assert_allclose(surface(anywhere(dimensions)), reference(anywhere(dimensions)), atol=1e-9)


def test_natural_in_3d_takes_the_volumes_that_voronoi_cells_lose():
    sites = np.vstack([scatter("random", 3), 3 * scatter("cocircular", 3)[:40] - 1])

    def volumes(points):
        diagram = spatial.Voronoi(points)
        cells = [diagram.regions[k] for k in diagram.point_region[:140]]
        return np.array([spatial.ConvexHull(diagram.vertices[cell]).volume for cell in cells])

    surface, before = warp.interpolate(sites, wave(sites), "natural"), volumes(sites)
    for probe in np.random.default_rng(1).uniform(0.35, 0.65, (4, 3)):
        lost = before - volumes(np.vstack([sites, probe]))
        assert surface(probe) == pytest.approx(lost @ wave(sites[:140]) / lost.sum(), abs=1e-7)


@in_2d_and_3d
@pytest.mark.parametrize("exponent", [1, 2, 4.5])
def test_shepard_is_the_mean_by_inverse_distance(exponent, dimensions):
    sites, probes = scatter("random", dimensions), anywhere(dimensions)
    weights = spatial.distance.cdist(probes, sites) ** -exponent
    surface = warp.interpolate(sites, wave(sites), "shepard", params={"exponent": exponent})
    assert_allclose(surface(probes), weights @ wave(sites) / weights.sum(axis=1))


def test_shepard_takes_an_exponent_for_each_point():
    sites, probes = scatter("random", 2), anywhere(2)
    exponents = np.linspace(1, 5, len(sites))
    radius = np.sqrt(sites.var(axis=0).sum())
    weights = (spatial.distance.cdist(probes, sites) / radius) ** -exponents
    surface = warp.interpolate(sites, wave(sites), "shepard", params={"exponent": exponents})
    assert_allclose(surface(probes), weights @ wave(sites) / weights.sum(axis=1))


def test_shepard_ends_at_its_radius():
    sites, probes = scatter("random", 2), anywhere(2)
    distances = spatial.distance.cdist(probes, sites)
    weights = ((0.15 - distances).clip(min=0) / distances) ** 2
    is_reached = weights.any(axis=1)
    found = warp.interpolate(sites, wave(sites), "shepard", params={"radius": 0.15})(probes)
    assert_allclose(
        found[is_reached], (weights @ wave(sites) / (weights.sum(1) + 1e-99))[is_reached]
    )
    assert np.isnan(found[~is_reached]).all() and not is_reached.all()


@pytest.mark.parametrize("method", ["shepard", "modified-shepard"])
def test_a_radius_far_below_the_spacing_is_a_warning(method):
    sites = scatter("random", 2)
    for radius, codes in (0.005, ["small-radius"]), (0.3, []):
        surface = warp.interpolate(sites, wave(sites), method, params={"radius": radius})
        assert [finding.code for finding in surface.findings] == codes


def test_shepard_is_level_at_the_sites_unless_it_has_tangent_planes():
    sites = scatter("random", 2)
    values = sites @ [2, -3]
    assert_allclose(warp.interpolate(sites, values, "shepard").gradient(sites), 0, atol=1e-3)
    planes = warp.interpolate(sites, values, "shepard", params={"gradients": "planar"})
    assert_allclose(planes(anywhere(2)), anywhere(2) @ [2, -3], atol=1e-9)


def gradient_error(kind, count, dimensions):
    sites = np.random.default_rng(0).random((count, dimensions))
    steps = 1e-6 * np.eye(dimensions)
    true = (wave(sites[:, None] + steps) - wave(sites[:, None] - steps)) / 2e-6
    estimator = Estimator(kind, sites, lambda: spatial.Delaunay(sites).simplices)
    found = estimator.nodal(wave(sites)[:, None], 1)[:, 1:, 0]
    return np.median(np.linalg.norm(found - true, axis=1))


@in_2d_and_3d
def test_gradients_improve_with_more_points_and_the_default_is_the_best(dimensions):
    few, many = ([gradient_error(kind, n, dimensions) for kind in GRADIENTS] for n in (100, 1600))
    # Shepard's own slopes do not converge, since his mean does not keep planes.
    gains = {kind: after / before for kind, before, after in zip(GRADIENTS, few, many, strict=True)}
    assert all(gain < 0.6 for kind, gain in gains.items() if kind != "shepard")
    assert GRADIENTS[np.argmin(few)] == GRADIENTS[np.argmin(many)] == "multiquadric"


@pytest.mark.parametrize("gradients", GRADIENTS)
@pytest.mark.parametrize("method", ["clough-tocher", "side-vertex", "quintic", "natural-c1"])
def test_any_gradients_keep_planes_and_smoothness(method, gradients):
    sites, params = scatter("random", 2), {"gradients": gradients}
    plane = warp.interpolate(sites, sites @ [2, -3], method, params=params)
    assert_allclose(plane(anywhere(2)), anywhere(2) @ [2, -3], atol=1e-8)
    surface = warp.interpolate(sites, wave(sites), method, params=params)
    assert largest_kink(surface, *inside(sites, 2)) < 0.01


def slope_jumps(function, starts, ends):
    along = ends - starts
    step = 1e-8 * along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    on = starts + 0.37 * along
    at = [function(on + k * step) for k in (-2, -1, 1, 2)]
    return np.abs((at[3] - at[2]) - (at[1] - at[0])) / 1e-8


@pytest.mark.parametrize("quadratics", ["weighted", "exact"])
def test_mclain_has_one_slope_across_every_edge_the_hull_and_its_bisectors(quadratics):
    sites = scatter("random", 2)
    surface = warp.interpolate(sites, franke(sites), "mclain", params={"quadratics": quadratics})
    triangles = spatial.Delaunay(sites).simplices
    ends = sites[triangles.ravel()], sites[np.roll(triangles, 1, axis=1).ravel()]
    assert slope_jumps(surface, *ends).max() < 0.02
    hull = sites[spatial.ConvexHull(sites).vertices]
    arms = [hull - np.roll(hull, k, axis=0) for k in (1, -1)]
    outward = sum(arm / np.linalg.norm(arm, axis=1, keepdims=True) for arm in arms)
    assert slope_jumps(surface, hull, hull + outward).max() < 0.02
    # Far along a bisector, the value is that corner's quadratic.
    along = np.array([surface(hull + k * outward) for k in range(4)])
    assert_allclose(np.diff(along, 3, axis=0), 0, atol=1e-6)


def test_cubed_barycentric_weights_as_mclain_published_them_leave_a_kink():
    sites = np.array([[0, 0], [1, 0], [0.1, 1], [0.8, -1]])

    def blend(at):
        corners, shares = barycentric(sites, at)
        return np.average(corners == 0, axis=1, weights=shares**3)

    assert slope_jumps(blend, sites[:1], sites[1:2])[0] > 0.1


def test_partition_is_the_thin_plate_spline_where_one_disc_holds_all():
    sites = scatter("random", 2)[:40]
    probes, reference = inside(sites, 200), interpolate.RBFInterpolator(sites, wave(sites))
    assert_allclose(
        warp.interpolate(sites, wave(sites), "partition")(probes), reference(probes), atol=1e-4
    )


def test_partition_has_no_spike_where_two_tracks_disagree():
    along = np.linspace(0, 1, 400)
    tracks = [np.c_[along, 0.5 + slope * (along - 0.5) + 0.0007] for slope in (0.02, 1, -1)]
    sites = np.vstack([np.c_[along, np.full(400, 0.5)], *tracks])
    values = np.sin(3 * sites[:, 0]) + (np.arange(len(sites)) < 400)
    found = warp.interpolate(sites, values, "partition")(inside(sites, 20_000))
    assert values.min() - 0.2 < found.min() and found.max() < values.max() + 0.2


def test_the_uncertainty_of_kriging_is_about_its_error():
    rng = np.random.default_rng(0)
    everywhere = rng.random((900, 2))
    covariance = np.exp(-spatial.distance.cdist(everywhere, everywhere) / 0.5)
    field = np.linalg.cholesky(covariance) @ rng.normal(size=(900, 2)) * [1, 100]
    surface = warp.interpolate(everywhere[:200], field[:200], "kriging")
    scores = (surface(everywhere[200:]) - field[200:]) / surface.uncertainty(everywhere[200:])
    assert_allclose(scores.std(axis=0), 1, atol=0.25)


@pytest.mark.parametrize(
    ("method", "least", "most"),
    [
        ("linear", 0.03, 0.0353),
        ("clough-tocher", 0, 0.011),
        ("side-vertex", 0, 0.011),
        ("quintic", 0, 0.011),
        ("multiquadric", 0, 0.0045),
    ],
)
def test_errors_on_frankes_function(method, least, most):
    errors = []
    for seed in range(20):
        sites = np.random.default_rng(seed).random((100, 2))
        probes = inside(sites, 500, seed)
        misses = warp.interpolate(sites, franke(sites), method)(probes) - franke(probes)
        errors.append(np.sqrt(np.mean(misses**2)))
    assert least < np.median(errors) < most
