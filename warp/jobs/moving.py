"""From coordinates as a file has them to the other side of a transform."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS

from warp.coordinates.lines import densified
from warp.crs import crs_label, parse_crs, same_crs
from warp.errors import ControlPointError
from warp.findings import Finding
from warp.geometry import Floats, Indices, apply_affine, diagonal, invert_affine, lengths
from warp.images.info import ImageInfo
from warp.points.control_points import ControlPoints
from warp.points.listing import Request
from warp.points.orientation import turned_to_stored
from warp.transform.mapping import mapping_into
from warp.transform.transform import Transform

Move = Callable[[Floats], Floats]

PROBES_PER_GAP = 4  # between neighbouring control points
FAR = 3  # times the control points' diagonal, from their middle


class Passage:
    """One direction of a transform. `findings` gathers what it decides and doubts."""

    def __init__(
        self,
        transform: Transform,
        to: str,
        crs: CRS | None,
        image: ImageInfo | None,
        request: Request,
        path: Path,
    ) -> None:
        self._transform, self._to, self._asked_crs = transform, to, crs
        self._image, self._request, self._path = image, request, path
        self.output_crs = (crs or transform.crs) if to == "target" and transform.crs else None
        self.findings: list[Finding] = []

    def move_points(self, points: ControlPoints, *, counts_from_centre: bool) -> Floats:
        stated = None if points.crs_is_assumed and self._is_geographic else points.crs
        if self._to == "target" and points.crs_is_assumed:
            stated = None  # only --xy can have chosen these columns
        return self._prepare(points.target, stated, counts_from_centre)[0](points.target)

    def move_lines(
        self, vertices: Floats, joins_next: NDArray[np.bool_], stated: CRS | None, tolerance: float
    ) -> tuple[Floats, Indices]:
        """Also gives the new place of each vertex that was given."""
        positions = np.ascontiguousarray(vertices[:, :2])
        if len(positions) == 0:
            return vertices, np.arange(0)
        if self._to == "target" and stated is not None:
            raise self._error(
                f"its coordinates are in {crs_label(stated)}, so they are no pixels. Give --to "
                "source, or delete its crs member if they are."
            )
        if self._to == "source" and stated is None and _are_degrees(positions):
            # The standard has WGS 84, unless the user or the targets' own size say otherwise.
            is_told = self._asked_crs and self._is_geographic
            is_local = not self._is_geographic and _are_degrees(self._transform.points.target)
            stated = None if is_told or is_local else parse_crs(4326)
        move, known = self._prepare(positions, stated, counts_from_centre=False)

        points = self._transform.points
        # On the target side, lengths are told in source pixels by the points' overall scale.
        moved_known = move(known)
        scale = np.ones(2) if self._to == "source" else _pixels_per_unit(moved_known, points.source)
        spacing = diagonal(known) / (PROBES_PER_GAP * np.sqrt(max(len(points), 64)))
        vertices, places = densified(
            vertices,
            joins_next,
            lambda xy: move(np.ascontiguousarray(xy)) * scale,
            spacing,
            tolerance,
        )
        vertices[:, :2] = move(np.ascontiguousarray(vertices[:, :2]))
        return vertices, places

    @property
    def _is_geographic(self) -> bool:
        crs = self._asked_crs or self._transform.crs
        return crs is None or bool(crs.is_geographic)

    def _prepare(
        self, positions: Floats, stated: CRS | None, counts_from_centre: bool
    ) -> tuple[Move, Floats]:
        """The move, and the control points as the file would spell their side."""
        transform, points = self._transform, self._transform.points
        crs = self._asked_crs
        if self._to == "source" and stated is not None and transform.crs is not None:
            crs = stated
            if not same_crs(stated, transform.crs):
                self._tell("coordinates-crs", f"its coordinates are read in {crs_label(stated)}.")
        mapping = mapping_into(crs, transform, None, wraps=True)

        half = 0.5 * (counts_from_centre or self._request.origin == "center")
        target_half = half * (transform.crs is None and transform.y_axis == "down")
        to_stored = self._stored_pixels(positions, half)
        from_stored = invert_affine(to_stored)

        def forward(xy: Floats) -> Floats:
            targets = transform.to_target(apply_affine(xy, to_stored))
            return mapping.from_targets(targets) - target_half

        def backward(xy: Floats) -> Floats:
            return apply_affine(mapping.to_source(xy + target_half), from_stored)

        if self._to == "target":
            known = apply_affine(points.source, from_stored)
            self._check_reach(positions, known)
            return forward, known
        self._check_reach(mapping.to_targets(positions), points.target)
        return backward, mapping.from_targets(points.target) - target_half

    def _stored_pixels(self, positions: Floats, half: float) -> Floats:
        """From the file's source pixels to the transform's, for `apply_affine`."""
        matrix = np.array([[1, 0], [0, 1], [half, half]], dtype=float)
        is_negated = (positions[:, 1] <= 0).all() and positions[:, 1].mean() < -1
        if self._to == "target" and is_negated and self._transform.points.source[:, 1].min() >= 0:
            reason = "every y is negative, as QGIS counts a plain picture's rows, and is read so."
            self._tell("y-negated", reason, is_doubtful=True)
            matrix[1, 1] = -1
        image = self._image
        if image and image.tags.orientation > 1 and self._request.orientation == "apply":
            turn = turned_to_stored(image)
            return np.vstack([matrix[:2] @ turn[:2], apply_affine(matrix[2:], turn)])
        if image and image.tags.orientation > 1 and self._request.orientation is None:
            reason = (
                f"its pixels count as {image.path} stores them, without its orientation tag. If "
                "they and the control points follow the tag, give --orientation apply."
            )
            self._tell("orientation", reason, is_doubtful=True)
        return matrix

    def _check_reach(self, positions: Floats, known: Floats) -> None:
        is_near = lengths(positions - known.mean(axis=0)) <= FAR * diagonal(known)
        is_speck = len(positions) > 2 and 0 < diagonal(positions) < 1e-3 * diagonal(known)
        if is_near.mean() < 0.5 or (is_speck and _are_degrees(positions)):
            reason = (
                "its positions are not where the control points are. Check --to, and that they "
                f"are in the unit of the {'sources' if self._to == 'target' else 'targets'}."
            )
            self._tell("far-from-points", reason, is_doubtful=True)

    def _tell(self, code: str, reason: str, *, is_doubtful: bool = False) -> None:
        finding = Finding(code, "note", f"{self._path}: {reason}")
        self.findings.append(replace(finding, severity="warning") if is_doubtful else finding)

    def _error(self, reason: str) -> ControlPointError:
        return ControlPointError(f"{self._path}: {reason}")


def _are_degrees(positions: Floats) -> bool:
    return bool((np.abs(positions) <= [360, 90]).all())


def _pixels_per_unit(targets: Floats, sources: Floats) -> Floats:
    """Along each axis, at most."""
    known = np.isfinite(targets[:, 0])
    targets, sources = (xy[known] - xy[known].mean(axis=0) for xy in (targets, sources))
    steps = lengths(np.linalg.lstsq(targets, sources, rcond=1e-6)[0])
    return np.maximum(steps, diagonal(sources) / diagonal(targets))
