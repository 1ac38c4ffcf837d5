"""A picture of a raster, with its contours and the sites."""

import io
from typing import Any

import numpy as np
from matplotlib import rc_context, style
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from warp.crs import crs_label
from warp.geometry import Floats
from warp.gridding.contours import Contours
from warp.gridding.fonts import font_for
from warp.gridding.ground import Ground
from warp.gridding.raster import Raster
from warp.gridding.survey import Survey
from warp.points.tables.spelling import one_line

INK, FRAME, COLOURS = "#1c2430", "#9aa3af", "viridis"
LONGER_SIDE, SHORTEST_SIDE, DPI = 7.5, 2.0, 170  # inches, of the map
MOST_PIXELS_ALONG = 2_000
MOST_DISCS = 1_000  # more sites are drawn as specks
MOST_SPECKS = 200_000
LINES_TO_LABEL = 400
REGULAR, BOLD = 400, 700
BRIGHT = 0.6  # from here up the colour scale, dark lines show better than white
SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a column may be named "cost in $ per $"
    "font.size": 9,
    "axes.edgecolor": FRAME,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


def draw_picture(
    survey: Survey, ground: Ground, raster: Raster, contours: Contours, method: str, is_map: bool
) -> bytes:
    """As PNG. Unless `is_map`, the grid is a plain picture's pixels, with y downward."""
    with style.context("default"), rc_context(SETTINGS):
        axes = _canvas(raster, ground, is_map)
        scale = _draw_values(axes, raster, survey.values)
        _draw_contours(axes, contours, scale)
        sites = ground.sites_around(float(np.mean(axes.get_xlim())))
        _draw_sites(axes, sites)

        details = [f"{len(sites):,} points", method, ground.crs and crs_label(ground.crs)[:40]]
        _draw_titles(axes, one_line(survey.name)[:60], [detail for detail in details if detail])
        file = io.BytesIO()
        axes.figure.figure.savefig(file, format="png", bbox_inches="tight", pad_inches=0.25)
    return file.getvalue()


def _canvas(raster: Raster, ground: Ground, is_map: bool) -> Axes:
    """True to scale, unless the map would be a thin strip."""
    left, bottom, right, top = raster.grid.bounds
    sides = np.array([(right - left) * ground.squeeze, top - bottom])
    width, height = np.maximum(sides * LONGER_SIDE / sides.max(), SHORTEST_SIDE)
    axes = Figure((width, height), DPI).add_axes((0, 0, 1, 1))
    axes.set(xlim=(left, right), ylim=(bottom, top) if is_map else (top, bottom))
    axes.xaxis.set_major_locator(MaxNLocator(int(width), steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(int(height) + 1, steps=[1, 2, 5, 10]))
    if ground.crs and ground.crs.is_geographic:
        axes.set(xlabel="Longitude", ylabel="Latitude")
    axes.set(autoscale_on=False, facecolor="#f1f3f5")
    return axes


def _draw_titles(axes: Axes, name: str, details: list[str]) -> None:
    """What no installed font can draw is left out, as it would show as boxes."""
    if (font := font_for(name, BOLD)) is None:
        name, font = "Values", font_for("Values", BOLD)
    axes.set_title(name, loc="left", pad=22, fontproperties=font).set_fontsize(14)
    line = " \N{MIDDLE DOT} ".join(detail for detail in details if font_for(detail, REGULAR))
    axes.annotate(
        line,
        (0, 1),
        (0, 7),
        xycoords="axes fraction",
        textcoords="offset points",
        fontproperties=font_for(line, REGULAR),
    )


def _draw_values(axes: Axes, raster: Raster, data: Floats) -> Normalize:
    """The colours span the data. The bar ends in a point where the grid goes beyond them."""
    low, high = max(raster.low, data.min()), min(raster.high, data.max())
    if low >= high:
        low, high = raster.low, raster.high
    margin = 0.01 * (high - low)
    is_under, is_over = raster.low < low - margin, raster.high > high + margin
    scale = Normalize(low, high)

    down, across = (1 + side // MOST_PIXELS_ALONG for side in raster.kept.shape)
    values = raster.kept[::down, ::across]
    rows, columns = values.shape
    (a, b), (c, d), (e, f) = raster.kept_grid.matrix
    left, top = (1 - across) / 2, (1 - down) / 2
    image = axes.imshow(
        values,
        COLOURS,
        scale,
        aspect="auto",
        interpolation="bilinear",
        extent=(left, left + columns * across, top + rows * down, top),
        transform=Affine2D.from_values(a, b, c, d, e, f) + axes.transData,
    )
    width = axes.figure.figure.get_figwidth()
    bar = axes.inset_axes((1 + 0.18 / width, 0, 0.18 / width, 1))
    ends = ["neither", "min", "max", "both"][int(is_under) + 2 * int(is_over)]
    axes.figure.colorbar(image, bar, extend=ends)
    return scale


def _draw_contours(axes: Axes, contours: Contours, scale: Normalize) -> None:
    if not contours:
        return
    lines = ContourSet(
        axes,
        list(contours),
        list(contours.values()),
        colors=[INK if scale(level) > BRIGHT else "white" for level in contours],
        linewidths=0.5,
        linestyles="solid",
        alpha=0.75,
    )
    # Labels on a maze of small loops would hide the map.
    if sum(map(len, contours.values())) <= LINES_TO_LABEL:
        for label in lines.clabel(fmt="%.10g", fontsize=7):
            label.set(alpha=1, clip_on=True)


def _draw_sites(axes: Axes, sites: Floats) -> None:
    if len(sites) <= MOST_DISCS:
        area = float(np.clip(2_000 / len(sites), 5, 16))
        axes.scatter(sites[:, 0], sites[:, 1], area, "white", edgecolors=INK, linewidths=0.5)
        return
    x, y = sites[:: 1 + len(sites) // MOST_SPECKS].T
    size = float(np.clip(150 / len(x) ** 0.5, 0.5, 2))
    axes.plot(x, y, "o", color=INK, alpha=0.4, markersize=size, markeredgewidth=0)
