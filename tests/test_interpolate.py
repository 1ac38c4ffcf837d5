"""`warp.interpolate` and 3-D fits as users meet them: columns, repeats, bad input, real data."""

import lzma

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scattered import inside, scatter, wave
from scipy.spatial import KDTree
from support import codes

import warp
from warp.geometry import lattice
from warp.interpolation.methods import METHODS

SITES = scatter("random", 2)


@pytest.mark.parametrize("method", [name for name, row in METHODS.items() if not row.maps_only])
def test_a_column_is_fitted_as_it_would_be_alone(method):
    values = np.c_[wave(SITES), np.random.default_rng(1).normal(0, 1000, len(SITES))]
    both, probes = warp.interpolate(SITES, values, method), 1.4 * scatter("gridded", 2) - 0.2
    again = warp.interpolate(SITES, values, method, params=both.params)
    assert_allclose(again(probes), both(probes), rtol=1e-6, atol=1e-6)
    for column in 0, 1:
        alone = warp.interpolate(SITES, values[:, column], method)
        assert_allclose(both(probes)[:, column], alone(probes), rtol=1e-7, atol=1e-7)
    assert both.gradient(probes).shape == (len(probes), 2, 2)


def test_repeated_sites_are_averaged_by_their_weights():
    sites, values = np.vstack([SITES, SITES[4]]), np.append(wave(SITES), wave(SITES[4]) + 5)
    surface = warp.interpolate(sites, values, "linear")
    assert surface(SITES[4]) == pytest.approx(wave(SITES[4]) + 2.5)
    assert [(one.code, one.rows) for one in surface.findings] == [("repeats-averaged", (5, 91))]
    weighted = warp.interpolate(sites, values, "linear", sigma=np.append(np.ones(90), 2))
    assert weighted(SITES[4]) == pytest.approx(wave(SITES[4]) + 1)


def test_close_sites_are_named_if_they_disagree():
    sites = np.vstack([SITES, SITES[4] + 1e-4])
    assert codes(warp.interpolate(sites, wave(sites))) == []
    values = wave(sites) + 0.1 * (np.arange(91) == 4)
    found = warp.interpolate(sites, values).findings
    assert [(one.code, one.rows) for one in found] == [("near-repeats", (5, 91))]
    calmed, probes = warp.interpolate(sites, values, smoothing=0.001), inside(SITES, 500)
    assert codes(calmed) == [] and np.abs(calmed(probes) - wave(probes)).max() < 0.3


@pytest.mark.parametrize(
    ("sites", "values", "reason"),
    [
        (SITES, np.where(np.arange(90) == 6, np.nan, 1), "row 7: a value is NaN"),
        (SITES, np.ones(89), r"shape \(90,\) or \(90, k\)"),
        (SITES.T, np.ones(90), r"shape \(n, 2\) or \(n, 3\)"),
        (SITES[:, [0, 0]], np.ones(90), "lie on one line"),
        (SITES[:, [0, 1, 1]], np.ones(90), "lie on one plane"),
        (SITES[:2], np.ones(2), r"there are 2\. Add more\.$"),
    ],
)
def test_bad_input(sites, values, reason):
    with pytest.raises(warp.ControlPointError, match=reason):
        warp.interpolate(sites, values)


@pytest.mark.parametrize("method", ["tps", "multiquadric", "gaussian", "cone", "kriging"])
def test_a_spline_that_is_too_large_names_partition(method):
    sites = np.random.default_rng(0).random((60_000, 2))
    with pytest.raises(warp.ControlPointError, match=r"57\.6 GB .* --method partition"):
        warp.interpolate(sites, sites[:, 0], method)


def test_fits_in_space_call_out_flat_and_mirrored_points():
    solid = 100 * scatter("random", 3)
    with pytest.raises(warp.ControlPointError, match="target positions are coplanar"):
        warp.fit(solid, solid * [1, 1, 0])
    assert codes(warp.fit(solid * [-1, 1, 1], solid)) == ["mirrored"]
    with pytest.raises(warp.OptionError, match="quintic works in 2-D only"):
        warp.fit(solid, solid, "quintic")


def test_auto_predicts_swiss_rainfall(real_data):
    case = real_data / "cases/scattered-sic97-rainfall"
    known, whole = (
        np.genfromtxt(case / name, delimiter=",", skip_header=1)[:, -3:]
        for name in ("sic_obs.csv", "sic_full.csv")
    )
    others = whole[KDTree(known[:, :2]).query(whole[:, :2])[0] > 0]
    misses = warp.interpolate(known[:, :2], known[:, 2], "auto")(others[:, :2]) - others[:, 2]
    assert len(misses) == 367 and np.sqrt(np.mean(misses**2)) < 56


@pytest.mark.parametrize("method", ["clough-tocher", "natural-c1", "quintic", "mclain"])
def test_noise_along_tracks_is_not_carried_across_the_gaps(method):
    sites = lattice(np.linspace(0, 1, 2000), [0, 0.5, 1])
    values = np.random.default_rng(0).uniform(-1, 1, len(sites))
    sites[:, 1] += np.random.default_rng(1).normal(0, 2e-4, len(sites))
    between = lattice(np.linspace(0.1, 0.9, 300), [0.1, 0.25, 0.6])
    assert np.abs(warp.interpolate(sites, values, method)(between)).max() < 2


def test_ship_tracks_give_no_spikes(real_data):
    with lzma.open(real_data / "cases/scattered-baja-bathymetry/baja-bathymetry.csv.xz") as file:
        soundings = np.loadtxt(file, delimiter=",", skiprows=1)
    sites, depths = soundings[:, :2], soundings[:, 2]
    surface = warp.interpolate(sites, depths, "partition", outside="clip")
    found = surface(lattice(*np.linspace(sites.min(axis=0), sites.max(axis=0), 700).T))
    leeway = 0.05 * np.ptp(depths)
    assert depths.min() - leeway < np.nanmin(found) and np.nanmax(found) < depths.max() + leeway
