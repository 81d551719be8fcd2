"""Decide how each run of a table with a row per run ended, from all the columns that tell."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import EMPTY, refuse_first
from sbva._records.tables import find_column
from sbva._records.verdicts import ANSWERS
from sbva.analysis._load.numbers import column_of_numbers
from sbva.analysis._load.outcomes import ENDED, FAILURES, PENDING, SILENT, UNVERIFIED, outcomes
from sbva.analysis._load.source import SOLVED

# The headers that each column goes by, best first.
STATUSES = ("status", "run_status", "outcome")
_EXIT_CODES = ("exit_code", "return_code")
RESULTS = ("result", "answer", "verdict", *_EXIT_CODES)
SCORES = ("par2", "score")
SOLVED_FLAG = "solved"
YES = ("true", "1", "1.0", "yes")

_FLAGS = {"timeout": ("timeout", "timed_out"), "memout": ("memout", "out_of_memory")}
_NO = ("false", "0", "0.0", "no")
_SUCCESSES = ("success", "succeeded", "ok", "finished", "completed")
_ERRORS = ("error", "error_message", "exception")
_VERIFIED = r"((un)?sat\W)?verified"
_TOO_MANY_FOR_SLIPS = 10


def find_endings(
    table: pd.DataFrame, seconds: pd.Series, time_words: pd.Series, name: str
) -> pd.DataFrame:
    """The columns `result`, `verified`, `error` and `is_confirmed`. A result may be `PENDING`.

    `time_words` are the outcomes that stand in place of a time.
    """
    status, answer = _cells(table, STATUSES), _cells(table, RESULTS)
    verdict = _cells(table, ["verifier_result"])
    said = pd.DataFrame(
        {"time": time_words, "status": outcomes(status), "answer": outcomes(answer)}
    )
    for failure, names in _FLAGS.items():
        said[failure] = np.where(_flags(table, names).isin(YES), failure, SILENT)
    if find_column(table, RESULTS) == find_column(table, _EXIT_CODES):
        crashed = said["answer"].isna() & answer.str.fullmatch(r"-?\d+(\.0)?")
        said["answer"] = said["answer"].mask(crashed, "error")
    # An error's text beside an answer may be a remark. Without one, it says how the run ended.
    has_answer = said.isin(SOLVED).any(axis=1) | _flags(table, [SOLVED_FLAG]).isin(YES)
    has_error = ~_cells(table, _ERRORS).str.lower().isin([*EMPTY, *_NO])
    said["error"] = np.where(has_error & ~has_answer, "error", SILENT)
    said["success"] = np.where(_flags(table, _SUCCESSES).isin(_NO), UNVERIFIED, SILENT)
    is_penalised, is_scored = _scores(table, seconds, name)
    for column, cells in (("status", status), ("answer", answer)):
        unclear = cells[said[column].isna() & ~is_penalised]
        refuse_first(unclear, name, "{!r} is no outcome such as sat, unsat, timeout or error")

    def says(*words: str) -> pd.Series:
        return said.isin(words).any(axis=1)

    check_failed = outcomes(_cells(table, ["verifier_status"])).isin(FAILURES)
    check_failed |= (outcomes(verdict) != SILENT) & ~_is_verified(verdict)
    is_verified = _is_verified(status) | _is_verified(answer) | _is_verified(verdict)
    is_verified &= ~check_failed
    is_confirmed = says(*SOLVED) & (is_verified | is_scored)
    answered = np.select([says(word) for word in ANSWERS], ANSWERS, "solved")
    rules = [
        (says("wrong") | (outcomes(verdict) == "wrong"), "wrong"),
        (says(PENDING) | (seconds.isna() & said.eq(SILENT).all(axis=1)), PENDING),
        (is_confirmed, answered),
        *((says(failure), failure) for failure in FAILURES),
        (says(UNVERIFIED) | check_failed | is_penalised | _gave_up(table, said), "unknown"),
    ]
    conditions, choices = zip(*rules, strict=True)
    result = pd.Series(np.select(conditions, choices, answered), table.index)
    refuse_first(
        result[result.isin(SOLVED) & seconds.isna()], name, "the run is {} but has no time"
    )
    words = (status + " " + answer + " " + verdict).str.strip()
    return pd.DataFrame(
        {
            "result": result,
            "verified": result.map({"sat": "model", "unsat": "proof"}).where(is_verified),
            "error": words.where(result.isin(["wrong", "error"]) & (words != "")),
            "is_confirmed": is_confirmed,
        }
    )


def refuse_missing_models(table: pd.DataFrame, variants: pd.Series, name: str) -> None:
    """StarExec calls a SAT answer without a model incorrect, also where the rules ask for none."""
    words = _cells(table, RESULTS).str.lower()
    is_suspect = (words == "sat-incorrect") & ~variants.isin(variants[words == "sat-verified"])
    for variant, runs in variants[is_suspect].value_counts().head(1).items():
        if runs >= _TOO_MANY_FOR_SLIPS:
            raise SbvaError(
                f"{name}: all {runs} SAT answers of {variant} are SAT-INCORRECT, so it may just "
                "print no models; replace that word by SAT if they count, or else by WRONG"
            )


def _cells(table: pd.DataFrame, names: Iterable[str]) -> pd.Series:
    header = find_column(table, names)
    return table[header].astype(str).fillna("") if header else pd.Series("", table.index, dtype=str)


def _flags(table: pd.DataFrame, names: Iterable[str]) -> pd.Series:
    """In lower case. They are empty if the column is no flag: a `timeout` may be the limit."""
    cells = _cells(table, names).str.lower()
    return cells if cells.isin([*YES, *_NO, *EMPTY]).all() else cells.str[:0]


def _is_verified(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(_VERIFIED, case=False)


def _gave_up(table: pd.DataFrame, said: pd.DataFrame) -> pd.Series:
    """A time alone means solved, unless the table gives answers and this run has none."""
    if find_column(table, [SOLVED_FLAG]):
        return ~_cells(table, [SOLVED_FLAG]).str.lower().isin(YES)
    has_answer = said.isin(SOLVED).any(axis=1)
    lacks_answer = (said["answer"] == "unknown") | (has_answer.any() & (said["answer"] != ENDED))
    return said[["time", "status"]].eq("unknown").any(axis=1) | (~has_answer & lacks_answer)


def _scores(table: pd.DataFrame, seconds: pd.Series, name: str) -> tuple[pd.Series, pd.Series]:
    """Which runs a column of PAR-2 scores gives the penalty, and which their time."""
    neither = pd.Series(False, table.index)
    if (header := find_column(table, SCORES)) is None:
        return neither, neither
    scores = column_of_numbers(table[header], name)
    is_time = neither | np.isclose(scores, seconds, atol=0.01)
    if is_time.all() or not (is_time | (scores == scores.max())).all():
        return neither, neither
    return ~is_time, is_time
