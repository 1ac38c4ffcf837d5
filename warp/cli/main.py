"""The `warp` command."""

import atexit
import gc
import os
import signal
import sys

import click

from warp.cli.apply import apply
from warp.cli.batch import batch
from warp.cli.check import check
from warp.cli.convert import convert
from warp.cli.field import field
from warp.cli.grid import grid
from warp.cli.lut import lut
from warp.cli.rectify import rectify


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  warp rectify map.jpg map.jpg.points
  warp batch scans -o maps
  warp check map.jpg.points --report report.html
  warp apply map.jpg.points roads.geojson -o on_map.geojson
  warp convert map.jpg.points points.csv
  warp field landmarks.csv --like fixed.nii.gz -o field.nii.gz
  warp lut printer.ti3 -o proof.cube
  warp grid rainfall.csv -o rainfall.tif
  warp rectify --help""",
)
@click.version_option(package_name="warp-rectify", prog_name="warp")
def main() -> None:
    """Rectify images from control points."""
    # Exit by an exception, so that partial output is removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    # Idle OpenBLAS threads otherwise spin on the cores that the resampler needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    # Collecting garbage among the imported modules, again and again and at exit, finds nothing.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


main.add_command(rectify)
main.add_command(batch)
main.add_command(check)
main.add_command(apply)
main.add_command(convert)
main.add_command(field)
main.add_command(lut)
main.add_command(grid)
