"""`warp lut`."""

import json
from dataclasses import asdict, replace
from typing import Any

import click

import warp
from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import listing, model_options
from warp.colour.choices import COLOUR_METHODS, DEFAULT_SIZE, ILLUMINANTS, SPACES, TABLE_SPACES

EXAMPLES = """\b
Examples:
  How a printer's RGB will look, or a camera's RGB corrected:
    warp lut printer.ti3 -o proof.cube
  What to send to the printer for an sRGB picture:
    warp lut printer.ti3 -o print.cube --inverse --relative
  A table with no header:
    warp lut chart.csv -o lab.cube --space lab --columns 2,3,4,5,6,7 --table-space xyz"""

# Lists of points, and the edges of a plane's triangles, have no meaning here.
_LISTED = {
    name: replace(row, parameters=tuple(p for p in row.parameters if p not in ("flat", "trim")))
    for name, row in COLOUR_METHODS.items()
}


@click.command(
    epilog="\n\n".join([listing("Methods", _LISTED), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("table", type=click.Path(readable=False))
@click.option("-o", "--output", required=True, metavar="FILE.cube", help="The cube to write.")
@click.option("--inverse", is_flag=True, help="From colours to device values.")
@click.option("--space", type=click.Choice(SPACES), default="srgb", help="Of the cube's colours.")
@click.option("--relative", is_flag=True, help="Count the paper, or the device's white, as white.")
@click.option("--size", default=DEFAULT_SIZE, metavar="N", help="Nodes along each axis.")
@click.option(
    "--method", type=click.Choice(COLOUR_METHODS), default="auto", metavar="NAME", help="See below."
)
@model_options
@click.option(
    "--columns",
    metavar="R,G,B,L,A,B",
    help="TABLE's three columns of the device, then three of the colour, by name or number.",
)
@click.option(
    "--table-space",
    type=click.Choice(TABLE_SPACES),
    help="Of TABLE's colours.  [default: told from their names]",
)
@click.option(
    "--device-max",
    type=float,
    metavar="V",
    help="TABLE's full device value, such as 255.  [default: told from the values]",
)
@click.option(
    "--illuminant",
    type=click.Choice(ILLUMINANTS, case_sensitive=False),
    help="The white of TABLE's Lab or XYZ.  [default: as it says, or d50; d65 for displays]",
)
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def lut(as_json: bool, **options: Any) -> None:
    """Make a .cube from a device's measured colours, and tell how accurate it is.

    TABLE is CGATS, such as a .ti3, or a plain table. Each row has RGB or CMY values and the colour
    that goes with them, in Lab, XYZ or sRGB. The cube maps device values to colours.
    """
    with reporting(as_json) as shown:
        result = warp.lut(**options)
    show_findings(result.findings, shown)
    if as_json:
        click.echo(json.dumps(asdict(result) | {"output": str(result.output)}, indent=2))
        return
    held_out = "untested"
    if result.worst_row is not None:
        held_out = (
            f"dE2000 mean {result.held_out_mean:.2f}, 95th percentile {result.held_out_p95:.2f}, "
            f"max {result.held_out_max:.2f} (row {result.worst_row})"
        )
    sides = (
        f"{options['space']} to device" if options["inverse"] else f"device to {options['space']}"
    )
    click.echo(f"Patches   {result.patches:,}")
    click.echo(f"Method    {result.method}")
    click.echo(f"Held out  {held_out}")
    click.echo(f"Lattice   size {options['size']}, which adds dE2000 {result.lattice_error:.2f}")
    click.echo(printable(f"Output    {result.output}, {sides}"))
