"""NIfTI files, and what ITK passes over in them.

It reads a truncated file as zeros, turns NaN into 0, takes the voxels of `a.nii` for `a.nii.gz`,
and chooses between two orientations without a word.
"""

from __future__ import annotations

import gzip
import math
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from warp.errors import ImageError
from warp.findings import Finding, short
from warp.geometry import Floats, lattice, lengths
from warp.space import RAS_TO_LPS, Space
from warp.volumes.formats import NIFTI, header_of, start_of
from warp.volumes.itk import damaged, open_file
from warp.volumes.volume import Volume, Voxels

HEADER_BYTES, CHUNK_BYTES = 348, 2**22
FLOATS = {16: "f4", 64: "f8"}  # by NIfTI's code
MILLIMETRES = {1: 1e3, 3: 1e-3}
LEAST_DISAGREEMENT = 0.1  # voxels


@dataclass(frozen=True)
class _Header:
    path: Path
    content: bytes

    @classmethod
    def of(cls, path: Path) -> _Header:
        header = cls(path, start_of(path, HEADER_BYTES))
        if len(header.content) < HEADER_BYTES:
            raise damaged(path, "its header is cut short")
        if header.numbers("i", 0)[0] != HEADER_BYTES:
            raise ImageError(f"{path}: SimpleITK cannot read NIfTI-2. Save it as NIfTI-1.")
        return header

    @property
    def order(self) -> str:
        return "<" if self.content[0] else ">"

    def numbers(self, layout: str, offset: int) -> tuple[Any, ...]:
        return struct.unpack_from(self.order + layout, self.content, offset)

    @property
    def is_single(self) -> bool:
        return self.content[344:347] == b"n+1"

    @property
    def data(self) -> Path:
        name = re.sub(r"\.hdr(\.gz)?$", ".img", self.path.name)
        pair = self.path.with_name(name), self.path.with_name(f"{name}.gz")
        return self.path if self.is_single else next(filter(Path.exists, pair), pair[0])

    @property
    def codes(self) -> tuple[Any, ...]:
        """Of the qform and the sform. An Analyze file has neither."""
        return self.numbers("2h", 252) if self.content[344:345] == b"n" else (0, 0)

    @property
    def sform(self) -> Floats:
        """From indices to LPS millimetres, for `apply_affine`."""
        matrix = np.reshape(self.numbers("12f", 280), (3, 4)).T
        return matrix * RAS_TO_LPS * MILLIMETRES.get(self.content[123] & 7, 1)

    def chunks(self) -> Iterator[bytes]:
        """The stored voxels. Raises an error if some are missing."""
        count, *sides = self.numbers("8h", 40)
        left = math.prod(max(side, 1) for side in sides[:count]) * self.numbers("h", 72)[0] // 8
        try:
            with (gzip.open if _is_packed(self.data) else open)(self.data, "rb") as file:
                file.seek(max(int(self.numbers("f", 108)[0]), 352 * self.is_single))
                while left > 0:
                    chunk = file.read(min(left, CHUNK_BYTES))
                    if len(chunk) < min(left, CHUNK_BYTES):
                        raise EOFError(f"{left - len(chunk):,} bytes of voxels are missing")
                    left -= len(chunk)
                    yield chunk
                file.read(1)  # gzip checks its sum at the end
        except (OSError, EOFError, ValueError, OverflowError, zlib.error) as error:
            raise damaged(self.data, getattr(error, "strerror", None) or str(error)) from None


def _is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def require_whole(path: Path) -> bool:
    """Returns whether some floats are NaN or infinite."""
    header = _Header.of(path)
    kind = FLOATS.get(header.numbers("h", 70)[0])
    flags = [
        kind and not np.isfinite(np.frombuffer(chunk, header.order + kind)).all()
        for chunk in header.chunks()
    ]
    return any(flags)


def open_nifti(given: Path) -> Volume:
    header = _Header.of(header_of(given))
    alias = "image.nii" + ".gz" * _is_packed(header.path) if header.is_single else ""
    try:
        volume = _as_a_slice(header) or open_file(header.path, NIFTI, alias)
    except ImageError as error:
        if "orthonormal" not in str(error):
            raise
        raise ImageError(
            f"{given}: its axes are not at right angles, as after gantry tilt, and SimpleITK "
            "cannot read that from NIfTI. Give the DICOM folder, or save it as NRRD."
        ) from None

    def read() -> Voxels:
        has_gaps, voxels = require_whole(header.path), volume.read()
        if has_gaps:
            _restore_gaps(header, voxels)
        return voxels

    findings = _check_orientation(header, volume.space)
    return replace(volume, read=read, files=(header.path, header.data), findings=findings)


def _as_a_slice(header: _Header) -> Volume | None:
    """Of a 2-D file ITK keeps only x and y. None where that loses nothing."""
    if header.numbers("h", 40)[0] != 2 or not header.is_single or max(header.codes) <= 0:
        return None
    content = bytearray(header.content + bytes(4))
    for layout, offset, value in ("h", 40, 3), ("h", 46, 1), ("f", 108, len(content)):
        struct.pack_into(header.order + layout, content, offset, value)
    volume = open_file(header.path, NIFTI, "image.nii", b"".join([content, *header.chunks()]))
    heights = volume.space.first_centre[2], *volume.space.steps[:2, 2]
    return None if np.allclose(heights, 0, atol=1e-6) else volume


def _restore_gaps(header: _Header, voxels: Voxels) -> None:
    in_stored_order, start = np.moveaxis(voxels, -1, 0).flat, 0
    for chunk in header.chunks():
        stored = np.frombuffer(chunk, header.order + FLOATS[header.numbers("h", 70)[0]])
        gaps = np.flatnonzero(~np.isfinite(stored))
        in_stored_order[start + gaps] = stored[gaps]
        start += len(stored)


def _check_orientation(header: _Header, space: Space) -> tuple[Finding, ...]:
    if space.dimensions == 2:
        return ()
    if max(header.codes) <= 0:
        message = (
            f"{header.path}: it has no orientation, so its axes are taken as in ITK and 3D Slicer. "
            "Check left and right, if the landmarks were placed in another program."
        )
        return (Finding("no-orientation", "warning", message),)
    indices = lattice(*[(0, side - 1) for side in space.size])
    by_sform = indices @ header.sform[:3] + header.sform[3]
    gap = lengths(by_sform - space.to_world(indices + 0.5)).max()
    if header.codes[1] <= 0 or not gap > LEAST_DISAGREEMENT * space.spacing.min():
        return ()
    message = (
        f"{header.path}: its qform and sform are up to {short(gap)} mm apart. The qform is taken, "
        "as in ITK and 3D Slicer; FSL and nibabel take the sform. If the landmarks come from "
        "those, make the two agree first."
    )
    return (Finding("two-orientations", "warning", message),)
