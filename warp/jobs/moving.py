"""From coordinates as a file has them to the other side of a transform."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS

from warp.coordinates.lines import densified
from warp.coordinates.table import CoordinateTable
from warp.crs import crs_label, parse_crs, same_crs
from warp.errors import ControlPointError
from warp.findings import Finding
from warp.geometry import Floats, Indices, apply_affine, diagonal, invert_affine, lengths
from warp.images.info import ImageInfo
from warp.jobs.planning import Geometry
from warp.points.control_points import sound_part
from warp.points.listing import Request
from warp.points.orientation import turned_to_stored
from warp.projection import unbroken_projection, unwrap

Move = Callable[[Floats], Floats]

PROBES_PER_GAP = 4  # between neighbouring control points
FAR = 2  # times the control points' diagonal, from their middle
DIGITS = 11  # of the control points' extent; more would only show rounding


@dataclass(frozen=True)
class Spelling:
    """How a file writes the positions of one side."""

    read: Move
    write: Move


def _affine(matrix: Floats) -> Spelling:
    back = invert_affine(matrix)
    return Spelling(lambda xy: apply_affine(xy, matrix), lambda xy: apply_affine(xy, back))


def _chained(outer: Spelling, inner: Spelling) -> Spelling:
    return Spelling(lambda xy: inner.read(outer.read(xy)), lambda xy: outer.write(inner.write(xy)))


class Passage:
    """One direction of a transform. `findings` gathers what it decides and doubts."""

    def __init__(
        self,
        geometry: Geometry,
        to: str,
        crs: CRS | None,
        image: ImageInfo | None,
        request: Request,
        path: Path,
    ) -> None:
        self._transform, self._to, self._image = geometry.transform, to, image
        self._request, self._path, self._is_told = request, path, crs is not None
        self._points = sound_part(self._transform.points)
        self.findings: list[Finding] = []

        # The target side is where `rectify` puts the picture: a reference may place it on a map.
        self._on_map: Spelling | None = None
        self._own_crs = self._transform.crs
        grid, placed = geometry.grid, geometry.placed
        if placed and not np.array_equal(placed.matrix, grid.matrix):
            self._own_crs = geometry.crs
            self._on_map = Spelling(
                lambda xy: grid.to_coordinates(placed.to_pixels(xy)),
                lambda xy: placed.to_coordinates(grid.to_pixels(xy)),
            )
            self._tell("reference-frame", "its target side is in the reference's map coordinates.")
        self._crs = self._own_crs and (geometry.crs if request.like else crs or self._own_crs)
        self._has_pixel_targets = not (self._own_crs or self._on_map or geometry.mapping.y_is_up)

    @property
    def output_crs(self) -> CRS | None:
        return self._crs if self._to == "target" else None

    def move_table(self, table: CoordinateTable) -> Floats:
        points, stated = table.points, table.points.crs
        if points.crs_is_assumed and not (self._crs and self._crs.is_projected):
            stated = None
        if table.unit and (self._to == "target" or self._has_pixel_targets):
            reason = (
                f"its columns are in {table.unit}, and are taken as pixels. Unless the control "
                "points are in that unit too, divide them by the size of a pixel."
            )
            self._tell("not-pixels", reason, is_doubtful=True)
        if table.tool:
            reason = (
                f"its pixels count from the first one's centre, as in {table.tool}. Columns named "
                "source_x,source_y or target_x,target_y count from the corner."
            )
            self._tell("origin-assumed", reason)
        return self._prepare(points.target, stated, bool(table.tool))[0](points.target)

    def move_lines(
        self, vertices: Floats, joins_next: NDArray[np.bool_], stated: CRS | None, tolerance: float
    ) -> tuple[Floats, Indices]:
        """Also gives the new place of each vertex that was given."""
        positions = np.ascontiguousarray(vertices[:, :2])
        if len(positions) == 0:
            return vertices, np.arange(0)
        if self._to == "target" and stated is not None:
            raise ControlPointError(
                f"{self._path}: its coordinates are in {crs_label(stated)}, so they are no pixels. "
                "Give --to source, or delete its crs member if they are."
            )
        if self._to == "source" and stated is None and self._crs and _are_degrees(positions):
            # The standard has WGS 84, unless the user or the targets' own size say otherwise.
            is_own = self._is_told if self._crs.is_geographic else _are_degrees(self._targets(None))
            stated = None if is_own else parse_crs(4326)
        move, known = self._prepare(positions, stated, counts_from_centre=False)
        if self._to == "source" and (crs := stated or self._crs):
            # A line across 180 degrees must not go round the world.
            positions = unwrap(positions, crs, known.mean(axis=0, keepdims=True))

        # On the target side, lengths are told in source pixels by the points' overall scale.
        sources = self._points.source
        scale = np.ones(2) if self._to == "source" else _pixels_per_unit(move(known), sources)
        spacing = diagonal(known) / (PROBES_PER_GAP * np.sqrt(max(len(known), 64)))
        vertices = np.column_stack([positions, vertices[:, 2:]])
        vertices, places = densified(
            vertices, joins_next, lambda xy: move(xy) * scale, spacing, tolerance
        )
        vertices[:, :2] = move(vertices[:, :2])
        return vertices, places

    def _prepare(
        self, positions: Floats, stated: CRS | None, counts_from_centre: bool
    ) -> tuple[Move, Floats]:
        """The move, and the control points as the file would spell their side."""
        stated = stated if self._to == "source" else None
        if stated and self._crs and not same_crs(stated, self._crs):
            self._tell("coordinates-crs", f"its coordinates are read in {crs_label(stated)}.")
        half = 0.5 * (counts_from_centre or self._request.origin == "center")
        source, target = self._source_spelling(positions, half), self._target_spelling(stated, half)
        known = source.write(self._points.source), target.write(self._points.target)
        start, end, through = source, target, self._transform.to_target
        if self._to == "source":
            start, end, through, known = target, source, self._transform.to_source, known[::-1]
        decimals = math.ceil(DIGITS - math.log10(np.nan_to_num(diagonal(known[1])) or 1))

        def move(xy: Floats) -> Floats:
            return end.write(through(start.read(np.ascontiguousarray(xy)))).round(decimals)

        self._check_reach(positions, known[0], stated)
        return move, known[0]

    def _targets(self, crs: CRS | None) -> Floats:
        return self._target_spelling(crs, 0).write(self._points.target)

    def _target_spelling(self, stated: CRS | None, half: float) -> Spelling:
        shift = half * self._has_pixel_targets
        spelling = self._on_map or _affine(np.array([[1, 0], [0, 1], [shift, shift]], dtype=float))
        own, crs = self._own_crs, stated or self._crs
        if not (own and crs):
            return spelling
        known = spelling.write(self._points.target)
        middle = known.mean(axis=0, keepdims=True)
        spelling = _chained(Spelling(lambda xy: unwrap(xy, own, middle), lambda xy: xy), spelling)
        if same_crs(own, crs):
            return spelling
        projection = unbroken_projection(own, crs, known, may_run_over=True)
        there = projection.forward(middle)
        projected = Spelling(
            lambda xy: projection.backward(unwrap(xy, crs, there)),
            lambda xy: unwrap(projection.forward(xy), crs, there),
        )
        return _chained(projected, spelling)

    def _source_spelling(self, positions: Floats, half: float) -> Spelling:
        is_negated = np.mean(positions[:, 1] < -1) > 0.5 and self._points.source[:, 1].min() >= -1
        is_negated = is_negated and self._to == "target" and not self._look_like_targets(positions)
        if is_negated:
            reason = "its y are negative, as QGIS counts a plain picture's rows, and are read so."
            self._tell("y-negated", reason, is_doubtful=True)
        spelling = _affine(np.array([[1, 0], [0, -1 if is_negated else 1], [half, half]], float))
        image = self._image
        if image and image.tags.orientation > 1 and self._request.orientation == "apply":
            return _chained(spelling, _affine(turned_to_stored(image)))
        if image and image.tags.orientation > 1 and self._request.orientation is None:
            reason = (
                f"its pixels count as {image.path} stores them, without its orientation tag. If "
                "they and the control points follow the tag, give --orientation apply."
            )
            self._tell("orientation", reason, is_doubtful=True)
        return spelling

    def _look_like_targets(self, positions: Floats) -> bool:
        """Degrees can pass for a speck in the image's corner."""
        if not _are_degrees(positions):
            return False
        targets = self._targets(parse_crs(4326) if self._own_crs else None)
        is_speck = diagonal(targets) < diagonal(self._points.source) / 10
        return is_speck and _are_near(positions, targets)

    def _check_reach(self, positions: Floats, known: Floats, stated: CRS | None) -> None:
        if self._to == "source" and (crs := stated or self._crs):
            positions = unwrap(positions, crs, known.mean(axis=0, keepdims=True))
        if self._to == "target" and self._look_like_targets(positions):
            problem = "look like targets already. Give --to source, unless they are pixels."
        elif _are_near(positions, known):
            return
        elif self._to == "source" and self._crs is None and _are_degrees(positions):
            problem = "are far from the targets. If they are degrees, give the targets' --crs."
        else:
            problem = "are far from the control points. Check --to, and their unit."
        self._tell("far-from-points", f"its positions {problem}", is_doubtful=True)

    def _tell(self, code: str, reason: str, *, is_doubtful: bool = False) -> None:
        message = f"{self._path}: {reason}"
        self.findings.append(Finding(code, "warning" if is_doubtful else "note", message))


def _are_degrees(positions: Floats) -> bool:
    return bool((np.abs(positions) <= [360, 90]).all())


def _are_near(positions: Floats, known: Floats) -> bool:
    return bool(np.mean(lengths(positions - known.mean(axis=0)) <= FAR * diagonal(known)) >= 0.5)


def _pixels_per_unit(targets: Floats, sources: Floats) -> Floats:
    """Along each axis, at most."""
    known = np.isfinite(targets[:, 0])
    if known.sum() < 2:
        return np.ones(2)
    targets, sources = (xy[known] - xy[known].mean(axis=0) for xy in (targets, sources))
    steps = lengths(np.linalg.lstsq(targets, sources, rcond=1e-6)[0])
    return np.maximum(steps, diagonal(sources) / diagonal(targets))
