"""What the user should know about a chart, and about the cube that was made from it."""

import numpy as np
from scipy.spatial import KDTree

from warp.colour.choices import LARGEST_SIZE
from warp.colour.cube import nodes
from warp.colour.tabulating import Tabulated
from warp.findings import Finding, short
from warp.points.samples import Samples

REACH = 0.2  # of the device's range: how far a patch speaks for its surroundings
LEAST_COVERED = 0.75
LARGE_ERROR = 5.0  # CIEDE2000, as the next
VISIBLE_LOSS = 0.5
MUCH_FOLDED = 0.05


def of_coverage(patches: Samples) -> list[Finding]:
    """Not by the hull, which a few ramps along the cube's edges would fill."""
    probes = (nodes(16) * 15 + 0.5) / 16
    covered = np.mean(KDTree(patches.sites).query(probes)[0] <= REACH)
    if covered >= LEAST_COVERED:
        return []
    message = (
        f"{patches.origin}: only {covered:.0%} of the device's cube is near a patch. The rest is a "
        "guess, which the held-out error does not test. Measure more colours, or check "
        "--device-max."
    )
    return [Finding("low-coverage", "warning", message)]


def of_error(patches: Samples, mean: float) -> list[Finding]:
    if mean <= LARGE_ERROR:
        return []
    message = (
        f"{patches.origin}: the fit misses patches that it has not seen by {short(mean)} dE2000 on "
        "average. Check that the colours belong to their rows and columns, measure more patches, "
        "or try another --method."
    )
    return [Finding("large-error", "warning", message)]


def of_cube(
    cube: Tabulated, size: int, space: str, held_out: float, *, inverse: bool, relative: bool
) -> list[Finding]:
    findings = []
    if cube.lattice_error > max(VISIBLE_LOSS, held_out / 2):
        fixes = ["a larger --size"] * (size < LARGEST_SIZE) + ["--space srgb"] * (space != "srgb")
        message = (
            f"between its nodes, a cube of size {size} is {short(cube.lattice_error)} dE2000 from "
            f"the fit on average. Use {' or '.join(fixes) or 'a smoother --method'}."
        )
        findings.append(Finding("coarse-lattice", "warning", message))
    if cube.out_of_gamut:
        share = f"{cube.out_of_gamut:.0%}" if cube.out_of_gamut >= 0.01 else "under 1%"
        message = (
            f"{share} of the cube's colours are beyond the device, and get the nearest that it has."
            + " For white to become the device's own white, give --relative." * (not relative)
            if inverse
            else f"{share} of the cube's colours are beyond the range of {space}. They are written "
            "below 0 or above 1, where many programs clip them."
        )
        findings.append(Finding("out-of-gamut", "note", message))
    if cube.folded > MUCH_FOLDED:
        message = (
            f"{cube.folded:.0%} of the device's values repeat the colours of others, as when a "
            "driver clips. The cube takes one of each, and can change abruptly there."
        )
        findings.append(Finding("device-clips", "note", message))
    return findings
