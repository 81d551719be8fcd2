"""Progress: a bar in a terminal or notebook, and now and then a line in a log file."""

import math
import threading
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from sbva.cluster._driver import Driver
from sbva.cluster._status import clock

_REFRESH_SECONDS = 0.25
_LINE_SECONDS = (10.0, 600.0)  # between lines in a log, growing with the campaign's age


def show_progress(driver: Driver, ended: threading.Event, timeout: float | None) -> None:
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if not (console.is_terminal or console.is_jupyter):
        shortest, longest = _LINE_SECONDS
        due = shortest
        for elapsed in _ticks(ended, timeout):
            if elapsed >= due:
                console.print(f"{driver.tally.label}: {_counts(driver)}")
                due = elapsed + min(longest, max(shortest, elapsed / 4))
        return
    text = TextColumn("{task.fields[counts]}", markup=False)
    columns = (TextColumn("{task.description}"), BarColumn(20), TimeElapsedColumn(), text)
    with Progress(*columns, console=console, auto_refresh=False, transient=True) as progress:
        bar = progress.add_task("starting", total=None, counts="")
        for _ in _ticks(ended, timeout):
            tally = driver.tally
            progress.update(bar, description=tally.label, counts=_counts(driver))
            # A bar that is once full stops its clock, and hashing is followed by running.
            progress.update(bar, total=tally.total + 0.001, completed=tally.done, refresh=True)


def _counts(driver: Driver) -> str:
    tally = driver.tally
    parts = [f"{tally.done:,}/{tally.total:,}", f"{driver.running} at work"]
    if tally.failed:
        parts.append(f"{tally.failed:,} failed")
    if tally.seconds_left is not None:
        parts.append(f"{clock(tally.seconds_left)} left")
    return ", ".join([*parts, *filter(None, [driver.note])])


def _ticks(ended: threading.Event, timeout: float | None) -> Iterator[float]:
    started = time.monotonic()
    end = started + (math.inf if timeout is None else timeout)
    while (left := end - time.monotonic()) > 0 and not ended.wait(min(left, _REFRESH_SECONDS)):
        yield time.monotonic() - started
