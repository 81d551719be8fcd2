"""Read a competition's results: a row per instance, and a column of seconds per solver."""

from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import (
    FILENAME_HEADERS,
    HASH_HEADERS,
    HEADERS,
    describe_instances,
    find_column,
    parse_answers,
    parse_hashes,
)
from sbva._records.tables import bare, read_table
from sbva.analysis._load.numbers import parse_numbers
from sbva.analysis._load.source import COLUMNS, Recorded

COMPETITION_LIMIT = 5000.0
_OVERRUN = 1.02  # a solver is stopped a little after the limit

_KEYS = (*HASH_HEADERS, "instance", *FILENAME_HEADERS)
_CLAIMED = "claimed_result"
_NOT_SOLVERS = set(map(bare, chain(_KEYS, [_CLAIMED], *HEADERS.values())))
_SUMMARIES = ("", "total", "sum", "mean", "average", "par2", "par-2", "solved")
_WORDS = {
    **dict.fromkeys(("timeout", "time-out", "to", "t.o.", "t/o", "inf"), "timeout"),
    **dict.fromkeys(("memout", "mo", "m.o."), "memout"),
    **dict.fromkeys(("error", "crash"), "error"),
}


def read_competition(path: Path, time_limit: float | None) -> Recorded:
    """Read a results table. `time_limit` is needed where the table does not show its own."""
    table = read_table(path, keep_case=True, key=_KEYS)
    instances = _instances(table, path)
    candidates = [name for name in table if bare(name) not in _NOT_SOLVERS]
    cells, seconds = _times(table[candidates], path)
    lines, solvers = (cells.index.get_level_values(level) for level in (0, 1))
    limit, notes = _limit(seconds, time_limit, path)
    ignored = [name for name in candidates if name not in set(solvers.unique())]
    if ignored:
        notes.append(f"Ignored these columns, which hold no times: {', '.join(ignored)}.")

    runs = instances.loc[lines].reset_index(drop=True)
    # A table has one answer per instance, so a run says only that it solved it.
    result = cells.map(_WORDS).mask(seconds >= limit, "timeout").fillna("solved")
    runs = runs.assign(
        variant=solvers,
        repeat=0,
        result=result.to_numpy(),
        total_seconds=seconds.to_numpy(),
        time_limit=limit,
    )
    scores = runs["total_seconds"].where(runs["result"] == "solved", 2 * limit)
    return Recorded(
        path=path.absolute(),
        runs=runs.reindex(columns=list(COLUMNS)),
        variants=tuple(scores.groupby(runs["variant"]).mean().sort_values(kind="stable").index),
        repeats=1,
        planned_instances=len(instances),
        time_limit=limit,
        is_campaign=False,
        notes=tuple(notes),
    )


def _instances(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    names = table[find_column(table, _KEYS)]
    if find_column(table, HASH_HEADERS):
        names = parse_hashes(names, path)
    for line, name in names[names.str.lower().str.rstrip(":").isin(_SUMMARIES)].items():
        raise SbvaError(f"{path}, line {line}: {name!r} is not an instance; remove that row")
    for line, name in names[names.duplicated()].items():
        raise SbvaError(f"{path}, line {line}: instance {name} appears twice")
    described = describe_instances(table, path)
    answers = described["result"]
    if claimed := find_column(table, [_CLAIMED]):
        answers = answers.fillna(parse_answers(table[claimed], path))
    return pd.DataFrame(
        {
            "instance": names,
            "name": described["filename"],
            "family": described["family"],
            "expected": answers,
        }
    )


def _times(table: pd.DataFrame, path: Path) -> tuple[pd.Series, pd.Series]:
    """The filled cells of the solvers' columns and their values, indexed by line and solver."""
    none = SbvaError(f"{path}: found no solver's times; it needs a column of seconds per solver")
    if table.empty:
        raise none
    cells = table.stack().str.lower()
    cells = cells[cells != ""]
    seconds = parse_numbers(cells, path)
    readable = seconds.notna() | cells.isin(_WORDS)
    # One cell that starts like a number makes a solver's column, so that a typo hides no solver.
    is_time = readable | cells.str.fullmatch(r"[-+<>]?[\d.,]+\s*[a-z]{0,7}")
    is_solver = is_time.groupby(level=1).transform("any")
    if not is_solver.any():
        raise none
    for (line, solver), cell in cells[is_solver & ~readable].items():
        raise SbvaError(
            f"{path}, line {line}: {cell!r} under {solver} is neither seconds nor 'timeout'"
        )
    return cells[is_solver], seconds[is_solver]


def _limit(seconds: pd.Series, given: float | None, path: Path) -> tuple[float, list[str]]:
    """The table's time limit. It marks a timeout with the limit, or with twice the limit."""
    top = float(np.nan_to_num(seconds.max()))
    beyond = seconds[seconds > _OVERRUN * COMPETITION_LIMIT]
    if len(beyond) and (beyond == 2 * COMPETITION_LIMIT).all():
        return COMPETITION_LIMIT, []
    is_mark = top >= 10 and top.is_integer() and ((seconds == top).sum() > 1 or top % 100 == 0)
    if given is not None:
        if is_mark and given > top:
            raise SbvaError(
                f"{path}: {top:g} seems to mark a timeout, so the limit cannot be {given:g} s"
            )
        return given, []
    if len(beyond) or (is_mark and top != COMPETITION_LIMIT):
        raise SbvaError(
            f"{path}: cannot tell the time limit from times up to {top:g} s; give --time-limit"
        )
    return COMPETITION_LIMIT, [
        f"The table does not state its time limit. Took {COMPETITION_LIMIT:g} s; "
        "--time-limit sets another."
    ]
