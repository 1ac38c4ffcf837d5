"""Writing a Cloud Optimized GeoTIFF, whose overviews come before its tiles."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import rasterio.shutil

from warp.images.encoding import Encoding
from warp.images.gdal import cache_within, gdal_settings, open_dataset
from warp.images.geotiff import Layout, Piece, require_whole, write_geotiff, written_blocks
from warp.images.pyramid import level_shapes

_PREDICTORS = {1: "NO", 2: "STANDARD", 3: "FLOATING_POINT"}


def write_cog(path: Path, layout: Layout, pieces: Iterable[Piece], encoding: Encoding) -> None:
    tiled, is_raw = path.with_name("tiles.tif"), encoding.compress == "none"
    if is_raw:
        write_geotiff(tiled, layout, pieces, encoding)
    else:
        write_geotiff(tiled, layout, pieces, replace(encoding, compress="zstd"), zstd_level=1)
    overviews = len(level_shapes(layout)) - 1
    # By default GDAL compresses its scratch copy of the overviews, which takes most of the time.
    plain_scratch = rasterio.Env(
        COG_TMP_COMPRESSION="NONE" if is_raw else "ZSTD", ZSTD_LEVEL_OVERVIEW=1
    )
    with gdal_settings(direct=False), cache_within(encoding.budget), plain_scratch:
        with open_dataset(tiled, driver="GTiff") as dataset:
            rasterio.shutil.copy(
                dataset,
                path.absolute(),
                driver="COG",
                blocksize=layout.tile_size,
                compress=encoding.compress,
                resampling="average" if encoding.blends and layout.palette is None else "nearest",
                bigtiff="IF_SAFER",
                num_threads=encoding.threads,
                **{} if is_raw else {"predictor": _PREDICTORS[layout.predictor]},
            )
            flags = dataset.mask_flag_enums
        # GDAL does not report a write that fails while it closes a file.
        require_whole(path, layout)
        with open_dataset(path, driver="GTiff") as copy:
            if copy.mask_flag_enums != flags or len(copy.overviews(1)) < overviews - 1:
                raise OSError("the file is incomplete")
            has_mask = len(flags[0]) == 1 and flags[0][0].name == "per_dataset"
        if has_mask:
            with open_dataset(f"GTIFF_DIR:2:{path.absolute()}", driver="GTiff") as mask:
                written_blocks(mask, path)
