"""What `rectify` reports."""

from dataclasses import dataclass
from pathlib import Path

from rasterio.crs import CRS

from warp.findings import Finding
from warp.quality.folds import Fold
from warp.quality.leave_one_out import LeaveOneOut
from warp.transform.transform import Transform


@dataclass(frozen=True, kw_only=True)
class RectifyResult:
    """A finished output.

    Attributes
    ----------
    output : Path
    transform : Transform
    loo : LeaveOneOut
        The transform's errors at points that it has not seen.
    folds : tuple of Fold
        The largest first.
    size : (width, height), or for a volume (width, height, depth)
    bounds : (xmin, ymin, xmax, ymax), or (xmin, ymin, zmin, xmax, ymax, zmax)
        The output's outer edges, in its own coordinates.
    resolution : (x, y) or (x, y, z)
        The size of a pixel or voxel, in those coordinates.
    crs : rasterio.crs.CRS or None
    findings : tuple of Finding
        All notes and warnings, with those of the transform.
    """

    output: Path
    transform: Transform
    loo: LeaveOneOut
    folds: tuple[Fold, ...]
    size: tuple[int, ...]
    bounds: tuple[float, ...]
    resolution: tuple[float, ...]
    crs: CRS | None
    findings: tuple[Finding, ...]
