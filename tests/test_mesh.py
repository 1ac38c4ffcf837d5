"""Interpolation in given cells, and in lattices that are found."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scattered import inside, scatter
from scipy.interpolate import RegularGridInterpolator
from support import codes, rotation

import warp
from warp.geometry import lattice

BOX = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)


def box_shares(at):
    corners = BOX[: 2 ** at.shape[1], : at.shape[1]]
    return np.where(corners, at[:, None], 1 - at[:, None]).prod(axis=2)


def prism_shares(at):
    u, v, w = at[:, 0] * (1 - at[:, 1]), at[:, 1], at[:, 2:]
    base = np.c_[1 - u - v, u, v]
    return np.hstack([base * (1 - w), base * w])


def pyramid_shares(at):
    return np.hstack([box_shares(at[:, :2]) * (1 - at[:, 2:]), at[:, 2:]])


def simplex_shares(at):
    return np.diff(np.sort(at, axis=1), axis=1, prepend=0, append=1)


CELLS = {
    "triangle": (BOX[:3, :2], simplex_shares),
    "quadrilateral": (BOX[:4, :2], box_shares),
    "tetrahedron": (BOX[[0, 1, 3, 4]], simplex_shares),
    "pyramid": (np.vstack([BOX[:4], [0.5, 0.5, 1]]), pyramid_shares),
    "prism": (BOX[[0, 1, 3, 4, 5, 7]], prism_shares),
    "hexahedron": (BOX, box_shares),
}


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("kind", CELLS)
def test_a_distorted_cell_has_its_shape_functions(kind, mirror):
    rng, (corners, shares_at) = np.random.default_rng(0), CELLS[kind]
    corners = corners + rng.uniform(-0.15, 0.15, corners.shape)
    corners[:, 0] *= mirror
    shares, count = shares_at(rng.random((300, corners.shape[1]))), len(corners)
    surface = warp.interpolate(corners, np.eye(count), "mesh", params={"cells": [range(count)]})
    assert_allclose(surface(shares @ corners), shares, atol=1e-9)


@pytest.mark.parametrize(
    ("dimensions", "turn", "is_shuffled"),
    [(2, 0, True), (2, 0.5, True), (3, 0, True), (3, 1, False)],
)
def test_a_lattice_is_found_and_equals_scipy(dimensions, turn, is_shuffled):
    rng, axes = np.random.default_rng(0), [[0, 1, 2.2, 3, 4.1], [0, 1.1, 2, 3.2], [0, 1, 2]]
    axes, turned = axes[:dimensions], np.eye(dimensions)
    turned[:2, :2] = rotation(turn)
    reference = RegularGridInterpolator(axes, rng.random([len(axis) for axis in axes]))
    sites = lattice(*axes)
    sites = rng.permutation(sites) if is_shuffled else sites
    surface = warp.interpolate(sites @ turned, reference(sites), "mesh")
    assert codes(surface) == ["lattice"]
    assert_allclose(surface(inside(sites, 200) @ turned), reference(inside(sites, 200)), atol=1e-9)


def test_tie_points_are_found_by_their_regular_pixels():
    source = np.random.default_rng(0).permutation(lattice(*[np.linspace(0, 400, 5)] * 2))
    target = source @ rotation(0.6) + source[:, ::-1] ** 2 / 3000
    transform = warp.fit(source, target, "mesh")
    is_corner = (np.abs(source - 150) == 50).all(axis=1)
    assert_allclose(transform.to_source(target[is_corner].mean(axis=0)), [150, 150])


@pytest.mark.parametrize("dimensions", [2, 3])
def test_scattered_points_get_a_warning(dimensions):
    sites = scatter("random", dimensions)
    assert codes(warp.interpolate(sites, sites[:, 0], "mesh")) == ["no-lattice"]


@pytest.mark.parametrize(("line", "middle"), [("", 0.5), ("0,2", 0), ("1,3", 1)])
def test_a_breakline_splits_the_cell_that_it_crosses(line, middle):
    params = {"cells": "0,1,2,3", "breaklines": line}
    surface = warp.interpolate(BOX[:4, :2], [0, 1, 0, 1], "mesh", params=params)
    assert surface([0.5, 0.5]) == pytest.approx(middle)


@pytest.mark.parametrize(
    ("dimensions", "cells", "reason"),
    [
        (2, "0,1,3,2", "dented or twisted"),
        (2, "0,1,2,3,4", "has 3 or 4 different corners"),
        (2, "0,1,2,3", "another point inside"),
        (2, "0,1,9", "names point 9"),
        (2, [[]], "numbers for each cell"),
        (3, "0,1,2,3,4,5,6,7", "row 9: no cell has"),
        (3, "0,1,2,3,4,5,6,7;0,1,2,3,8", "row 9: these points lie inside a cell"),
    ],
)
def test_unsound_cells_are_refused(dimensions, cells, reason):
    sites = np.vstack([BOX[: 2**dimensions], [0.4, 0.5, 0.5]])[:, :dimensions]
    with pytest.raises(warp.WarpError, match=reason):
        warp.interpolate(sites, np.arange(len(sites)) ** 2, "mesh", params={"cells": cells})
