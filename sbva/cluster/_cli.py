"""The command line of `python -m sbva.cluster`. It parses and prints."""

import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sbva import SbvaError, cluster
from sbva.cluster._arguments import make_parser

# The campaign is complete, and some of its rows need a look.
_EXIT_BAD_ROWS = 3
_REPLAY_COLUMNS = [
    *("result", "verified", "bva_status", "bva_seconds", "solve_seconds"),
    *("vars_after", "clauses_after", "conflicts", "sbva_version", "host", "error"),
]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command; `argv` starts with its word."""
    try:
        keywords = vars(make_parser().parse_args(argv))
    except SystemExit as stop:
        return int(stop.code or 0)
    word = keywords.pop("command")
    command = {"submit": _submit, "status": _status, "replay": _replay, "fetch": _fetch}[word]
    try:
        with _own_logging(), _interruptible():
            code = command(keywords)
            sys.stdout.flush()
            return code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (SbvaError, OSError) as error:
        _say(f"sbva {word}: {error}")
        return 1
    except KeyboardInterrupt:
        advice = "; the same command does the rest" if word in ("submit", "fetch") else ""
        _say(f"sbva {word}: interrupted{advice}")
        return 130


def _submit(keywords: dict[str, Any]) -> int:
    outcome = cluster.submit(**keywords)
    if isinstance(outcome, cluster.Plan):
        print(outcome)
        return 0
    from sbva.analysis._cli import main as analyse

    analyse(["par2", str(outcome.folder)])
    status = outcome.status()
    for line in str(status).split("\n"):
        _say(line)
    return _EXIT_BAD_ROWS if status.failed or status.wrong else 0


def _status(keywords: dict[str, Any]) -> int:
    print("\n".join(map(_harmless, str(cluster.status(**keywords)).split("\n"))))
    return 0


def _replay(keywords: dict[str, Any]) -> int:
    rows = cluster.replay(**keywords)
    table = rows[_REPLAY_COLUMNS].round(3).astype(object).fillna("").T.to_string()
    print("\n".join(map(_harmless, table.split("\n"))))
    _say(f"the run's files are in {keywords['out']}")
    return _EXIT_BAD_ROWS if rows["result"]["replayed"] == "error" else 0


def _fetch(keywords: dict[str, Any]) -> int:
    _say(f"{len(cluster.fetch(**keywords))} formulas are in {keywords['out']}")
    return 0


def _say(message: str) -> None:
    print(_harmless(message), file=sys.stderr, flush=True)


def _harmless(text: str) -> str:
    """File names and solvers' words must not steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            _say(record.getMessage())
        except OSError:
            return  # a log on a full disk, or a closed terminal, must not end the campaign


@contextmanager
def _own_logging() -> Iterator[None]:
    """Our messages as plain lines. Dask's are left out: what they tell of, we report ourselves."""
    ours, handler = logging.getLogger("sbva.cluster"), _Lines()
    ours.setLevel(logging.INFO)
    ours.addHandler(handler)
    names = ("distributed", "distributed.client", "tornado", "asyncio", "bokeh")
    for name in names:
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: ours.warning("warning: %s", message)
            yield
    finally:
        ours.removeHandler(handler)


@contextmanager
def _interruptible() -> Iterator[None]:
    """`kill` and a closed terminal end a campaign as Ctrl-C does, unless nohup is in force."""
    numbers = [
        number
        for number in (signal.SIGTERM, signal.SIGHUP)
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) == signal.SIG_DFL
    ]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
