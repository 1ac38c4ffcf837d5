"""Rectifying a picture, a map or a stack of them, tile by tile."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from rasterio.crs import CRS

from warp.arrays import as_given
from warp.files import require_space, write_texts
from warp.findings import announce
from warp.images.encoding import COG, PYRAMID, Encoding, settle_form
from warp.images.formats import JPEG
from warp.images.staging import output_format, require_writable, staged
from warp.jobs.delivery import Delivery
from warp.jobs.files import files_read
from warp.jobs.inputs import Inputs
from warp.jobs.output_grid import GridRequest
from warp.jobs.output_pixels import PixelRequest, plan_pixels
from warp.jobs.planning import plan_geometry
from warp.jobs.rendering import Rendering
from warp.jobs.reporting import draw_report, settle_report
from warp.jobs.result import RectifyResult
from warp.memory import check_budget
from warp.quality.placement import check_sources
from warp.resampling.sampling import Sampling
from warp.resampling.tiles import TILE_SIZE, tile_size_for
from warp.transform.fitting import FitRequest


def rectify_picture(
    inputs: Inputs,
    fitting: FitRequest,
    grid_request: GridRequest,
    crs: CRS | None,
    sampling: Sampling,
    pixels: PixelRequest,
    delivery: Delivery,
) -> Any:
    points, info, reference = inputs.points, inputs.image, inputs.reference
    assert info is not None
    path, overwrite = delivery.output, delivery.overwrite
    if path is None and info.array is None:
        path = info.path.with_name(f"{info.path.stem}_rectified.tif")
    read = files_read(info, reference, points.path, *delivery.other_inputs)
    if path:
        require_writable(path, read, overwrite=overwrite)
    page = settle_report(delivery.report, read, overwrite=overwrite)

    # Warnings go out as they arise, since they often explain an error that follows.
    findings = [*info.findings, *points.findings, *check_sources(points, info.size)]
    findings += check_budget(sampling.budget)
    announce(findings)
    geometry = plan_geometry(points, info.size, reference, crs, fitting, grid_request)
    loo = geometry.fitted.loo
    announce(of_fit := [*geometry.findings, *geometry.fitted.accuracy])
    plan = plan_pixels(
        replace(info, findings=()),
        pixels,
        blends=sampling.blends,
        holds_palette=path is None or output_format(path) is not JPEG,
    )
    form = settle_form(path, pixels.layout, pixels.compress) if path else None
    # Viewers of pyramids expect a power of two.
    side = TILE_SIZE if form in (COG, PYRAMID) or info.stack else tile_size_for(geometry.grid)
    rendering = Rendering(geometry, plan, sampling, reference, points.mask, delivery, side)
    encoding = Encoding(pixels.compress, form, sampling.threads, sampling.blends, sampling.budget)
    if path:
        rendering.require_storable(path, encoding)
    with ExitStack() as stack:
        if delivery.scheduler is not None:
            from warp.cluster.connection import connect

            rendering = replace(rendering, cluster=stack.enter_context(connect(delivery.scheduler)))
        draft = stack.enter_context(staged(path, overwrite=overwrite)) if path else Path()
        if path:
            require_space(draft.parent, rendering.least_disk_bytes(path, encoding))
        first = stack.enter_context(rendering.open_plane(0, draft.parent))
        announce(of_values := rendering.check_values(first))
        if path:
            of_pixels = rendering.write(draft, first, encoding)
        else:
            array, of_pixels = rendering.gather(first)
        announce(of_pixels)
        findings += [*of_fit, *plan.source.findings, *of_values, *of_pixels]
        if page:
            from warp.jobs.assessment import assess

            assessment = assess(geometry, loo, info.size, findings)
            shown = replace(info, nodata=plan.blanks.source_nodata)
            scratch = draft.parent if path else page.parent
            html = draw_report(assessment, geometry, shown, reference, delivery.command(), scratch)
            write_texts([page], [html])
    if path is None:
        return array if plan.adds_alpha else as_given(array, delivery.image, 2)

    grid = geometry.placed or geometry.grid
    return RectifyResult(
        output=path,
        transform=geometry.transform,
        loo=loo,
        folds=geometry.folds,
        size=(grid.width, grid.height),
        bounds=grid.bounds,
        resolution=grid.resolution,
        crs=geometry.crs,
        findings=tuple(findings),
    )
