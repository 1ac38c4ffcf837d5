"""Writing a Cloud Optimized GeoTIFF, whose overviews come before its tiles.

GDAL only puts the levels in order. Its own overviews would spread NaN, and take longer.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import rasterio.shutil

from warp.images.encoding import Encoding
from warp.images.gdal import cache_within, gdal_settings, open_dataset
from warp.images.geotiff import Layout, Piece, require_whole, write_geotiff, written_blocks
from warp.images.pyramid import Pyramid


def write_cog(path: Path, layout: Layout, pieces: Iterable[Piece], encoding: Encoding) -> None:
    tiled, is_raw = path.with_name("tiles.tif"), encoding.compress == "none"
    quick = encoding if is_raw else replace(encoding, compress="zstd")
    with ExitStack() as scratch:
        base = ((0, piece) for piece in pieces)
        levels = Pyramid(layout, 1, encoding, path.parent).levels(base, scratch)
        for count, (level, tiles) in enumerate(levels):
            # GDAL takes NAME.ovr as the next level of NAME, again and again.
            name = tiled.with_name(tiled.name + ".ovr" * count)
            write_geotiff(name, level, tiles, quick, **{} if is_raw else {"zstd_level": 1})
    with gdal_settings(direct=False), cache_within(encoding.budget):
        with open_dataset(tiled, driver="GTiff") as dataset:
            rasterio.shutil.copy(
                dataset,
                path.absolute(),
                driver="GTiff",
                copy_src_overviews=True,
                tiled=True,
                blockxsize=layout.tile_size,
                blockysize=layout.tile_size,
                photometric=layout.photometric,
                compress=encoding.compress,
                predictor=1 if is_raw else layout.predictor,
                bigtiff="IF_SAFER",
                num_threads=encoding.threads,
            )
            flags = dataset.mask_flag_enums
        # GDAL does not report a write that fails while it closes a file.
        require_whole(path, layout)
        with open_dataset(path, driver="GTiff") as copy:
            if copy.mask_flag_enums != flags or len(copy.overviews(1)) != count:
                raise OSError("the file is incomplete")
        if [flag.name for flag in flags[0]] == ["per_dataset"]:
            with open_dataset(f"GTIFF_DIR:2:{path.absolute()}", driver="GTiff") as mask:
                written_blocks(mask, path)
