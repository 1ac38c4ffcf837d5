"""`warp match`."""

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.cli.console import printable, progress_bar, reporting, show_findings
from warp.points.formats import WRITABLE

EXAMPLES = """\b
Examples:
  warp match moving.png fixed.png -o points.csv
  warp match photo.jpg ortho.tif -o photo.jpg.points --points three.csv
  warp rectify moving.png points.csv --like fixed.png"""


@click.command(epilog=EXAMPLES, context_settings={"show_default": True})
@click.argument("image", type=click.Path(readable=False))
@click.argument("reference", metavar="REF", type=click.Path(readable=False))
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="POINTS",
    help="A plain table (.csv, .tsv, .txt), or QGIS .points.",
)
@click.option("--to", type=click.Choice(WRITABLE), help="Of POINTS.  [default: by its suffix]")
@click.option("--points", metavar="FILE", help="Two or more rough points to start from.")
@click.option("--count", default=300, metavar="N", help="The most points to write.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def match(as_json: bool, **options: Any) -> None:
    """Find control points that lay IMAGE on REF.

    The two may differ in turn, scale, stain or sensor, and be bent against each other. The targets
    are REF's pixels, or its map coordinates if it is georeferenced. If there is no reliable match,
    nothing is written.
    """
    from warp.crs import crs_label

    with reporting(as_json) as shown, progress_bar("Matching") as progress:
        result = warp.match(**options, progress=progress)
    show_findings(result.findings, shown)
    crs = crs_label(result.points.crs) if result.points.crs else None
    if as_json:
        report = {
            "output": str(result.output),
            "points": len(result.points),
            "crs": crs,
            "findings": list(map(asdict, result.findings)),
        }
        click.echo(json.dumps(report, indent=2))
        return
    click.echo(f"Points  {len(result.points)}" + (f", in {printable(crs)}" if crs else ""))
    click.echo(printable(f"Output  {result.output}"))
