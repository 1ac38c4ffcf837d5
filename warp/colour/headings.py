"""Finding triples such as R, G, B and L*, a*, b* among the names of a table's columns."""

import re
from collections.abc import Container, Sequence
from itertools import product
from typing import NamedTuple

from warp.points.tables.headings import words_of

KINDS = ("rgb", "cmy", "lab", "xyz")  # each is spelled by the letters of its channels
MOST_NAMESAKES = 8

_SPELLED_OUT = {
    **dict.fromkeys(("red", "green", "blue"), "rgb"),
    **dict.fromkeys(("cyan", "magenta", "yellow"), "cmy"),
    **dict.fromkeys(("lightness", "lstar", "astar", "bstar"), "lab"),
}
_KIND_WORDS = {kind: kind for kind in KINDS} | {"cielab": "lab", "star": "lab", "cmyk": "cmy"}
_SPREADS = {"stdev", "stddev", "std", "sd", "sigma", "delta", "diff", "error"}
_RUN_TOGETHER = re.compile(r"(?i)^(s?rgb|lab|xyz|cie)(?=[a-z]$)|^[rgb](?=in$|out$)")


class Triple(NamedTuple):
    kind: str
    columns: tuple[int, ...]
    label: frozenset[str]  # the words that its names share, such as "measured"


class _Channel(NamedTuple):
    column: int
    letter: str
    kind: str  # empty unless the name says it
    label: frozenset[str]
    is_capital: bool


def _channel(column: int, heading: str) -> _Channel | None:
    heading = _RUN_TOGETHER.sub(r"\g<0>_", heading.replace("sRGB", "srgb"))
    words = words_of(re.sub(r"(?i)D[56]\d", " ", heading))
    names = [word for word in words if len(word) == 1 or word in _SPELLED_OUT]
    if len(names) != 1 or _SPREADS.intersection(words):
        return None
    name = names[0]
    said = [_KIND_WORDS[word] for word in words if word in _KIND_WORDS]
    kind = _SPELLED_OUT.get(name) or ("lab" if "*" in heading else said[0] if said else "")
    # Digits tell R1 from R2, but the .1 that pandas adds to a second B tells nothing.
    digits = re.findall(r"(?<![-.\d])\d(?![-.\d])", heading)
    label = frozenset(words + digits) - {name, *_KIND_WORDS}
    is_capital = bool(re.search(rf"{name[0].upper()}(?![A-Z])", heading))
    return _Channel(column, name[0], kind, label, is_capital)


def triples_in(headings: Sequence[str]) -> list[Triple]:
    """Where a letter comes twice, as B does, all the readings that are equally good."""
    channels = [one for i, name in enumerate(headings[:1000]) if (one := _channel(i, name))]
    triples = []
    for kind, label in product(KINDS, dict.fromkeys(one.label for one in channels)):
        fitting = [one for one in channels if one.label == label and one.kind in ("", kind)]
        choices = [[one for one in fitting if one.letter == letter] for letter in kind]
        readings = list(product(*(some[:MOST_NAMESAKES] for some in choices)))
        best = max(map(_likelihood, readings), default=None)
        triples += [
            Triple(kind, tuple(one.column for one in reading), label)
            for reading in readings
            if _likelihood(reading) == best
        ]
    return triples


def lacking(headings: Sequence[str], kinds: Sequence[str], taken: Container[int]) -> str:
    """The name of the channel that two others outside `taken` lack for a triple, if any do."""
    channels = [
        one
        for i, name in enumerate(headings[:1000])
        if i not in taken and (one := _channel(i, name))
    ]
    for kind, label in product(kinds, dict.fromkeys(one.label for one in channels)):
        letters = {one.letter for one in channels if one.label == label and one.kind in ("", kind)}
        if len(absent := [letter for letter in kind if letter not in letters]) == 1:
            names = "Lab" if kind == "lab" else kind.upper()
            return f"{names[kind.index(absent[0])]} of {','.join(names)}"
    return ""


def _likelihood(reading: Sequence[_Channel]) -> tuple[bool, ...]:
    first, second, third = reading
    steps = second.column - first.column, third.column - second.column
    return (
        first.kind == second.kind == third.kind,
        second.is_capital == third.is_capital,  # the L of L, a, b is apart
        first.letter == "l" or first.is_capital == second.is_capital,
        steps in ((1, 1), (-1, -1)),
    )
