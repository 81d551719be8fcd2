"""What the page shows, as plain data for JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import combinations, islice, permutations
from typing import Any

import numpy as np
import pandas as pd

from sbva._records.verdicts import ANSWERS, UNKNOWN
from sbva.analysis._render.styles import MOST_STYLED, MUTED, highlighted, spare_styles, styles
from sbva.analysis._score.compare import Pair, choose_pair, compare_pairs, reference
from sbva.analysis._score.compression import SHORTEST, compression, factors
from sbva.analysis._score.results import PENALTY, Results, load, require_solving
from sbva.analysis._score.scores import par2, ranking, solving_times

Json = dict[str, Any]

_ALL_PAIRS_UP_TO = 8  # variants, on a live page
_MOST_PROBLEMS = 1000
_DECIMALS = 6
_RUN_COLUMNS = [
    *("repeat", "result", "total_seconds", "bva_status", "bva_seconds", "solve_seconds"),
    *("conflicts", "vars_before", "clauses_before", "vars_after", "clauses_after", "error"),
]
_MEASURE_FIELDS = ("name", "is_time", "title", "unit", "column", "label", "run_label")
# What the page cannot put together from the two variants' scores.
_EVIDENCE = ("family", "variant", "against", "low", "high", "spread", "p", "p_adjusted", "verdict")


def unfiltered(results: Results) -> Results:
    """Every instance that the page's filters can show."""
    return load(results, result=None, all_instances=True)


def answer_choices(everything: Results, chosen: str | None) -> list[str]:
    """The values of the filter by answer; "" is for all."""
    is_unknown = everything.instances["result"] == UNKNOWN
    has_unknown = chosen == UNKNOWN or (is_unknown & everything.solved.any(axis=1)).any()
    return ["", *ANSWERS, *([UNKNOWN] if has_unknown else [])]


def data(everything: Results) -> Json:
    """The instances and their runs, which no filter changes."""
    source, measure = everything._source, everything.measure
    decimals = _DECIMALS if measure.is_time else None
    run_columns = _RUN_COLUMNS + ["score"] * (not measure.is_time and measure.name != "conflicts")
    per_variant = {
        "par2": everything.scores,
        "solved": everything.solved,
        "seconds": everything.scores if everything._unsolving else solving_times(everything),
        "compression": factors(everything),
    }
    problems = everything.problems.sort_values("result", ascending=False, kind="stable")
    return {
        "name": everything.name,
        "is_campaign": source.is_campaign,
        "has_scores": _has_scores(everything),
        "ran_solvers": not everything._unsolving,
        "measure": {name: getattr(measure, name) for name in _MEASURE_FIELDS},
        "variants": everything.variants,
        "styles": {name: asdict(style) for name, style in styles(everything).items()},
        "palette": [style.color for style in islice(spare_styles(), MOST_STYLED)],
        "muted": asdict(MUTED),
        "repeats": everything.repeats,
        "time_limit": everything.time_limit,
        "unsolved_score": PENALTY * everything.time_limit,
        "shortest": _floor_of_log_axes(everything),
        "finished_runs": len(source.runs),
        "planned_runs": source.planned_runs,
        "warnings": everything.warnings,
        "problems": _columns(
            problems.head(_MOST_PROBLEMS)[["name", "variant", "repeat", "result", "error"]]
        ),
        "problem_count": len(problems),
        "instances": _columns(everything.instances.reset_index()),
        # Flat, in the order of `Results.runs`.
        "cells": _columns(
            pd.DataFrame({name: frame.to_numpy().ravel() for name, frame in per_variant.items()}),
            decimals,
        ),
        "runs": _columns(everything.runs[run_columns].dropna(axis=1, how="all"), decimals),
    }


def _has_scores(results: Results) -> bool:
    """Without solving there are no times, and the page shows compression instead."""
    return not (results.measure.is_time and results._unsolving)


def _floor_of_log_axes(results: Results) -> float | None:
    """Where a value of 0 is drawn. None if the values need a linear axis."""
    if results.measure.is_time:
        return SHORTEST
    values = results.scores.to_numpy()
    return float(values[values > 0].min() / 2) if values.any() and values.min() >= 0 else None


def views(
    finished: Results,
    everything: Results,
    pair: Pair | None,
    rules: Iterable[bool],
    *,
    offline: bool,
) -> Iterator[Json]:
    """The tables for one filter by answer, with `all_instances` set to each of `rules`.

    A page that is `offline` cannot ask for another pair, so it gets the evidence on all of them.
    """
    sizes = {"compression": pd.DataFrame(), "family_compression": pd.DataFrame()}
    if finished._source.is_campaign:
        sizes["compression"] = compression(finished)
        sizes["family_compression"] = compression(finished, by="family")
    for all_instances in rules:
        results = load(finished, all_instances=all_instances)
        chosen = opening_pair(results, pair)
        tables = {**_score_tables(results, chosen, offline), **sizes}
        yield {
            "summary": results.summary,
            "notes": results.notes,
            "members": everything.instances.index.get_indexer(results.instances.index).tolist(),
            "ranking": ranking(results) if _has_scores(results) else results.variants,
            "reference": reference(results),
            "pair": chosen,
            "highlighted": highlighted(results, chosen),  # promised to readers of `/update`
            "tables": {name: _columns(table, decimals=None) for name, table in tables.items()},
        }


def opening_pair(results: Results, pair: Pair | None) -> Pair | None:
    """The user's pair, or the default one if there is anything to compare."""
    if pair:
        require_solving(results)
    elif len(results.variants) < 2 or not _has_scores(results):
        return None
    return choose_pair(results, pair)


def _score_tables(results: Results, pair: Pair | None, offline: bool) -> dict[str, pd.DataFrame]:
    if not _has_scores(results):
        return {}
    pairs = list(combinations(results.variants, 2)) if offline else _pairs(results, pair)
    tables = {}
    for prefix, by in (("", None), ("family_", "family")):
        compared = compare_pairs(results, pairs, by)
        tables[f"{prefix}scores"] = par2(results, by=by)
        tables[f"{prefix}pairs"] = compared.filter(_EVIDENCE) if offline else compared
    return tables


def settings(results: Results, everything: Results, pair: Pair | None, *, offline: bool) -> Json:
    """What the controls offer, and how they are set when the page opens."""
    options = results._options
    return {
        "answers": answer_choices(everything, options.result),
        "variants": results.variants,
        "measures": [results.measure.name] if offline else results._measures,
        "measure": results.measure.name,
        "result": options.result or "",
        "all_instances": options.all_instances,
        "solver_time": options.solver_time,
        "time_limit": options.time_limit,
        "pair": pair,
    }


def _pairs(results: Results, pair: Pair | None) -> list[Pair]:
    """All pairs of a few variants. Of many, the headline's and those with one of the chosen two."""
    everyone = list(permutations(results.variants, 2))
    if pair is None or len(results.variants) <= _ALL_PAIRS_UP_TO:
        return everyone
    best, second, *_ = ranking(results)
    headline = [(best, second), (best, reference(results))]
    return [other for other in everyone if other in headline or set(other) & set(pair)]


def _columns(frame: pd.DataFrame, decimals: int | None = _DECIMALS) -> Json:
    """A list per column, with null for NA. Text that repeats is sent as codes into `levels`."""
    encoded: Json = {}
    for name, column in frame.items():
        if pd.api.types.is_float_dtype(column):
            values = column.to_numpy() if decimals is None else column.to_numpy().round(decimals)
            encoded[name] = np.where(np.isfinite(values), values, np.array(None)).tolist()
        elif pd.api.types.is_numeric_dtype(column):
            encoded[name] = column.tolist()
        else:
            codes, levels = pd.factorize(column)
            encoded[name] = {"codes": codes.tolist(), "levels": levels.tolist()}
    return encoded
