"""The terms of a polynomial in two or three coordinates."""

from math import comb

import numpy as np

from warp.geometry import Floats


def count_terms(dimensions: int, degree: int) -> int:
    return comb(dimensions + degree, dimensions) if degree >= 0 else 0


def monomials(positions: Floats, degree: int) -> list[Floats]:
    """By rising degree: 1, x, y, xx, xy, yy, and so on. The coordinates are on the last axis."""
    latest = [(np.ones(positions.shape[:-1]), 0)]
    terms = [latest[0][0]] if degree >= 0 else []
    for _ in range(degree):
        latest = [
            (term * positions[..., axis], axis)
            for term, first in latest
            for axis in range(first, positions.shape[-1])
        ]
        terms += [term for term, _ in latest]
    return terms


def add_terms(terms: list[Floats], coefficients: Floats, out: Floats) -> None:
    """Unlike a matrix product, this rounds a row the same way in any batch."""
    for term, row in zip(terms, coefficients, strict=True):
        for column, coefficient in zip(out.T, row, strict=True):
            column += coefficient * term
