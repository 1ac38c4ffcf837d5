"""The white that measured colours refer to, and bringing them to Lab under D50."""

import re
from collections.abc import Callable

import numpy as np

from warp.colour.scales import require_all
from warp.colour.spaces import D50, WHITES, adapted, lab_of_xyz, xyz_of_lab
from warp.errors import ControlPointError
from warp.findings import Finding
from warp.geometry import Floats, Indices
from warp.points.samples import Samples
from warp.points.tables.numerals import is_number
from warp.points.tables.table import Table

BRIGHTEST_SURFACE = 110  # Y; brighteners take paper a little over 100
MOST_TINT = 40  # chroma; a display at 9300 K has about 20
_ILLUMINANT_KEYWORDS = ("ILLUMINANT", "ILLUMINANT_NAME", "ILLUMINATION_NAME", "WEIGHTING_FUNCTION")
_ILLUMINANT = re.compile(r"(?<![A-Z\d])(D\d\d|F\d\d?|TL84|A|C)(?![A-Z\d])")


def is_display(keywords: dict[str, str]) -> bool:
    return keywords.get("DEVICE_CLASS") in ("DISPLAY", "EMISINPUT") or (
        "LUMINANCE_XYZ_CDM2" in keywords
    )


def white_patches(device: Floats, lightness: Floats) -> Indices:
    """Those at the light corner of the device's cube. A scanner's chart has only a lightest."""
    for corner in (1, 0):
        found = np.flatnonzero((np.abs(device - corner) < 1e-3).all(axis=1))
        if len(found) and np.median(lightness[found]) >= np.quantile(lightness, 0.75):
            return found
    return np.array([np.argmax(lightness)])


def media_white(
    patches: Samples, forward: Callable[[Floats], Floats]
) -> tuple[Floats, list[Finding]]:
    """Its XYZ is the fit's and not the patch's, so that the cube takes white to white exactly."""
    patch = white_patches(patches.sites, patches.values[:, 0])[0]
    lab = forward(patches.sites[[patch]])
    lightness, a, b = lab[0]
    if lightness < 20 or np.hypot(a, b) > MOST_TINT:
        reason = "the lightest patch is far from white. Add a white one, or leave out --relative."
        raise patches.refusal(reason, [patch])
    row = int(patches.rows[patch])
    message = (
        f"{patches.origin}, row {row}: colours are relative to this white, with Lab "
        f"{lightness:.1f}, {a:.1f}, {b:.1f}."
    )
    return xyz_of_lab(lab)[0], [Finding("media-white", "note", message, (row,))]


def as_d50_lab(
    table: Table,
    keywords: dict[str, str],
    device: Floats,
    colours: Floats,
    space: str,
    illuminant: str | None,
) -> tuple[Floats, list[Finding]]:
    """`colours` are Lab or XYZ as the table has them, and `illuminant` is the user's."""
    notes = []
    lit = white_patches(device, colours[:, 0 if space == "lab" else 1])
    own = np.median(colours[lit], axis=0)
    white = WHITES[illuminant] if illuminant else _stated_white(table, keywords)
    if white is None:
        # No paper is as blue under D50 as a grey is under D65.
        name = "d65" if is_display(keywords) or (space == "xyz" and own[2] > own[1]) else "d50"
        white = WHITES[name]
        reason = f"the colours were taken to be under {name.upper()}. Give --illuminant if not."
        notes.append(("illuminant-assumed", reason))

    if space == "lab":
        _require_lab(table, colours)
        # ArgyllCMS computes Lab against D50, whatever the light.
        xyz = xyz_of_lab(colours, D50 if "CTI3" in keywords and not illuminant else white)
    else:
        _require_xyz(table, colours)
        xyz = colours / (100 if own[1] > 1.5 or "CTI3" in keywords else 1)
    level = float(np.median(xyz[lit, 1]))
    if level <= 0:
        raise ControlPointError(f"{table.path}: all the colours are black. Measure the chart.")
    if is_display(keywords) or level > BRIGHTEST_SURFACE / 100:
        xyz = xyz / level
        x, y, _ = xyz[lit].sum(axis=0) / xyz[lit].sum()
        reason = (
            f"read as a display's light, with its white scaled to Y = 100. That white has x, y = "
            f"{x:.4f}, {y:.4f}, and counts as neutral only with --relative."
        )
        notes.append(("display", reason))
    elif space == "xyz" and "CTI3" not in keywords:
        reason = (
            f"Y is {own[1]:.4g} at the white patch, so a perfect white was taken to be "
            f"{own[1] / level:.0f}. For a display measured in cd/m2, give --relative."
        )
        notes.append(("scale-assumed", reason))
    findings = [Finding(code, "note", f"{table.path}: {reason}") for code, reason in notes]
    return lab_of_xyz(adapted(xyz, white, D50)), findings


def _stated_white(table: Table, keywords: dict[str, str]) -> Floats | None:
    words = keywords.get("ILLUMINANT_WHITE_POINT_XYZ", "").split()
    if len(words) == 3 and all(is_number(word) and "," not in word for word in words):
        white = np.array(words, dtype=float)
        if (white > 0).all():
            return white / white[1]
    stated = " ".join(keywords.get(keyword, "") for keyword in _ILLUMINANT_KEYWORDS)
    headings = " ".join(table.header.cells if table.header else ()).upper()
    names = {*_ILLUMINANT.findall(stated.upper()), *re.findall(r"D50|D65", headings)}
    if not names:
        return D50 if "CTI3" in keywords and not is_display(keywords) else None
    if names not in ({"D50"}, {"D65"}):
        raise ControlPointError(
            f"{table.path}: this names the illuminant {' and '.join(sorted(names))}, and the "
            "colours must be under D50 or D65. Export them so, or give --illuminant if they are."
        )
    return WHITES[names.pop().lower()]


def _require_lab(table: Table, lab: Floats) -> None:
    if lab[:, 0].max() <= 1.5 or np.median(lab[:, 1:], axis=0).min() > 80:
        raise ControlPointError(
            f"{table.path}: this Lab looks scaled or shifted. L must run from 0 to 100, and a and "
            "b be 0 for grey. Convert it, or check --columns and --table-space."
        )
    require_all(
        table,
        (np.abs(lab - (60, 0, 0)) <= (65, 250, 250)).all(axis=1),
        "this is no Lab colour, whose L runs from 0 to 100 and a and b to about 128 either way. "
        "Correct it, or check --columns and --table-space.",
    )


def _require_xyz(table: Table, xyz: Floats) -> None:
    usual = np.quantile(np.abs(xyz), 0.9)
    require_all(
        table,
        ((xyz >= -0.05 * usual) & (xyz <= 1000 * usual)).all(axis=1),
        "X, Y or Z is negative or far too large. Correct it, or check --columns and --table-space.",
    )
