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
    distances = lengths(sites - np.median(sites, axis=0))
    usual = np.quantile(distances, 0.9, method="lower")
    rows = survey.samples.rows[distances > STRAY * usual].tolist()
    if not rows or not usual:
        return []
    message = (
        f"{survey.samples.origin}, {name_rows(rows)}: the site lies far from the others. Check "
        "its coordinates."
    )
    return [Finding("stray-site", "warning", message, tuple(rows))]


def overshoot(survey: Survey, surface: Surface, raster: Raster) -> list[Finding]:
    low, high = survey.values.min(), survey.values.max()
    spread = high - low
    is_far = max(low - raster.low, raster.high - high) > OVERSHOOT * spread
    is_negative = low >= 0 and raster.low < -SLIGHT * spread
    if not spread or not (is_far or is_negative):
        return []
    cures = ["--method natural"] * (surface.method not in CALM_METHODS)
    cures += ["--outside clip"] * (surface.outside != "clip")
    fix = f" To stay within the data's range, give {' '.join(cures)}." if cures else ""
    if not is_far:
        message = f"No value is negative, but the grid goes down to {raster.low:.4g}.{fix}"
        return [Finding("below-zero", "note", message)]
    message = (
        f"The grid runs from {raster.low:.6g} to {raster.high:.6g}, far beyond the data's "
        f"{low:.6g} to {high:.6g}.{fix}"
    )
    return [Finding("overshoot", "warning", message)]
