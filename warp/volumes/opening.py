"""Any file, folder, array or SimpleITK image, as a volume."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warp.errors import ImageError
from warp.space import Space
from warp.volumes import formats
from warp.volumes.volume import Volume, Voxels

if TYPE_CHECKING:
    from warp.images.info import ImageInfo

    Image = ImageInfo | Volume


def open_any(given: Any, name: str) -> Image:
    """A picture, a stack or an array is a volume only once its points prove to be 3-D."""
    known = formats.format_of(Path(given)) if isinstance(given, str | os.PathLike) else None
    if known is None and not formats.is_itk_image(given):
        from warp.images.describing import describe

        return _open_array(given, name, 3) if getattr(given, "ndim", 0) == 4 else describe(given)
    from warp.volumes import dicom, itk, nifti

    if known is None:
        return itk.open_image(given, name)
    path = Path(given)
    itk.simple_itk(path)
    try:
        if known is formats.DICOM:
            return dicom.open_dicom(path)
        if known is formats.NIFTI:
            return nifti.open_nifti(path)
        is_detached = path.suffix.lower() in (".mhd", ".nhdr")
        alias = "" if is_detached or path.suffix in known.suffixes else f"image{known.suffixes[0]}"
        return itk.open_file(path, known, alias)
    except OSError as error:
        raise ImageError(f"{path}: cannot read the image: {error.strerror}.") from error


def as_volumes(image: Image | None, reference: Image | None) -> tuple[Volume | None, Volume | None]:
    """With one number of dimensions, which the image decides."""
    leader = image or reference
    if isinstance(leader, Volume):
        is_flat = leader.space.is_flat
    else:
        is_flat = isinstance(reference, Volume) and reference.space.is_flat
        is_flat = is_flat and leader is not None and not leader.has_depth
    dimensions = 2 if is_flat else 3
    return _with(image, dimensions, "the image"), _with(reference, dimensions, "the reference")


def _with(image: Image | None, dimensions: int, name: str) -> Volume | None:
    if image is None:
        return None
    if not isinstance(image, Volume):
        if image.array is not None:
            return _open_array(image.array, name, dimensions)
        from warp.volumes.stacks import open_picture

        return open_picture(image, dimensions)
    if image.space.dimensions == dimensions:
        return image
    if dimensions == 2 and image.space.is_flat:
        flat = image.space.flattened()
        return replace(image, space=flat, read=partial(_reshaped, image, flat))
    kinds = ("a volume", "2-D") if dimensions == 2 else ("2-D", "a volume")
    raise ImageError(
        f"{image.name} is {kinds[0]}, and the other image is {kinds[1]}. Give two of a kind; for "
        "a DICOM series, give its folder."
    )


def _reshaped(volume: Volume, space: Space) -> Voxels:
    voxels = volume.read()
    return voxels.reshape(len(voxels), *space.shape, -1)


def _open_array(array: Any, name: str, dimensions: int) -> Volume:
    from warp.arrays import packed, valid_part

    if array.ndim - dimensions not in (0, 1) or array.size == 0:
        sides = "slices, rows, columns" if dimensions == 3 else "rows, columns"
        raise ImageError(
            f"{name} must have the shape ({sides}) or ({sides}, bands), not {array.shape}."
        )
    space = Space.counting(array.shape[:dimensions][::-1])
    shape = (*space.shape, -1)
    mask = valid_part(array, shape)
    return Volume(name, space, lambda: packed(array).reshape(1, *shape), mask=mask)
