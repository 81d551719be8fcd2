"""The commands that score a source. What they do not name themselves goes to `analysis.load`."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from sbva import analysis
from sbva._cli import say
from sbva._cli.parser import UsageError
from sbva._defaults import FORMATS, PLOTS

_PROBLEM_COLUMNS = ["family", "name", "instance", "variant", "repeat", "result", "error"]

Pair = tuple[str, str] | None


def par2(
    source: str, format: str = FORMATS[0], dataset: Sequence[str] = (), **keywords: Any
) -> None:
    datasets = {name: members for name, _, members in (each.partition("=") for each in dataset)}
    if "" in (*datasets, *datasets.values()) or len(datasets) < len(dataset):
        raise UsageError("each dataset is NAME=FILE or NAME=QUERY, with a name of its own")
    _print(_quietly(analysis.par2, source, datasets=datasets, **keywords), format)


def compare(source: str, format: str = FORMATS[0], **keywords: Any) -> None:
    _print(_quietly(analysis.compare, source, **keywords), format)


def compression(source: str, format: str = FORMATS[0], **keywords: Any) -> None:
    _print(_quietly(analysis.compression, source, **keywords), format)


def instances(
    source: str, format: str = FORMATS[0], problems: bool = False, **keywords: Any
) -> None:
    if problems:
        _print(_quietly(analysis.load, source, **keywords).problems[_PROBLEM_COLUMNS], format)
    else:
        _print(_quietly(analysis.instances, source, **keywords), format)


def plot(
    source: str,
    kind: str,
    output: str,
    pair: Pair = None,
    families: Sequence[str] | None = None,
    **keywords: Any,
) -> None:
    if kind not in PLOTS:
        raise UsageError(f"unknown figure {kind!r}; choose from {', '.join(PLOTS)}")
    results = _quietly(analysis.load, source, **keywords)
    analysis.plot(results, kind, output, pair=pair, families=families)
    say(f"Wrote {output}")
    _say_notes(results.notes, results.warnings)


def report(source: str, output: str, pair: Pair = None, **keywords: Any) -> None:
    results = _quietly(analysis.load, source, **keywords)
    say(f"Wrote {analysis.report(results, output, pair=pair)}")
    _say_notes(results.notes, results.warnings)


def dashboard(source: str, **keywords: Any) -> None:
    with _quietly(analysis.dashboard, source, **keywords) as page:
        say(f"The dashboard is at {page.url} until Ctrl-C.")
        page.wait()


def _quietly(function: Any, source: str, **keywords: Any) -> Any:
    warnings.simplefilter("ignore", analysis.ResultsWarning)  # they are printed after the table
    return function(source, **keywords)


def _print(frame: Any, format: str) -> None:
    bold = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    print(analysis.format_table(frame, format, bold=bold), end="", flush=True)
    _say_notes(frame.attrs.get("notes", ()), frame.attrs.get("warnings", ()))


def _say_notes(notes: Sequence[str], alarms: Sequence[str]) -> None:
    for line in (*notes, *(f"WARNING: {alarm}" for alarm in alarms)):
        say(line)
    if alarms:
        say("`sbva instances SOURCE --problems` lists these runs.")
