"""Each method against an independent implementation or a closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from rasterio.control import GroundControlPoint
from rasterio.transform import GCPTransformer
from scipy import interpolate, optimize, spatial
from skimage.transform import estimate_transform
from support import UTM, bend, grid_of, layout, rotation

import warp
from warp.interpolation.delaunay import triangulate

TARGET = layout("random")
SOURCE = bend(TARGET) + np.random.default_rng(3).normal(0, 1, TARGET.shape)
ANYWHERE = np.random.default_rng(4).uniform(-100, 600, (500, 2))
INSIDE = ANYWHERE[spatial.Delaunay(TARGET).find_simplex(ANYWHERE) >= 0]
UNTRIMMED = {"trim": 0}
RADIUS = np.sqrt(TARGET.var(axis=0).sum())


@pytest.mark.parametrize("smoothing", [0, 0.01, 5])
def test_tps_equals_scipy(smoothing, either_kernels):
    reference = interpolate.RBFInterpolator(TARGET, SOURCE, smoothing=smoothing * RADIUS**2)
    transform = warp.fit(SOURCE, TARGET, "tps", smoothing=smoothing)
    assert_allclose(transform.to_source(ANYWHERE), reference(ANYWHERE), rtol=0, atol=1e-7)


def test_tps_equals_gdal():
    world = TARGET * [1, -1] + UTM
    gcps = [GroundControlPoint(r, c, x, y) for (c, r), (x, y) in zip(SOURCE, world, strict=True)]
    probes = INSIDE * [1, -1] + UTM
    with GCPTransformer(gcps, tps=True) as gdal:
        rows, columns = gdal.rowcol(*probes.T, op=float)
    assert_allclose(warp.fit(SOURCE, world).to_source(probes), np.c_[columns, rows], atol=1e-4)


@pytest.mark.parametrize("smoothing", [0, 0.1])
def test_multiquadric_equals_scipy(smoothing, either_kernels):
    reference = interpolate.RBFInterpolator(
        TARGET, SOURCE, None, smoothing * RADIUS / 30, "multiquadric", epsilon=1 / 30, degree=1
    )
    transform = warp.fit(SOURCE, TARGET, "multiquadric", smoothing=smoothing, params={"shape": 30})
    assert_allclose(transform.to_source(ANYWHERE), reference(ANYWHERE), rtol=0, atol=1e-7)


def test_multiquadric_shape_suits_smooth_and_noisy_points():
    def error(source, method, **params):
        fitted = warp.fit(source, TARGET, method, params=params).to_source(INSIDE)
        return np.sqrt(np.mean((fitted - bend(INSIDE)) ** 2))

    smooth_shape = warp.fit(bend(TARGET), TARGET, "multiquadric").params["shape"]
    assert error(bend(TARGET), "multiquadric") < error(bend(TARGET), "tps") / 3
    assert error(SOURCE, "multiquadric") < error(SOURCE, "multiquadric", shape=smooth_shape) / 2


def test_reported_params_reproduce_the_fit():
    first = warp.fit(SOURCE, TARGET, "multiquadric", smoothing=0.01)
    again = warp.fit(SOURCE, TARGET, "multiquadric", params=first.params)
    assert_allclose(again.to_source(ANYWHERE), first.to_source(ANYWHERE), rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["tps", "multiquadric"])
def test_heavy_smoothing_tends_to_affine(method):
    smoothed = warp.fit(SOURCE, TARGET, method, smoothing=1e9).to_source(ANYWHERE)
    assert_allclose(smoothed, warp.fit(SOURCE, TARGET, "affine").to_source(ANYWHERE), atol=1e-4)


def test_tps_jacobian_equals_its_formula():
    count = len(TARGET)
    distances = spatial.distance.cdist(TARGET, TARGET) + np.eye(count)
    linear = np.c_[TARGET, np.ones(count)]
    system = np.block([[distances**2 * np.log(distances), linear], [linear.T, np.zeros((3, 3))]])
    weights = np.linalg.solve(system, np.vstack([SOURCE, np.zeros((3, 2))]))
    offsets = ANYWHERE[:, None] - TARGET
    slopes = offsets * (np.log((offsets**2).sum(axis=2, keepdims=True)) + 1)
    expected = np.einsum("psj,si->pij", slopes, weights[:count]) + weights[count:-1].T
    assert_allclose(warp.fit(SOURCE, TARGET).jacobian(ANYWHERE), expected, rtol=0, atol=1e-6)


def test_linear_equals_scipy():
    expected = interpolate.LinearNDInterpolator(TARGET, SOURCE)(INSIDE)
    assert_allclose(
        warp.fit(SOURCE, TARGET, "linear", params=UNTRIMMED).to_source(INSIDE), expected, atol=1e-9
    )


def test_clough_tocher_equals_scipy():
    expected = interpolate.CloughTocher2DInterpolator(TARGET, SOURCE, tol=1e-12)(INSIDE)
    actual = warp.fit(
        SOURCE, TARGET, "clough-tocher", params={**UNTRIMMED, "gradients": "network"}
    ).to_source(INSIDE)
    assert_allclose(actual, expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize(("method", "is_c1"), [("clough-tocher", True), ("linear", False)])
def test_slopes_across_the_triangles_edges(method, is_c1):
    target = layout("jittered")
    mesh = spatial.Delaunay(target)
    start, end = (target[np.roll(mesh.simplices, -k, 1)[mesh.neighbors >= 0]] for k in (1, 2))
    on_edges, aside = 0.3 * start + 0.7 * end, (end - start)[:, ::-1] * [1e-6, -1e-6]
    transform = warp.fit(bend(target), target, method)
    jump = np.abs(transform.jacobian(on_edges + aside) - transform.jacobian(on_edges - aside)).max()
    assert (jump < 1e-4) == is_c1


def stolen_areas(sites, position):
    """Sibson's definition: cut the position's Voronoi cell out of each site's, by clipping."""

    def nearer(polygon, to, than):
        depth = (polygon - (to + than) / 2) @ (to - than)
        kept = []
        for i in range(len(polygon)):
            if (depth[i - 1] > 0) != (depth[i] > 0):
                share = depth[i - 1] / (depth[i - 1] - depth[i])
                kept.append(polygon[i - 1] + share * (polygon[i] - polygon[i - 1]))
            if depth[i] > 0:
                kept.append(polygon[i])
        return np.reshape(kept, (-1, 2))

    cell = 1e6 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1.0]])
    for site in sites:
        cell = nearer(cell, position, site)
    areas = []
    for i, site in enumerate(sites):
        piece = cell
        for other in np.delete(sites, i, axis=0):
            piece = nearer(piece, site, other) if len(piece) else piece
        x, y = (piece - position).T
        areas.append(x @ np.roll(y, -1) - y @ np.roll(x, -1))
    return np.array(areas) / sum(areas)


@pytest.mark.parametrize("kind", ["random", "grid", "circle"])
def test_natural_has_sibsons_coordinates_also_on_edges(kind):
    target = layout(kind)
    source = target + np.random.default_rng(6).normal(0, 3, target.shape)
    mesh = spatial.Delaunay(target)
    inner = np.roll(mesh.simplices, -1, 1)[mesh.neighbors >= 0]
    partner = np.roll(mesh.simplices, -2, 1)[mesh.neighbors >= 0]
    on_edges = (target[inner] + target[partner])[::9] / 2
    probes = np.vstack([on_edges, target[mesh.simplices[::5]].mean(axis=1)])
    expected = [stolen_areas(target, probe) @ source for probe in probes]
    assert_allclose(
        warp.fit(source, target, "natural", params=UNTRIMMED).to_source(probes), expected, atol=1e-6
    )


def test_natural_is_linear_along_the_hull_and_continuous_at_nodes():
    target = layout("grid")
    transform = warp.fit(bend(target), target, "natural")
    assert_allclose(transform.to_source([115, 100]), [0.75, 0.25] @ bend(target[:2]), atol=1e-9)
    for offset in 1e-13, 1e-10, 1e-7:
        assert_allclose(transform.to_source(target + offset), bend(target), rtol=0, atol=1e-6)


@pytest.mark.parametrize(("method", "peer"), [("rigid", "euclidean"), ("similarity", "similarity")])
def test_conformal_fits_equal_scikit_image(method, peer):
    source = SOURCE @ rotation(2.5)
    expected = estimate_transform(peer, TARGET, source)(ANYWHERE)
    assert_allclose(warp.fit(source, TARGET, method).to_source(ANYWHERE), expected, atol=1e-8)


@pytest.mark.parametrize(("method", "degree"), [("affine", 1), ("poly2", 2), ("poly3", 3)])
def test_polynomials_are_least_squares(method, degree):
    def terms(xy):
        x, y = (xy / 250 - 1).T
        return np.array([x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)]).T

    expected = terms(ANYWHERE) @ np.linalg.lstsq(terms(TARGET), SOURCE, rcond=None)[0]
    assert_allclose(warp.fit(SOURCE, TARGET, method).to_source(ANYWHERE), expected, atol=1e-8)


def perspective(h, xy):
    mapped = np.c_[xy, np.ones(len(xy))] @ np.append(h, 1).reshape(3, 3).T
    return mapped[:, :2] / mapped[:, 2:]


def test_projective_minimises_the_distances_and_ends_at_its_horizon():
    truth = [1, 0.1, 5, -0.2, 0.9, 7, 0.002, 0.0005]
    source = perspective(truth, TARGET) + SOURCE - bend(TARGET)
    best = optimize.least_squares(
        lambda h: (perspective(h, TARGET) - source).ravel(), truth, x_scale="jac", ftol=1e-15
    ).x
    transform = warp.fit(source, TARGET, "projective")
    assert_allclose(transform.to_source(INSIDE), perspective(best, INSIDE), atol=1e-3)
    assert np.isnan(transform.to_source([-2000, 0])).all()
    assert np.isnan(transform.to_target([2000, 0])).all()


@pytest.mark.parametrize("count", [3, 10, 5000])
def test_triangulation_equals_qhulls(count):
    sites = np.random.default_rng(count).normal(size=(count, 2))
    ours, theirs = triangulate(sites).triangles, spatial.Delaunay(sites).simplices
    assert sorted(map(sorted, ours.tolist())) == sorted(map(sorted, theirs.tolist()))


@given(st.sets(st.integers(0, 48), min_size=8), st.sampled_from([0, 0.3, np.pi / 4]))
def test_triangulation_of_ties_fills_the_hull_with_empty_circles(chosen, angle):
    sites = grid_of(range(7), range(7)).reshape(-1, 2)[sorted(chosen)] @ rotation(angle)
    mesh = triangulate(sites)
    triangles = sites[mesh.triangles[mesh.kept]]
    areas = np.linalg.det(triangles[:, 1:] - triangles[:, :1]) / 2
    assert areas.min() > 0.49
    assert areas.sum() == pytest.approx(spatial.ConvexHull(sites).volume)
    assert len(np.unique(mesh.triangles[mesh.kept])) == len(sites)
    offsets = triangles[:, None] - sites[:, None]
    lifted = np.concatenate([offsets, (offsets**2).sum(axis=-1, keepdims=True)], axis=-1)
    assert np.linalg.det(lifted).max() < 1e-8
