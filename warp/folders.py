"""Listing a folder once, where thousands of images each look for their sidecars in it."""

import os
import time
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

SETTLED = 3  # seconds; a later change could otherwise leave the same time on the folder


@dataclass(frozen=True)
class Names:
    exact: frozenset[str]
    by_folded: dict[str, list[str]]

    def spelled(self, name: str) -> str | None:
        """Files from Windows come in any letter case."""
        return name if name in self.exact else next(iter(self.like(name)[::-1]), None)

    def like(self, name: str) -> list[str]:
        return self.by_folded.get(name.casefold(), [])


def names_in(folder: Path) -> Names:
    """None of them, if the folder cannot be listed."""
    try:
        status = folder.stat()
        is_settled = time.time() - max(status.st_ctime, status.st_mtime) > SETTLED
        state = status.st_dev, status.st_ino, status.st_mtime_ns, status.st_ctime_ns
        return (_listed if is_settled else _listed.__wrapped__)(folder.absolute(), state)
    except OSError:
        return Names(frozenset(), {})


@lru_cache(maxsize=8)
def _listed(folder: Path, state: tuple[int, ...]) -> Names:
    names = sorted(os.listdir(folder))  # noqa: PTH208 (several times quicker than paths)
    by_folded: dict[str, list[str]] = {}
    for name in names:
        by_folded.setdefault(name.casefold(), []).append(name)
    return Names(frozenset(names), by_folded)
