"""From a path to the one listing that is asked for."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from warp.errors import ControlPointError, WarpError
from warp.points import selection, sidecars
from warp.points.control_points import ControlPoints, refusal, with_note, with_warning
from warp.points.document import Document, open_documents
from warp.points.formats import FORMATS
from warp.points.formats.plain import roles_in
from warp.points.listing import Listing, Request
from warp.points.pairing import pair
from warp.points.tables.table import NoPoints
from warp.volumes.formats import split_name

TRIAL_ROWS = 5000
ONE_SIDED = (
    "this lists the points of one image only. Give the other image's with --target-points, or a "
    "table with source_x,source_y,target_x,target_y."
)


def load(path: Path, request: Request, image_size: tuple[int, int] | None) -> Listing:
    listing = _listing_in(path, request, request.image, image_size)
    if request.target is None:
        if listing.is_one_sided:
            raise refusal(listing.points, ONE_SIDED)
        return listing
    other = _listing_in(request.target, request, request.like, None)
    for side in listing, other:
        if not side.is_one_sided:
            reason = "this holds both sources and targets, so it takes no --target-points."
            raise refusal(side.points, reason)
    return pair(listing, other)


def _listing_in(
    path: Path, request: Request, image: Path | None, image_size: tuple[int, int] | None
) -> Listing:
    documents = open_documents(path)
    name, select = image.name if image else "", request.select
    sheets = list(documents)
    sheet = sheets[0]
    if len(sheets) > 1:
        likely = selection.matches(sheets, name)
        sheet = sheets[selection.choose(path, sheets, likely, select, "sheets")]
        select = None
    listings = _read(documents[sheet], request)

    labels = [listing.label for listing in listings]
    likely = selection.matches([one.image_name or one.label for one in listings], name)
    if image_size and not likely:
        likely = [i for i, one in enumerate(listings) if one.image_size == image_size]
    if len(listings) == 1 and not labels[0]:
        select = None
    listing = listings[selection.choose(path, labels, likely, select, "images or maps")]
    points = listing.points
    if len(listings) > 1 or len(sheets) > 1:
        chosen = listing.label if len(listings) > 1 else sheet
        note = f"Of the sets of points in {path}, {chosen[:80]!r} is used."
        points = with_note(points, "selected", note)
    elif name and listing.label == listing.image_name != "" and not likely and select is None:
        reason = f"the points are those of {listing.label[:80]!r}, not of {name}. Check the files."
        points = with_warning(points, "other-image", reason)
    return replace(listing, points=points)


def _format_of(document: Document, request: Request) -> str:
    if request.format or request.columns is not None:
        return request.format or "table"
    return next((name for name, known in FORMATS.items() if known.load().recognise(document)), "")


def _try_the_start(document: Document, request: Request) -> None:
    """A huge log or point cloud shows in its first rows that it is no table of control points."""
    if not document.is_table or len(document.lines) < 10 * TRIAL_ROWS:
        return
    for number, _ in islice(document.content(("#", "%", "//")), TRIAL_ROWS, TRIAL_ROWS + 1):
        start = Document(document.path, "\n".join(document.lines[:number]))
        is_plain = _format_of(start, request) == "table"
        if is_plain and roles_in(start, request).target is None and request.target is None:
            raise document.error(ONE_SIDED)


def _read(document: Document, request: Request) -> list[Listing]:
    _try_the_start(document, request)
    name = _format_of(document, request)
    if not name or (document.image_format and name != "gdal"):
        kind = "image" if document.image_format else "JSON" if document.is_json else "XML"
        raise NoPoints(f"{document.path}: this {kind} holds no control points in a known format.")
    listings: list[Listing] = FORMATS[name].load().read(document, request)
    if not listings:
        fix = " Give the image first and the points second." if document.image_format else ""
        raise NoPoints(f"{document.path}: found no points in it, read as {name}.{fix}")
    return listings


def load_sidecar(image: Path, request: Request, image_size: tuple[int, int] | None) -> Listing:
    """The image's own points. A damaged sidecar is an error, unless a preferred one was found.

    A .txt can be anything, so one that cannot be read gives way to the files after it.
    """
    found: Listing | None = None
    doubt: WarpError | None = None
    for path in sidecars.candidates_for(image):
        if request.target and request.target.exists() and path.samefile(request.target):
            continue
        try:
            listing = load(path, request, image_size)
        except WarpError as error:
            if isinstance(error, NoPoints) and path.suffix.lower() != ".points":
                continue
            if found is None and path.suffix.lower() != ".txt":
                raise
            doubt = doubt or error
            continue
        if found is None:
            where = "the image itself" if path == image else path
            note = f"The points are read from {where}."
            points = with_note(listing.points, "sidecar", note)
            if doubt:
                reason = f"used in place of a file that cannot be read. {doubt}"
                points = with_warning(points, "other-sidecar", reason)
            found = replace(listing, points=points)
        elif not _agree(listing.points, found.points):
            reason = f"{path} has other points for this image. To use those, name that file."
            return replace(found, points=with_warning(found.points, "other-sidecar", reason))
    if found is None:
        raise doubt or ControlPointError(
            f"{image}: it has no control points of its own, and no file like {image.name}.points "
            f"or {split_name(image)[0]}.csv lies beside it. Name the point file after the image."
        )
    return found


def _agree(first: ControlPoints, second: ControlPoints) -> bool:
    """Formats differ in the sign of y, and in their digits."""
    ours, theirs = (np.abs(np.hstack([one.source, one.target])) for one in (first, second))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-7, atol=1e-4)


def image_named_in(path: Path) -> Path | None:
    """GDAL's users name an OziExplorer or MapInfo file in place of its image."""
    if path.suffix.lower() not in (".map", ".tab") or not path.is_file():
        return None
    (document, *_) = open_documents(path).values()
    if document.image_format:
        return None
    stated = selection.base_name(_read(document, Request())[0].image_name)
    if image := sidecars.image_beside(path, stated):
        return image
    raise ControlPointError(
        f"{path}: its image {stated[:200]!r} is not beside it. Give the image first and this file "
        "second."
    )
