"""What the page shows, as plain data for JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from sbva._records.verdicts import ANSWERS, UNKNOWN
from sbva.analysis._render.styles import MUTED, highlighted, styles
from sbva.analysis._score.compare import Pair, choose_pair, compare_pairs, reference
from sbva.analysis._score.compression import SHORTEST, compression, factors
from sbva.analysis._score.results import PENALTY, Results, load
from sbva.analysis._score.scores import par2, ranking, solving_times

Json = dict[str, Any]

_ALL_PAIRS_UP_TO = 8  # variants
_MOST_PROBLEMS = 1000
_DECIMALS = 6
_RUN_COLUMNS = [
    *("repeat", "result", "total_seconds", "bva_status", "bva_seconds", "solve_seconds"),
    *("conflicts", "vars_before", "clauses_before", "vars_after", "clauses_after", "error"),
]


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
    source = everything._source
    per_variant = {
        "par2": everything.scores,
        "solved": everything.solved,
        "seconds": solving_times(everything),
        "compression": factors(everything),
    }
    problems = everything.problems.sort_values("result", ascending=False, kind="stable")
    return {
        "name": everything.name,
        "is_campaign": source.is_campaign,
        "variants": everything.variants,
        "styles": {name: asdict(style) for name, style in styles(everything).items()},
        "muted": asdict(MUTED),
        "repeats": everything.repeats,
        "time_limit": everything.time_limit,
        "unsolved_score": PENALTY * everything.time_limit,
        "shortest": SHORTEST,
        "finished_runs": len(source.runs),
        "planned_runs": source.planned_instances * len(source.variants) * source.repeats,
        "warnings": everything.warnings,
        "problems": _columns(
            problems.head(_MOST_PROBLEMS)[["name", "variant", "repeat", "result", "error"]]
        ),
        "problem_count": len(problems),
        "instances": _columns(everything.instances.reset_index()),
        # Flat, in the order of `Results.runs`.
        "cells": _columns(
            pd.DataFrame({name: frame.to_numpy().ravel() for name, frame in per_variant.items()})
        ),
        "runs": _columns(everything.runs[_RUN_COLUMNS].dropna(axis=1, how="all")),
    }


def views(
    finished: Results, everything: Results, pair: Pair | None, rules: Iterable[bool]
) -> Iterator[Json]:
    """The tables for one filter by answer, with `all_instances` set to each of `rules`."""
    sizes = {"compression": pd.DataFrame(), "family_compression": pd.DataFrame()}
    if finished._source.is_campaign:
        sizes["compression"] = compression(finished)
        sizes["family_compression"] = compression(finished, by="family")
    for all_instances in rules:
        yield _view(load(finished, all_instances=all_instances), everything, pair, sizes)


def _view(
    results: Results, everything: Results, pair: Pair | None, sizes: dict[str, pd.DataFrame]
) -> Json:
    pair = choose_pair(results, pair) if pair or len(results.variants) > 1 else None
    pairs = _pairs(results, pair)
    tables = {
        "scores": par2(results),
        "family_scores": par2(results, by="family"),
        "pairs": compare_pairs(results, pairs, None),
        "family_pairs": compare_pairs(results, pairs, "family"),
        **sizes,
    }
    return {
        "summary": results.summary,
        "notes": results.notes,
        "members": everything.instances.index.get_indexer(results.instances.index).tolist(),
        "ranking": ranking(results),
        "reference": reference(results),
        "pair": pair,
        "highlighted": highlighted(results, pair),
        "tables": {name: _columns(table, decimals=None) for name, table in tables.items()},
    }


def settings(results: Results, everything: Results, pair: Pair | None) -> Json:
    """How the controls are set when the page opens."""
    options = results._options
    return {
        "answers": answer_choices(everything, options.result),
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
