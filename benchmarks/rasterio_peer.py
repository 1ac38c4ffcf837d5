"""The workload through rasterio's GDAL: rasterio_peer.py INPUT.vrt OUTPUT.tif SAMPLER"""

import os
import sys

import rasterio
from affine import Affine
from rasterio.warp import Resampling, reproject

with rasterio.open(sys.argv[1]) as source:
    crs = source.gcps[1]
    profile = {"driver": "GTiff", "crs": crs, "transform": Affine.scale(1, -1), "tiled": True}
    shape = {
        "width": source.width,
        "height": source.height,
        "count": source.count,
        "dtype": source.dtypes[0],
    }
    with rasterio.open(sys.argv[2], "w", **profile, **shape) as output:
        reproject(
            rasterio.band(source, source.indexes),
            rasterio.band(output, output.indexes),
            src_crs=crs,
            resampling=Resampling[sys.argv[3]],
            num_threads=os.cpu_count(),
            warp_mem_limit=512,
            SRC_METHOD="GCP_TPS",
        )
