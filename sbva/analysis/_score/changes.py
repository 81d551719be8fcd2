"""The instances on which two variants differ by more than their repeats do."""

from typing import Unpack

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._io.text import count
from sbva.analysis._load.options import Keywords
from sbva.analysis._score.compare import Pair, choose_pair
from sbva.analysis._score.groups import annotate
from sbva.analysis._score.results import SourceLike, load_scores, require_solving

CHANGES = ("lost", "slower", "faster", "gained")
LEVEL = 0.01  # of the test on each instance
_LEAST_SECONDS = 0.01  # a difference below this is the clock's
_LEAST_DEVIATION = 0.01  # of the logarithm: no machine repeats a time better than to 1%


def changes(
    source: SourceLike, *, pair: Pair | None = None, **options: Unpack[Keywords]
) -> pd.DataFrame:
    """A row per instance that `variant` has `lost` or `gained`, or solves `slower` or `faster`.

    Lost means that every repeat of `against` solved it, and none of `variant`. Slower means that
    every repeat was, and that a t-test on the logarithms of the scores gives a `p` below 0.01.

    pair: a variant and the one to measure it against. By default the best and the baseline.
    """
    results = load_scores(source, options)
    require_solving(results)
    if not results.measure.is_time:
        raise SbvaError("changes are those of time: leave out --measure")
    variant, against = choose_pair(results, pair)
    places = [results.variants.index(name) for name in (variant, against)]
    own, other = results._column("score")[:, places].swapaxes(0, 1)
    solved, solved_against = results.solved.to_numpy()[:, places].T
    repeats, p = results.repeats, _p_values(own, other)
    holds = {
        "lost": (solved == 0) & (solved_against == repeats),
        "gained": (solved == repeats) & (solved_against == 0),
        "slower": (p < LEVEL) & (own.min(axis=1) > other.max(axis=1) + _LEAST_SECONDS),
        "faster": (p < LEVEL) & (own.max(axis=1) < other.min(axis=1) - _LEAST_SECONDS),
    }
    change = np.select(list(holds.values()), list(holds), "")
    par2, par2_against = own.mean(axis=1), other.mean(axis=1)
    frame = results.instances.reset_index().assign(
        variant=variant,
        against=against,
        change=pd.Categorical.from_codes(pd.Index(CHANGES).get_indexer(change), CHANGES),
        par2=par2,
        par2_against=par2_against,
        ratio=np.maximum(par2, _LEAST_SECONDS) / np.maximum(par2_against, _LEAST_SECONDS),
        solved=solved,
        solved_against=solved_against,
        p=p,
        unconfirmed=results._column("unconfirmed")[:, places].sum(axis=(1, 2)),
    )
    largest_first = np.lexsort((-np.abs(np.log(frame["ratio"])), frame["change"].cat.codes))
    frame = frame.iloc[largest_first].dropna(subset="change")
    table = annotate(frame.astype({"change": str}).reset_index(drop=True), results, "changes")
    counts = ", ".join(f"{(change == name).sum():,} {name}" for name in CHANGES)
    table.attrs["notes"] += (
        f"{variant} against {against}: {counts}, of {count(len(own), 'instance')}.",
        "One repeat shows no noise: nothing counts as slower or faster, and a loss may be luck."
        if repeats == 1
        else f"By chance alone, up to {LEVEL:.0%} of the instances are slower or faster.",
    )
    return table


def _p_values(own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Three repeats can agree by luck, so no instance counts as steadier than the median one."""
    from scipy.stats import ttest_ind_from_stats

    size, repeats = own.shape
    if repeats < 2 or not size:
        return np.full(size, np.nan)
    first, second = (np.log(np.maximum(each, _LEAST_SECONDS)) for each in (own, other))
    deviation = np.sqrt((first.var(axis=1, ddof=1) + second.var(axis=1, ddof=1)) / 2)
    varying = deviation[deviation > 1e-9]
    typical = np.median(varying) if len(varying) else 0
    deviation = np.maximum(deviation, max(typical, _LEAST_DEVIATION))
    test = ttest_ind_from_stats(
        first.mean(axis=1), deviation, repeats, second.mean(axis=1), deviation, repeats
    )
    return np.asarray(test.pvalue)
