"""Compare two variants on the same instances."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva.analysis._load.options import Keywords, check_choice
from sbva.analysis._score.groups import annotate, groups, mean
from sbva.analysis._score.results import BASELINE, Results, SourceLike, load
from sbva.analysis._score.scores import ranking, spread
from sbva.analysis._score.statistics import CONFIDENCE, adjust, bootstrap_interval, sign_flip_test

Pair = tuple[str, str]  # a variant, and the one that it is measured against
_COLUMNS = (
    *("variant", "against", "instances", "par2", "par2_against", "solved", "solved_against"),
    *("difference", "change", "low", "high", "spread", "p", "p_adjusted", "verdict"),
)


def compare(
    source: SourceLike,
    *,
    pair: Pair | None = None,
    by: str | None = None,
    **options: Unpack[Keywords],
) -> pd.DataFrame:
    """The difference in PAR-2 with its interval and p-value. Below 0, `variant` is faster.

    pair: a variant and the one to measure it against. By default, each against the baseline,
        or against the best where there is no baseline.
    by: `family` or `result`.
    """
    results = load(source, **options)
    against = choose_pair(results, pair)[1] if pair else reference(results)
    pairs = [pair] if pair else [(name, against) for name in results.variants if name != against]
    if not pairs:
        raise SbvaError(f"a comparison needs two variants, and there is only {against}")
    return annotate(compare_pairs(results, pairs, by), results, "compare")


def reference(results: Results) -> str:
    """What variants are measured against by default."""
    return BASELINE if BASELINE in results.variants else ranking(results)[0]


def choose_pair(results: Results, pair: Pair | None) -> Pair:
    """Check the user's pair. The default is the best against the baseline, or the runner-up."""
    if len(results.variants) < 2:
        raise SbvaError(f"a comparison needs two variants, and there is only {results.variants[0]}")
    if pair is None:
        ranked = [name for name in ranking(results) if name != BASELINE]
        return ranked[0], BASELINE if BASELINE in results.variants else ranked[1]
    if len(pair) != 2 or pair[0] == pair[1]:
        raise SbvaError(f"a pair is two different variants, not {pair!r}")
    for name in pair:
        check_choice("variant", name, results.variants)
    return pair[0], pair[1]


def compare_pairs(results: Results, pairs: Sequence[Pair], by: str | None) -> pd.DataFrame:
    """A row per group and pair."""
    first, second = ([results.variants.index(pair[side]) for pair in pairs] for side in (0, 1))
    runs = results._cube(results.runs["par2"])
    scores, solved = results.scores.to_numpy(), results.solved.to_numpy() > 0
    # A pair and its reverse share one resampling.
    ends, shared = np.unique(np.sort([first, second], axis=0), axis=1, return_inverse=True)
    is_reversed = np.greater(first, second)
    shared = shared.ravel()
    tables = []
    for label, rows in groups(results, by) if pairs else []:
        differences = scores[rows][:, ends[0]] - scores[rows][:, ends[1]]
        low, high = (bound[shared] for bound in bootstrap_interval(differences))
        means, by_repeat, counts = mean(scores[rows]), mean(runs[rows]), solved[rows].sum(axis=0)
        table = {
            **label,
            "variant": [pair[0] for pair in pairs],
            "against": [pair[1] for pair in pairs],
            "instances": len(rows),
            "par2": means[first],
            "par2_against": means[second],
            "solved": counts[first],
            "solved_against": counts[second],
            "difference": mean(scores[rows][:, first] - scores[rows][:, second]),
            "low": np.where(is_reversed, 0 - high, low),
            "high": np.where(is_reversed, 0 - low, high),
            "spread": spread(by_repeat[first] - by_repeat[second]),
            "p": sign_flip_test(differences)[shared],
        }
        tables.append(pd.DataFrame(table))
    columns = [*([by] if by else []), *_COLUMNS]
    if not tables:
        return pd.DataFrame(columns=columns)
    frame = pd.concat(tables, ignore_index=True)
    frame["change"] = frame["difference"] / frame["par2_against"].where(frame["par2_against"] > 0)
    # One table of families is one set of tests. Without groups, the variants are that set.
    sets = [frame["variant"], frame["against"]] if by else frame["against"]
    frame["p_adjusted"] = frame["p"].groupby(sets).transform(adjust)
    # A bootstrap over a few instances is too sure of itself, so the test must agree.
    is_real = frame["p"] < 1 - CONFIDENCE
    frame["verdict"] = np.select(
        [is_real & (frame["high"] < 0), is_real & (frame["low"] > 0)],
        ["faster", "slower"],
        "unclear",
    )
    return frame[columns]
