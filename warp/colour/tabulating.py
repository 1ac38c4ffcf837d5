"""Filling a cube from a fit, and measuring what its lattice loses."""

from dataclasses import dataclass

import numpy as np

from warp.colour.cube import look_up, nodes
from warp.colour.difference import delta_e
from warp.colour.inverse import Function, Inverse
from warp.colour.spaces import Encoding
from warp.geometry import Floats

PROBES = 4000
ROUNDING = 0.5 / 255  # a code this far beyond the range is not worth a word


@dataclass(frozen=True, eq=False)
class Tabulated:
    values: Floats
    out_of_gamut: float  # the share of the nodes
    lattice_error: float  # the mean CIEDE2000 between the interpolated cube and the fit
    folded: float = 0.0  # as in `Inverse`


def _probes() -> Floats:
    return np.random.default_rng(0).random((PROBES, 3))


def to_colour(forward: Function, encoding: Encoding, size: int) -> Tabulated:
    values = encoding.encode(forward(nodes(size)))
    is_outside = (np.abs(values - 0.5) > 0.5 + ROUNDING).any(axis=1)
    errors = delta_e(encoding.decode(look_up(values, _probes())), forward(_probes()))
    return Tabulated(values, float(is_outside.mean()), float(errors.mean()))


def to_device(forward: Function, encoding: Encoding, size: int) -> Tabulated:
    inverse = Inverse(forward)
    values, is_outside = inverse(encoding.decode(nodes(size)))
    # The probes are colours that the device has, moved into the cube's range if need be.
    codes = encoding.encode(forward(_probes())).clip(0, 1)
    exact, _ = inverse(encoding.decode(codes))
    errors = delta_e(forward(look_up(values, codes)), forward(exact))
    return Tabulated(values, float(is_outside.mean()), float(errors.mean()), inverse.folded_share)
