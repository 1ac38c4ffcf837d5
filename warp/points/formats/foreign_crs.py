"""The CRS of an Ozi, MapInfo or ENVI file.

GDAL knows their datums and projections, but only as part of an image. So it is shown a file of our
own making, with a blank image and nothing of the user's but the lines that describe the CRS.
"""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING
from uuid import uuid4

if TYPE_CHECKING:
    from rasterio.crs import CRS

BLANK = "blank.tif"


def crs_from(name: str, lines: list[str], driver: str) -> CRS | None:
    """`name` is that of the file made of `lines`. None if GDAL finds no CRS of the Earth in it."""
    import rasterio
    from rasterio.crs import CRS
    from rasterio.io import MemoryFile

    from warp.images.gdal import GDAL_ERRORS, open_dataset

    folder = uuid4().hex
    text = "".join(line[:2000] + "\n" for line in lines).encode("ascii", "replace")
    with rasterio.Env(), ExitStack() as stack:
        described = stack.enter_context(MemoryFile(text, dirname=folder, filename=name))
        blank = stack.enter_context(MemoryFile(dirname=folder, filename=BLANK))
        open_dataset(
            blank.name, "w", driver="GTiff", width=1, height=1, count=1, dtype="uint8"
        ).close()
        try:
            with open_dataset(
                (described if driver == "MAP" else blank).name, driver=driver
            ) as image:
                crs = image.crs or image.gcps[1]
        except (*GDAL_ERRORS, ValueError):
            return None
        if not crs or not (crs.is_geographic or crs.is_projected):
            return None
        code = crs.to_epsg()
        return CRS.from_epsg(code) if code else crs
