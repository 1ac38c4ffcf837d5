"""The report as one HTML page, which loads nothing and holds users' text only as text."""

from importlib.metadata import version

from warp.crs import crs_label
from warp.findings import short
from warp.interpolation.methods import Model
from warp.quality.result import CheckResult
from warp.report.html import SWIPE_SCRIPT, document, section, text
from warp.report.tables import Table, point_table, position, ranking_table


def page(result: CheckResult, image_name: str, pictures: list[str], command: str) -> str:
    points = result.transform.points
    name = image_name or (points.path.name if points.path else "Control points")
    method = Model(result.transform.method, result.transform.params)
    facts = [f"{len(points):,} control points", f"method {method.method}"]
    facts += [crs_label(points.crs)] if points.crs else []
    body = f"""\
<header><p>Accuracy report</p><h1>{text(name)}</h1><p>{text(" · ".join(facts))}</p></header>
<main>
{_headline(result)}
{_findings(result)}
{"".join(pictures)}
{_tables(result)}
<section><h2>How this was made</h2>
<pre id="command">{text(command)}</pre>
<p>With warp {version("warp-rectify")}. The fit is <code>{text(method.options)}</code>.</p>
</section>
</main>"""
    return document(f"{name}: accuracy report", body, SWIPE_SCRIPT)


def _headline(result: CheckResult) -> str:
    loo = result.loo
    error = "unknown" if loo.rms is None else f"{short(loo.rms)} {loo.unit}"
    meaning = "The fit needs every point" if loo.rms is None else "RMS error at a point left out"
    cards = [(error, meaning, not result.passed)]
    if loo.target_rms is not None and loo.target_unit != loo.unit:
        unit = "" if result.transform.crs is None else loo.target_unit
        where = "on the map" if unit else "in the targets' units"
        cards.append((f"{short(loo.target_rms)} {unit}", f"The same, {where}", False))
    if loo.sound_rms is not None and loo.sound_rms != loo.rms:
        cards.append((f"{short(loo.sound_rms)} {loo.unit}", "RMS error at the sound points", False))
    if result.coverage is not None:
        cards.append((f"{result.coverage:.0%}", "Of the image lies among the points", False))
    cards.append((str(len(result.suspects)), "Points that look wrong", bool(result.suspects)))
    cards.append((str(len(result.folds)), "Folds", bool(result.folds)))
    items = "".join(
        f'<div class="{"alarm" * is_bad}"><dt>{text(label)}</dt><dd>{text(value)}</dd></div>'
        for value, label, is_bad in cards
    )
    return f'<dl class="cards">{items}</dl>'


def _findings(result: CheckResult) -> str:
    findings = sorted(result.findings, key=lambda finding: finding.severity != "warning")
    items = "".join(
        f'<li class="{one.severity}" data-code="{one.code}"><b>{one.severity.capitalize()}</b> '
        f"<span>{text(one.message)}</span></li>"
        for one in findings
    )
    return section("Findings", f'<ul class="findings">{items}</ul>') if items else ""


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
        sections.append(section("Points that look wrong", _table(table, "suspects")))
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
            "At pixel" if points.unit == "px" else f"At, {points.unit}",
            f"Area, {points.unit}²" if points.source.shape[1] == 2 else f"Volume, {points.unit}³",
            "Of the picture",
            f"{points.row_word.capitalize()}s behind it",
        ]
        sections.append(section("Folds", _table(Table(headings, rows, (0, 3)), "folds")))
    if result.ranking:
        lead = "Their leave-one-out errors on these points."
        sections.append(section("Methods", _table(ranking_table(result), "methods"), lead))
    lead = "With their leave-one-out errors, the largest first."
    return "".join([*sections, section("Points", _table(point_table(result), "points"), lead)])


def _table(table: Table, name: str) -> str:
    def row(cells: list[str], tag: str, is_marked: bool = False) -> str:
        classes = [' class="text"' * (column in table.text_columns) for column in range(len(cells))]
        inner = "".join(
            f"<{tag}{kind}>{text(cell)}</{tag}>" for kind, cell in zip(classes, cells, strict=True)
        )
        return ('<tr class="alarm">' if is_marked else "<tr>") + f"{inner}</tr>\n"

    marked = set(table.marked)
    body = "".join(row(cells, "td", place in marked) for place, cells in enumerate(table.rows))
    return (
        f'<div class="scroll"><table id="{name}"><thead>{row(table.headings, "th")}</thead>'
        f"<tbody>{body}</tbody></table></div>"
    )
