"""Snapping one point to its partner."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from match_scenes import View, restained, texture

from warp.images.describing import describe
from warp.images.reading import open_reader
from warp.jobs.match_snap import snap

SCENE = texture((300, 300))


def snapped(image, reference, view, source, off=(6, -5)):
    """The miss in the reference's pixels, or None."""
    source = np.array(source, dtype=float)
    truth = view.to_reference(source)
    jacobian = (view.to_reference(source + np.eye(2)) - truth).T
    with ExitStack() as stack:
        readers = [
            stack.enter_context(open_reader(describe(one), 0, 1, Path()))
            for one in (image, reference)
        ]
        found = snap(*readers, source, truth + off, jacobian)
    return found and float(np.linalg.norm(found - truth))


@pytest.mark.parametrize(("scale", "limit"), [(1, 0.1), (0.4, 0.1), (2.5, 0.3)])
def test_the_partner_is_found_to_a_fraction_of_a_pixel(scale, limit):
    side = int(200 / scale)
    view = View((side, side), (150, 150), degrees=70, scale=scale, bend=0, is_mirrored=True)
    assert snapped(view.of(SCENE), SCENE, view, (side / 2 + 3.3, side / 2 - 7.6)) < limit


def test_the_partner_is_found_in_another_stain_and_near_the_rim():
    view = View((200, 200), (150, 150), degrees=-25, bend=0)
    image = restained(view.of(SCENE))
    assert snapped(image, SCENE, view, (90.2, 110.7)) < 0.4
    assert snapped(image, SCENE, view, (12, 100)) < 0.4


@pytest.mark.parametrize(
    "image",
    [texture((300, 300), 1), np.zeros((300, 300)), np.full((300, 300), np.nan)],
    ids=["unrelated", "blank", "empty"],
)
def test_nothing_is_made_up(image):
    view = View((300, 300), (150, 150), bend=0)
    assert [snapped(image, SCENE, view, (x, 150)) for x in (60, 150, 240)] == [None] * 3


def test_a_straight_edge_or_a_place_outside_gives_nothing():
    view, edge = View((300, 300), (150, 150), bend=0), np.tanh(np.indices((300, 300))[1] - 150.0)
    assert snapped(edge, edge, view, (150, 150)) is None
    assert snapped(SCENE, SCENE, view, (150, 150), off=(900, 0)) is None
    assert snapped(SCENE, SCENE, view, (150, 150), off=(np.nan, 0)) is None
