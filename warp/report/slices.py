"""A volume's pictures for the report: three views at right angles, through the points' middle."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.ndimage import map_coordinates

from warp.geometry import Floats, determinants, diagonal, lattice
from warp.points.control_points import sound_part, unsuspected
from warp.quality.result import CheckResult
from warp.report.figures import (
    ALARM,
    CHECKER_SQUARES,
    DPI,
    INK,
    default_style,
    finish,
    label_largest,
    magnification,
    scale_bar,
)
from warp.report.html import figure, section
from warp.space import Space
from warp.transform.transform import Transform
from warp.volumes.volume import Voxels

WIDTH = 11.0
PIXELS, SLOPE_PIXELS = 420, 140  # along the box's longest side
STRETCH = (0.5, 99.5)  # percentiles that become black and white
MARK = "#ffb000"
NEAR = 0.03  # of the box's diagonal: points this close to a slice are filled


@dataclass(frozen=True)
class Shown:
    space: Space
    voxels: Voxels

    def greys(self, world: Floats) -> Floats:
        """Of the first frame, from 0 to 1; NaN outside."""
        values = self.voxels[0, ..., self.voxels.shape[-1] // 2]
        values = np.abs(values) if values.dtype.kind == "c" else values
        inside = self.space.holds(world)
        at = self.space.to_voxels(world[inside])[:, ::-1].T - 0.5
        greys = np.full(len(world), np.nan)
        greys[inside] = map_coordinates(
            values if len(at) == 3 else values[0], at, np.float64, order=1, mode="nearest"
        )
        some = values.flat[:: (1 + values.size // 200_000) | 1].astype(float)
        some = some[np.isfinite(some)]
        low, high = np.percentile(some, STRETCH) if len(some) else (0, 1)
        low, high = (low, high) if high > low else (some.min(), some.max())
        return ((greys - low) / (high - low or 1)).clip(0, 1)


@dataclass(frozen=True)
class _Views:
    low: Floats
    high: Floats
    middle: Floats
    is_medical: bool

    @classmethod
    def of(cls, space: Space | None, points: Floats, is_medical: bool) -> _Views:
        margin = 0.08 * diagonal(points)
        around = points.min(axis=0) - margin, points.max(axis=0) + margin
        low, high = np.reshape(space.bounds, (2, -1)) if space else around
        return cls(
            low,
            high,
            points.mean(axis=0).clip(0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high),
            is_medical,
        )

    @property
    def pairs(self) -> list[list[int]]:
        return [[0, 1], [0, 2], [1, 2]][: 3 if len(self.low) == 3 else 1]

    def positions(self, pair: list[int], pixels: int = PIXELS) -> Floats:
        """As (rows, columns, d)."""
        spans = self.high - self.low
        counts = np.maximum(spans[pair] / spans.max() * pixels, 8).astype(int)
        shares = lattice(*[(np.arange(count) + 0.5) / count for count in counts])
        world = np.tile(self.middle, (len(shares), 1))
        world[:, pair] = self.low[pair] + shares * spans[pair]
        return world.reshape(*counts[::-1], -1)

    def panels(self) -> Iterator[tuple[Axes, list[int]]]:
        """In a patient as radiologists look: the front or the head is up, and the left is right."""
        spans = self.high - self.low
        widths = [max(spans[across], spans.max() / 8) for across, _ in self.pairs]
        tallest = max(spans[down] for _, down in self.pairs)
        width = WIDTH if len(widths) == 3 else WIDTH / 2
        size = width, float(np.clip(width * tallest / sum(widths), 1.5, 6)) + 0.4
        grid = Figure(size, DPI * 0.75, layout="constrained")
        each = grid.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
        names = ("Axial", "Coronal", "Sagittal") if self.is_medical else ("xy", "xz", "yz")
        for axes, (across, down), name in zip(each, self.pairs, names, strict=False):
            ends = self.high[down], self.low[down]
            axes.set(
                xlim=(self.low[across], self.high[across]), aspect="equal", xticks=[], yticks=[]
            )
            axes.set(ylim=ends[::-1] if self.is_medical and down == 2 else ends, autoscale_on=False)
            axes.spines[:].set_color("#c9ced6")
            if len(widths) == 3:
                other = 3 - across - down
                axes.set_title(f"{name}, {'xyz'[other]} = {self.middle[other]:.4g}", fontsize=10)
            yield axes, [across, down]

    def show(self, axes: Axes, pair: list[int], values: Floats, **look: Any) -> Any:
        (left, bottom), (right, top) = self.low[pair], self.high[pair]
        return axes.imshow(values, extent=(left, right, bottom, top), origin="lower", **look)

    def draw(self, greys: list[Floats], points: Floats | None = None) -> str:
        for (axes, pair), values in zip(self.panels(), greys, strict=True):
            self.show(axes, pair, values, cmap="gray", vmin=0, vmax=1)
            if points is not None:
                heights = np.abs(np.delete(points - self.middle, pair, axis=1)).sum(axis=1)
                near = points[heights <= NEAR * np.linalg.norm(self.high - self.low)]
                axes.scatter(near[:, pair[0]], near[:, pair[1]], s=16, c=MARK, linewidths=0)
        return finish(axes, is_photo=True)

    def greys(self, shown: Shown, transform: Transform | None = None) -> list[Floats]:
        found = []
        for world in map(self.positions, self.pairs):
            flat = world.reshape(-1, world.shape[-1])
            found.append(
                shown.greys(transform.to_source(flat) if transform else flat).reshape(
                    world.shape[:2]
                )
            )
        return found


def slice_sections(
    result: CheckResult, output: Space, image: Shown | None, reference: Shown | None
) -> list[str]:
    points = result.transform.points
    sound, is_medical = sound_part(points), points.unit == "mm" == points.target_unit
    before = _Views.of(image.space if image else None, sound.source, is_medical)
    after = _Views.of(output, sound.target, is_medical)
    with default_style():
        return [
            _comparison(result.transform, before, after, image, reference),
            _errors(result, _Views.of(None, points.source, is_medical)),
            _distortion(result.transform, after, image),
        ]


def _comparison(
    transform: Transform,
    before: _Views,
    after: _Views,
    image: Shown | None,
    reference: Shown | None,
) -> str:
    if image is None:
        return ""
    points, warped = transform.points, after.greys(image, transform)
    dots = "Dots are the points near each slice."
    items = [
        figure(before.draw(before.greys(image), points.source), "Before", dots),
        figure(after.draw(warped, points.target), "After", "Through the middle of the targets."),
    ]
    if reference:
        fixed = after.greys(reference)
        boards = [
            np.where(
                (np.indices(one.shape) * CHECKER_SQUARES // PIXELS).sum(axis=0) % 2, one, other
            )
            for one, other in zip(warped, fixed, strict=True)
        ]
        advice = "Features should run on from square to square."
        items.append(figure(after.draw(fixed, points.target), "The reference", "The same slices."))
        items.append(figure(after.draw(boards), "Checkerboard", advice))
    body = "".join(items)
    return section(
        "Before and after", body if len(after.pairs) == 3 else f'<div class="pair">{body}</div>'
    )


def _errors(result: CheckResult, views: _Views) -> str:
    points, loo = result.transform.points, result.loo
    if loo.rms is None:
        return ""
    factor = magnification(loo.errors, float(np.linalg.norm(views.high - views.low)))
    colours, known = np.where(unsuspected(points), INK, ALARM), np.isfinite(loo.errors)
    for axes, pair in views.panels():
        at, arrows = points.source[:, pair], factor * loo.misses[:, pair]
        axes.set_title(axes.get_title().split(",")[0], fontsize=10)
        axes.scatter(at[:, 0], at[:, 1], s=10, c=colours, linewidths=0)
        axes.quiver(
            *at[known].T,
            *arrows[known].T,
            color=colours[known],
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.004,
        )
        label_largest(axes, at, loo.errors, points.rows)
    caption = (
        "All the points, each with an arrow to where the others put it, "
        f"{f'magnified {factor:g} times' if factor > 1 else 'at true size'}. The largest have "
        f"their {points.row_word} numbers." + " Red ones look wrong." * bool(result.suspects)
    )
    return section("Errors", _alone(figure(finish(axes, is_photo=False), "Error arrows", caption)))


def _distortion(transform: Transform, views: _Views, image: Shown | None) -> str:
    ratios = []
    for pair in views.pairs:
        world = views.positions(pair, SLOPE_PIXELS)
        turns = determinants(transform.jacobian(world)) * transform._usual_turn()
        if image:
            sources = transform.to_source(world.reshape(-1, world.shape[-1]))
            turns[~image.space.holds(sources).reshape(turns.shape)] = np.nan
        ratios.append(turns)
    known = np.concatenate([one[one > 0] for one in ratios])
    usual = np.median(known) if len(known) else 1
    most = np.exp(np.clip(np.percentile(np.abs(np.log(np.append(known / usual, 1))), 99), 0.02, 3))
    for (axes, pair), turns in zip(views.panels(), ratios, strict=True):
        stretch = usual / np.where(turns > 0, turns, np.nan)
        shades = views.show(axes, pair, stretch, cmap="PuOr_r", norm=LogNorm(1 / most, most))
        views.show(
            axes,
            pair,
            np.where(turns < 0, 1.0, np.nan),
            cmap=colormaps["gray"].with_extremes(over=ALARM),
            vmin=0,
            vmax=0.5,
        )
    measure = "Volume" if len(views.pairs) == 3 else "Area"
    scale_bar(shades, axes.figure.axes, f"{measure}, over the median")
    caption = "Above 1, the image is stretched. Folds in these slices are red."
    return section(
        "Distortion", _alone(figure(finish(axes, is_photo=True), f"{measure} change", caption))
    )


def _alone(html: str) -> str:
    return f'<div class="alone">{html}</div>'
