"""`warp pick`."""

from __future__ import annotations

import sys
import threading
import time
import warnings
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from warp.cli.console import printable, reporting, show_findings
from warp.cli.options import listing, point_options
from warp.errors import OutputError, WarpWarning
from warp.interpolation.methods import CHOICES
from warp.options import Y_AXES
from warp.points.formats import FORMATS

if TYPE_CHECKING:
    from warp.picker.session import Session

EXAMPLES = """\b
Examples:
  Georeference a scan by typing coordinates, into map.csv:
    warp pick map.jpg --crs EPSG:27700
  Pair a section with another, into moving_to_fixed.csv:
    warp pick moving.png fixed.png
  Correct QGIS's points against an orthophoto:
    warp pick map.jpg ortho.tif --points map.jpg.points"""

TEXT_BROWSERS = ("www-browser", "links", "elinks", "lynx", "w3m")
FILE = click.Path(readable=False, path_type=Path)


@click.command(epilog="\n\n".join([listing("Point formats", FORMATS), EXAMPLES]))
@click.argument("image", type=FILE)
@click.argument("reference", metavar="[REF]", type=FILE, required=False)
@click.option(
    "--points",
    type=FILE,
    metavar="FILE",
    help="The point file to edit, or to create.  [default: one named after the images]",
)
@click.option(
    "--save",
    type=FILE,
    metavar="FILE",
    help="Save the edits here and leave --points as it is. If FILE exists, go on from it.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE",
    help="What the Rectify button writes.  [default: IMAGE's name + _rectified.tif]",
)
@click.option(
    "--method",
    type=click.Choice(CHOICES),
    metavar="NAME",
    help="The method to start with, as for rectify.  [default: tps]",
)
@click.option(
    "--crs", metavar="CRS", help="The points' CRS, or the output's if they name one already."
)
@click.option("--y-axis", type=click.Choice(Y_AXES), help="Direction of the targets' y.")
@point_options
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: a free one]"
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def pick(port: int, no_browser: bool, **options: Any) -> None:
    """Place control points on IMAGE in a browser, and watch the warp as you go.

    Each point is paired with a place on the reference REF, or with coordinates that you type.
    Every edit is saved at once. Press Ctrl+C here when you are done.
    """
    if find_spec("flask") is None:
        raise click.ClickException(
            "pick needs Flask. Install it with: pip install 'warp-rectify[pick]'"
        )
    from rasterio.errors import NotGeoreferencedWarning

    from warp.picker.server import serving
    from warp.picker.session import Session

    with reporting(as_json=False) as shown, closing(Session(**options)) as session:
        # The page shows the findings, and threads cannot silence a warning for themselves.
        for category in WarpWarning, NotGeoreferencedWarning:
            warnings.simplefilter("ignore", category)
        show_findings(session.file.notes, shown)
        try:
            with suppress(KeyboardInterrupt), serving(session, port) as address:
                click.echo(address)
                _say(f"Edits are saved to {session.file.destination}. Press Ctrl+C to stop.")
                if not no_browser:
                    threading.Thread(target=_open_browser, args=(address,), daemon=True).start()
                while True:
                    time.sleep(3600)  # unlike waiting for a lock, Ctrl+C ends it on Windows too
        finally:
            _finish(session)


def _open_browser(address: str) -> None:
    import webbrowser

    with suppress(webbrowser.Error):
        # A text browser would take over the terminal, and cannot show the page.
        if webbrowser.get().name not in TEXT_BROWSERS and webbrowser.open(address):
            return
    _say("No browser could be started. Open the address above in one.")


def _finish(session: Session) -> None:
    with session.lock:
        file = session.file
        if file.error:
            session.save_again()
        if file.error:
            sys.stdout.write(file.text)
            raise OutputError(f"{file.error} The points that were not saved are printed above.")
        if (session.done or session.undone) and not file.trouble:
            _say(f"The points are in {file.reading.path}.")


def _say(message: str) -> None:
    click.echo(printable(message), err=True)
