"""Signs that a survey, or the grid made of it, is not what it seems."""

import re

import numpy as np

from warp.findings import Finding, name_rows
from warp.geometry import Floats, lengths
from warp.gridding.raster import Raster
from warp.gridding.survey import Survey
from warp.transform.surface import Surface

_NINES = re.compile(r"-?9{2,}(\.9+)?|-999\.25|-?(8{4,}|7{4,})|-?3276[78]|65535|-?214748364[78]")
HUGE = 1e20  # NetCDF, ArcGIS and Surfer all mark a gap by a number above this
# How far beyond the other values a marker must lie, in their range. 99 is often a measurement.
SHORT_MARKER_GAP, LONG_MARKER_GAP = 1.0, 0.1
STRAY = 20  # times the distance from the middle within which nine sites in ten lie
OVERSHOOT = 0.25  # of the data's range
SLIGHT = 0.01  # of the same
CALM_METHODS = ("natural", "linear")


def likely_markers(survey: Survey) -> list[Finding]:
    """Values such as -9999, which stand for a gap."""
    distinct = np.unique(survey.values)
    ends = {*distinct[:3].tolist(), *distinct[-3:].tolist()}
    odd = sorted(one for one in ends if abs(one) >= HUGE or _NINES.fullmatch(f"{one:.15g}"))
    others = distinct[~np.isin(distinct, odd)]
    findings = []
    for marker in odd if len(others) else ():
        least = SHORT_MARKER_GAP if abs(marker) < 100 or 0 < marker < 1000 else LONG_MARKER_GAP
        if max(others[0] - marker, marker - others[-1]) > least * np.ptp(others):
            rows = survey.samples.rows[survey.values == marker].tolist()
            spelled = repr(marker).removesuffix(".0")
            message = (
                f"{survey.samples.origin}, {name_rows(rows)}: {spelled} looks like the mark of a "
                f"missing value, as the others run from {others[0]:.6g} to {others[-1]:.6g}. It is "
                f"gridded as a value; to leave it out, give --nodata {spelled}."
            )
            findings.append(Finding("missing-marker", "warning", message, tuple(rows)))
    return findings


def stray_sites(survey: Survey, sites: Floats) -> list[Finding]:
    """A mistyped site, or a GPS fix of (0, 0), shrinks the others to a corner of the grid."""
    # A failed fix is often repeated. As complex numbers, sites sort quickly.
    places = np.unique(sites[:, 0] + 1j * sites[:, 1])
    distinct = np.column_stack([places.real, places.imag])
    middle = np.median(distinct, axis=0)
    usual = np.quantile(lengths(distinct - middle), 0.9, method="lower")
    rows = survey.samples.rows[lengths(sites - middle) > STRAY * usual].tolist()
    if not rows or not usual:
        return []
    message = (
        f"{survey.samples.origin}, {name_rows(rows)}: the site lies far from the others. Check "
        "its coordinates."
    )
    return [Finding("stray-site", "warning", message, tuple(rows))]


def empty_pixels(surface: Surface, raster: Raster) -> list[Finding]:
    """Not for those that only a clip empties, which the user asked for."""
    share = 1 - raster.filled / (raster.grid.width * raster.grid.height)
    is_clipped = surface.outside == "clip"
    if not share or (is_clipped and "radius" not in surface.params):
        return []
    amount = "Under 1%" if share < 0.01 else "Over 99%" if share > 0.99 else f"{share:.0%}"
    message = f"{amount} of the pixels are empty: they {why_empty(surface)}"
    return [Finding("empty-pixels", "note" if is_clipped else "warning", message)]


def why_empty(surface: Surface) -> str:
    """Worded to follow the pixels."""
    clipped = "lie outside the sites' hull or the boundary"
    if "radius" in surface.params:
        either = f"{clipped}, or " * (surface.outside == "clip")
        return f"{either}have no site within the radius. A larger one fills more."
    if surface.outside == "clip":
        return f"{clipped}. Check the bounds and the resolution."
    return f"lie where {surface.method} has no value. Check the bounds, or try another --method."


def overshoot(survey: Survey, surface: Surface, raster: Raster) -> list[Finding]:
    low, high = survey.values.min(), survey.values.max()
    spread = high - low
    is_far = max(low - raster.low, raster.high - high) > OVERSHOOT * spread
    is_negative = low >= 0 and raster.low < -SLIGHT * spread
    is_positive = high <= 0 and raster.high > SLIGHT * spread
    if not spread or not (is_far or is_negative or is_positive):
        return []
    cures = ["--method natural"] * (surface.method not in CALM_METHODS)
    cures += ["--outside clip"] * (surface.outside != "clip")
    fix = f" To stay within the data's range, give {' '.join(cures)}." if cures else ""
    if not is_far:
        message = (
            f"No value is negative, but the grid goes down to {raster.low:.4g}."
            if is_negative
            else f"No value is positive, but the grid goes up to {raster.high:.4g}."
        )
        return [Finding("crosses-zero", "note", message + fix)]
    message = (
        f"The grid runs from {raster.low:.6g} to {raster.high:.6g}, far beyond the data's "
        f"{low:.6g} to {high:.6g}.{fix}"
    )
    return [Finding("overshoot", "warning", message)]
