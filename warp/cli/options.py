"""Options and help that several commands share."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from warp.options import ORIENTATIONS, ORIGINS
from warp.points.formats import FORMATS

Command = TypeVar("Command", bound=Callable[..., Any])


def listing(title: str, table: Mapping[str, Any]) -> str:
    return "\n".join(
        [f"\b\n{title}:", *(f"  {name:15}{row.summary}" for name, row in table.items())]
    )


def one_or_several(context: click.Context, option: click.Option, text: str | None) -> Any:
    return text.split(",") if text and "," in text else text


_POINT_OPTIONS = [
    click.option(
        "--target-points",
        metavar="FILE",
        help="The targets, where POINTS lists only the source image's side.",
    ),
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        metavar="NAME",
        help="Of POINTS; see below.  [default: told from its content]",
    ),
    click.option(
        "--select",
        metavar="NAME",
        help="The image, map or sheet to take from a file of several.  [default: the image's name]",
    ),
    click.option(
        "--columns",
        metavar="SX,SY,TX,TY",
        help="A table's columns of source x, y and target x, y, by name or number.",
    ),
    click.option(
        "--origin",
        type=click.Choice(ORIGINS),
        default="corner",
        help="What (0, 0) is in a table: the image's corner, or its first pixel's centre as in "
        "NumPy.",
    ),
    click.option(
        "--orientation",
        type=click.Choice(ORIENTATIONS),
        help="Whether the points follow the image's EXIF orientation.  [default: as their tool]",
    ),
    click.option(
        "--source-scale",
        callback=one_or_several,
        metavar="S[,SY]",
        help="Multiply the sources: 4 if they were picked on a copy of a quarter the width.",
    ),
    click.option(
        "--target-scale",
        callback=one_or_several,
        metavar="S[,SY]",
        help="The same, for targets that are another image's pixels.",
    ),
]


def point_options(command: Command) -> Command:
    for option in reversed(_POINT_OPTIONS):
        command = option(command)
    return command
