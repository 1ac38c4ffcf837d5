"""Fitting as users ask for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from warp.crs import crs_label, parse_crs, same_crs
from warp.errors import OptionError
from warp.findings import announce
from warp.points import frames
from warp.points.control_points import ControlPoints, from_arrays
from warp.transform.fitting import FitRequest, fit_method, require_flat
from warp.transform.transform import Transform


def fit(
    source: ControlPoints | ArrayLike,
    target: ArrayLike | None = None,
    method: str = "tps",
    *,
    smoothing: float = 0.0,
    params: Mapping[str, float] | None = None,
    outside: str = "extend",
    origin: str = "corner",
    y_axis: str | None = None,
    crs: Any = None,
    fit_crs: Any = None,
    drop_outliers: bool = False,
) -> Transform:
    """Fit the mapping from target to source coordinates.

    Parameters
    ----------
    source, target : (n, 2) array_like
        Image pixels, and where they belong, as (x, y). Or `ControlPoints` alone.
    method : str
        tps, multiquadric, linear, clough-tocher and natural pass through the points.
        rigid, similarity, affine, projective, poly2 and poly3 are least-squares fits.
    smoothing : float
        For tps and multiquadric. 0 passes through the points; large values tend to the affine
        fit. It has no unit.
    params : mapping, optional
        The method's own parameters: `shape` for multiquadric, in target units, and `trim` for
        linear, clough-tocher and natural.
    outside : "extend" or "clip"
        Whether the mapping goes on beyond the targets' convex hull, or is NaN there.
    origin : "corner" or "center"
        "center" if the given pixel coordinates have the first pixel's centre at (0, 0). They are
        converted: the transform always has that centre at (0.5, 0.5).
    y_axis : "up" or "down", optional
        The direction of the targets' y. By default it is told from the CRS, file or values.
    crs : str, int or CRS, optional
        The targets' CRS, if the points name none.
    fit_crs : str, int or CRS, optional
        The CRS to fit in; by default the one that the points' own tool uses. The transform still
        takes and gives positions in the targets' CRS.

    Raises
    ------
    ControlPointError
        If the points are too few, collinear or contradictory.
    """
    if isinstance(source, ControlPoints) != (target is None):
        raise OptionError(
            "fit takes source and target arrays, or ControlPoints alone: "
            'fit(source, target, method="tps") or fit(points, method="tps").'
        )
    points = source if isinstance(source, ControlPoints) else from_arrays(source, target)  # type: ignore[arg-type]
    if crs is not None:
        crs = parse_crs(crs)
        points = frames.with_default_crs(points, crs)
        if not same_crs(points.crs, crs):
            raise OptionError(
                f"the points are in {crs_label(points.crs)}, not {crs_label(crs)}. Leave crs out "
                "here; rectify takes the CRS of the output."
            )
    require_flat(points)
    request = FitRequest(method, smoothing, params, outside, y_axis, fit_crs, drop_outliers)
    transform = fit_points(frames.to_corner_origin(points, origin), request)
    announce(transform.findings[len(points.findings) :])
    return transform


def fit_points(points: ControlPoints, request: FitRequest) -> Transform:
    """As `fit`, leaving the warnings to the caller."""
    return fit_method(points, request)
