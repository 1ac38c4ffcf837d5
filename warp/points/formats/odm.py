"""OpenDroneMap `gcp_list.txt`."""

import re
from collections import defaultdict
from itertools import islice

from warp.points import habits
from warp.points.document import Document
from warp.points.listing import Listing, Request, points_of, stated_crs
from warp.points.tables.numerals import is_number
from warp.points.tables.table import Row

IMAGE_NAME = 5


def recognise(document: Document) -> bool:
    if document.is_json or document.is_xml:
        return False
    lines = [line for _, line in islice(document.content("#"), 2)]
    if len(lines) < 2 or not re.match(r"(?i)EPSG:\d+(\+\d+)?$|\+proj|WGS ?84 UTM", lines[0]):
        return False
    numeric = [is_number(cell) for cell in lines[1].split()]
    return (numeric[:2] == [True, True] and len(numeric) > IMAGE_NAME) or numeric == [
        False,
        True,
        True,
        True,
    ]


def read(document: Document, request: Request) -> list[Listing]:
    lines = list(document.content("#"))
    if len(lines) < 2:
        return []
    # The second code of EPSG:32633+5773 is that of the heights.
    crs = stated_crs(document, re.sub(r"(?<=\d)\+\d+$", "", lines[0][1]), lines[0][0])
    groups: dict[str, list[Row]] = defaultdict(list)
    for number, line in lines[1:]:
        # Tabs let an image's name have spaces.
        cells = re.split(r"\s*\t\s*", line) if line.count("\t") >= IMAGE_NAME else line.split()
        if len(cells) <= IMAGE_NAME:
            raise document.error(
                "this has a ground position but no pixel position: expected x, y, z, column, row "
                "and the image's name. Mark the points on the images first.",
                number,
            )
        groups[cells[IMAGE_NAME]].append(Row(number, cells))
    return [
        Listing(
            points_of(
                document,
                document.numbers(rows, [3, 4]),
                document.numbers(rows, [0, 1]),
                rows=[row.line for row in rows],
                names=[row.cell(IMAGE_NAME + 1) for row in rows],
                crs=crs,
            ),
            habits.ODM,
            label=name,
            image_name=name,
        )
        for name, rows in groups.items()
    ]
