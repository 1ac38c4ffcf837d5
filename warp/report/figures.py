"""The report's pictures, as data URLs. No text of the user's is drawn into them."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib import patheffects, style, ticker
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from PIL import Image

from warp.geometry import Floats, convex_hull, diagonal
from warp.points.control_points import unsuspected
from warp.report.previews import Picture
from warp.report.scene import Scene

INK, ACCENT, ALARM = "#1c2430", "#0b62c4", "#d11a2a"
HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
WIDTH, DPI = 7.0, 160
MOST_LABELS = 12
GRID_LINES = 20
ARROW_SHARE = 0.03  # of the diagonal, for a usual error
CHECKER_SQUARES = 8


def data_url(picture: Image.Image, *, is_photo: bool) -> str:
    file, kind = io.BytesIO(), "jpeg" if is_photo else "png"
    picture.convert("RGB").save(file, kind, quality=86, subsampling=0)
    return f"data:image/{kind};base64,{base64.b64encode(file.getvalue()).decode()}"


def _on_white(pixels: Picture) -> Image.Image:
    picture = Image.fromarray(pixels)
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)


def comparison(warped: Picture, reference: Picture) -> tuple[str, str, str]:
    """The warped image over its reference, the reference, and a checkerboard of the two."""
    height, width = warped.shape[:2]
    below = _on_white(reference).resize((width, height), Image.Resampling.LANCZOS)
    above = Image.alpha_composite(below, Image.fromarray(warped))
    rows, columns = np.indices((height, width)) * CHECKER_SQUARES // max(height, width)
    board = Image.composite(above, below, Image.fromarray((rows + columns) % 2 == 0))
    return (
        data_url(above, is_photo=True),
        data_url(below, is_photo=True),
        data_url(board, is_photo=True),
    )


def default_style() -> Any:
    """A user's own settings for matplotlib must not change the page."""
    return style.context("default")


def _canvas(low: Floats, high: Floats, *, has_scale: bool = False) -> Axes:
    """With y downward."""
    width, height = np.maximum(high - low, 1e-9)
    size = WIDTH, float(np.clip(WIDTH * height / width, 1.2, 1.2 * WIDTH)) + 0.6 * has_scale
    axes = Figure(size, DPI, layout="constrained").add_subplot()
    axes.set(xlim=(low[0], low[0] + width), ylim=(low[1] + height, low[1]), aspect="equal")
    axes.set(xticks=[], yticks=[], autoscale_on=False)
    axes.spines[:].set_color("#c9ced6")
    return axes


def finish(axes: Axes, *, is_photo: bool) -> str:
    file = io.BytesIO()
    figure: Any = axes.figure
    figure.savefig(file, format="png", pil_kwargs={"compress_level": 1})
    return data_url(Image.open(file), is_photo=is_photo)


def _source_canvas(scene: Scene, fade: float = 0, *, has_scale: bool = False) -> Axes:
    axes = _canvas(*scene.source_box, has_scale=has_scale)
    if fade and scene.image:
        height, width = np.array(scene.image.pixels.shape[:2]) * scene.image.step
        axes.imshow(_on_white(scene.image.pixels), extent=(0, width, height, 0), alpha=fade)
    return axes


def _output_canvas(scene: Scene, fade: float = 0, *, has_scale: bool = False) -> Axes:
    size = np.array([scene.grid.width, scene.grid.height], dtype=float)
    axes = _canvas(np.zeros(2), size, has_scale=has_scale)
    if fade and scene.warped is not None:
        axes.imshow(_on_white(scene.warped), extent=(0, size[0], size[1], 0), alpha=fade)
    return axes


def _dots(axes: Axes, scene: Scene, positions: Floats, colour: str = ACCENT) -> None:
    sound = unsuspected(scene.result.transform.points)
    size = float(np.clip(2400 / len(positions), 6, 24))
    _mark(axes, positions[sound], s=size, c=colour, linewidths=size / 36)
    _mark(axes, positions[~sound], s=2 * size + 16, c=ALARM, marker="X")


def _mark(axes: Axes, positions: Floats, **look: Any) -> None:
    x, y = positions.T
    look = {"edgecolors": "white", "linewidths": 0.6, "zorder": 4, **look}
    axes.scatter(x, y, **look)


def _placed_points(scene: Scene) -> Floats:
    return scene.place(scene.mapping.transform.points.target)


def before(scene: Scene) -> str:
    axes, sources = _source_canvas(scene, 1), scene.result.transform.points.source
    axes.fill(*convex_hull(sources).T, fill=False, color=ACCENT, linewidth=0.9, linestyle="--")
    _dots(axes, scene, sources)
    return finish(axes, is_photo=True)


def after(scene: Scene) -> str:
    return finish(_output_canvas(scene, 1), is_photo=True)


def arrow_factor(scene: Scene) -> float:
    return magnification(scene.result.loo.errors, diagonal(np.array(scene.source_box)))


def magnification(errors: Floats, extent: float) -> float:
    """A round factor that makes a usual error visible."""
    usual = max(float(np.nanmedian(errors)), float(np.nanmax(errors)) / 8)
    room = min(ARROW_SHARE, 0.25 / np.sqrt(len(errors))) * extent
    factors = np.outer(10.0 ** np.arange(4), [1, 2, 5]).ravel()
    return float(factors[factors * usual <= room].max(initial=1))


def arrows(scene: Scene) -> str:
    points, loo = scene.result.transform.points, scene.result.loo
    axes, known = _source_canvas(scene, 0.45), np.isfinite(loo.errors)
    axes.quiver(
        *points.source[known].T,
        *(loo.misses[known] * arrow_factor(scene)).T,
        color=np.where(unsuspected(points), INK, ALARM)[known],
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.003 if len(points) < 300 else 0.0015,
        zorder=3,
    )
    _dots(axes, scene, points.source)
    label_largest(axes, points.source, loo.errors, points.rows)
    return finish(axes, is_photo=scene.image is not None)


def label_largest(axes: Axes, positions: Floats, errors: Floats, rows: tuple[int, ...]) -> None:
    for index in np.argsort(-np.nan_to_num(errors))[:MOST_LABELS]:
        label = axes.annotate(
            str(rows[index]), positions[index], (4, 4), textcoords="offset points"
        )
        label.set(fontsize=8, color=INK, path_effects=HALO, zorder=6, in_layout=False)


def deformed_grid(scene: Scene) -> str:
    """Contours of the source's x and y, which show a fold's three layers too."""
    axes, (x, y) = _output_canvas(scene, 0.35), np.moveaxis(scene.nodes, 2, 0)
    if scene.shown.any():
        seen = scene.sources[scene.shown]
        step = np.ptp(seen, axis=0).max() / GRID_LINES or 1
        for axis in range(2):
            levels = np.arange(seen[:, axis].min() + step / 2, seen[:, axis].max(), step)
            values = np.where(scene.shown, scene.sources[..., axis], np.nan)
            if len(levels):
                axes.contour(x, y, values, levels, colors=INK, linewidths=0.6, linestyles="solid")
    _mark_folds(axes, scene)
    _dots(axes, scene, _placed_points(scene))
    return finish(axes, is_photo=scene.image is not None)


def _mark_folds(axes: Axes, scene: Scene) -> None:
    if scene.is_folded.any():
        x, y = np.moveaxis(scene.nodes, 2, 0)
        axes.contourf(x, y, scene.is_folded, [0.5, 1.5], colors=ALARM, alpha=0.55)
    if scene.result.folds:
        targets = np.array([fold.target for fold in scene.result.folds])
        middles = scene.place(scene.result.transform._to_fitted(targets))
        _mark(axes, middles, s=160, c="none", edgecolors=ALARM, linewidths=1.2)


def _heat_map(axes: Axes, values: Floats, colours: str, norm: Normalize, label: str) -> None:
    extent = (*axes.get_xlim(), *axes.get_ylim())
    shades = axes.imshow(values, colours, norm, extent=extent, interpolation="bilinear")
    scale_bar(shades, axes, label)


def scale_bar(shades: Any, below: Any, label: str) -> None:
    norm, figure = shades.norm, shades.axes.figure
    scale = figure.colorbar(
        shades, ax=below, location="bottom", shrink=0.6, aspect=35, pad=0.02, label=label
    )
    scale.outline.set_visible(False)
    if isinstance(norm, LogNorm):
        scale.set_ticks(np.geomspace(norm.vmin or 1, norm.vmax or 1, 5))
        scale.formatter = ticker.FormatStrFormatter("%.3g")
        scale.minorticks_off()


def _distortion_map(scene: Scene, values: Floats, colours: str, norm: Normalize, label: str) -> str:
    axes = _output_canvas(scene, has_scale=True)
    _heat_map(axes, values, colours, norm, label)
    _dots(axes, scene, _placed_points(scene), INK)
    return finish(axes, is_photo=True)


def _near_top(values: Floats, least: float) -> float:
    known = values[np.isfinite(values)]
    return max(float(np.percentile(known, 99)) if known.size else 0, least)


def stretch_map(scene: Scene) -> str:
    values = scene.stretch()
    most = np.exp(min(_near_top(np.abs(np.log(values)), 0.02), 3))
    return _distortion_map(
        scene, values, "PuOr_r", LogNorm(1 / most, most), "Area, over the median"
    )


def skew_map(scene: Scene) -> str:
    values = scene.skew()
    return _distortion_map(scene, values, "YlGnBu", Normalize(0, _near_top(values, 0.5)), "Degrees")


def uncertainty_map(scene: Scene, values: Floats) -> str:
    axes, norm = _source_canvas(scene, has_scale=True), Normalize(0, _near_top(values, 1e-9))
    _heat_map(axes, values, "YlOrBr", norm, "Expected error, in source pixels")
    _dots(axes, scene, scene.result.transform.points.source, INK)
    if next_point := scene.result.next_point:
        _mark(axes, np.array([next_point.source]), s=300, c=ACCENT, marker="*", clip_on=False)
    return finish(axes, is_photo=True)
