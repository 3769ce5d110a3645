"""What a command prints: the summary on stdout; progress, warnings and errors on stderr."""

import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table as RichTable
from rich.text import Text

from tailrisk import progress
from tailrisk.findings.base import Finding

if TYPE_CHECKING:
    from tailrisk.output.page import Page, ReportTable

MOST_ROWS = 100
SECONDS_BETWEEN_LINES = 5.0
COLOURS = {"meets": "green", "inconclusive": "yellow", "exceeds": "red", "meets (conditional)": "cyan"}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _text(words: str, style: str = "") -> Text:
    """Users' text can neither style the output nor steer the terminal."""
    return Text(_CONTROLS.sub("?", words), style=style)


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False)
    if hasattr(console.file, "reconfigure"):
        console.file.reconfigure(errors="replace")
    if not console.is_terminal:
        console.width = 160
    return console


def print_line(words: str, style: str = "", *, stderr: bool = False) -> None:
    console = _console(stderr=stderr)
    console.print(_text(words, style), soft_wrap=not console.is_terminal)


def print_error(message: str) -> None:
    print_line(f"Error: {message}", "red", stderr=True)


def print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        print_line(f"Warning: {finding.message}", "yellow", stderr=True)


def print_table(table: "ReportTable") -> None:
    grid = RichTable(box=box.SIMPLE_HEAD, pad_edge=False)
    for column, heading in table.shown.items():
        grid.add_column(
            _text(heading), justify="right" if table.is_numeric(column) else "left", overflow="fold"
        )
    for row in table.rows(MOST_ROWS):
        grid.add_row(*(_text(words, COLOURS.get(words, "")) for words in row))
    _console().print(grid)
    if len(table.frame) > MOST_ROWS:
        print_line(f"{len(table.frame) - MOST_ROWS:,} more rows are in --json and --out.", "dim")


def print_summary(page: "Page", report: Path | None) -> None:
    print_line(
        page.title + (" (SIMULATED DATA)" if page.record.simulated else ""),
        "bold",
    )
    print_line(" ".join(page.answer))
    if (headline := page.shown_headline) is not None:
        print_table(headline)
    for advice in page.advice:
        print_line(advice, "dim")
    print_line(f"Report: {report}" if report else "Add --out DIR for the report, with figures and caveats.")


@contextmanager
def showing_progress() -> Iterator[None]:
    """A live bar on a terminal. In a log, a line now and then, and none for quick work."""
    console = _console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Starting", total=None)
    last_line = time.monotonic()

    def listen(activity: str, fraction: float | None) -> None:
        nonlocal last_line, task
        if (fraction is None) != (bar.tasks[0].total is None):
            bar.remove_task(task)
            task = bar.add_task(activity, total=None if fraction is None else 1.0)
        bar.update(task, description=_text(activity).plain, completed=fraction)
        if not console.is_terminal and time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            print_line(activity + ("" if fraction is None else f" ({fraction:.0%})"), stderr=True)
            last_line = time.monotonic()

    with progress.listening(listen):
        if console.is_terminal:
            with bar:
                yield
        else:
            yield
