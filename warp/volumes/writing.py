"""Writing medical formats through SimpleITK."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from warp.errors import ImageError, OptionError, OutputError
from warp.files import require_free, require_space, unwritable
from warp.space import Space
from warp.volumes import nifti
from warp.volumes.formats import NIFTI, SUFFIXES
from warp.volumes.itk import calling_itk, simple_itk, voxels_of

LONGEST_NIFTI_SIDE = 32_767


def medical_suffix(path: Path) -> str | None:
    return next((suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix)), None)


def require_medical_output(
    path: Path, inputs: Sequence[Path], compress: str = "none", *, overwrite: bool
) -> None:
    suffix = medical_suffix(path)
    if suffix is None:
        raise OutputError(f"{path}: the output's name must end in one of {', '.join(SUFFIXES)}.")
    if compress != "none" and (compress != "deflate" or suffix == ".nii"):
        raise OptionError(
            f"{path} cannot be written with --compress {compress}. Write a .nii.gz, or a .nrrd or "
            ".mha with deflate."
        )
    simple_itk(path)
    require_free([path], inputs, overwrite=overwrite)


def require_storable(path: Path, space: Space) -> None:
    if medical_suffix(path) not in NIFTI.suffixes:
        return
    if space.is_sheared or max(space.size) > LONGEST_NIFTI_SIDE:
        what = "a tilted grid" if space.is_sheared else f"{max(space.size):,} voxels in a row"
        raise OutputError(f"{path}: SimpleITK cannot write {what} as NIfTI. Write a .nrrd.")


def write_medical(draft: Path, path: Path, image: Any, compress: str = "none") -> None:
    """`draft` lies in a scratch folder, and will become `path`."""
    suffix = medical_suffix(path) or ""
    named = draft.with_name(f"written{suffix}")  # ITK tells the format by a suffix in lower case
    is_packed = suffix.endswith(".gz") or compress == "deflate"
    if not is_packed:
        require_space(draft.parent, voxels_of(image).nbytes)
    with calling_itk(named, lambda why: unwritable(path, OSError(why))) as itk:
        itk.WriteImage(image, str(named), is_packed, 2 if is_packed else -1)
        # Its writers do not all report a full disk.
        try:
            if suffix in NIFTI.suffixes:
                nifti.require_whole(named)
            elif is_packed:
                itk.ReadImage(str(named))
            elif named.stat().st_size <= voxels_of(image).nbytes:
                raise ImageError
        except ImageError:
            raise unwritable(path, OSError("the file is incomplete")) from None
    named.replace(draft)
