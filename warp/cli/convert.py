"""`warp convert`."""

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import listing, point_options
from warp.points.formats import FORMATS, WRITABLE

EXAMPLES = """\b
Examples:
  warp convert map.jpg.aux.xml map.jpg.points
  warp convert moving.csv landmarks.csv --target-points fixed.csv --to bigwarp
  warp convert landmarks.csv moving.mrk.json"""


@click.command(
    epilog="\n\n".join([listing("Point formats", FORMATS), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("points", type=click.Path(readable=False))
@click.argument("output", metavar="OUT", type=click.Path(readable=False))
@click.option("--to", type=click.Choice(WRITABLE), help="Of OUT.  [default: by its suffix]")
@click.option("--image", metavar="IMAGE", help="The image that the sources were placed on.")
@click.option("--like", metavar="REF", help="The image that the targets were placed on.")
@point_options
@click.option("--crs", metavar="CRS", help="The targets' CRS, if POINTS names none.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def convert(as_json: bool, **options: Any) -> None:
    """Write the enabled POINTS in another format.

    OUT is a plain table (.csv, .tsv, .txt), QGIS .points, Slicer .fcsv or .mrk.json, or with
    --to bigwarp a BigWarp .csv. Slicer's targets go to a second file, NAME_target.
    """
    with reporting(as_json) as shown:
        result = warp.convert(**options)
    show_findings(result.findings, shown)
    if as_json:
        report = {
            "outputs": list(map(str, result.outputs)),
            "format": result.format,
            "points": len(result.points),
            "findings": list(map(asdict, result.findings)),
        }
        click.echo(json.dumps(report, indent=2))
        return
    click.echo(f"Points  {len(result.points)}, as {result.format}")
    for path in result.outputs:
        click.echo(printable(f"Output  {path}"))
