"""IIIF georeference annotations, and the plain maps of Allmaps."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from warp.crs import parse_crs
from warp.geometry import Floats
from warp.markup import parse_xml
from warp.points import habits
from warp.points.control_points import LARGEST_COORDINATE, with_warning
from warp.points.document import Document, find, items
from warp.points.listing import Listing, Request, points_of, stated_crs, stated_size
from warp.points.selection import base_name

Size = tuple[float, float]

WEB_MERCATOR = 3857
METHODS = {"thinPlateSpline": "tps", "helmert": "similarity", "projective": "projective"}
ORDERS = {"1": "affine", "2": "poly2", "3": "poly3"}


def recognise(document: Document) -> bool:
    return document.is_json and next(_maps_in(document.json), None) is not None


def _maps_in(node: Any) -> Iterator[Any]:
    features = items(node, "body", "features")
    if items(node, "gcps") or any(_pixels_of(feature) is not None for feature in features[:10]):
        yield node
        return
    children = node if isinstance(node, list) else items(node, "items") + items(node, "annotations")
    for child in children:
        yield from _maps_in(child)


def _pixels_of(feature: Any) -> Any:
    return find(feature, "properties", "resourceCoords") or find(
        feature, "properties", "pixelCoords"
    )


def read(document: Document, request: Request) -> list[Listing]:
    return [
        _from_map(document, node) if items(node, "gcps") else _from_annotation(document, node)
        for node in _maps_in(document.json)
    ]


def _from_map(document: Document, node: Any) -> Listing:
    gcps = items(node, "gcps")
    pixels = [find(gcp, "resource") or find(gcp, "image") for gcp in gcps]
    places = [find(gcp, "geo") or find(gcp, "world") for gcp in gcps]
    corners = items(node, "resourceMask") or items(node, "pixelMask")
    mask = [document.position(corner, 2, "the mask") for corner in corners]
    resource = find(node, "resource") or find(node, "image")
    return _listing(document, pixels, places, node, resource, np.array(mask), None)


def _from_annotation(document: Document, node: Any) -> Listing:
    features = items(node, "body", "features")
    places = [find(feature, "geometry", "coordinates") for feature in features]
    target = find(node, "target")
    service = next(iter(items(target, "service")), None)
    resource = service or find(target, "source") or target
    whole = stated_size(find(resource, "width"), find(resource, "height"))
    mask, size = _selection(document, find(target, "selector"), whole)
    pixels = list(map(_pixels_of, features))
    corners = np.empty((0, 2)) if mask is None else mask
    listing = _listing(document, pixels, places, node["body"], resource, corners, size)
    if mask is not None:
        return listing
    reason = (
        "its mask is of an unknown kind, or in per cent of a size that is not stated, so the "
        "whole image is used. Draw it as a polygon."
    )
    return replace(listing, points=with_warning(listing.points, "mask-ignored", reason))


def _selection(
    document: Document, selector: Any, whole: Size | None
) -> tuple[Floats | None, Size | None]:
    """The mask, or None if it cannot be used, and the size of the picture that it is drawn on."""
    if isinstance(selector, list):
        selector = next(iter(selector), None)
    text = str(find(selector, "region") or find(selector, "value") or "full")
    region = re.fullmatch(
        r"(?:xywh=)?(pixel:|percent:|pct:)?([\d.]+),([\d.]+),([\d.]+),([\d.]+)", text
    )
    if region:
        box = _rectangle(document, list(region.groups()[1:]))
        if region[1] in (None, "pixel:"):
            return box, None
        return (box * whole / 100 if whole else None), None
    if find(selector, "type") != "SvgSelector":
        return (np.empty((0, 2)) if text == "full" else None), None
    try:
        svg = parse_xml(str(find(selector, "value")))
    except ValueError as error:
        raise document.error(f"the mask cannot be read: {error}.") from None
    size = stated_size(svg.get("width"), svg.get("height"))
    shapes = [shape for shape in svg.iter() if shape.tag not in ("svg", "g")]
    if [shape.tag for shape in shapes] not in ([], ["rect"], ["polygon"]):
        raise document.error("the mask must be one polygon or rect. Draw it again.")
    if shapes and shapes[0].tag == "rect":
        sides = [shapes[0].get(key, "0") for key in ("x", "y", "width", "height")]
        return _rectangle(document, sides), size
    numbers = re.findall(r"[^\s,]+", shapes[0].get("points", "") if shapes else "")
    corners = [
        document.position(numbers[i : i + 2], 2, "the mask") for i in range(0, len(numbers), 2)
    ]
    return np.array(corners), size


def _rectangle(document: Document, sides: list[str]) -> Floats:
    x, y, width, height = document.position(sides, 4, "the mask")
    return np.array([[x, y], [x + width, y], [x + width, y + height], [x, y + height]])


def _listing(
    document: Document,
    pixels: list[Any],
    places: list[Any],
    settings: Any,
    resource: Any,
    mask: Floats,
    size: Size | None,
) -> Listing:
    if not (np.abs(mask) < LARGEST_COORDINATE).all():
        raise document.error("a corner of the mask is not a number. Draw it again.")
    projection = find(settings, "resourceCrs", "definition") or find(settings, "resourceCrs")
    points = points_of(
        document,
        document.positions(pixels, 2),
        document.positions(places, 2),
        crs=parse_crs(4326),
        fit_crs=stated_crs(document, projection) or parse_crs(WEB_MERCATOR),
        mask=mask if len(mask) >= 3 else None,
    )
    kind = str(find(settings, "transformation", "type") or "polynomial")
    order = find(settings, "transformation", "options", "order") or kind[len("polynomial") :] or 1
    method = ORDERS.get(str(order), "") if kind.startswith("polynomial") else METHODS.get(kind, "")
    address = next(filter(None, (find(resource, key) for key in ("id", "@id", "uri"))), resource)
    name = base_name(address.split("/full/")[0]) if isinstance(address, str) else ""
    return Listing(
        replace(points, own_method=method),
        habits.IIIF,
        label=name,
        image_size=stated_size(find(resource, "width"), find(resource, "height")) or size,
        follows_size=True,
    )
