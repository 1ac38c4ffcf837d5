"""Writing an output in the format that its name asks for."""

from collections.abc import Iterable
from pathlib import Path

import rasterio.shutil

from warp.errors import OutputError
from warp.geometry import Floats
from warp.images.cog import write_cog
from warp.images.encoding import COG, Encoding
from warp.images.formats import JPEG, PNG, TIFF
from warp.images.gdal import cache_within, gdal_settings, open_dataset
from warp.images.geotiff import Layout, Piece, write_geotiff
from warp.images.staging import output_format

_OPTIONS = {PNG: {"zlevel": 4}, JPEG: {"quality": 95}}
_LONGEST_SIDE = {TIFF: 2**31 - 1024, PNG: 1_000_000, JPEG: 65_500}


def require_storable(path: Path, layout: Layout) -> None:
    """Refuse, before any work, what the format would lose."""
    image_format = output_format(path)
    problem = None
    if image_format.dtypes and layout.dtype.name not in image_format.dtypes:
        problem = f"{layout.dtype} pixels"
    elif image_format.band_counts and len(layout.bands) not in image_format.band_counts:
        problem = f"{len(layout.bands)} bands"
    elif image_format is PNG and len(layout.bands) % 2 == 0 and not layout.ends_in_alpha:
        problem = f"{len(layout.bands)} bands unless the last is alpha"
    elif max(layout.width, layout.height) > _LONGEST_SIDE[image_format]:
        problem = f"{layout.width} x {layout.height} pixels"
    elif image_format is JPEG and layout.nodata is not None:
        raise OutputError(
            f"{path}: JPEG changes values, so it cannot mark nodata. Use --fill, which gives a "
            "mask in its place, or write a .tif."
        )
    if problem:
        raise OutputError(f"{path}: {image_format.name} cannot hold {problem}. Write a .tif.")


def least_disk_bytes(path: Path, layout: Layout, encoding: Encoding) -> int:
    """With scratch files. What is compressed may take next to nothing."""
    if output_format(path) is not TIFF:
        return layout.stored_bytes
    if encoding.compress != "none":
        return 0
    # The tiles and their overviews, and then both in the final order.
    return layout.stored_bytes * 8 // 3 if encoding.form == COG else layout.stored_bytes


def write_image(path: Path, layout: Layout, pieces: Iterable[Piece], encoding: Encoding) -> None:
    """Write `path` and its sidecars, in a folder that may be left with scratch files."""
    image_format = output_format(path)
    if encoding.form == COG:
        return write_cog(path, layout, pieces, encoding)
    if image_format is TIFF:
        return write_geotiff(path, layout, pieces, encoding)

    # These formats are written from top to bottom, so the tiles gather in a TIFF first.
    tiled = path.with_name("tiles.tif")
    write_geotiff(tiled, layout, pieces, encoding)
    with (
        gdal_settings(strict=True),
        cache_within(encoding.budget),
        open_dataset(tiled, driver=TIFF.driver) as dataset,
    ):
        options = _OPTIONS[image_format]
        rasterio.shutil.copy(dataset, path.absolute(), driver=image_format.driver, **options)
        # GDAL does not report a write that fails while it closes a file.
        with open_dataset(path, driver=image_format.driver) as copy:
            last_row = (layout.height - 1, layout.height), (0, layout.width)
            copy.read(window=last_row)
            copy.read_masks(1, window=last_row)
            has_lost_mask = layout.needs_mask and copy.mask_flag_enums != dataset.mask_flag_enums
            if has_lost_mask or bool(copy.crs) != bool(layout.crs):
                raise OSError("the file is incomplete")
    if layout.pixels_to_map is not None:
        path.with_suffix(image_format.world_suffix).write_text(_world_file(layout.pixels_to_map))


def _world_file(pixels_to_map: Floats) -> str:
    """GDAL's own has 10 decimals, too few for fine pixels in degrees."""
    across, down, corner = pixels_to_map
    first_centre = corner + (across + down) / 2
    return "".join(f"{float(number)!r}\n" for number in (*across, *down, *first_centre))
