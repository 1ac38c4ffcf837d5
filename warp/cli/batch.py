"""`warp batch`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.batching.outcome import BatchItem, BatchResult, tally, warnings_of, worst_first
from warp.cli.console import printable, progress_bar, reporting
from warp.cli.options import fit_options, point_options
from warp.cli.output_options import LISTINGS, output_options
from warp.findings import short

MOST_ROWS = 30  # beside those of failures
EXAMPLES = """\b
Examples:
  Each scan with its own points, into the same tree:
    warp batch scans -o maps --recursive --crs EPSG:27700
  See first what would be done:
    warp batch "scans/1890_*.tif" -o maps --dry-run
  All channels of a section by one set of landmarks:
    warp batch channels -o registered --points landmarks.csv --like fixed.tif
  On a cluster that shares the folders:
    warp batch /data/scans -o /data/maps --scheduler tcp://head:8786"""


@click.command(
    epilog=f"{LISTINGS}\n\n{EXAMPLES}",
    context_settings={"show_default": True},
)
@click.argument("inputs", metavar="FOLDER...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="It is made if need be.")
@click.option("--points", metavar="FILE", help="For all images.  [default: each image's own]")
@click.option("-r", "--recursive", is_flag=True, help="Take the folders below, and mirror them.")
@click.option(
    "--suffix", metavar=".EXT", help="The outputs' format, such as .png.  [default: .tif]"
)
@click.option("--dry-run", is_flag=True, help="Show what would be done, and write nothing.")
@click.option("--redo", is_flag=True, help="Also do the images that are up to date.")
@fit_options
@point_options
@output_options
@click.option("--reports", is_flag=True, help="Also write a page on each warp, beside its output.")
@click.option("--overwrite", is_flag=True, help="Also replace files that no batch has made.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def batch(as_json: bool, **options: Any) -> None:
    """Rectify the images in FOLDER, each by the points inside it or beside it.

    FOLDER can also be images, or a pattern such as "scans/*.tif". Run again, it does only what is
    missing or has changed. The exit code is 1 if any image failed.
    """
    with reporting(as_json), progress_bar("Rectifying") as progress:
        result = warp.batch(**options, progress=progress)
    if as_json:
        click.echo(json.dumps(_as_json(result), indent=2, default=str))
    else:
        click.echo("\n".join(map(printable, _as_lines(result))))
    for item in result.failed:
        label = click.style("Failed:", fg="red", bold=True)
        named = item.cause if str(item.image) in item.cause else f"{item.image}: {item.cause}"
        click.echo(f"{label} {printable(named)}", err=True)
    if result.failed:
        raise SystemExit(1)


def _as_json(result: BatchResult) -> dict[str, Any]:
    items = [
        {name: value for name, value in asdict(item).items() if not name.startswith("_")}
        for item in result.items
    ]
    return {"items": items, "summary": result.summary, "contact_sheet": result.contact_sheet}


def _as_lines(result: BatchResult) -> list[str]:
    if result.summary is None:
        rows: list[list[object]] = [["Image", "Status", "Points", "From", "Output", "Why"]]
        rows += map(_planned_row, result.items)
        return [*_aligned(rows), "", f"Dry run  {tally(result.items)}"]
    shown = worst_first(result.items)[: len(result.failed) + MOST_ROWS]
    rows = [["Image", "Status", "Points", "Error", "Folds", "Warnings"], *map(_row, shown)]
    rest = len(result.items) - len(shown)
    return [
        *_aligned(rows),
        *[f"and {rest:,} more, none of them worse"] * bool(rest),
        "",
        f"Images   {tally(result.items)}",
        f"Summary  {result.summary}",
        f"Sheet    {result.contact_sheet}",
    ]


def _row(item: BatchItem) -> list[object]:
    error = None if item.loo_rms is None else f"{short(item.loo_rms)} {item.unit}"
    codes = ", ".join(dict.fromkeys(finding.code for finding in warnings_of(item)))
    return [item.image, item.status, item.points, error, item.folds, codes]


def _planned_row(item: BatchItem) -> list[object]:
    why = item.cause if item.status == "planned" else ""
    return [item.image, item.status, item.points, item.point_file, item.output, why]


def _aligned(rows: list[list[Any]]) -> list[str]:
    cells = [["-" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
