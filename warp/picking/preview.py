"""What `rectify` would make of the points as they are saved, for the picker to show.

Positions *on the pane* are the reference's stored pixels, or without one the output's coordinates.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from warp.crs import parse_crs
from warp.errors import ControlPointError, OutputError
from warp.findings import Finding
from warp.geometry import Floats, apply_affine, determinants, invert_affine, lattice, within
from warp.jobs.assessment import next_point_for
from warp.jobs.output_grid import GridRequest
from warp.jobs.planning import plan_geometry
from warp.picking.images import Images
from warp.picking.pyramid import Levels, Pyramid
from warp.picking.reading import Reading
from warp.points.orientation import turned_to_stored
from warp.quality.accuracy import check_error
from warp.quality.choice import Contest
from warp.quality.leave_one_out import LeaveOneOut, leave_one_out
from warp.quality.placement import check_sources
from warp.report.previews import Picture
from warp.report.scene import OntoPreview
from warp.resampling.grid import Grid
from warp.resampling.sampling import settle_sampling
from warp.resampling.source import Mask, Pixels, settle_blanks
from warp.resampling.tiles import Resampler
from warp.transform.fitting import settle_fit

TOLERANCE = 0.1  # pixels of the level that is shown, at most as large as the screen's
IDENTITY = np.array([[1.0, 0], [0, 1], [0, 0]])


class Preview:
    """Rows, in its findings too, are the numbers of the sheet's pairs from 1."""

    def __init__(self, images: Images, reading: Reading, arguments: dict[str, Any]) -> None:
        """`arguments` are those of `rectify`. Raises what would stop that."""
        if reading.points is None:
            raise ControlPointError("there is no whole, enabled point yet.")
        numbers = [index + 1 for index, pair in enumerate(reading.sheet.pairs) if pair.is_used]
        points = replace(
            reading.points, rows=tuple(numbers), row_word="point", path=None, findings=(), mask=None
        )
        method, y_axis, crs = (arguments.get(name) for name in ("method", "y_axis", "crs"))
        smoothing = arguments.get("smoothing", 0.0)
        fitting = settle_fit(points, method, smoothing, None, None, y_axis, None, False)
        self._images, self._size, self.sheet = images, images.image.size, reading.sheet
        self._of_sources = check_sources(points, self._size)
        crs = parse_crs(crs) if crs else None
        whole = GridRequest(None, None, None)
        self.geometry = plan_geometry(points, self._size, images.reference, crs, fitting, whole)

        self._pane_to_output = IDENTITY
        if reference := images.reference:
            is_turned = points.reference_is_turned
            pixels = invert_affine(turned_to_stored(reference)) if is_turned else IDENTITY
            self._pane_to_output = _then(pixels, self.geometry.grid.matrix)

    @property
    def has_pixel_targets(self) -> bool:
        placed = self.geometry.placed
        return placed is None or not np.array_equal(placed.matrix, self.geometry.grid.matrix)

    @cached_property
    def loo(self) -> LeaveOneOut:
        return leave_one_out(self.geometry.transform)

    @property
    def findings(self) -> list[Finding]:
        geometry = self.geometry
        found = [*self._of_sources, *geometry.findings, *check_error(geometry.transform, self.loo)]
        return [one for one in found if one.code not in ("reference-frame", "no-crs")]

    @cached_property
    def next_point(self) -> tuple[float, float] | None:
        """In the source. It takes a fit of its own, so it is worked out only on demand."""
        kriging = Contest(self.geometry.mapping.transform.points).kriging()
        found = next_point_for(self.geometry, kriging, self._size) if kriging else None
        return found.source if found else None

    def to_source(self, pane: Floats) -> Floats:
        return self.geometry.mapping.to_source(apply_affine(pane, self._pane_to_output))

    def to_pane(self, source: Floats) -> Floats:
        return self.on_pane(self.geometry.mapping.transform.to_target(source))

    def on_pane(self, targets: Floats) -> Floats:
        """From the CRS of the fit."""
        output = self.geometry.mapping.from_targets(targets)
        if self.geometry.mapping.transform.crs:
            output = self._images.near_reference(output, self.geometry.crs)
        return apply_affine(output, invert_affine(self._pane_to_output))

    def slopes(self, pane: Floats) -> Floats:
        """Element [i, j] is d source_i / d pane_j, at one position."""
        step = 1.0 if self._images.reference else min(self.geometry.grid.resolution)
        steps = step * np.eye(2)
        return (self.to_source(pane + steps) - self.to_source(pane - steps)).T / (2 * step)

    def overlay(self, pyramid: Pyramid, view: Grid, levels: Levels) -> Picture:
        """The warped image on a grid whose coordinates are those of the pane."""
        grid = Grid(view.width, view.height, _then(view.matrix, self._pane_to_output))
        level = self._level_for(view, pyramid.top)
        source = _Level(pyramid, level)
        blanks = settle_blanks(source.dtype, None, None, None, pyramid.depth - 1)
        mapping = OntoPreview(self.geometry.mapping, 2**level)
        sampling = settle_sampling("bilinear", False, TOLERANCE, None, antialias=False)
        resampler = Resampler((source.shape[1], source.shape[0]), mapping, grid, sampling, blanks)
        warped = np.zeros((view.height, view.width, pyramid.depth), source.dtype)
        with suppress(OutputError):  # the view is beside the image
            for _ in resampler.tiles(source, warped):
                pass
        return pyramid.shown(warped, levels)

    def _level_for(self, view: Grid, top: int) -> int:
        """By the usual count of source pixels in one of the view's."""
        shares = np.linspace(0, 1, 9)
        probes = lattice(shares * view.width, shares * view.height)
        here, right, below = (
            self.to_source(view.to_coordinates(probes + shift)) for shift in IDENTITY[[2, 0, 1]]
        )
        areas = np.abs(determinants(np.stack([right - here, below - here], axis=1)))
        shown = within(here, self._size)
        areas = areas[(shown if shown.any() else True) & (areas > 0) & np.isfinite(areas)]
        level = math.floor(math.log2(np.median(areas)) / 2 + 0.3) if len(areas) else top
        return min(max(level, 0), top)


class _Level:
    """One level of a pyramid, as a source for the resampler."""

    def __init__(self, pyramid: Pyramid, level: int) -> None:
        self._pyramid, self._level = pyramid, level
        self.shape, self.dtype = (*pyramid.shape(level), pyramid.depth), pyramid.dtype

    def read(self, rows: slice, columns: slice) -> tuple[Pixels, Mask | None]:
        return self._pyramid.window(self._level, rows, columns), None


def _then(first: Floats, second: Floats) -> Floats:
    """One matrix for `apply_affine` in place of two."""
    return np.vstack([first[:2] @ second[:2], apply_affine(first[2:], second)])
