"""Rectify images from control points.

The names in `__all__` are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from warp.errors import (
    ClusterError,
    ControlPointError,
    ImageError,
    OptionError,
    OutputError,
    WarpError,
    WarpWarning,
)

if TYPE_CHECKING:
    from warp.batching.outcome import BatchItem, BatchResult
    from warp.findings import Finding
    from warp.jobs.apply import ApplyResult, apply
    from warp.jobs.batch import batch
    from warp.jobs.check import check
    from warp.jobs.convert import ConvertResult, convert
    from warp.jobs.field import FieldResult, field
    from warp.jobs.fit import fit, load
    from warp.jobs.grid import GridResult, grid
    from warp.jobs.interpolate import interpolate
    from warp.jobs.lut import LutResult, lut
    from warp.jobs.match import MatchResult, match
    from warp.jobs.rectify import rectify
    from warp.jobs.resample import resample
    from warp.jobs.result import RectifyResult
    from warp.points.control_points import ControlPoints
    from warp.points.reading import read_points
    from warp.quality.folds import Fold
    from warp.quality.leave_one_out import LeaveOneOut
    from warp.quality.result import CheckResult, MethodScore, NextPoint
    from warp.quality.suspects import Suspect
    from warp.transform.surface import Surface
    from warp.transform.transform import Transform

__all__ = [
    "ApplyResult",
    "BatchItem",
    "BatchResult",
    "CheckResult",
    "ClusterError",
    "ControlPointError",
    "ControlPoints",
    "ConvertResult",
    "FieldResult",
    "Finding",
    "Fold",
    "GridResult",
    "ImageError",
    "LeaveOneOut",
    "LutResult",
    "MatchResult",
    "MethodScore",
    "NextPoint",
    "OptionError",
    "OutputError",
    "RectifyResult",
    "Surface",
    "Suspect",
    "Transform",
    "WarpError",
    "WarpWarning",
    "apply",
    "batch",
    "check",
    "convert",
    "field",
    "fit",
    "grid",
    "interpolate",
    "load",
    "lut",
    "match",
    "read_points",
    "rectify",
    "resample",
]

# Loaded on first use, so that `warp --help` does not wait for NumPy and GDAL.
_HOMES = {
    "ApplyResult": "warp.jobs.apply",
    "BatchItem": "warp.batching.outcome",
    "BatchResult": "warp.batching.outcome",
    "CheckResult": "warp.quality.result",
    "ControlPoints": "warp.points.control_points",
    "ConvertResult": "warp.jobs.convert",
    "FieldResult": "warp.jobs.field",
    "Finding": "warp.findings",
    "Fold": "warp.quality.folds",
    "GridResult": "warp.jobs.grid",
    "LeaveOneOut": "warp.quality.leave_one_out",
    "LutResult": "warp.jobs.lut",
    "MatchResult": "warp.jobs.match",
    "MethodScore": "warp.quality.result",
    "NextPoint": "warp.quality.result",
    "RectifyResult": "warp.jobs.result",
    "Surface": "warp.transform.surface",
    "Suspect": "warp.quality.suspects",
    "Transform": "warp.transform.transform",
    "apply": "warp.jobs.apply",
    "batch": "warp.jobs.batch",
    "check": "warp.jobs.check",
    "convert": "warp.jobs.convert",
    "field": "warp.jobs.field",
    "fit": "warp.jobs.fit",
    "grid": "warp.jobs.grid",
    "interpolate": "warp.jobs.interpolate",
    "load": "warp.jobs.fit",
    "lut": "warp.jobs.lut",
    "match": "warp.jobs.match",
    "read_points": "warp.points.reading",
    "rectify": "warp.jobs.rectify",
    "resample": "warp.jobs.resample",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("warp-rectify")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'warp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
