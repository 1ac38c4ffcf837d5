"""Taking a survey's sites to the output's coordinates, and those to the plane of the fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from warp.crs import crs_label, full_turn, same_crs
from warp.errors import OptionError
from warp.findings import Finding
from warp.geometry import Floats
from warp.gridding.survey import Survey
from warp.interpolation.listed import has_positions, lines_in
from warp.interpolation.methods import Model
from warp.projection import Projection, unwrap

if TYPE_CHECKING:
    from rasterio.crs import CRS

# Of a full turn. A survey of the whole globe stays within -180..180, wherever its widest gap is.
LEAST_SAVING = 1 / 8
WORLDWIDE = 3 / 4  # of the same
WORST_STRETCH = 2.0  # of a degree of longitude, from one end of the survey to the other


class Ground:
    """`crs` is the output's, and `sites` are in it. The fit's plane has one unit on both axes."""

    def __init__(self, survey: Survey, stated: CRS | None, output: CRS | None) -> None:
        """`stated` is what the user gives as the CRS of a table that names none."""
        self._survey = survey
        self.findings: list[Finding] = []
        own = self._own_crs(stated or output)
        self.crs = output or own
        is_other = own and self.crs and not same_crs(own, self.crs)
        self._projection = Projection(own, self.crs) if is_other else None
        self._middle: Floats | None = None  # of the sites, if they are in degrees
        self.squeeze = 1.0  # the length of a unit of x, in units of y

        self.sites = self._placed(survey.samples.sites)
        if len(lost := np.flatnonzero(np.isnan(self.sites[:, 0]))):
            reason = f"the site has no place in {crs_label(self.crs)}. Check it, and the CRS."
            raise survey.samples.refusal(reason, lost)
        if self.crs and self.crs.is_geographic:
            self._settle_degrees(self.crs)

    def to_plane(self, positions: Floats) -> Floats:
        """From the output's coordinates."""
        if self._middle is None:
            return positions
        return unwrap(positions, self.crs, self._middle) * [self.squeeze, 1]

    def sites_around(self, x: float) -> Floats:
        """With their longitudes counted as a grid with this middle counts them."""
        if self._middle is None:
            return self.sites
        return self.sites + (unwrap(self._middle, self.crs, np.array([[x, 0]])) - self._middle)

    def model_in_plane(self, model: Model) -> Model:
        """Parameters give their positions as the table does."""
        moved: dict[str, Any] = {}
        for name, lines in lines_in(model.params).items():
            if has_positions(lines):
                lines = tuple(self._line_in_plane(name, line) for line in lines)
                moved[name] = lines[0] if name == "flat" else lines
            elif self._survey.has_gaps:
                raise OptionError(
                    f"{name} names points by number, but rows of {self._survey.samples.origin} are "
                    "left out, so the count is in doubt. Delete those rows, or give coordinates."
                )
        return Model(model.method, {**model.params, **moved})

    def _line_in_plane(self, name: str, line: tuple[Any, ...]) -> tuple[Any, ...]:
        vertices = np.array(line, dtype=np.float64)
        vertices[:, :2] = self.to_plane(self._placed(vertices[:, :2]))
        if np.isnan(vertices).any():
            raise OptionError(f"{name} is off the map. Give it in the table's coordinates.")
        return tuple(map(tuple, vertices.tolist()))

    def _placed(self, positions: Floats) -> Floats:
        return self._projection.forward(positions) if self._projection else positions

    def _own_crs(self, stated: CRS | None) -> CRS | None:
        survey, crs = self._survey, self._survey.crs
        sites = survey.samples.sites
        if stated and (crs is None or (survey.crs_is_assumed and stated.is_geographic)):
            crs = stated
        elif survey.crs_is_assumed:
            message = "Longitudes and latitudes are taken as WGS 84. For another datum, give --crs."
            self.findings.append(Finding("crs-assumed", "note", message))

        if crs is None:
            message = "The grid has no CRS, and x and y count as lengths. Name one with --crs."
            self.findings.append(Finding("no-crs", "note", message))
        elif crs.is_geographic:
            limits = full_turn(crs) * np.array([1.5, 0.25])
            if len(off_globe := np.flatnonzero((np.abs(sites) > limits).any(axis=1))):
                reason = (
                    f"the site is not a longitude and latitude, as {crs_label(crs)} needs. Check "
                    "the CRS, and that longitude is x; --xy names the columns."
                )
                raise survey.samples.refusal(reason, off_globe)
        elif (np.abs(sites) <= [360, 90]).all():
            message = (
                f"{survey.samples.origin}: the sites look like degrees, but are read in the units "
                f"of {crs_label(crs)}. If they are degrees, name their columns lon and lat."
            )
            self.findings.append(Finding("degrees-as-lengths", "warning", message))
        return crs

    def _settle_degrees(self, crs: CRS) -> None:
        given, turn = self.sites, full_turn(crs)
        self._middle = np.array([[_middle_longitude(given[:, 0], turn), 0]])
        self.sites = unwrap(given, crs, self._middle)
        west, east = self.sites[:, 0].min(), self.sites[:, 0].max()
        if max(-west, east) > turn / 2:
            message = f"The sites straddle 180 degrees, so the grid runs from {west:g} to {east:g}."
            self.findings.append(Finding("antimeridian", "note", message))
        elif (self.sites != given).any():
            message = f"Longitudes are counted from -180 to 180: these are {west:g} to {east:g}."
            self.findings.append(Finding("longitudes-shifted", "note", message))
        if east - west > WORLDWIDE * turn:
            message = (
                f"The sites go round the globe, but the fit does not: those near {west:.4g} and "
                f"{east:.4g} degrees do not count as neighbours, so the grid's west and east edges "
                "do not match. For values near that seam, give a projected --crs that is centred "
                "on it, and only the sites of that region."
            )
            self.findings.append(Finding("seam", "note", message))

        radians = self.sites[:, 1] * (2 * math.pi / turn)
        self.squeeze = math.cos(radians.mean())
        widths = np.cos(radians)
        if widths.max() > WORST_STRETCH * widths.min():
            message = (
                f"Between the latitudes {given[:, 1].min():.4g} and {given[:, 1].max():.4g}, the "
                "length of a degree of longitude varies more than twofold, which distorts the "
                "fit. Give a projected --crs that suits the region."
            )
            self.findings.append(Finding("wide-latitudes", "warning", message))


def _middle_longitude(longitudes: Floats, turn: float) -> float:
    """That of the shortest arc that holds them all, within half a turn of 0."""
    ordered = np.sort(longitudes - turn * np.round(longitudes / turn))
    gaps = np.diff(ordered, append=ordered[0] + turn)
    widest = int(gaps.argmax())
    if gaps[widest] < gaps[-1] + LEAST_SAVING * turn:
        return float(ordered[0] + ordered[-1]) / 2
    return math.remainder(ordered[widest] + (gaps[widest] + turn) / 2, turn)
