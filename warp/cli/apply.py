"""`warp apply`."""

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import fit_options, image_options, listing, point_options
from warp.interpolation.methods import CHOICES
from warp.options import SIDES
from warp.points.formats import FORMATS
from warp.resampling.samplers import DEFAULT_TOLERANCE

EXAMPLES = """\b
Examples:
  Roads that were traced on a scan, onto the map:
    warp apply map.jpg.points roads.geojson -o roads_on_map.geojson --crs EPSG:4326
  Places with lon and lat columns, onto the scan:
    warp apply map.jpg.points places.csv --to source
  Cells of one section, onto another:
    warp apply moving.csv cells.csv --target-points fixed.csv --method auto -o moved.csv"""


@click.command(
    epilog="\n\n".join([listing("Methods", CHOICES), listing("Point formats", FORMATS), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("points", type=click.Path(readable=False))
@click.argument("coordinates", type=click.Path(readable=False))
@click.option("-o", "--output", metavar="FILE", help="Of the input's kind.  [default: stdout]")
@click.option("--to", type=click.Choice(SIDES), default="target", help="The side to move to.")
@click.option("--xy", metavar="X,Y[,Z]", help="The columns of COORDINATES, by name or number.")
@click.option(
    "--tolerance",
    default=DEFAULT_TOLERANCE,
    metavar="PX",
    help="How far a line may stray between its vertices, in source pixels.",
)
@click.option(
    "--crs", metavar="CRS", help="That of the target side's coordinates.  [default: the points']"
)
@image_options
@fit_options
@point_options
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON. It needs -o.")
def apply(as_json: bool, **options: Any) -> None:
    """Move COORDINATES through the warp of POINTS, as rectify moves the image.

    COORDINATES is a table or GeoJSON. Its other columns and properties stay, and its lines gain
    the vertices that they need to follow the warp.
    """
    if as_json and options["output"] is None:
        raise click.UsageError("--json and the moved coordinates would share stdout. Give -o.")
    with reporting(as_json) as shown:
        result = warp.apply(**options)
    show_findings(result.findings, shown)
    if result.output is None:
        click.echo(result.text.encode(), nl=False)
    elif as_json:
        report = {
            "output": str(result.output),
            "positions": result.positions,
            "method": result.transform.method,
            "params": result.transform.params,
            "findings": list(map(asdict, result.findings)),
        }
        click.echo(json.dumps(report, indent=2))
    else:
        click.echo(f"Moved   {result.positions:,} to the {options['to']}")
        click.echo(printable(f"Output  {result.output}"))
