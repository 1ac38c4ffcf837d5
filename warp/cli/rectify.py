"""`warp rectify`."""

import json
from typing import Any

import click

import warp
from warp.cli.console import printable, progress_bar, reporting, show_findings
from warp.cli.options import fit_options, point_options
from warp.cli.output_options import LISTINGS, output_options

EXAMPLES = """\b
Examples:
  Georeference a scan with its QGIS points, into map_rectified.tif:
    warp rectify map.jpg map.jpg.points
  The sharpest picture, on a UTM grid of 5 m:
    warp rectify map.jpg map.jpg.points --sampler lanczos --crs EPSG:32633 --resolution 5
  Register a section onto the pixels of another:
    warp rectify moving.png moving.csv --target-points fixed.csv --like fixed.png -o out.png
  Register a scan to an atlas, by 3D Slicer's landmarks:
    warp rectify moving.nii.gz moving.fcsv --target-points fixed.fcsv --like fixed.nii.gz
  Straighten a photo of a page:
    warp rectify photo.jpg corners.csv --method projective --bounds 0 0 2100 2970 -o page.jpg"""


@click.command(
    epilog=f"{LISTINGS}\n\n{EXAMPLES}",
    context_settings={"show_default": True},
)
@click.argument("image", type=click.Path(readable=False))
@click.argument("points", type=click.Path(readable=False), required=False)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .tif, .png, .jpg, .nii.gz, .nrrd or .mha.  [default: IMAGE's name + _rectified]",
)
@fit_options
@point_options
@output_options
@click.option("--report", metavar="FILE.html", help="Also write a page on how good the warp is.")
@click.option("--overwrite", is_flag=True, help="Replace an existing output.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def rectify(as_json: bool, **options: Any) -> None:
    """Warp IMAGE so that its control POINTS land on their targets.

    IMAGE is a TIFF, PNG, JPEG, JPEG 2000, WebP, BMP, GIF or VRT; or NIfTI, NRRD, MetaImage, a DICOM
    slice or a series' folder. POINTS is a table with the columns
    source_x,source_y,target_x,target_y, or any of the formats below. Without POINTS, those inside
    the image or in a file of its name are used.
    """
    from warp.cli import summary

    with reporting(as_json) as shown, progress_bar("Rectifying") as progress:
        result = warp.rectify(**options, progress=progress)
    show_findings(result.findings, shown)
    if as_json:
        click.echo(json.dumps(summary.as_json(result, options["sampler"]), indent=2))
    else:
        click.echo("\n".join(map(printable, summary.as_lines(result, options["sampler"]))))
