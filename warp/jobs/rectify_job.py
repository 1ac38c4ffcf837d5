"""The options of `rectify`, checked once, for one image or for each of a batch."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from warp.crs import parse_crs
from warp.errors import OptionError
from warp.images.formats import COMPRESSIONS, LAYOUTS
from warp.jobs.delivery import Delivery
from warp.jobs.fit import fit_points
from warp.jobs.inputs import Inputs, Points, VolumeInputs, read_inputs
from warp.jobs.memo import Memo
from warp.jobs.output_grid import settle_request
from warp.jobs.output_pixels import PixelRequest
from warp.jobs.parameter_files import parameter_files
from warp.jobs.picture_job import rectify_picture
from warp.jobs.planning import plan_geometry
from warp.options import require_choice
from warp.points.loading import image_named_in
from warp.points.reading import settle_point_request
from warp.resampling.sampling import settle_sampling
from warp.transform.fitting import FitRequest, settle_fit

OF_FIT = ("method", "smoothing", "params", "outside", "y_axis", "fit_crs", "drop_outliers")
OF_SAMPLING = (
    "sampler",
    "clamp",
    "tolerance",
    "threads",
    "memory",
    "antialias",
    "lobes",
    "tension",
)
OF_PIXELS = ("source_nodata", "nodata", "fill", "alpha", "compress", "layout")


class RectifyJob:
    def __init__(
        self, options: Mapping[str, Any], memo: Memo | None = None, *, gives_advice: bool = True
    ) -> None:
        """`options` has every keyword of `rectify`. Images that share points share a `memo`."""
        self._options, self._memo, self._gives_advice = options, memo, gives_advice
        self.sampling = settle_sampling(*self._given(*OF_SAMPLING))
        self._grid = settle_request(*self._given("like", "bounds", "size", "resolution"))
        self._crs = None if options["crs"] is None else parse_crs(options["crs"])
        self._pixels = PixelRequest(*self._given(*OF_PIXELS))
        require_choice("compress", self._pixels.compress, COMPRESSIONS)
        if self._pixels.layout is not None:
            require_choice("layout", self._pixels.layout, LAYOUTS)
        self._request = settle_point_request({**options, "image": None})
        self.other_inputs = self._request.target, *parameter_files(options["params"])

    def read(self, image: Any, points: Points | None) -> Inputs | VolumeInputs:
        path = Path(image) if isinstance(image, str | os.PathLike) else None
        if points is None and path and (named := image_named_in(path)):
            image, points, path = named, path, named
        request = replace(self._request, image=path, images=(image, self._options["like"]))
        inputs = read_inputs(points, request, needs_image=True)
        if isinstance(inputs, Inputs) and not self._options["mask"]:
            return replace(inputs, points=replace(inputs.points, mask=None))
        return inputs

    def fit(self, inputs: Inputs | VolumeInputs) -> None:
        """Only fills the memo."""
        fitting = self._fitting(inputs)
        if isinstance(inputs, Inputs):
            size = inputs.image.size if inputs.image else None
            fitted = plan_geometry(
                inputs.points, size, inputs.reference, self._crs, fitting, self._grid
            ).fitted
        else:
            fitted = fit_points(inputs.points, fitting, screens=True)
        _ = fitted.accuracy

    def run(self, inputs: Inputs | VolumeInputs, delivery: Delivery) -> Any:
        fitting, grid, pixels = self._fitting(inputs), self._grid, self._pixels
        if isinstance(inputs, Inputs):
            if delivery.scheduler is not None and delivery.image_path is None:
                raise OptionError(
                    "the workers cannot see an image in memory. Give a file, or give "
                    "warp.resample a Dask array."
                )
            return rectify_picture(
                inputs, fitting, grid, self._crs, self.sampling, pixels, delivery
            )
        from warp.jobs.volume_job import rectify_volume
        from warp.jobs.volume_planning import refuse_map_options

        refuse_map_options(crs=self._crs, scheduler=delivery.scheduler)
        return rectify_volume(inputs, fitting, grid, self.sampling, pixels, delivery)

    def _fitting(self, inputs: Inputs | VolumeInputs) -> FitRequest:
        fitting = settle_fit(inputs.points, *self._given(*OF_FIT))
        return replace(fitting, memo=self._memo, gives_advice=self._gives_advice)

    def _given(self, *names: str) -> list[Any]:
        return [self._options[name] for name in names]
