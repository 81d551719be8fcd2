"""How far a campaign is, from its folder alone."""

import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from sbva._records.rows import KEY, RESULTS, read_manifest, read_runs
from sbva.cluster._store.lock import is_alive, read_driver

_COLUMNS = (*KEY, "name", "result", "expected", "refuted", "error", "bva_status", "limit_reached")
_MOST_SHOWN = 10


@dataclass(frozen=True)
class Status:
    """Counts are of runs. `str` gives the report of the `status` command."""

    state: Literal["running", "finished", "stopped"]
    total: int
    done: int
    results: Mapping[str, int]
    """How many of the finished runs have each `result`."""
    running: int
    seconds_left: float | None
    """An estimate from the pace so far, while a driver runs."""
    errors: Mapping[str, int]
    """How many runs failed with each message."""
    wrong: tuple[str, ...]
    """A line for each instance with an answer that was refuted or contradicted."""
    notes: tuple[str, ...]

    @property
    def left(self) -> int:
        return max(0, self.total - self.done)

    @property
    def failed(self) -> int:
        return self.results["error"]

    def __str__(self) -> str:
        counts = f"{self.done:,} of {self.total:,} runs done, {self.left:,} left"
        lines = [f"{self.state}: {counts}, {self.failed:,} failed"]
        lines.append(", ".join(f"{count:,} {result}" for result, count in self.results.items()))
        if self.state == "running":
            lines.append(f"{self.running:,} running; time remaining: {clock(self.seconds_left)}")
        errors = [f"error in {count:,} runs: {text}" for text, count in self.errors.items()]
        wrong = [f"WRONG ANSWER: {line}" for line in self.wrong]
        return "\n".join([*lines, *self.notes, *_first(errors), *_first(wrong)])


def status(folder: str | os.PathLike[str]) -> Status:
    """The state of the campaign in `folder`, from any process that can read it."""
    driver = read_driver(Path(folder))
    alive = is_alive(driver)
    manifest = read_manifest(folder)
    runs = read_runs(folder, _COLUMNS)
    settings = manifest["settings"]
    total = manifest["instances"] * len(settings["variants"]) * settings["repeats"]
    results = _count(runs["result"])
    failed = runs.filter((pc.field("result") == "error") & ~pc.field("refuted"))
    finished = 0 < total <= len(runs) and not driver.get("unplanned")
    return Status(
        state="running" if alive else "finished" if finished else "stopped",
        total=total,
        done=len(runs),
        results={result: results[result] for result in RESULTS},
        running=driver["tasks"] if alive else 0,
        seconds_left=driver["seconds_left"] if alive else None,
        errors=dict(_count(failed["error"]).most_common()),
        wrong=_wrong_answers(runs),
        notes=(*_driver_notes(driver, alive, finished), *_doubts(runs, bool(settings["checker"]))),
    )


def clock(seconds: float | None) -> str:
    return "not known yet" if seconds is None else f"about {timedelta(seconds=round(seconds))}"


def _driver_notes(driver: Mapping[str, object], alive: bool, finished: bool) -> list[str]:
    if alive:
        dashboard = driver["dashboard"] and f"Dask's dashboard: {driver['dashboard']}"
        who = f"driver: process {driver['pid']} on {driver['host']}"
        return [str(note) for note in (driver["note"], who, dashboard) if note]
    if finished:
        return []
    cause = "its driver was killed" if driver.get("running") else driver.get("failure")
    advice = "submit with all of its instances and variants runs the rest"
    return [f"it stopped because {cause}", advice] if cause else [advice]


def _doubts(runs: pa.Table, checks_proofs: bool) -> list[str]:
    """What is scored like any other run, and yet should be looked at."""
    unchecked = runs.filter((pc.field("result") == "unsat") & pc.field("error").is_valid())
    unchecked = unchecked.filter(pc.match_substring(unchecked["error"], "checker: "))
    doubts = {
        "ran into the wall-clock backstop: a child slept, or waited for a disk": (
            _count(runs["limit_reached"])["wall"]
        ),
        "fell back to the original formula because reencoding failed; see `error`": (
            _count(runs["bva_status"])["error"]
        ),
        "have a proof that the checker did not decide; see `error`": (
            len(unchecked) if checks_proofs else 0
        ),
    }
    return [f"warning: {count:,} runs {text}" for text, count in doubts.items() if count]


def _wrong_answers(runs: pa.Table) -> tuple[str, ...]:
    lines = {}
    answered = runs.filter(pc.field("result").isin(["sat", "unsat"]))
    kinds = answered.group_by("instance").aggregate([("result", "count_distinct")])
    disputed = kinds.filter(pc.field("result_count_distinct") > 1)["instance"]
    for row in answered.filter(pc.field("instance").isin(disputed.combine_chunks())).to_pylist():
        if row["result"] == "unsat":
            lines[row["instance"]] = row, "says unsat, and another run found a model"
    for row in answered.filter(pc.field("result") != pc.field("expected")).to_pylist():
        claim = f"says {row['result']}, and the known answer is {row['expected']}"
        lines[row["instance"]] = row, claim
    for row in runs.filter(pc.field("refuted")).to_pylist():
        lines[row["instance"]] = row, f"was refuted: {row['error']}"
    return tuple(
        f"{row['name']} ({row['instance']}): {row['variant']}, repeat {row['repeat']}, {claim}"
        for row, claim in lines.values()
    )


def _count(column: pa.ChunkedArray) -> Counter[str]:
    return Counter({each["values"]: each["counts"] for each in column.value_counts().to_pylist()})


def _first(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_SHOWN
    return lines if rest <= 0 else [*lines[:_MOST_SHOWN], f"and {rest:,} more like these"]
