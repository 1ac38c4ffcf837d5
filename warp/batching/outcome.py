"""What became of a batch's files."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from warp.findings import Finding

Status = Literal["done", "skipped", "failed", "planned"]


@dataclass(frozen=True, kw_only=True)
class BatchItem:
    """One image of a batch.

    Attributes
    ----------
    image, output : Path
    status : "done", "skipped", "failed" or "planned"
        A skipped image's output is up to date, and its figures are those of the run that made it.
        Only a dry run plans.
    cause : str
        Why it failed; in a dry run, also why it would be done.
    point_file : Path or None
    points : int or None
        How many were fitted.
    loo_rms, loo_target_rms : float or None
        The leave-one-out error, in `unit` and in `target_unit`.
    folds : int or None
    findings : tuple of Finding
    """

    image: Path
    output: Path
    status: Status
    cause: str = ""
    point_file: Path | None = None
    points: int | None = None
    loo_rms: float | None = None
    unit: str = ""
    loo_target_rms: float | None = None
    target_unit: str = ""
    folds: int | None = None
    findings: tuple[Finding, ...] = ()
    _thumbnail: str = field(default="", repr=False, compare=False)  # a JPEG in base 64


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """A finished batch.

    Attributes
    ----------
    items : tuple of BatchItem
        In the order of the images' names.
    summary, contact_sheet : Path or None
        None after a dry run.
    """

    items: tuple[BatchItem, ...]
    summary: Path | None
    contact_sheet: Path | None

    @property
    def failed(self) -> tuple[BatchItem, ...]:
        return tuple(item for item in self.items if item.status == "failed")


def warnings_of(item: BatchItem) -> list[Finding]:
    return [finding for finding in item.findings if finding.severity == "warning"]


def worst_first(items: tuple[BatchItem, ...]) -> list[BatchItem]:
    """Failures, folds and suspects; then by the error, where one that is unknown comes first."""

    def badness(item: BatchItem) -> tuple[float, ...]:
        has_suspects = any(finding.code == "suspect" for finding in item.findings)
        error = float("inf") if item.loo_rms is None else item.loo_rms
        return (
            item.status == "failed",
            bool(item.folds),
            has_suspects,
            bool(warnings_of(item)),
            error,
        )

    return sorted(items, key=badness, reverse=True)


def tally(items: tuple[BatchItem, ...]) -> str:
    counts = Counter(item.status for item in items)
    words = {"done": "done", "planned": "to do", "skipped": "up to date", "failed": "failed"}
    parts = [f"{counts[status]:,} {word}" for status, word in words.items() if status in counts]  # type: ignore[index]
    warned = sum(bool(warnings_of(item)) for item in items if item.status != "failed")
    return ", ".join(parts) + f"; {warned:,} with warnings" * bool(warned)
