"""Options and help that several commands share."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from warp.interpolation.methods import CHOICES
from warp.options import ORIENTATIONS, ORIGINS, OUTSIDE_MODES, Y_AXES
from warp.points.formats import FORMATS

Command = TypeVar("Command", bound=Callable[..., Any])


def listing(title: str, table: Mapping[str, Any]) -> str:
    width = 2 + max(map(len, table))
    lines = [f"\b\n{title}:"]
    for name, row in table.items():
        parameters = ", ".join(getattr(row, "parameters", ()))
        lines.append(f"  {name:{width}}{row.summary}")
        if parameters:
            lines.append(f"  {'':{width}}  --param: {parameters}")
    return "\n".join(lines)


def one_or_several(context: click.Context, option: click.Option, text: str | None) -> Any:
    return text.split(",") if text and "," in text else text


def _params(context: click.Context, option: click.Option, items: list[str]) -> dict[str, str]:
    for item in items:
        if "=" not in item:
            raise click.BadParameter(f"{item!r} is not NAME=VALUE.")
    names = [item.split("=")[0] for item in items]
    for name in names:
        if names.count(name) > 1:
            raise click.BadParameter(f"{name} is given twice. Part several lines by a semicolon.")
    return dict(item.split("=", 1) for item in items)


_MODEL_OPTIONS = [
    click.option(
        "--smoothing",
        default=0.0,
        help="Let a spline miss the points. Try 0.001 to 1; large values tend to affine.",
    ),
    click.option(
        "--param",
        "params",
        multiple=True,
        callback=_params,
        metavar="NAME=VALUE",
        help="A parameter of the method; see below. One that lists points may be a file's name.",
    ),
]

_METHOD_OPTIONS = [
    click.option(
        "--method",
        type=click.Choice(CHOICES),
        metavar="NAME",
        help="See below.  [default: tps, or a saved transform's own]",
    ),
    *_MODEL_OPTIONS,
    click.option(
        "--drop-outliers", is_flag=True, help="Leave out the points that look wrong, and list them."
    ),
    click.option(
        "--outside",
        type=click.Choice(OUTSIDE_MODES),
        help="Continue the warp beyond the points' hull, or leave that empty.  [default: extend]",
    ),
]

_FIT_OPTIONS = [
    *_METHOD_OPTIONS,
    click.option(
        "--fit-crs",
        metavar="CRS",
        help="The CRS to fit in.  [default: as the points' own tool does]",
    ),
    click.option(
        "--y-axis",
        type=click.Choice(Y_AXES),
        help="Direction of the targets' y.  [default: up for map coordinates, down for pixels]",
    ),
]

_IMAGE_OPTIONS = [
    click.option(
        "--image",
        metavar="IMAGE",
        help="The image that the sources were placed on.  [default: the one POINTS is named after]",
    ),
    click.option("--like", metavar="REF", help="The image that the targets were placed on."),
]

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


def applying(options: list[Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


model_options = applying(_MODEL_OPTIONS)
method_options = applying(_METHOD_OPTIONS)
fit_options = applying(_FIT_OPTIONS)
image_options = applying(_IMAGE_OPTIONS)
point_options = applying(_POINT_OPTIONS)
