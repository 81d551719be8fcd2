"""Score the runs of a source. Every table, figure and page starts from `Results`."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._io.text import count
from sbva.analysis._load.competition import read_competition
from sbva.analysis._load.labels import Labelled, label
from sbva.analysis._load.options import Keywords, Options, check_choice
from sbva.analysis._load.source import Recorded, read_campaign

BASELINE = "baseline"
PENALTY = 2  # the 2 of PAR-2
_SOLVED = ("sat", "unsat", "solved")
_EXAMPLES = 3


class ResultsWarning(UserWarning):
    """Some runs gave a wrong answer or ended in an error."""


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The scored runs of the instances that every variant has finished. `load` makes one.

    `runs` is ordered by instance, variant and repeat, and has every combination of them.
    `problems` has the wrong answers and errors, those of instances that were left out too.
    """

    runs: pd.DataFrame
    problems: pd.DataFrame
    variants: tuple[str, ...]
    time_limit: float
    notes: tuple[str, ...]
    _labelled: Labelled
    _options: Options

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.warnings, *self.notes])

    @property
    def name(self) -> str:
        return self._source.path.name

    @property
    def repeats(self) -> int:
        return self._source.repeats

    @cached_property
    def instances(self) -> pd.DataFrame:
        """`name`, `family` and `result` of each instance, indexed by hash."""
        first = self.runs.iloc[:: max(1, len(self.variants) * self.repeats)]
        columns = first.set_index("instance")[["name", "family", "answer"]]
        return columns.rename(columns={"answer": "result"})

    @cached_property
    def scores(self) -> pd.DataFrame:
        """PAR-2, averaged over repeats: a row per instance and a column per variant."""
        return self._frame(self._cube(self.runs["par2"]).mean(axis=2))

    @cached_property
    def solved(self) -> pd.DataFrame:
        """How many repeats solved it: a row per instance and a column per variant."""
        return self._frame(self._cube(self.runs["solved"]).sum(axis=2))

    @property
    def summary(self) -> str:
        """One line that says what the numbers stand on."""
        options = self._options
        scope = [options.family, options.result and options.result.upper(), options.query]
        parts = [
            count(len(self.instances), "instance")
            + ("" if options.all_instances else " that some variant solved")
            + (f" ({', '.join(filter(None, scope))})" if any(scope) else ""),
            count(self.repeats, "repeat"),
            f"limit {self.time_limit:g} s",
        ]
        if self.time_limit != self._source.time_limit:
            parts[-1] += f" (rescored from {self._source.time_limit:g} s)"
        return ", ".join(parts + ["solver time alone"] * options.solver_time)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What must not be overlooked: wrong answers, and errors."""
        found = []
        for result, noun in (("wrong", "WRONG OR DISPUTED ANSWER"), ("error", "error")):
            runs = self.problems[self.problems["result"] == result]
            examples = [
                f"{run.name} under {run.variant}" + _first_line(run.error)
                for run in runs.drop_duplicates("instance").head(_EXAMPLES).itertuples()
            ]
            if examples:
                amount = count(len(runs), noun)
                found.append(
                    f"{amount.upper() if result == 'wrong' else amount}, never scored as solved: "
                    + "; ".join(examples + ["…"] * (len(runs) > len(examples)))
                )
        return tuple(found)

    @property
    def _source(self) -> Recorded:
        return self._labelled.source

    def _cube(self, column: pd.Series) -> np.ndarray:
        """A column of `runs` with the axes instance, variant and repeat."""
        shape = (len(self.instances), len(self.variants), self.repeats)
        return np.asarray(column).reshape(shape)

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.instances.index, columns=list(self.variants))


SourceLike = Results | str | os.PathLike[str]


def load(source: SourceLike, **options: Unpack[Keywords]) -> Results:
    """Score a campaign folder or a competition's table, or score `Results` again.

    metadata: GBD's meta.db or a table. Its families, file names and known answers apply.
    query: keep the instances that this GBD query selects from the metadata.
    variants, family, result: keep only these.
    time_limit: rescore at this lower limit, in seconds.
    all_instances: keep the instances that no variant solved, as competitions do.
    solver_time: leave the reencoding's time out.
    """
    if isinstance(source, Results):
        settings = replace(source._options, **options)
        if settings == source._options:
            return source
        if not {"metadata", "query"} & options.keys():
            return score(source._labelled, settings)
        labelled = label(source._source, settings)
    else:
        settings = Options(**options)
        labelled = read_source(Path(source), settings)
    results = score(labelled, settings)
    for message in results.warnings:
        warnings.warn(message, ResultsWarning, stacklevel=2)
    return results


def read_source(path: Path, options: Options) -> Labelled:
    if path.is_dir():
        return label(read_campaign(path), options)
    if not path.exists():
        raise SbvaError(f"{path}: no such campaign folder or results table")
    return label(read_competition(path, options.time_limit), options)


def score(labelled: Labelled, options: Options) -> Results:
    source, notes = labelled.source, list(labelled.notes)
    variants = tuple(dict.fromkeys(options.variants or source.variants))
    for variant in variants:
        check_choice("variant", variant, source.variants)

    runs = _select(labelled.runs, options)
    is_subset = len(runs) < len(source.runs)
    started = runs["instance"].nunique()
    runs = runs[runs["variant"].isin(variants)]
    runs, time_limit = _score_runs(runs, source, options)
    problems = runs[runs["result"].isin(["wrong", "error"])]

    codes, _ = pd.factorize(runs["instance"], sort=True)
    is_finished = np.bincount(codes) == len(variants) * source.repeats
    is_solved = np.bincount(codes, runs["solved"]) > 0
    unfinished = (started if is_subset else source.planned_instances) - int(is_finished.sum())
    if unfinished:
        notes.append(
            f"Left out {count(unfinished, 'instance')} that not every variant has finished."
        )
    if is_subset and (waiting := source.planned_instances - source.runs["instance"].nunique()):
        notes.append(f"Left out {count(waiting, 'instance')} of any kind with no run yet.")
    if not options.all_instances and (unsolved := int((is_finished & ~is_solved).sum())):
        notes.append(f"Left out {count(unsolved, 'instance')} that no variant solved.")

    notes += _cautions(runs)

    order = np.lexsort((runs["repeat"], pd.Index(variants).get_indexer(runs["variant"]), codes))
    is_kept = is_finished & (is_solved | options.all_instances)
    return Results(
        runs=runs.iloc[order[is_kept[codes[order]]]].reset_index(drop=True),
        problems=problems.sort_values(["name", "variant", "repeat"]).reset_index(drop=True),
        variants=variants,
        time_limit=time_limit,
        notes=tuple(notes),
        _labelled=labelled,
        _options=options,
    )


def _cautions(runs: pd.DataFrame) -> Iterator[str]:
    """What may have bent the times."""
    if starved := int((runs["limit_reached"] == "wall").sum()):
        yield (
            f"The wall-clock backstop, not the CPU limit, cut {count(starved, 'run')} short. "
            "Was the machine overloaded?"
        )
    processors = sorted(runs["cpu"].dropna().unique())
    if len(processors) > 1:
        yield f"The times come from different processors: {'; '.join(processors)}."


def _select(runs: pd.DataFrame, options: Options) -> pd.DataFrame:
    if options.family is not None:
        check_choice("family", options.family, sorted(runs["family"].unique()))
        runs = runs[runs["family"] == options.family]
    if options.result is not None:
        runs = runs[runs["answer"] == options.result]
    return runs


def _score_runs(
    runs: pd.DataFrame, source: Recorded, options: Options
) -> tuple[pd.DataFrame, float]:
    limit = source.time_limit if options.time_limit is None else float(options.time_limit)
    if limit > source.time_limit:
        raise SbvaError(
            f"cannot rescore at {limit:g} s: the runs were stopped at {source.time_limit:g} s"
        )
    if options.solver_time and not source.is_campaign:
        raise SbvaError("a results table has no solver time apart from the total")
    seconds = runs["solve_seconds" if options.solver_time else "total_seconds"]
    has_answer = runs["result"].isin(_SOLVED)
    solved = has_answer & (seconds <= limit) & (runs["total_seconds"] <= source.time_limit)
    scored = runs.assign(
        result=runs["result"].mask(has_answer & ~solved, "timeout"),
        solved=solved,
        par2=seconds.where(solved, PENALTY * limit),
    )
    return scored, limit


def _first_line(error: object) -> str:
    return f" ({error.splitlines()[0][:120]})" if isinstance(error, str) and error else ""
