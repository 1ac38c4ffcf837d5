"""Hardy's zero-slope constraints: places where a radial fit must be level, as on a hilltop.

Each spot adds small bumps of one slope each. The fit takes them out again at the sites, so it
still passes through the data, and their heights are chosen to cancel the slopes. Unlike the
derivatives of the basis itself, they also serve bases that have none at their centre.
"""

from collections.abc import Callable

import numpy as np

from warp.geometry import Floats, lengths
from warp.interpolation.interpolant import central_slopes
from warp.interpolation.monomials import add_terms
from warp.interpolation.neighbourhoods import nearest

SAME_PLACE = 1e-9
STEP = 1e-4  # of the narrowest bump


class FlatSpots:
    has_tips = False  # the basis is a cone, so a spot on a site must do without that site's

    def __init__(self, spots: Floats, sites: Floats, slope: Floats) -> None:
        """`slope` is the (d, k) slope that the radial part is to have at the spots."""
        self.spots = np.unique(spots, axis=0)
        self._slope = slope
        closest = nearest(sites, self.spots, 2)
        gaps = lengths(sites[closest] - self.spots[:, None])
        self._widths = gaps[:, 1].clip(min=1e-6)
        self._is_site = gaps[:, 0] < SAME_PLACE
        self._sites_under = closest[self._is_site, 0]

    def bumps(self, unit: Floats) -> list[Floats]:
        found = []
        for spot, width, is_site in zip(self.spots, self._widths, self._is_site, strict=True):
            offsets = (unit - spot) / width
            bell = np.exp(-(lengths(offsets) ** 2))
            found += [bell * along for along in offsets.T]
            if is_site and self.has_tips:
                found.append(bell)
        return found

    def level_out(self, solutions: Floats, function: Callable[[Floats, Floats], Floats]) -> Floats:
        """`solutions` fit the data's columns, then the bumps. Gives the data's, made level."""
        columns = self._slope.shape[1]

        def unmet(unit: Floats) -> Floats:
            fitted = function(solutions, unit)
            fitted[:, columns:] -= np.column_stack(self.bumps(unit))
            return fitted

        slopes = central_slopes(unmet, self.spots, STEP * self._widths.min()).transpose(0, 2, 1)
        slopes[..., :columns] -= self._slope
        conditions = slopes.reshape(-1, solutions.shape[1])
        if self.has_tips:
            conditions = np.vstack([conditions, solutions[self._sites_under]])
        found = np.linalg.lstsq(conditions[:, columns:], conditions[:, :columns], rcond=None)
        self._heights = np.asarray(found[0], dtype=np.float64)
        return solutions[:, :columns] - solutions[:, columns:] @ self._heights

    def add(self, unit: Floats, values: Floats) -> None:
        add_terms(self.bumps(unit), self._heights, values)
