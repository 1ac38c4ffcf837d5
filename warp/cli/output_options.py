"""The options on the output and its making, which `rectify` and `batch` share."""

import click

from warp.cli.options import applying, listing, one_or_several
from warp.images.formats import COMPRESSIONS, LAYOUTS
from warp.interpolation.methods import CHOICES
from warp.points.formats import FORMATS
from warp.resampling.samplers import DEFAULT_TOLERANCE, SAMPLERS

LISTINGS = "\n\n".join(
    [listing("Methods", CHOICES), listing("Samplers", SAMPLERS), listing("Point formats", FORMATS)]
)

output_options = applying(
    [
        click.option(
            "--mask/--no-mask",
            default=True,
            help="Leave out what lies beyond a IIIF annotation's mask.",
        ),
        click.option(
            "--sampler",
            type=click.Choice(SAMPLERS),
            default="bilinear",
            metavar="NAME",
            help="See below.",
        ),
        click.option(
            "--lobes", type=int, metavar="N", help="Of lanczos, from 2 to 5.  [default: 3]"
        ),
        click.option(
            "--tension",
            type=float,
            metavar="T",
            help="Of cubic, from -1 to 1; lower is sharper.  [default: 0]",
        ),
        click.option("--clamp", is_flag=True, help="Keep the sampler from overshooting at edges."),
        click.option(
            "--antialias/--no-antialias",
            default=True,
            help="Widen the filter where the warp shrinks the image.",
        ),
        click.option(
            "--tolerance",
            default=DEFAULT_TOLERANCE,
            metavar="PX",
            help="Largest position error, in source pixels; 0 is exact.",
        ),
        click.option(
            "--like", metavar="REF", help="Take the grid and georeferencing of this image."
        ),
        click.option(
            "--bounds",
            type=float,
            nargs=4,
            metavar="XMIN YMIN XMAX YMAX",
            help="The output's edges, in its coordinates.  [default: the whole image]",
        ),
        click.option(
            "--size", type=int, nargs=2, metavar="W H", help="The output's size in pixels."
        ),
        click.option(
            "--resolution",
            callback=one_or_several,
            metavar="R[,RY[,RZ]]",
            help="Pixel size, in the output's units.  [default: about the source's]",
        ),
        click.option(
            "--crs",
            metavar="CRS",
            help="The output's CRS, and the points' if they name none: EPSG:4326.",
        ),
        click.option("--source-nodata", type=float, metavar="V", help="Ignore this source value."),
        click.option("--nodata", type=float, metavar="V", help="Mark empty pixels by this value."),
        click.option(
            "--fill",
            type=float,
            metavar="V",
            help="Value of empty pixels.  [default: 0, or air in CT]",
        ),
        click.option("--alpha", is_flag=True, help="Mark empty pixels by an alpha band."),
        click.option(
            "--compress",
            type=click.Choice(COMPRESSIONS),
            default="none",
            help="For TIFF; deflate for NRRD and MetaImage too.",
        ),
        click.option(
            "--layout",
            type=click.Choice(LAYOUTS),
            help="The kind of TIFF. A name in .cog.tif or .ome.tif says it too.",
        ),
        click.option(
            "--threads", type=int, metavar="N", help="Worker threads.  [default: all cores]"
        ),
        click.option(
            "--memory", metavar="SIZE", help="Such as 800MB or 2GB.  [default: 500MB a process]"
        ),
        click.option(
            "--scheduler", metavar="ADDRESS", help="Work on the cluster of this Dask scheduler."
        ),
    ]
)
