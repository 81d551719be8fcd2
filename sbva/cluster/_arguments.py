"""The flags of `submit`, `status`, `replay` and `fetch`. Each is the keyword of that name."""

import argparse
from typing import NoReturn

from sbva.cluster._plan.settings import FETCH_RETRIES, Settings
from sbva.cluster._plan.variants import VARIANTS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="sbva", description="Campaigns on this machine or on a cluster.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for word, purpose, add_arguments in (
        ("submit", "run a campaign, or what is left of one", _submit),
        ("status", "show how far a campaign is", _status),
        ("replay", "do one run again and keep its files", _replay),
        ("fetch", "download the formulas of a GBD download list", _fetch),
    ):
        add_arguments(commands.add_parser(word, help=purpose, description=purpose))
    return parser


def _submit(parser: argparse.ArgumentParser) -> None:
    paper = Settings()
    names = ",".join(variant.name for variant in paper.variants)
    others = ", ".join(name for name, each in VARIANTS.items() if each not in paper.variants)
    add = parser.add_argument
    add("instances", nargs="+", metavar="INSTANCES", help="files, folders, globs or .txt lists")
    add("-o", "--out", required=True, metavar="DIR", help="the campaign's folder")
    _add_metadata(parser)
    add("--retry-errors", action="store_true", help="do the runs again whose result is error")
    add("--dry-run", action="store_true", help="show runs, core-hours and the job script")

    add = parser.add_argument_group(
        "settings", "Left out, each comes from --settings, then from the campaign in DIR."
    ).add_argument
    add("--settings", metavar="NAME|FILE", help="a TOML file of these, or `paper`")
    add("--variants", metavar="A,B", help=f"default: {names}; also {others}")
    add("--repeats", type=int, metavar="N", help=f"default: {paper.repeats}")
    add("--seed", type=int, metavar="N", help=f"default: {paper.seed}")
    add(
        "--time-limit",
        type=float,
        metavar="S",
        help=f"CPU seconds for reencoding and solving; default: {paper.time_limit:g}",
    )
    add(
        "--bva-time-limit",
        type=float,
        metavar="S",
        help=f"of which for reencoding; default: {paper.bva_time_limit:g}",
    )
    add("--memory", metavar="SIZE", help=f"for each child; default: {paper.memory / 1e9:g}GB")
    add("--solver", metavar="NAME|PATH", help=f"default: {paper.solver.name}")
    add(
        "--solver-option",
        dest="solver_options",
        action="append",
        metavar="OPTION",
        help="as for `sbva solve`; may be repeated",
    )
    add(
        "--keep-partial",
        action="store_true",
        default=None,
        help="solve a formula that was only partly reencoded in time, not the original",
    )
    add("--checker", metavar="COMMAND", help="check proofs of unsat with COMMAND FORMULA PROOF")
    add("--check-time-limit", type=float, metavar="S", help="default: the time limit")

    add = parser.add_argument_group("where").add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="runs at once here; default: as many as fit")
    add("--site", metavar="NAME|FILE", help="start batch jobs from this profile")
    add("--scheduler", metavar="ADDRESS", help="join a running Dask cluster")


def _status(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the campaign's folder")


def _replay(parser: argparse.ArgumentParser) -> None:
    _status(parser)
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help="its file name, or the start of its hash")
    add("variant", metavar="VARIANT")
    add("repeat", metavar="REPEAT", type=int, nargs="?", default=0, help="default: %(default)s")
    add("-o", "--out", required=True, metavar="FOLDER", help="a new folder for the run's files")
    add("--formula", metavar="FILE", help="the instance's file, if it has moved")


def _fetch(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("download_list", metavar="LIST", help="one address a line, each with a GBD hash")
    add("-o", "--out", required=True, metavar="FOLDER", help="where the formulas go")
    _add_metadata(parser)
    add("--retries", type=int, metavar="N", default=FETCH_RETRIES, help="default: %(default)s")


def _add_metadata(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--metadata", metavar="FILE", help="families and known answers: GBD's meta.db or a table")
    add("--query", help="only the instances that this GBD query selects from the metadata")
