"""The report as one HTML page, which loads nothing and holds users' text only as text."""

import base64
import hashlib
import re
from html import escape
from importlib.metadata import version
from importlib.resources import files

from warp.crs import crs_label
from warp.findings import short
from warp.interpolation.methods import Model
from warp.quality.result import CheckResult
from warp.report import figures
from warp.report.scene import Scene
from warp.report.tables import Table, point_table, position, ranking_table

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
SWIPE_SCRIPT = """
const swipe = document.getElementById("swipe");
swipe.oninput = () => swipe.parentNode.style.setProperty("--at", swipe.value + "%");
"""


def _text(value: object) -> str:
    """A file name can hold bytes that are no characters."""
    return escape(re.sub(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", "\ufffd", str(value)))


def page(scene: Scene, command: str) -> str:
    result = scene.result
    points = result.transform.points
    name = (
        scene.image.name if scene.image else points.path.name if points.path else "Control points"
    )
    with figures.default_style():
        pictures = [
            _before_and_after(scene),
            _comparison(scene),
            _errors(scene),
            _distortion(scene),
        ]
    script = base64.b64encode(hashlib.sha256(SWIPE_SCRIPT.encode()).digest()).decode()
    policy = f"{POLICY}; script-src 'sha256-{script}'"
    method = Model(result.transform.method, result.transform.params)
    facts = [f"{len(points):,} control points", f"method {method.method}"]
    facts += [crs_label(points.crs)] if points.crs else []
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{_text(name)}: accuracy report</title>
<style>{files(__package__).joinpath("page.css").read_text()}</style>
</head>
<body>
<header><p>Accuracy report</p><h1>{_text(name)}</h1><p>{_text(" · ".join(facts))}</p></header>
<main>
{_headline(result)}
{_findings(result)}
{"".join(pictures)}
{_tables(result)}
<section><h2>How this was made</h2>
<pre id="command">{_text(command)}</pre>
<p>With warp {version("warp-rectify")}. The fit is <code>{_text(method.options)}</code>.</p>
</section>
</main>
</body>
</html>
"""


def _headline(result: CheckResult) -> str:
    loo = result.loo
    error = "unknown" if loo.rms is None else f"{short(loo.rms)} px"
    meaning = "The fit needs every point" if loo.rms is None else "RMS error at a point left out"
    cards = [(error, meaning, not result.passed)]
    if loo.target_rms is not None:
        unit = "" if result.transform.crs is None else loo.target_unit
        where = "on the map" if unit else "in the targets' units"
        cards.append((f"{short(loo.target_rms)} {unit}", f"The same, {where}", False))
    if loo.sound_rms is not None and loo.sound_rms != loo.rms:
        cards.append((f"{short(loo.sound_rms)} px", "RMS error at the sound points", False))
    if result.coverage is not None:
        cards.append((f"{result.coverage:.0%}", "Of the image lies among the points", False))
    cards.append((str(len(result.suspects)), "Points that look wrong", bool(result.suspects)))
    cards.append((str(len(result.folds)), "Folds", bool(result.folds)))
    items = "".join(
        f'<div class="{"alarm" * is_bad}"><dt>{_text(label)}</dt><dd>{_text(value)}</dd></div>'
        for value, label, is_bad in cards
    )
    return f'<dl class="cards">{items}</dl>'


def _findings(result: CheckResult) -> str:
    findings = sorted(result.findings, key=lambda finding: finding.severity != "warning")
    items = "".join(
        f'<li class="{one.severity}" data-code="{one.code}"><b>{one.severity.capitalize()}</b> '
        f"<span>{_text(one.message)}</span></li>"
        for one in findings
    )
    return _section("Findings", f'<ul class="findings">{items}</ul>') if items else ""


def _section(title: str, body: str, lead: str = "") -> str:
    return f"<section><h2>{title}</h2>{f'<p>{lead}</p>' * bool(lead)}{body}</section>\n"


def _figure(url: str, title: str, caption: str) -> str:
    return (
        f'<figure><img src="{url}" alt="{title}">'
        f"<figcaption><b>{title}.</b> {caption}</figcaption></figure>"
    )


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
    items = [_figure(figures.before(scene), "Before", shown)]
    if scene.warped is not None:
        items.append(_figure(figures.after(scene), "After", "At a reduced size."))
    return _section("Before and after", _side_by_side(scene, *items))


def _comparison(scene: Scene) -> str:
    if scene.reference is None or scene.warped is None:
        return ""
    above, below, board = figures.comparison(scene.warped, scene.reference.pixels)
    swipe = (
        f'<figure><div class="swipe"><img src="{below}" alt="The reference">'
        f'<img src="{above}" alt="The warped image">'
        '<input id="swipe" type="range" min="0" max="100" step="0.1" aria-label="Swipe"></div>'
        "<figcaption><b>Swipe.</b> Drag the line: the warped image is on its left, and "
        f"{_text(scene.reference.name)} on its right.</figcaption></figure>"
        f"<script>{SWIPE_SCRIPT}</script>"
    )
    board = _figure(board, "Checkerboard", "Features should run on from square to square.")
    return _section("Against the reference", _side_by_side(scene, swipe, board))


def _errors(scene: Scene) -> str:
    result, items = scene.result, []
    points = result.transform.points
    if result.loo.rms is not None:
        factor = figures.magnification(scene)
        caption = (
            "From each point to where the others put it, "
            f"{f'magnified {factor:g} times' if factor > 1 else 'at true size'}. The largest have "
            f"their {points.row_word} numbers." + " Crosses look wrong." * bool(result.suspects)
        )
        items.append(_figure(figures.arrows(scene), "Error arrows", caption))
    if (uncertainty := scene.uncertainty()) is not None:
        caption = "The error to expect of kriging through these points."
        if result.next_point:
            place = position(result.next_point.source, points.source)
            caption += f" One more would help most at the star, pixel {place} of the image."
        items.append(_figure(figures.uncertainty_map(scene, uncertainty), "Uncertainty", caption))
    lead = (
        "A warp can pass through its points and still be wrong between them. So each point is "
        "left out in turn, and compared with the warp through the others."
    )
    return _section("Errors", _side_by_side(scene, *items), lead) if items else ""


def _distortion(scene: Scene) -> str:
    lines = "Squares of the image, after the warp." + " Folds are red." * bool(scene.result.folds)
    grid = _figure(figures.deformed_grid(scene), "Deformed grid", lines)
    items = [
        _figure(figures.stretch_map(scene), "Area distortion", "Above 1, the image is stretched."),
        _figure(figures.skew_map(scene), "Angle distortion", "The most by which an angle changes."),
    ]
    return _section("Distortion", f'<div class="alone">{grid}</div>' + _side_by_side(scene, *items))


def _tables(result: CheckResult) -> str:
    points = result.transform.points
    sections = []
    if result.suspects:
        fitted = set(points.rows)
        rows = [
            [str(one.row), one.kind, "kept" if one.row in fitted else "left out", one.reason]
            for one in result.suspects
        ]
        table = Table([points.row_word.capitalize(), "Looks", "Fit", "Why"], rows, (1, 2, 3))
        sections.append(_section("Points that look wrong", _table(table, "suspects")))
    if result.folds:
        rows = [
            [
                position(one.source, points.source),
                short(one.area),
                f"{one.share:.3%}",
                ", ".join(map(str, one.rows)),
            ]
            for one in result.folds
        ]
        headings = [
            "At pixel",
            "Area, px²",
            "Of the picture",
            f"{points.row_word.capitalize()}s behind it",
        ]
        sections.append(_section("Folds", _table(Table(headings, rows, (0, 3)), "folds")))
    if result.ranking:
        lead = "Their leave-one-out errors on these points."
        sections.append(_section("Methods", _table(ranking_table(result), "methods"), lead))
    lead = "With their leave-one-out errors, the largest first."
    return "".join([*sections, _section("Points", _table(point_table(result), "points"), lead)])


def _table(table: Table, name: str) -> str:
    def row(cells: list[str], tag: str, is_marked: bool = False) -> str:
        classes = [' class="text"' * (column in table.text_columns) for column in range(len(cells))]
        inner = "".join(
            f"<{tag}{kind}>{_text(cell)}</{tag}>" for kind, cell in zip(classes, cells, strict=True)
        )
        return ('<tr class="alarm">' if is_marked else "<tr>") + f"{inner}</tr>\n"

    marked = set(table.marked)
    body = "".join(row(cells, "td", place in marked) for place, cells in enumerate(table.rows))
    return (
        f'<div class="scroll"><table id="{name}"><thead>{row(table.headings, "th")}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
