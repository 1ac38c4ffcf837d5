"""Scattered sites in the unit square or cube, and functions on them."""

import numpy as np
from scipy.spatial import Delaunay

from warp.geometry import lattice

KINDS = ["random", "gridded", "cocircular", "clustered"]


def scatter(kind, dimensions, seed=0):
    rng = np.random.default_rng(seed)
    count = 90 if dimensions == 2 else 140
    if kind == "gridded":
        return lattice(*[np.linspace(0, 1, 9 if dimensions == 2 else 5)] * dimensions)
    if kind == "cocircular":
        directions = rng.normal(size=(40, dimensions))
        if dimensions == 2:
            angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
            directions = np.c_[np.cos(angles), np.sin(angles)]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        return 0.5 + np.vstack([0.5 * directions, 0.3 * directions[::2], np.zeros(dimensions)])
    if kind == "clustered":
        centres = rng.uniform(0.1, 0.9, (10, dimensions)).repeat(count // 10, axis=0)
        return centres + rng.normal(0, 0.025, centres.shape)
    return rng.random((count, dimensions))


def inside(sites, count, seed=0):
    low, high = sites.min(axis=0), sites.max(axis=0)
    rng, mesh, found = np.random.default_rng(seed + 100), Delaunay(sites), sites[:0]
    while len(found) < count:
        probes = rng.uniform(low, high, (4 * count, len(low)))
        found = np.vstack([found, probes[mesh.find_simplex(probes) >= 0]])
    return found[:count]


def wave(at):
    return np.sin(3 * at[..., 0] + 1) * np.cos(4 * at[..., 1]) + np.exp(at[..., -1] * at[..., 0])


def franke(at):
    x, y = 9 * at.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def _lasting_step(function):
    """Close in on the bends of a function on 0..1. A jump stays, and a steep slope shrinks away."""
    ticks = np.linspace(0, 1, 150)
    low, high, steps = ticks[:-1], ticks[1:], []
    for halving in range(12):
        points = np.linspace(low, high, 5)
        bends = np.abs(np.diff(function(points), 2, axis=0))
        start = bends.argmax(axis=0)
        low, high = (np.choose(start + k, points) for k in (0, 2))
        if halving in (8, 11):
            steps.append(np.abs(function(2 * high - low) - function(2 * low - high)))
    return (steps[1] * (steps[1] > 0.6 * steps[0])).max()


def largest_jump(surface, start, end):
    return _lasting_step(lambda shares: surface(start + shares[..., None] * (end - start)))


def largest_kink(surface, start, end):
    """Of the slope along the line."""
    step = 2e-7 * (end - start)

    def slope(shares):
        at = start + shares[..., None] * (end - start)
        return (surface(at + step) - surface(at)) / np.linalg.norm(step)

    return _lasting_step(slope)
