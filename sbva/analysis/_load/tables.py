"""Read a results table of any layout, from a file or from a data frame."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import INSTANCE_HEADERS
from sbva._records.tables import NoHeaderError, frame_as_table, parse_table, table_text
from sbva.analysis._load.arff import read_arff
from sbva.analysis._load.benchexec import read_benchexec
from sbva.analysis._load.by_run import has_row_per_run, read_by_run
from sbva.analysis._load.by_solver import read_by_solver
from sbva.analysis._load.options import Options
from sbva.analysis._load.paired import outcomes_of_solvers, pair_up
from sbva.analysis._load.roles import Roles, apply_roles, header_in, named_headers
from sbva.analysis._load.source import Recorded


def read_results_file(path: Path, options: Options) -> Recorded:
    text, name = table_text(path), str(path)
    table = read_arff(text, path)
    if table is None:
        table = read_benchexec(text, name)
    if table is None:
        own = [header for role, header in named_headers(options.columns) if role == "instance"]
        try:
            table = parse_table(text, path, keep_case=True, key=[*own, *INSTANCE_HEADERS])
        except NoHeaderError as error:
            raise SbvaError(f"{error}. --columns instance=HEADER names another") from None
    return _read(table, name, options)


def read_results_frame(frame: pd.DataFrame, name: str, options: Options) -> Recorded:
    return _read(frame_as_table(frame, name, INSTANCE_HEADERS), name, options)


def _read(table: pd.DataFrame, name: str, options: Options) -> Recorded:
    if not len(table):
        raise SbvaError(f"{name}: found no solver's times, as the table has no rows")
    named = [header for _, header in named_headers(options.columns)]
    lacking = tuple(header for header in named if not header_in(table, header))
    try:
        recorded = _read_layout(*apply_roles(table, options.columns), name, options)
    except SbvaError as error:
        raise SbvaError(f"{error}. It has no column {lacking[0]}" if lacking else error) from None
    return replace(recorded, named_headers=tuple(set(named) - set(lacking)))


def _read_layout(table: pd.DataFrame, roles: Roles, name: str, options: Options) -> Recorded:
    if has_row_per_run(table, roles):
        return read_by_run(table, roles, name, options)
    if outcomes := outcomes_of_solvers(table, roles):
        return read_by_run(*pair_up(table, outcomes, roles, name), name, options)
    return read_by_solver(table, roles, name, options)
