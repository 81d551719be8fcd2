"""Read a results table of any layout, from a file or from a data frame."""

from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import INSTANCE_HEADERS
from sbva._records.tables import find_column, parse_table, table_text
from sbva.analysis._load.benchexec import read_benchexec
from sbva.analysis._load.by_run import has_row_per_run, read_by_run
from sbva.analysis._load.by_solver import read_by_solver
from sbva.analysis._load.options import Options
from sbva.analysis._load.source import Recorded


def read_results_file(path: Path, options: Options) -> Recorded:
    text, name = table_text(path), str(path)
    table = read_benchexec(text, name)
    if table is None:
        table = parse_table(text, path, keep_case=True, key=INSTANCE_HEADERS)
    return _read(table, name, options)


def read_results_frame(frame: pd.DataFrame, name: str, options: Options) -> Recorded:
    """The index counts as a column if it has a name, or else as the instances if it is text."""
    if isinstance(frame.columns, pd.MultiIndex) or frame.columns.astype(str).has_duplicates:
        raise SbvaError(f"{name}: each column of the data frame needs one name of its own")
    table = frame.rename(columns=lambda header: str(header).strip())
    if levels := [level for level in table.index.names if level and level not in table]:
        table = table.reset_index(levels)
    elif find_column(table, INSTANCE_HEADERS) is None and table.index.inferred_type == "string":
        table = table.reset_index(names="instance")
    table = table.set_axis(pd.RangeIndex(len(table), name="row"))
    texts = {
        header: cells.astype(str).str.strip().where(cells.notna(), "")
        for header, cells in table.items()
        if not pd.api.types.is_numeric_dtype(cells)
    }
    return _read(table.assign(**texts), name, options)


def _read(table: pd.DataFrame, name: str, options: Options) -> Recorded:
    if not len(table):
        raise SbvaError(f"{name}: found no solver's times, as the table has no rows")
    read = read_by_run if has_row_per_run(table) else read_by_solver
    return read(table, name, options)
