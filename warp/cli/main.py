"""The `warp` command."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module

import click

COMMANDS = (
    "rectify",
    "batch",
    "pick",
    "match",
    "check",
    "apply",
    "convert",
    "field",
    "grid",
    "lut",
)


class Commands(click.Group):
    """In the order of their use. Each is loaded when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"warp.cli.{cmd_name}"), cmd_name)


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  warp rectify map.jpg map.jpg.points
  warp batch scans -o maps
  warp pick map.jpg ortho.tif
  warp match moving.png fixed.png -o points.csv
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
