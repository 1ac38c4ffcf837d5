"""The sections of the page that show a flat image and its warp."""

from warp.report import figures
from warp.report.html import SWIPE_SCRIPT, figure, section, text
from warp.report.scene import Scene
from warp.report.tables import position


def picture_sections(scene: Scene) -> list[str]:
    with figures.default_style():
        return [_before_and_after(scene), _comparison(scene), _errors(scene), _distortion(scene)]


def _side_by_side(scene: Scene, *items: str) -> str:
    """A wide strip is too small at half the page's width."""
    is_wide = scene.grid.width > 2.2 * scene.grid.height
    return f'<div class="{"" if is_wide else "pair"}">{"".join(items)}</div>'


def _before_and_after(scene: Scene) -> str:
    if scene.image is None:
        return ""
    size = "{:,} x {:,}".format(*scene.image.size)
    shown = (
        f"{size} pixels, with the control points. Beyond the dashed line the warp is extrapolated."
    )
    items = [figure(figures.before(scene), "Before", shown)]
    if scene.warped is not None:
        items.append(figure(figures.after(scene), "After", "At a reduced size."))
    return section("Before and after", _side_by_side(scene, *items))


def _comparison(scene: Scene) -> str:
    if scene.reference is None or scene.warped is None:
        return ""
    above, below, board = figures.comparison(scene.warped, scene.reference.pixels)
    swipe = (
        f'<figure><div class="swipe"><img src="{below}" alt="The reference">'
        f'<img src="{above}" alt="The warped image">'
        '<input id="swipe" type="range" min="0" max="100" step="0.1" aria-label="Swipe"></div>'
        "<figcaption><b>Swipe.</b> Drag the line: the warped image is on its left, and "
        f"{text(scene.reference.name)} on its right.</figcaption></figure>"
        f"<script>{SWIPE_SCRIPT}</script>"
    )
    board = figure(board, "Checkerboard", "Features should run on from square to square.")
    return section("Against the reference", _side_by_side(scene, swipe, board))


def _errors(scene: Scene) -> str:
    result, items = scene.result, []
    points = result.transform.points
    if result.loo.rms is not None:
        factor = figures.arrow_factor(scene)
        caption = (
            "From each point to where the others put it, "
            f"{f'magnified {factor:g} times' if factor > 1 else 'at true size'}. The largest have "
            f"their {points.row_word} numbers." + " Crosses look wrong." * bool(result.suspects)
        )
        items.append(figure(figures.arrows(scene), "Error arrows", caption))
    if (uncertainty := scene.uncertainty()) is not None:
        caption = "The error to expect of kriging through these points."
        if result.next_point:
            place = position(result.next_point.source, points.source)
            caption += f" One more would help most at the star, pixel {place} of the image."
        items.append(figure(figures.uncertainty_map(scene, uncertainty), "Uncertainty", caption))
    lead = (
        "A warp can pass through its points and still be wrong between them. So each point is "
        "left out in turn, and compared with the warp through the others."
    )
    return section("Errors", _side_by_side(scene, *items), lead) if items else ""


def _distortion(scene: Scene) -> str:
    lines = "Squares of the image, after the warp." + " Folds are red." * bool(scene.result.folds)
    grid = figure(figures.deformed_grid(scene), "Deformed grid", lines)
    items = [
        figure(figures.stretch_map(scene), "Area distortion", "Above 1, the image is stretched."),
        figure(figures.skew_map(scene), "Angle distortion", "The most by which an angle changes."),
    ]
    return section("Distortion", f'<div class="alone">{grid}</div>' + _side_by_side(scene, *items))
