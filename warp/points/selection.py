"""Choosing among the sheets, images or maps of one file."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from warp.errors import ControlPointError

ALL = "all"
MOST_SHOWN = 12


def base_name(name: str) -> str:
    """The last part of a path of any system, or of a URL."""
    return re.split(r"[/\\]", name.strip().rstrip("/"))[-1]


def stem_of(name: str) -> str:
    return re.sub(r"\.[A-Za-z][A-Za-z0-9]{1,3}$", "", base_name(name)).casefold()


def matches(names: Sequence[str], wanted: str) -> list[int]:
    """The best matches of a file's name. A copy in another format keeps its stem."""
    for key in str.strip, lambda name: base_name(name).casefold(), lambda n: stem_of(unquote(n)):
        if found := [i for i, name in enumerate(names) if name and key(name) == key(wanted)]:
            return found
    return []


def choose(
    path: Path, labels: Sequence[str], likely: Sequence[int], select: str | None, things: str
) -> int:
    """`likely` are those that match the image. `select` is a label, or a number from 1."""
    if select is not None:
        found = matches(labels, select)
        if not found and select.isdecimal() and not any(label.isdecimal() for label in labels):
            found = [i for i in range(len(labels)) if str(i + 1) == select]
        problem = f"--select {select[:60]!r} names {'several' if found else 'none'} of them"
    else:
        found = list(likely) if len(labels) > 1 else [0]
        problem = "no single one matches the image's name"
    if len(found) == 1:
        return found[0]
    is_named = len(set(labels)) == len(labels) and all(labels)
    choices = [
        shlex.quote(label[:80]) if is_named else f"{i} ({label[:80] or 'no name'})"
        for i, label in enumerate(labels[:MOST_SHOWN], start=1)
    ]
    more = f" and {len(labels) - MOST_SHOWN} more" if len(labels) > MOST_SHOWN else ""
    raise ControlPointError(
        f"{path}: it holds the points of {len(labels)} {things}, and {problem}. Give --select one "
        f"of: {', '.join(choices)}{more}."
    )
