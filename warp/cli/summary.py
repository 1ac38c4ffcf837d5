"""A finished job, for people and for scripts."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.crs import crs_code, crs_label, to_wkt
from warp.findings import short
from warp.interpolation.methods import METHODS
from warp.jobs.result import RectifyResult
from warp.quality.leave_one_out import LeaveOneOut
from warp.transform.surface import Surface
from warp.transform.transform import Transform

if TYPE_CHECKING:
    from warp.jobs.grid import GridResult


def as_json(result: RectifyResult, sampler: str) -> dict[str, Any]:
    transform = result.transform
    return {
        "output": str(result.output),
        "method": transform.method,
        "params": transform.params,
        "sampler": sampler,
        "points": len(transform.points),
        "residual_rms": _residual_rms(result),
        **loo_json(result.loo),
        "folds": len(result.folds),
        **grid_json(result),
        "findings": [asdict(finding) for finding in result.findings],
    }


def as_lines(result: RectifyResult, sampler: str) -> list[str]:
    transform = result.transform
    residual = _residual_rms(result)
    points = f"{len(transform.points)}"
    if residual is not None:
        points += f", RMS residual {residual:.3f} {result.loo.unit}"
    return [
        f"Method  {describe_method(transform)}; {sampler} sampling",
        f"Points  {points}",
        f"Error   {describe_error(result.loo)}",
        f"Grid    {describe_grid(result)}",
        f"Output  {result.output}",
    ]


def grid_json(result: RectifyResult | GridResult) -> dict[str, Any]:
    return {
        "size": result.size,
        "bounds": result.bounds,
        "resolution": result.resolution,
        "crs": result.crs and (crs_code(result.crs) or to_wkt(result.crs)),
    }


def describe_grid(result: RectifyResult | GridResult) -> str:
    grid = describe_size(result.size, result.resolution)
    return f"{grid}, {crs_label(result.crs)}" if result.crs else grid


def describe_size(size: tuple[int, ...], resolution: tuple[float, ...]) -> str:
    sides = [f"{step:.6g}" for step in resolution]
    steps = " x ".join(sides) if len(set(sides)) > 1 else sides[0]
    return (
        f"{' x '.join(map(str, size))} {'pixels' if len(size) == 2 else 'voxels'} of size {steps}"
    )


def loo_json(loo: LeaveOneOut) -> dict[str, Any]:
    return {
        "loo_rms": loo.rms,
        "loo_sound_rms": loo.sound_rms,
        "unit": loo.unit,
        "loo_target_rms": loo.target_rms,
        "target_unit": loo.target_unit,
    }


def describe_method(fit: Transform | Surface | GridResult) -> str:
    words = [fit.method]
    for name, value in fit.params.items():
        if isinstance(value, tuple):
            words.append(f"{name} ({len(value)})")
        elif value or name == "degree":
            words.append(f"{name} {value if isinstance(value, str) else format(value, '.6g')}")
    return ", ".join(words)


def describe_error(loo: LeaveOneOut) -> str:
    if loo.rms is None:
        return "unknown: the fit needs every point, so none can test it"
    text = f"{short(loo.rms)} {loo.unit}"
    if loo.target_rms is not None and loo.target_unit != loo.unit:
        text += f" ({short(loo.target_rms)} {loo.target_unit})"
    text += ", leave-one-out RMS"
    if loo.sound_rms is not None and loo.sound_rms != loo.rms:
        text += f"; {short(loo.sound_rms)} {loo.unit} at the sound points"
    return text


def _residual_rms(result: RectifyResult) -> float | None:
    """None for a fit through the points, whose zero residual says nothing of its accuracy."""
    transform = result.transform
    if METHODS[transform.method].is_exact(transform.params):
        return None
    misses = transform.to_source(transform.points.target) - transform.points.source
    return float(np.sqrt((misses**2).sum(axis=1).mean()))
