"""Writing a warp as the displacement field that ITK, ANTs and 3D Slicer apply."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import OptionError, OutputError
from warp.findings import Finding, announce
from warp.geometry import Floats, determinants, diagonal, lattice
from warp.images.staging import staged
from warp.jobs.files import files_read
from warp.jobs.inputs import Inputs, Points, VolumeInputs, read_inputs
from warp.jobs.output_grid import GridRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.planning import plan_geometry, without_output_notes
from warp.jobs.volume_planning import first_findings, plan_in_space
from warp.options import as_number, as_path, as_threads
from warp.points.control_points import refusal
from warp.points.reading import settle_point_request
from warp.quality.accuracy import check_accuracy
from warp.quality.leave_one_out import LeaveOneOut, leave_one_out
from warp.quality.placement import check_sources
from warp.resampling.samplers import DEFAULT_TOLERANCE
from warp.resampling.voxels import field_on
from warp.space import Space
from warp.threads import mapped
from warp.transform.fitting import FitRequest, settle_fit
from warp.transform.transform import Transform
from warp.volumes import itk, writing
from warp.volumes.volume import require_memory

PathLike = str | os.PathLike[str]

JACOBIAN_TOLERANCE = 0.1  # times the tolerance of positions
FAR_OUTSIDE = 100  # diagonals of the grid
ROWS_AT_ONCE = 16


@dataclass(frozen=True, kw_only=True)
class FieldResult:
    """A displacement field that was written.

    Attributes
    ----------
    output : Path
    jacobian : Path or None
    transform : Transform
    loo : LeaveOneOut
    size, resolution : tuple
        Of its grid, with x first.
    findings : tuple of Finding
    """

    output: Path
    jacobian: Path | None
    transform: Transform
    loo: LeaveOneOut
    size: tuple[int, ...]
    resolution: tuple[float, ...]
    findings: tuple[Finding, ...]


def field(
    points: Points,
    output: PathLike,
    *,
    like: Any,
    image: Any = None,
    inverse: bool = False,
    jacobian: PathLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    method: str | None = None,
    smoothing: float = 0.0,
    params: Mapping[str, Any] | None = None,
    drop_outliers: bool = False,
    outside: str | None = None,
    target_points: PathLike | None = None,
    format: str | None = None,
    select: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
    orientation: str | None = None,
    source_scale: float | Sequence[float] | None = None,
    target_scale: float | Sequence[float] | None = None,
    threads: int | None = None,
    overwrite: bool = False,
) -> FieldResult:
    """Write the displacements d, in LPS millimetres, for which output(p) = image(p + d(p)).

    Options that are not described here are those of `rectify`.

    Parameters
    ----------
    output : path-like
        A .nii.gz, .nii, .nrrd or .mha.
    like, image : path-like, array or SimpleITK image
        The fixed image, on whose grid the field lies, and the moving one.
    inverse : bool
        Point from the moving image into the fixed one. That field lies on the grid of `image`, or
        without it on that of `like`.
    jacobian : path-like, optional
        Also write the determinant of p + d(p): the ratio of volumes, negative in a fold.
    """
    tolerance, threads = as_number("tolerance", tolerance, least=0), as_threads(threads)
    if like is None:
        raise OptionError("a field needs a grid. Give the fixed image with --like.")
    request = settle_point_request(locals())
    inputs = read_inputs(points, request)
    paths = [as_path("the output", one) for one in (output, jacobian) if one is not None]
    others = inputs.points.path, request.target, *parameter_files(params)
    for path in paths:
        read = files_read(inputs.image, inputs.reference, *others)
        writing.require_medical_output(path, read, overwrite=overwrite)
    if len({path.resolve() for path in paths}) < len(paths):
        raise OutputError(f"{paths[0]} is named for the field and for --jacobian. Give two names.")

    fitting = settle_fit(
        inputs.points, method, smoothing, params, outside, None, None, drop_outliers
    )
    transform, moving, fixed, findings = (
        _fit_pictures(inputs, fitting) if isinstance(inputs, Inputs) else _fit(inputs, fitting)
    )
    loo = leave_one_out(transform)
    announce(of_accuracy := check_accuracy(transform, loo))
    if inverse and inputs.image is None:
        note = "The inverse lies on the grid of --like. For that of the moving image, give --image."
        findings.append(Finding("reference-frame", "note", note))
    passage = _Passage(
        transform, *((moving, fixed) if inverse else (fixed, moving)), inverse, threads
    )
    for path in paths:
        writing.require_storable(path, passage.grid)
    images, of_field = passage.images(tolerance, with_jacobian=jacobian is not None)
    announce(of_field)
    with ExitStack() as stack:
        for path, one in zip(paths, images, strict=True):
            writing.write_medical(stack.enter_context(staged(path, overwrite=overwrite)), path, one)
    return FieldResult(
        output=paths[0],
        jacobian=None if jacobian is None else paths[1],
        transform=transform,
        loo=loo,
        size=passage.grid.size,
        resolution=tuple(passage.grid.spacing.tolist()),
        findings=(*findings, *of_accuracy, *of_field),
    )


Fit = tuple[Transform, Space, Space, list[Finding]]  # with the moving and the fixed image's spaces


def _fit(inputs: VolumeInputs, fitting: FitRequest) -> Fit:
    assert inputs.reference is not None
    announce(findings := first_findings(inputs))
    geometry = plan_in_space(inputs, fitting)
    found = list(geometry.findings)
    for one in inputs.image, inputs.reference:
        if one and one.picture and (one.picture.tags.density or not one.space.counts_voxels):
            found.append(_own_spacing(one.name, one.space))
    announce(found)
    moving = (inputs.image or inputs.reference).space
    return geometry.transform, moving, inputs.reference.space, findings + found


def _own_spacing(name: object, space: Space) -> Finding:
    spacing, origin = (
        ", ".join(f"{number:.6g}" for number in numbers)
        for numbers in (space.spacing * space.millimetres, space.to_physical(space.first_centre))
    )
    message = (
        f"{name}: ITK may read another spacing from this file. Before you apply the field, give "
        f"the image the spacing ({spacing}) and the origin ({origin})."
    )
    return Finding("units", "warning", message)


def _fit_pictures(inputs: Inputs, fitting: FitRequest) -> Fit:
    points, image, reference = inputs.points, inputs.image, inputs.reference
    assert reference is not None
    size = image.size if image else None
    announce(findings := [*points.findings, *(check_sources(points, size) if size else [])])
    geometry = plan_geometry(points, size, reference, None, fitting, GridRequest(None, None, None))
    if geometry.mapping.y_is_up or geometry.crs or points.reference_is_turned:
        reason = "the targets are on a map or a turned picture, which ITK's fields do not know."
        raise refusal(points, f"{reason} Use targets in the stored pixels of --like.")
    found = without_output_notes(geometry.findings)
    for one in image, reference:
        if one and one.tags.density:
            found.append(_own_spacing(one.path, Space.counting(one.size)))
    announce(found)
    spaces = Space.counting(size or reference.size), Space.counting(reference.size)
    return geometry.transform, *spaces, findings + found


@dataclass(frozen=True)
class _Passage:
    """From the voxels of `grid` into the `other` image."""

    transform: Transform
    grid: Space
    other: Space
    is_inverse: bool
    threads: int

    def images(self, tolerance: float, *, with_jacobian: bool) -> tuple[list[Any], list[Finding]]:
        whole = self.grid.in_the_patient()
        require_memory("the field", (*whole.size, whole.dimensions), 8)
        images = [itk.new_image(self.grid, np.dtype(np.float64), whole.dimensions, 1, None)]
        out = itk.voxels_of(images[0]).reshape(*self.grid.shape, -1)
        if with_jacobian:
            self._fill(out, self._determinants, JACOBIAN_TOLERANCE * tolerance)
            images.append(itk.new_image(self.grid, np.dtype(np.float32), 1, 1, None))
            itk.voxels_of(images[1]).reshape(self.grid.shape)[:] = out[..., 0]
        self._fill(
            out, self._displacements, tolerance * self.other.spacing.min() * self.other.millimetres
        )

        lost, far = 0, FAR_OUTSIDE * diagonal(np.reshape(whole.bounds, (2, -1))) * whole.millimetres
        for level in out:
            gaps = np.isnan(level[..., 0])
            level[gaps], lost = far, lost + int(gaps.sum())
        if not lost:
            return images, []
        message = (
            f"the warp is undefined at {lost / out[..., 0].size:.2%} of the field's voxels, which "
            "point far outside the image. Do not move points that lie near those."
        )
        return images, [Finding("not-moved", "warning", message)]

    def _moved(self, world: Floats) -> Floats:
        return (self.transform.to_target if self.is_inverse else self.transform.to_source)(world)

    def _displacements(self, world: Floats) -> Floats:
        return self.other.to_physical(self._moved(world)) - self.grid.to_physical(world)

    def _determinants(self, world: Floats) -> Floats:
        ratios = determinants(
            self.transform.jacobian(self._moved(world) if self.is_inverse else world)
        )
        with np.errstate(all="ignore"):
            ratios = 1 / ratios if self.is_inverse else ratios
        scale = (self.other.millimetres / self.grid.millimetres) ** self.grid.dimensions
        columns = self.grid.in_the_patient().dimensions
        return np.column_stack([scale * ratios, *[0 * ratios] * (columns - 1)])

    def _fill(self, out: Floats, function: Callable[[Floats], Floats], tolerance: float) -> None:
        if self.grid.dimensions == 3:
            side = "source" if self.is_inverse else "target"
            voxels = field_on(self.grid, self.transform, function, tolerance, side=side)
            return voxels.fill(out, self.threads)

        def fill_rows(top: int) -> None:
            rows = out[0, top : top + ROWS_AT_ONCE]
            centres = lattice(range(rows.shape[1]), range(top, top + len(rows))) + 0.5
            rows[:] = function(self.grid.to_world(centres)).reshape(rows.shape)

        list(mapped(fill_rows, range(0, out.shape[1], ROWS_AT_ONCE), self.threads))
