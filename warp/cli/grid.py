"""`warp grid`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.cli.console import printable, progress_bar, reporting, show_findings
from warp.cli.options import listing, model_options, one_or_several
from warp.images.formats import COMPRESSIONS
from warp.interpolation.methods import CHOICES
from warp.options import OUTSIDE_MODES

METHODS = {name: row for name, row in CHOICES.items() if not row.maps_only}

EXAMPLES = """\b
Examples:
  Rain gauges, with contours and a picture:
    warp grid rain.csv -o rain.tif --contours rain.geojson --picture rain.png
  One column of several, on a grid of 10 m that ends where the samples do:
    warp grid soil.txt -o zinc.tif --value zinc --crs EPSG:28992 --resolution 10 --outside clip
  Soundings with no header, and a contour every 500 m:
    warp grid depths.xyz.gz -o depths.tif --crs EPSG:4326 --contours lines.geojson --interval 500"""


@click.command(
    epilog="\n\n".join([listing("Methods", METHODS), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("table", type=click.Path(readable=False))
@click.option("-o", "--output", required=True, metavar="FILE.tif", help="The GeoTIFF to write.")
@click.option("--value", metavar="COLUMN", help="The column to grid, by name or number.")
@click.option("--xy", metavar="X,Y", help="The columns that run east and north, likewise.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    metavar="NAME",
    help="See below.  [default: tps; partition for over 3,000 points]",
)
@model_options
@click.option(
    "--outside",
    type=click.Choice(OUTSIDE_MODES),
    default="extend",
    help="Continue the values beyond the sites' hull, or leave that empty.",
)
@click.option("--contours", metavar="FILE.geojson", help="Also write the contour lines.")
@click.option("--picture", metavar="FILE.png", help="Also draw the grid, contours and sites.")
@click.option(
    "--interval", type=float, metavar="STEP", help="Between contours.  [default: about ten levels]"
)
@click.option("--levels", metavar="A,B,...", help="The contours' values, in place of an interval.")
@click.option("--crs", metavar="CRS", help="The output's CRS, and the table's if it names none.")
@click.option("--like", metavar="REF", help="Fill the grid of this image.")
@click.option(
    "--bounds",
    type=float,
    nargs=4,
    metavar="XMIN YMIN XMAX YMAX",
    help="The output's edges, in its coordinates.  [default: around the sites]",
)
@click.option("--size", type=int, nargs=2, metavar="W H", help="The output's size in pixels.")
@click.option(
    "--resolution",
    callback=one_or_several,
    metavar="R[,RY]",
    help="Pixel size, in the output's units.  [default: from the sites' spacing]",
)
@click.option(
    "--nodata",
    type=float,
    metavar="V",
    help="Marks empty pixels, and missing values in TABLE.  [default: NaN]",
)
@click.option("--compress", type=click.Choice(COMPRESSIONS), default="none", help="Lossless.")
@click.option("--threads", type=int, metavar="N", help="Worker threads.  [default: all cores]")
@click.option("--overwrite", is_flag=True, help="Replace existing outputs.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def grid(as_json: bool, **options: Any) -> None:
    """Interpolate the scattered values in TABLE onto the pixels of a GeoTIFF.

    TABLE has a row for each site, with x, y and a value. It is delimited text, .xlsx or GeoJSON
    points, and may be compressed by gzip, xz or bzip2.
    """
    with reporting(as_json) as shown, progress_bar("Gridding") as progress:
        result = warp.grid(**options, progress=progress)
    show_findings(result.findings, shown)
    others = {name: options[name] for name in ("contours", "picture")}
    if as_json:
        click.echo(json.dumps(_as_json(result, others), indent=2))
    else:
        click.echo("\n".join(map(printable, _as_lines(result, others))))


def _as_json(result: warp.GridResult, others: dict[str, str | None]) -> dict[str, Any]:
    from warp.cli.summary import grid_json

    return {
        "output": str(result.output),
        **others,
        "value": result.value,
        "points": result.points,
        "method": result.method,
        "params": result.params,
        "held_out_rms": result.held_out_rms,
        "held_out_sites": result.held_out_sites,
        **grid_json(result),
        "levels": result.levels,
        "findings": list(map(asdict, result.findings)),
    }


def _as_lines(result: warp.GridResult, others: dict[str, str | None]) -> list[str]:
    from warp.cli.summary import describe_grid, describe_method
    from warp.findings import short

    lines = [
        f"Values  {result.value}, {result.points:,} points",
        f"Method  {describe_method(result)}",
    ]
    if (error := result.held_out_rms) is not None:
        # Values come in any unit, so a tiny error need not be rounding.
        size = short(error) if error > 1e-3 else f"{error:.2g}"
        lines.append(f"Error   {size}, held-out RMS at {result.held_out_sites:,} of the sites")
    lines.append(f"Grid    {describe_grid(result)}")
    if levels := result.levels:
        span = f"{len(levels)}, from {levels[0]:.10g} to " if len(levels) > 1 else "one, at "
        lines.append(f"Levels  {span}{levels[-1]:.10g}")
    return [*lines, f"Output  {', '.join(filter(None, [str(result.output), *others.values()]))}"]
