"""What a user should know about the points that matching found."""

import numpy as np

from warp.findings import Finding, short
from warp.geometry import determinants, diagonal, fit_affine, lengths
from warp.images.info import ImageInfo
from warp.jobs.match_images import name_of
from warp.jobs.reference import MAP, relate
from warp.matching.passes import Matches
from warp.matching.sites import Detail
from warp.points.control_points import ControlPoints, warning
from warp.points.orientation import FLIPPED

LEAST_COVERED = 0.8
LEAST_OVERLAP = 0.7
WEAK_SHARE = 0.6
SEED_SLACK = 0.05  # of the targets' diagonal


def findings_for(
    points: ControlPoints,
    matches: Matches,
    detail: Detail,
    seeds: ControlPoints | None,
    image: ImageInfo,
    reference: ImageInfo,
) -> list[Finding]:
    return [
        *_of_images(image, reference),
        *([] if seeds is None else _of_seeds(seeds, matches)),
        *_of_mirror(matches, image, reference),
        *_of_coverage(matches, detail),
        *_of_precision(matches),
        *_of_frame(points, reference),
    ]


def _of_images(image: ImageInfo, reference: ImageInfo) -> list[Finding]:
    findings = []
    for info in image, reference:
        if info.planes > 1:
            message = f"{info.path} has {info.planes} planes, and the first is matched."
            findings.append(Finding("first-plane", "note", message))
        if info.tags.orientation != 1:
            message = (
                f"{info.path} has an orientation tag, and the points refer to its pixels as they "
                "are stored. --orientation ignore tells that to rectify."
            )
            findings.append(Finding("orientation", "note", message))
    return findings


def _of_seeds(seeds: ControlPoints, matches: Matches) -> list[Finding]:
    doubts = [one for one in seeds.findings if one.severity == "warning"]
    if not len(seeds):
        return [*doubts, warning(seeds, "seeds-unused", "there are no points to start from.")]
    misses = lengths(matches.mapping(seeds.source) - seeds.target)
    far = np.flatnonzero(misses > SEED_SLACK * diagonal(matches.target))
    if not len(far):
        return doubts
    reason = (
        f"the match is up to {short(misses.max())} of the reference's pixels from what is given "
        "here. Check these points, and the warp."
    )
    return [*doubts, warning(seeds, "seeds-disagree", reason, far)]


def _of_mirror(matches: Matches, image: ImageInfo, reference: ImageInfo) -> list[Finding]:
    flips = sum(info.tags.orientation in FLIPPED for info in (image, reference))
    if (determinants(fit_affine(matches.source, matches.target)[:2]) < 0) == (flips == 1):
        return []
    message = f"{name_of(image, 'The image')} is a mirror image of the reference."
    return [Finding("mirrored", "note", message)]


def _of_coverage(matches: Matches, detail: Detail) -> list[Finding]:
    findings = []
    if (overlap := matches.area / detail.area) < LEAST_OVERLAP:
        message = f"The reference shows about {overlap:.0%} of the image. The rest has no points."
        findings.append(Finding("partial-overlap", "note", message))
    if (covered := matches.coverage) < LEAST_COVERED:
        message = (
            f"{1 - covered:.0%} of the overlap has no match near it, so the warp is a guess there. "
            "Look at the result, and add points with `warp pick`."
        )
        findings.append(Finding("match-gaps", "warning", message))
    return findings


def _of_precision(matches: Matches) -> list[Finding]:
    findings = []
    if not matches.is_finest:
        message = (
            "The images' finest detail does not match, so the points come from copies at "
            f"1/{short(matches.window.step)} of the image's size."
        )
        findings.append(Finding("coarse-match", "note", message))
    if matches.share < WEAK_SHARE:
        message = (
            f"Only {matches.share:.0%} of the places that were tried match. `--smoothing` keeps "
            "the scatter of such points out of the warp."
        )
        findings.append(Finding("weak-match", "note", message))
    return findings


def _of_frame(points: ControlPoints, reference: ImageInfo) -> list[Finding]:
    """With no CRS to tell, map coordinates that are as small as pixels can be taken for those."""
    if reference.pixels_to_map is None or reference.crs:
        return []
    if (
        relate(points, reference, None, None).grid.matrix.tolist()
        == reference.pixels_to_map.tolist()
    ):
        return []
    message = (
        f"The targets are the {MAP} of {reference.path}, which look like pixels. Give rectify "
        f"--y-axis {points.y_axis}."
    )
    return [Finding("reference-frame", "warning", message)]
