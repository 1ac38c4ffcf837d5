"""A batch's outputs on one page, the worst first."""

import os
from collections import Counter
from pathlib import Path
from urllib.parse import quote

from warp.batching.outcome import BatchItem, tally, warnings_of, worst_first
from warp.findings import short
from warp.report.html import document, text


def contact_sheet(items: tuple[BatchItem, ...], folder: Path, *, has_reports: bool) -> str:
    names = Counter(item.image.name for item in items)
    sheets = "".join(
        _sheet(
            item,
            str(item.image if names[item.image.name] > 1 else item.image.name),
            folder,
            has_reports,
        )
        for item in worst_first(items)
    )
    header = (
        f"<header><p>Batch</p><h1>{text(folder.resolve().name)}</h1><p>{tally(items)}. Failures "
        "come first, then folds, other warnings, and the largest errors.</p></header>"
    )
    return document(
        f"{folder.resolve().name}: batch", f'{header}\n<ol class="sheets">{sheets}</ol>'
    )


def _sheet(item: BatchItem, name: str, folder: Path, has_reports: bool) -> str:
    warnings = "".join(f"<p>{text(finding.message)}</p>" for finding in warnings_of(item))
    codes = ", ".join(dict.fromkeys(finding.code for finding in warnings_of(item)))
    details = f"<details><summary>{text(codes)}</summary>{warnings}</details>" * bool(warnings)
    if item.status == "failed":
        body = f"<h2>{text(name)}</h2><p><b>Failed.</b> {text(item.cause)}</p>{details}"
        return f'<li class="failed">{body}</li>\n'
    link = "./" + quote(os.fsencode(item.output.relative_to(folder).as_posix()))
    picture = f'<img loading="lazy" alt="" src="data:image/jpeg;base64,{text(item._thumbnail)}">'
    error = "Error unknown" if item.loo_rms is None else f"{short(item.loo_rms)} {item.unit} error"
    facts = [f"<b>{text(error)}</b>", text(f"{item.points} points")]
    if item.folds:
        facts.append(text(f"{item.folds} fold{'s' * (item.folds != 1)}"))
    if has_reports:
        facts.append(f'<a href="{link}.html">report</a>')
    return (
        f'<li class="{"warned" * bool(warnings)}"><a href="{link}">{picture}</a>'
        f"<h2>{text(name)}</h2><p>{' · '.join(facts)}</p>{details}</li>\n"
    )
