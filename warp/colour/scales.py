"""Bringing device values and RGB colours to the range 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from warp.errors import ControlPointError
from warp.findings import Finding, name_rows
from warp.geometry import Floats
from warp.points.tables.table import Table

USUAL_SCALES = (1, 100, 255, 1023, 4095, 65535)
OVERSHOOT = 0.05  # of the scale; a scanner's values can stray a little beyond it
FEW_ROWS = 2


def require_all(table: Table, is_sound: ArrayLike, reason: str) -> None:
    if lines := [table.rows[index].line for index in np.flatnonzero(np.logical_not(is_sound))]:
        raise ControlPointError(f"{table.path}, {name_rows(lines)}: {reason}")


def unit_device(table: Table, values: Floats, scale: float | None) -> tuple[Floats, list[Finding]]:
    """Also the finding on the scale, unless it is given."""
    findings = []
    if scale is None:
        scale = _scale_of(table, values)
        findings = [_guess(table, values, scale, "device values", "Give --device-max if not.")]
    require_all(
        table,
        (np.abs(values / scale - 0.5) <= 0.5 + OVERSHOOT).all(axis=1),
        f"a device value is outside 0 to {scale:g}. Correct it, or check --device-max and "
        "--columns.",
    )
    return values / scale, findings


def unit_srgb(table: Table, values: Floats, device_scale: float) -> tuple[Floats, list[Finding]]:
    """Colours that stop short of a usual scale most likely share the device's."""
    scale = _scale_of(table, values)
    if values.max() != scale and 0.25 < values.max() / device_scale <= 1 + OVERSHOOT:
        scale = device_scale
    return values / scale, [_guess(table, values, scale, "sRGB colours", "Rescale them if not.")]


def _scale_of(table: Table, values: Floats) -> float:
    peaks = values.max(axis=1)
    for scale in USUAL_SCALES:
        fits = peaks <= scale * (1 + OVERSHOOT)
        if fits.all():
            return scale
        # One slip of the finger must not rescale all the other rows.
        if (~fits).sum() <= FEW_ROWS < (peaks == scale).sum():
            reason = f"a value is above {scale}, where those of the other rows end. Correct it."
            require_all(table, fits, reason)
    require_all(table, fits, f"a value is above {scale}. Correct it, or give --device-max.")
    return scale


def _guess(table: Table, values: Floats, scale: float, subject: str, fix: str) -> Finding:
    # Short of 100, percentages look like dark 8-bit values.
    is_clear = values.max() >= scale * (0.999 if scale == 100 else 0.8)
    message = (
        f"{table.path}: the {subject} reach {values.max():g}, so they were taken to run from 0 to "
        f"{scale:g}. {fix}"
    )
    return Finding("scale-assumed", "note" if is_clear else "warning", message)
