"""The one definition of a run's row. docs/results.md describes each column."""

from typing import TypedDict

KEY = ("instance", "variant", "repeat")
RESULTS = ("sat", "unsat", "unknown", "timeout", "memout", "error")

Key = tuple[str, str, int]


class StageRecord(TypedDict):
    """What one stage of a run did."""

    name: str
    outcome: str
    seconds: float
    vars_after: int | None
    clauses_after: int | None
    cut_short: bool


class Row(TypedDict, total=False):
    """A column that a row lacks is null. New columns go at the end."""

    instance: str
    name: str
    family: str
    variant: str
    repeat: int
    seed: int
    result: str
    expected: str | None
    verified: str
    bva_status: str
    bva_seconds: float
    solve_seconds: float
    total_seconds: float
    time_limit: float
    vars_before: int
    clauses_before: int
    vars_after: int
    clauses_after: int
    conflicts: int | None
    error: str | None
    refuted: bool
    limit_reached: str | None
    bva_wall_seconds: float
    solve_wall_seconds: float
    check_seconds: float
    bva_peak_bytes: int
    solve_peak_bytes: int
    solver: str
    solver_version: str
    solver_options: str
    sbva_version: str
    host: str
    cpu: str
    finished: int  # milliseconds since the epoch
    core_shared: bool | None
    job: str | None
    log_at: str | None  # FILE:OFFSET:LENGTH
    stages: list[StageRecord]
