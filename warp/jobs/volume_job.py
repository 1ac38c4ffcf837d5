"""Rectifying a volume or a medical slice, which is done in memory."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.arrays import as_given, empty_output
from warp.errors import OptionError, OutputError
from warp.findings import Finding, announce
from warp.images.encoding import Encoding, settle_form
from warp.images.formats import OUTPUT_FORMATS
from warp.images.staging import require_writable, staged
from warp.jobs.assessment import assess_in_space
from warp.jobs.delivery import Delivery
from warp.jobs.files import files_read
from warp.jobs.inputs import VolumeInputs
from warp.jobs.output_grid import GridRequest
from warp.jobs.output_pixels import PixelRequest, settle_palette
from warp.jobs.reporting import report_in_space, settle_report
from warp.jobs.result import RectifyResult
from warp.jobs.volume_planning import first_findings, plan_in_space, refuse_map_options
from warp.resampling.sampling import Sampling
from warp.resampling.source import Blanks, held_as, settle_blanks
from warp.resampling.voxels import VoxelResampler
from warp.space import MILLIMETRES, Space
from warp.transform.fitting import FitRequest
from warp.volumes import itk, writing
from warp.volumes.formats import NIFTI, NRRD, SUFFIXES, is_itk_image, split_name
from warp.volumes.stacks import PictureOutput, open_picture
from warp.volumes.volume import Volume, Voxels, require_memory

AIR, AS_LOW_AS_AIR = -1000, -900  # Hounsfield units
PICTURE_SUFFIXES = tuple(suffix for known in OUTPUT_FORMATS for suffix in known.suffixes)


def rectify_volume(
    inputs: VolumeInputs,
    fitting: FitRequest,
    grid: GridRequest,
    sampling: Sampling,
    pixels: PixelRequest,
    delivery: Delivery,
) -> Any:
    refuse_map_options(alpha=pixels.alpha)
    image, points = inputs.image, inputs.points
    assert image is not None
    if image.picture and image.picture.palette is not None:
        picture = settle_palette(image.picture, blends=sampling.blends)
        image = open_picture(picture, image.space.dimensions)
        inputs = replace(inputs, image=image)
    read = files_read(image, inputs.reference, points.path, *delivery.other_inputs)
    path = _output_path(delivery, read, pixels.compress)
    encoding = Encoding(pixels.compress, blends=sampling.blends)
    if path and not writing.medical_suffix(path):
        encoding = replace(encoding, form=settle_form(path, pixels.layout, pixels.compress))
    elif pixels.layout:
        raise OptionError("--layout is for an output that is a TIFF file. Leave it out.")
    page = settle_report(delivery.report, read, overwrite=delivery.overwrite)

    announce(findings := first_findings(inputs))
    geometry = plan_in_space(inputs, fitting, grid)
    transform, space = geometry.transform, geometry.output
    loo = geometry.fitted.loo
    announce(of_fit := [*geometry.findings, *geometry.fitted.accuracy])
    if path:
        writing.require_storable(path, space)
    voxels = image.read()
    blanks, of_values = _settle_blanks(image, voxels, pixels, sampling)
    resampler = VoxelResampler(transform, image.space, space, sampling, blanks)
    if getattr(delivery.image, "dtype", None) != np.bool_:
        of_values += resampler.check_values(voxels, image.name)
    output = _Output(path, delivery.image, image, space, encoding)
    out = output.allocate(voxels, blanks, keeps_labels=not sampling.blends)
    announce(of_values := of_values + output.findings())
    resampler.fill(out, voxels, image.mask, delivery.progress)
    if delivery.thumbnail:
        middle = out[0, out.shape[1] // 2]
        delivery.thumbnail.start((middle.shape[1], len(middle)), image.picture)
        delivery.thumbnail.add(0, 0, middle, np.ones(middle.shape[:2], bool))
    findings += [*of_fit, *of_values]

    with ExitStack() as stack:
        if path:
            output.write(stack.enter_context(staged(path, overwrite=delivery.overwrite)), out)
        if page:
            result = assess_in_space(geometry, loo, image.space, findings)
            report_in_space(page, inputs, space, result, delivery.command(), voxels)
    if path is None:
        return (
            output.itk_image
            if is_itk_image(delivery.image)
            else as_given(out, delivery.image, space.dimensions)
        )
    return RectifyResult(
        output=path,
        transform=transform,
        loo=loo,
        folds=geometry.folds,
        size=space.size,
        bounds=space.bounds,
        resolution=tuple(space.spacing.tolist()),
        crs=None,
        findings=tuple(findings),
    )


def _output_path(delivery: Delivery, inputs: list[Path], compress: str) -> Path | None:
    path = delivery.output
    if path is None and (given := delivery.image_path):
        stem, suffix = split_name(given)
        suffix = {".mhd": ".mha", ".nhdr": ".nrrd"}.get(suffix, suffix)
        suffix = suffix if suffix.endswith(SUFFIXES + PICTURE_SUFFIXES) else SUFFIXES[0]
        path = (given.absolute() if given.name in ("", "..") else given).with_name(
            f"{stem}_rectified{suffix}"
        )
    if path is None:
        return None
    if path.suffix.lower() in PICTURE_SUFFIXES:
        require_writable(path, inputs, overwrite=delivery.overwrite)
    elif writing.medical_suffix(path):
        writing.require_medical_output(path, inputs, compress, overwrite=delivery.overwrite)
    else:
        raise OutputError(f"{path}: the output's name must end in {', '.join(SUFFIXES)} or .tif.")
    return path


def _settle_blanks(
    image: Volume, voxels: Voxels, asked: PixelRequest, sampling: Sampling
) -> tuple[Blanks, list[Finding]]:
    dtype, source_nodata = voxels.dtype, asked.source_nodata
    if source_nodata is None and image.picture and image.picture.nodata is not None:
        source_nodata = held_as(image.picture.nodata, dtype)
    is_open = asked.fill is None and asked.nodata is None and source_nodata is None
    if not (is_open and dtype.kind in "if" and held_as(AIR, dtype)):
        return settle_blanks(dtype, source_nodata, asked.nodata, asked.fill), []
    if image.modality:
        is_ct, why = image.modality == "CT", "The image is CT"
    else:
        is_ct = sampling.sampler != "label" and np.fmin.reduce(voxels, None) <= AS_LOW_AS_AIR
        why = f"The image has values of {AS_LOW_AS_AIR} and below, as CT does"
    note = f"{why}, so what lies outside it is air, {AIR}. --fill sets another value."
    return (Blanks(AIR), [Finding("air", "note", note)]) if is_ct else (Blanks(), [])


@dataclass
class _Output:
    """The voxels are made in the memory that they are written or returned from."""

    path: Path | None
    given: Any
    source: Volume
    space: Space
    encoding: Encoding
    itk_image: Any = None
    picture: PictureOutput | None = None

    def allocate(self, voxels: Voxels, blanks: Blanks, *, keeps_labels: bool) -> Voxels:
        shape = (len(voxels), *self.space.shape, voxels.shape[-1])
        require_memory("the output", shape, voxels.itemsize)
        if writing.medical_suffix(self.path) if self.path else is_itk_image(self.given):
            image = itk.new_image(self.space, voxels.dtype, shape[-1], shape[0], self.source.timing)
            if keeps_labels and self.path and writing.medical_suffix(self.path) in NRRD.suffixes:
                for key, value in self.source.segments.items():
                    image.SetMetaData(key, value)
            self.itk_image = image
            return itk.voxels_of(image).reshape(shape)
        if self.path:
            nodata = blanks.output_nodata
            self.picture = PictureOutput(
                self.path, self.space, self.source, voxels, nodata, self.encoding
            )
        return empty_output(shape, voxels.dtype)

    def findings(self) -> list[Finding]:
        space = self.space
        if self.picture and space.is_medical:
            message = (
                f"{self.path}: a picture has no place for the origin and the axes, so it will not "
                "line up in 3D Slicer. Write a .nii.gz or .nrrd for that."
            )
            return [Finding("not-kept", "warning", message)]
        is_nifti = self.path is not None and writing.medical_suffix(self.path) in NIFTI.suffixes
        if (
            is_nifti
            and self.itk_image.GetPixelIDTypeAsString() == "vector of 8-bit unsigned integer"
        ):
            message = (
                f"{self.path}: its bands are stored as a vector, which may not show as colour."
            )
            return [Finding("not-kept", "warning", message)]
        if self.itk_image is not None and space.unit not in MILLIMETRES:
            note = f"The output's spacing is in {space.unit[:20]}, which ITK takes as millimetres."
            return [Finding("units", "note", note)]
        return []

    def write(self, draft: Path, out: Voxels) -> None:
        assert self.path is not None
        if self.picture:
            return self.picture.write(draft, out)
        writing.write_medical(draft, self.path, self.itk_image, self.encoding.compress)
