"""Map Warper's CSV, which differs from a plain table only in what is known of it."""

from dataclasses import replace

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request
from warp.points.tables.columns import find_roles
from warp.points.tables.rows import listings_in

COLUMNS = ("x", "y", "lon", "lat")


def recognise(document: Document) -> bool:
    """Anyone can write x,y,lon,lat, so only its further columns give it away."""
    keys = set(document.table.keys) if document.is_table else set()
    return keys >= set(COLUMNS) and ("mapid" in keys or keys >= {"map", "createdat"})


def read(document: Document, request: Request) -> list[Listing]:
    listings = listings_in(
        document, request, find_roles(document.table, COLUMNS), habits.MAP_WARPER
    )
    return [replace(one, points=replace(one.points, crs_is_assumed=False)) for one in listings]
