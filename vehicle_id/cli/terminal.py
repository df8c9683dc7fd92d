"""Progress and warnings on standard error, results on standard output. Users' text is never markup."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress

_SECONDS_BETWEEN_LINES = 2.0


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Bars on a terminal; elsewhere a plain line when a task starts and every few seconds."""
    with _bars() if sys.stderr.isatty() else _lines() as progress:
        yield progress


def show_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print(f"warning: {notice.message}", file=sys.stderr)


def show_leading_warnings(notices: Sequence[Notice]) -> None:
    """For a list with the gravest first: the rest are shown as notes."""
    from vehicle_id.calibration.results.advice import LEADING_WARNINGS

    show_warnings(notices[:LEADING_WARNINGS])
    for notice in notices[LEADING_WARNINGS:]:
        print(f"note: {notice.message}", file=sys.stderr)


def show_dry_run(simulated: bool) -> None:
    from vehicle_id.calibration.results.advice import DRY_RUN

    if simulated:
        print(f"{DRY_RUN}\n")


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def _bars() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, TaskID, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    tasks: dict[str, TaskID] = {}
    with Bars(*columns, console=Console(stderr=True), transient=True) as bars:

        def show(task: str, done: float, total: float) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
            bars.update(tasks[task], completed=done, total=total)
            if done >= total:
                bars.remove_task(tasks.pop(task))

        yield show


@contextmanager
def _lines() -> Iterator[Progress]:
    last_shown: dict[str, float] = {}

    def show(task: str, done: float, total: float) -> None:
        if done >= total:
            last_shown.pop(task, None)
        elif task not in last_shown or time.monotonic() - last_shown[task] > _SECONDS_BETWEEN_LINES:
            print(f"{task}: {done / total:.0%}" if task in last_shown else f"{task} ...", file=sys.stderr, flush=True)
            last_shown[task] = time.monotonic()

    yield show
