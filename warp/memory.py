"""How much memory a job may count on."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from warp.errors import OptionError
from warp.findings import Finding

DEFAULT_BUDGET, LEAST_BUDGET = 500_000_000, 200_000_000
AT_REST = 140_000_000  # bytes of Python, its libraries and a fit

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> float:
    """In bytes: the least of the machine's, the container's and the process's limits."""
    limits = [math.inf]
    try:
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    except (ImportError, OSError, ValueError):
        pass
    for name in CONTAINER_LIMITS:
        try:
            limits.append(int(Path(name).read_text()))
        except (OSError, ValueError):
            continue
    return min(limit for limit in limits if limit > 0)


@dataclass(frozen=True)
class Budget:
    """The bytes that a process may take for a job on a picture, and their shares."""

    total: int = DEFAULT_BUDGET

    @property
    def spare(self) -> int:
        return max(self.total, LEAST_BUDGET) - AT_REST

    @property
    def source(self) -> int:
        """For the decoded image, or its most recent blocks."""
        return self.spare * 35 // 100

    @property
    def windows(self) -> int:
        """With the copies that are made of them, they take three times this."""
        return self.spare * 12 // 100

    @property
    def tiles(self) -> int:
        """For finished tiles that wait for their turn."""
        return self.spare * 15 // 100

    @property
    def output(self) -> int:
        """For a plane or an overview that is gathered before it is written."""
        return self.spare * 10 // 100

    @property
    def gdal_cache(self) -> int:
        return min(self.spare * 8 // 100, 64 * 2**20)


def check_budget(budget: Budget) -> list[Finding]:
    message = f"--memory is taken as {LEAST_BUDGET // 10**6} MB, the least that a job needs."
    return [Finding("least-memory", "warning", message)] if budget.total < LEAST_BUDGET else []


def as_budget(value: Any) -> Budget:
    """A number counts megabytes, unless it can only be bytes."""
    if value is None:
        return Budget()
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(?:([kmgt])(i?)b?|(b))?", str(value).strip().lower())
    if not found or not float(found[1]):
        raise OptionError(f"memory must be a size such as 800MB or 2GB, not {value!r}.")
    number, prefix, is_binary, is_bytes = float(found[1]), found[2], found[3], found[4]
    power = "kmgt".index(prefix) + 1 if prefix else 0 if is_bytes or number >= 1e7 else 2
    return Budget(int(min(number * (1024 if is_binary else 1000) ** power, 2**62)))
