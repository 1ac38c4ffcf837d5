"""What the words of a column's name say."""

import re

LONGITUDES, LATITUDES = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
# A surveyor's "X (north)" runs north, so the words of the compass come first.
_AXIS_WORDS = [
    (LONGITUDES, LATITUDES),
    (("easting", "east", "rechtswert"), ("northing", "north", "hochwert")),
    (("x", "col", "column"), ("y", "row", "line")),
]
_WHOLE_NAMES = {"e": 0, "n": 1, "pixel": 0, "sample": 0}


def words_of(name: str) -> list[str]:
    """Of "GPSLatitude_2", these are "gps" and "latitude"."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name[:300])]


def axis_of(name: str) -> int | None:
    """0 if the name says across or east, and 1 if it says down or north."""
    words = words_of(name)
    for both in _AXIS_WORDS:
        axes = [axis for axis, known in enumerate(both) if set(words) & set(known)]
        if axes:
            return axes[0] if len(axes) == 1 else None
    return _WHOLE_NAMES.get("".join(words))


def names_an_angle(name: str) -> bool:
    return bool(set(words_of(name)) & {*LONGITUDES, *LATITUDES})
