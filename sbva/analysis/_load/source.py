"""Runs as they were recorded, before any scoring."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._records.row import KEY, RESULTS
from sbva._records.rows import read_manifest, read_runs

COLUMNS = (
    *KEY,
    *("name", "family", "seed", "result", "expected", "verified", "refuted", "error", "conflicts"),
    *("bva_status", "bva_seconds", "solve_seconds", "total_seconds", "time_limit", "limit_reached"),
    "cpu",
    *("vars_before", "clauses_before", "vars_after", "clauses_after"),
)


@dataclass(frozen=True, eq=False)
class Recorded:
    """A campaign or a competition's table, in the columns of a campaign's row."""

    path: Path
    runs: pd.DataFrame
    variants: tuple[str, ...]
    repeats: int
    planned_instances: int
    time_limit: float
    is_campaign: bool
    notes: tuple[str, ...] = ()


def read_campaign(folder: Path) -> Recorded:
    """Read a campaign, which may be running."""
    # The plan only grows, so one that is read after the rows covers them all.
    runs = read_runs(folder, COLUMNS).to_pandas()
    manifest = read_manifest(folder)
    try:
        settings = manifest["settings"]
        planned = [str(variant["name"]) for variant in settings["variants"]]
        repeats, time_limit = int(settings["repeats"]), float(settings["time_limit"])
        instances = int(manifest["instances"])
    except (KeyError, TypeError, ValueError) as error:
        raise SbvaError(f"{folder}: its campaign.json is damaged ({error!r})") from None
    _check(runs, folder, time_limit)
    return Recorded(
        path=folder.resolve(),
        runs=runs,
        variants=tuple(dict.fromkeys([*planned, *sorted(runs["variant"].unique())])),
        repeats=max(repeats, runs["repeat"].nunique()),
        planned_instances=max(instances, runs["instance"].nunique()),
        time_limit=time_limit,
        is_campaign=True,
    )


def _check(runs: pd.DataFrame, folder: Path, time_limit: float) -> None:
    """Refuse rows that `submit` cannot have written, such as those of two folders mixed by hand."""
    is_answer = runs["result"].isin(["sat", "unsat"])
    faults = {
        "lacks its instance, variant or repeat": runs[list(KEY)].isna().any(axis=1),
        "appears twice": runs.duplicated(list(KEY)),
        f"has a result other than {', '.join(RESULTS)}": ~runs["result"].isin(RESULTS),
        f"has another time limit than {time_limit:g} s": runs["time_limit"] != time_limit,
        "has an answer but no time": is_answer & ~(runs["total_seconds"] >= 0),
    }
    for fault, rows in faults.items():
        if rows.any():
            run = runs[rows].iloc[0]
            raise SbvaError(
                f"{folder}: the run of {run['name']} under {run['variant']}, "
                f"repeat {run['repeat']}, {fault}"
            )
