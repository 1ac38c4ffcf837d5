"""The error of a survey's surface at sites that a fit has not seen."""

from typing import NamedTuple

import numpy as np

from warp.findings import Finding
from warp.quality.value_choice import ENOUGH_TESTED, held_out_misses
from warp.transform.surface import Surface

MOST_TESTED = 200_000  # points; the held-out error takes a second fit
FEW_UNTESTED = 0.1


class HeldOut(NamedTuple):
    rms: float | None
    sites: int  # that were predicted
    findings: list[Finding]


def held_out_error(surface: Surface, points: int) -> HeldOut:
    if points > MOST_TESTED:
        return HeldOut(None, 0, [])
    misses = held_out_misses(surface)
    tested = misses[np.isfinite(misses)]
    rms = float(np.sqrt(np.mean(tested**2))) if len(tested) else None
    # Of very many sites, only a sample is tried.
    share = len(tested) / min(len(misses), ENOUGH_TESTED)
    if share >= 1:
        return HeldOut(rms, len(tested), [])
    cause = (
        "have no other site within the radius. Give a larger one."
        if "radius" in surface.params
        else "cannot be predicted from the rest. More sites would cure that."
    )
    message = (
        f"The held-out error covers only {len(tested):,} of the {len(misses):,} sites, and may be "
        f"too low: others {cause}"
        if len(tested)
        else f"There is no held-out error: the sites {cause}"
    )
    finding = Finding("untested", "note" if share >= 1 - FEW_UNTESTED else "warning", message)
    return HeldOut(rms, len(tested), [finding])
