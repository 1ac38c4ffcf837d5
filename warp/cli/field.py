"""`warp field`."""

import json
from dataclasses import asdict
from typing import Any

import click

import warp
from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import listing, method_options, point_options
from warp.interpolation.methods import CHOICES
from warp.points.formats import FORMATS
from warp.resampling.samplers import DEFAULT_TOLERANCE

EXAMPLES = """\b
Examples:
  warp field moving.fcsv --target-points fixed.fcsv --like fixed.nii.gz -o field.nii.gz
  warp field fit.json --like fixed.nii.gz -o field.nrrd --jacobian jacobian.nii.gz
  warp field fit.json --like fixed.nii.gz --image moving.nii.gz --inverse -o back.nii.gz"""


@click.command(
    epilog="\n\n".join([listing("Methods", CHOICES), listing("Point formats", FORMATS), EXAMPLES]),
    context_settings={"show_default": True},
)
@click.argument("points", type=click.Path(readable=False))
@click.option("--like", metavar="REF", required=True, help="The fixed image.")
@click.option("-o", "--output", metavar="FILE", required=True, help="A .nii.gz, .nrrd or .mha.")
@click.option("--image", metavar="IMAGE", help="The moving image.")
@click.option(
    "--inverse", is_flag=True, help="Point from the moving image's grid into the fixed image."
)
@click.option("--jacobian", metavar="FILE", help="Also write the Jacobian's determinant.")
@method_options
@point_options
@click.option(
    "--tolerance",
    default=DEFAULT_TOLERANCE,
    metavar="PX",
    help="Largest position error, in voxels; 0 is exact.",
)
@click.option("--threads", type=int, metavar="N", help="Worker threads.  [default: all cores]")
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def field(as_json: bool, **options: Any) -> None:
    """Write the warp through POINTS as a displacement field, for ITK, ANTs and 3D Slicer.

    The field lies on the fixed image's grid and points into the moving image, which is what those
    programs need to resample it.
    """
    from warp.cli.summary import describe_error, describe_method, describe_size, loo_json

    with reporting(as_json) as shown:
        result = warp.field(**options)
    show_findings(result.findings, shown)
    transform = result.transform
    if as_json:
        report = {
            "output": str(result.output),
            "jacobian": result.jacobian and str(result.jacobian),
            "method": transform.method,
            "params": transform.params,
            "points": len(transform.points),
            **loo_json(result.loo),
            "size": result.size,
            "resolution": result.resolution,
            "findings": list(map(asdict, result.findings)),
        }
        return click.echo(json.dumps(report, indent=2))
    summary = {
        "Method": describe_method(transform),
        "Points": len(transform.points),
        "Error": describe_error(result.loo),
        "Grid": describe_size(result.size, result.resolution),
        "Output": result.output,
        "Jacobian": result.jacobian,
    }
    click.echo("\n".join(printable(f"{name:10}{text}") for name, text in summary.items() if text))
