"""The command line of `python -m sbva.analysis`. It parses and prints."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import fields
from typing import NoReturn

from sbva import SbvaError, analysis
from sbva._io.text import printable
from sbva.analysis._defaults import FIGURE_SUFFIXES, PLOTS, PORT
from sbva.analysis._load.options import RESULT_CHOICES, Options
from sbva.analysis._render.formats import FORMATS
from sbva.analysis._score.groups import GROUPINGS
from sbva.analysis._score.results import Results, ResultsWarning

_PROBLEM_COLUMNS = ["family", "name", "instance", "variant", "repeat", "result", "error"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, printable(f"{self.prog}: {message} (see --help)") + "\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command; `argv` starts with its word."""
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResultsWarning)  # they are printed as plain lines
            _run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (SbvaError, OSError, UnicodeError) as error:
        _say(f"sbva {arguments.command}: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(arguments: argparse.Namespace) -> None:
    options = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    pair = tuple(arguments.pair) if getattr(arguments, "pair", None) else None
    if arguments.command == "dashboard":
        with analysis.dashboard(
            arguments.source, pair=pair, port=arguments.port, **options
        ) as page:
            _say(f"The dashboard is at {page.url} until Ctrl-C.")
            page.wait()
        return
    results = analysis.load(arguments.source, **options)
    if arguments.command == "report":
        _say(f"Wrote {analysis.report(results, arguments.output, pair=pair)}")
    elif arguments.command == "plot":
        analysis.plot(
            results, arguments.kind, arguments.output, pair=pair, families=arguments.families
        )
        _say(f"Wrote {arguments.output}")
    else:
        _print_table(results, arguments, pair)
        return
    _say_notes(results.notes, results.warnings)


def _print_table(
    results: Results, arguments: argparse.Namespace, pair: tuple[str, str] | None
) -> None:
    if arguments.command == "par2":
        datasets = dict(arguments.dataset)
        if len(datasets) < len(arguments.dataset):
            raise SbvaError("two datasets have the same name")
        frame = analysis.par2(
            results, by=arguments.by, datasets=datasets, virtual_best=arguments.virtual_best
        )
    elif arguments.command == "compare":
        frame = analysis.compare(results, pair=pair, by=arguments.by)
    elif arguments.command == "compression":
        frame = analysis.compression(results, against=arguments.against, by=arguments.by)
    elif arguments.problems:
        frame = results.problems[_PROBLEM_COLUMNS]
    else:
        frame = analysis.instances(results, unique=arguments.unique)
    bold = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    print(analysis.format_table(frame, arguments.format, bold=bold), end="", flush=True)
    _say_notes(frame.attrs.get("notes", ()), frame.attrs.get("warnings", ()))


def _say_notes(notes: Sequence[str], alarms: Sequence[str]) -> None:
    for note in notes:
        _say(note)
    for alarm in alarms:
        _say(f"WARNING: {alarm}")
    if alarms:
        _say("`sbva instances SOURCE --problems` lists these runs.")


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _dataset(text: str) -> tuple[str, str]:
    name, _, members = text.partition("=")
    if not name or not members:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FILE or NAME=QUERY")
    return name, members


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="sbva", description="Tables, figures and the dashboard of a campaign.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(word: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(word, help=purpose, description=purpose)
        _add_source(added)
        return added

    par2 = command("par2", "PAR-2 and solved counts")
    compare = command("compare", "differences in PAR-2, with intervals and a paired test")
    compression = command("compression", "how much reencoding shrinks the formulas")
    instances = command("instances", "the times of each instance")
    plot = command("plot", "save a figure")
    report = command("report", "write the dashboard as one HTML file that needs no network")
    dashboard = command("dashboard", "serve the dashboard on loopback, following a live campaign")

    for table in (par2, compare, compression, instances):
        table.add_argument(
            "--format", choices=FORMATS, default=FORMATS[0], help="default: %(default)s"
        )
    for grouped in (par2, compare, compression):
        grouped.add_argument("--by", choices=GROUPINGS, help="score each group apart")
    for paired in (compare, plot, report, dashboard):
        paired.add_argument(
            "--pair", nargs=2, metavar=("VARIANT", "AGAINST"), help="the two variants to compare"
        )
    par2.add_argument(
        "--dataset",
        type=_dataset,
        action="append",
        default=[],
        metavar="NAME=FILE|QUERY",
        help="also score a subset: a file of hashes, or a GBD query on the metadata",
    )
    par2.add_argument("--virtual-best", action="store_true", help="add the best of each instance")
    compression.add_argument("--against", metavar="VARIANT", help="whose time to divide by")
    only = instances.add_mutually_exclusive_group()
    only.add_argument("--unique", action="store_true", help="those that one variant alone solved")
    only.add_argument("--problems", action="store_true", help="list wrong answers and errors")
    plot.add_argument("kind", choices=PLOTS)
    plot.add_argument("--families", type=_names, metavar="A,B", help="the panels of `families`")
    plot.add_argument(
        "-o", "--output", required=True, metavar="FILE", help=", ".join(FIGURE_SUFFIXES)
    )
    report.add_argument("-o", "--output", required=True, metavar="FILE.html", help="where to write")
    dashboard.add_argument("--port", type=int, default=PORT, help="default: any free one")
    return parser


def _add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a campaign folder or a competition's results table"
    )
    add = parser.add_argument_group("what to score").add_argument
    add("--all-instances", action="store_true", help="keep instances that no variant solved")
    add("--time-limit", type=float, metavar="S", help="rescore at a lower limit")
    add("--solver-time", action="store_true", help="leave the reencoding's time out")
    add("--metadata", metavar="FILE", help="families and known answers: GBD's meta.db or a table")
    add("--query", help="only the instances that this GBD query selects from the metadata")
    add("--variants", type=_names, metavar="A,B", help="only these variants")
    add("--family", help="only this family")
    add("--result", choices=RESULT_CHOICES, help="only instances with this answer")
