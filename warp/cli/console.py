"""Errors, findings and progress on the terminal."""

from __future__ import annotations

import json
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from warp.errors import OptionError, WarpError, WarpWarning

if TYPE_CHECKING:
    from warp.findings import Finding

PATIENCE = 0.5  # seconds of work before a progress bar is worth its start-up


def printable(text: str) -> str:
    """Keep control characters in file names from acting on the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda match: ascii(match[0])[1:-1], text)


@contextmanager
def reporting(as_json: bool) -> Iterator[set[str]]:
    """Show the library's warnings as they arise, and turn its errors into exit codes.

    Yields the messages that were shown.
    """
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, WarpWarning):
            shown.add(str(message))
            _show("warning", str(message))
        else:
            show_others(message, category, *place)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", WarpWarning)
            show_others, warnings.showwarning = warnings.showwarning, show  # type: ignore[assignment]
            yield shown
    except (WarpError, MemoryError) as error:
        message = str(error)
        if isinstance(error, MemoryError):
            message = "out of memory. Use fewer --threads, or a method other than a spline."
        if as_json:
            click.echo(json.dumps({"error": message}))
        failure = click.UsageError if isinstance(error, OptionError) else click.ClickException
        raise failure(printable(message)) from error


def show_findings(findings: Iterable[Finding], already_shown: set[str]) -> None:
    for finding in findings:
        if finding.message not in already_shown:
            _show(finding.severity, finding.message)


def _show(severity: str, message: str) -> None:
    colour = "yellow" if severity == "warning" else None
    label = click.style(f"{severity.capitalize()}:", fg=colour, bold=True)
    click.echo(f"{label} {printable(message)}", err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws a bar once the work proves long; None if nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    bar: Any = None

    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            nonlocal bar
            if bar is None and time.monotonic() - started > PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(label, total=total, completed=done)
            if bar is not None:
                description = label if done < total else "Writing"
                bar.update(bar.task_ids[0], completed=done, description=description)

        yield update
