"""A finished job, for people and for scripts."""

from dataclasses import asdict
from typing import Any

import numpy as np

from warp.crs import crs_code, crs_label, to_wkt
from warp.interpolation.methods import METHODS
from warp.jobs.result import RectifyResult


def as_json(result: RectifyResult, sampler: str) -> dict[str, Any]:
    transform = result.transform
    return {
        "output": str(result.output),
        "method": transform.method,
        "params": transform.params,
        "sampler": sampler,
        "points": len(transform.points),
        "residual_rms": _residual_rms(result),
        "size": result.size,
        "bounds": result.bounds,
        "resolution": result.resolution,
        "crs": result.crs and (crs_code(result.crs) or to_wkt(result.crs)),
        "findings": [asdict(finding) for finding in result.findings],
    }


def as_lines(result: RectifyResult, sampler: str) -> list[str]:
    transform = result.transform
    settings = [f"{name} {value:.6g}" for name, value in transform.params.items() if value]
    residual = _residual_rms(result)
    points = f"{len(transform.points)}"
    if residual is not None:
        points += f", RMS residual {residual:.3f} px"
    steps = " x ".join(dict.fromkeys(f"{step:.6g}" for step in result.resolution))
    grid = f"{result.size[0]} x {result.size[1]} pixels of size {steps}"
    if result.crs:
        grid += f", {crs_label(result.crs)}"
    return [
        f"Method  {', '.join([transform.method, *settings])}; {sampler} sampling",
        f"Points  {points}",
        f"Grid    {grid}",
        f"Output  {result.output}",
    ]


def _residual_rms(result: RectifyResult) -> float | None:
    """None for a fit through the points, whose zero residual says nothing of its accuracy."""
    transform = result.transform
    if METHODS[transform.method].is_exact(transform.params):
        return None
    misses = transform.to_source(transform.points.target) - transform.points.source
    return float(np.sqrt((misses**2).sum(axis=1).mean()))
