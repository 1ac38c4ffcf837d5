"""Reading a point file of any known format."""

import os
from collections.abc import Sequence
from pathlib import Path

from warp.errors import OptionError
from warp.points import plain, qgis
from warp.points.control_points import ControlPoints, require_finite
from warp.points.frames import to_corner_origin
from warp.points.table import read_table
from warp.points.text import read_lines

# Formats that their content gives away. Anything else is a plain table.
FORMATS = {"qgis": qgis}


def read_points(
    path: str | os.PathLike[str],
    *,
    image: str | os.PathLike[str] | None = None,
    columns: str | Sequence[str | int] | None = None,
    origin: str = "corner",
) -> ControlPoints:
    """Read the enabled points of a plain table or a QGIS `.points` file.

    Parameters
    ----------
    path : path-like
        The format is told from the content.
    image : path-like, optional
        The image that the points were placed on. A QGIS file needs it if that image was already
        georeferenced.
    columns : str or sequence, optional
        The columns of source x, source y, target x and target y, by name or by number from 1.
        The file is then read as a plain table.
    origin : "corner" or "center"
        "center" if a plain table has the first pixel's centre at (0, 0), as NumPy does.
    """
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"the point file must be given as a path, not {type(path).__name__}.")
    table = read_table(Path(path), read_lines(Path(path)))
    known = next((form for form in FORMATS.values() if form.recognise(table)), None)
    if known and columns is None:
        points = known.read(table, None if image is None else _frame_of(image))
    else:
        points = plain.read(table, columns)
    require_finite(points)
    return to_corner_origin(points, origin)


def _frame_of(image: str | os.PathLike[str]) -> qgis.ImageFrame:
    from warp.images.info import describe

    info = describe(image)
    return qgis.ImageFrame((info.width, info.height), info.map_to_pixels)
