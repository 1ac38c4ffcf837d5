"""`warp check`."""

import json
from typing import Any

import click

import warp
from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import fit_options, image_options, listing, point_options
from warp.interpolation.methods import CHOICES
from warp.points.formats import FORMATS

EXAMPLES = """\b
Examples:
  warp check map.jpg.points
  warp check map.jpg.points --method auto --report report.html
  warp check moving.csv --target-points fixed.csv --image moving.png --like fixed.png
  warp check gcps.csv --max-error 2 && warp rectify scan.tif gcps.csv"""


@click.command(
    epilog="\n\n".join([listing("Methods", CHOICES), listing("Point formats", FORMATS), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("points", type=click.Path(readable=False))
@image_options
@fit_options
@point_options
@click.option("--crs", metavar="CRS", help="The targets' CRS, if POINTS names none.")
@click.option(
    "--max-error",
    type=float,
    metavar="PX",
    help="Exit with 1 if the leave-one-out RMS error is larger, in source pixels or mm.",
)
@click.option("--report", metavar="FILE.html", help="Write a page with pictures and tables.")
@click.option("--overwrite", is_flag=True, help="Replace an existing report.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def check(as_json: bool, **options: Any) -> None:
    """Tell how good the warp through POINTS is, and which of them look wrong.

    Each point is left out in turn, and compared with the warp through the others.
    """
    from warp.cli import verdict

    with reporting(as_json) as shown:
        result = warp.check(**options)
    show_findings(result.findings, shown)
    if as_json:
        click.echo(json.dumps(verdict.as_json(result), indent=2))
    else:
        click.echo("\n".join(map(printable, verdict.as_lines(result, options["report"]))))
    if not result.passed:
        raise SystemExit(1)
