"""How much reencoding shrinks formulas, and whether that predicts the gain in time."""

from typing import Unpack

import numpy as np
import pandas as pd
from scipy import special

from sbva import SbvaError
from sbva.analysis._load.options import Keywords, check_choice
from sbva.analysis._score.compare import reference
from sbva.analysis._score.groups import annotate, groups
from sbva.analysis._score.results import Results, SourceLike, load

THRESHOLDS = (1, 2, 10)
SHORTEST = 0.001  # seconds; a time of 0 has no ratio and no place on a log axis
_FALLBACKS = ("timeout", "memout", "error")
_ATTEMPTS = (*_FALLBACKS, "done")
_COLUMNS = (
    *("variant", "instances", "mean", "median", *(f"above_{factor}" for factor in THRESHOLDS)),
    *("fell_back", *(f"bva_{status}s" for status in _FALLBACKS)),
    *("against", "correlation", "correlation_p", "correlation_instances"),
)


def compression(
    source: SourceLike,
    *,
    against: str | None = None,
    by: str | None = None,
    **options: Unpack[Keywords],
) -> pd.DataFrame:
    """A row per variant that reencodes, over every finished instance, solved or not.

    `correlation` is Spearman's, of the compression factor and PAR-2 over that of `against`
    (the baseline). Below 0, the formulas that shrink more gain more.
    """
    results = load(load(source, **options), all_instances=True)
    require_sizes(results)
    against = against or reference(results)
    check_choice("variant", against, results.variants)
    sizes = factors(results).to_numpy()
    statuses = results._cube(pd.Index(_ATTEMPTS).get_indexer(results.runs["bva_status"]))
    reencodes = np.asarray((statuses >= 0).any(axis=(0, 2)))
    # A campaign may keep a partly reduced formula, which is unfinished but no fallback.
    shrunk = results._cube(results.runs["clauses_after"] < results.runs["clauses_before"])
    ratios = {name: time_ratios(results, name, against).to_numpy() for name in results.variants}
    rows = [
        {
            **label,
            "variant": variant,
            **_shares(sizes[members, position]),
            **_fallbacks(statuses[members, position], shrunk[members, position]),
            "against": against,
            **_correlation(sizes[members, position], ratios[variant][members]),
        }
        for label, members in groups(results, by)
        for position, variant in enumerate(results.variants)
        if reencodes[position]
    ]
    frame = pd.DataFrame(rows, columns=[*([by] if by else []), *_COLUMNS])
    return annotate(frame, results, "compression")


def require_sizes(results: Results) -> None:
    if not results._source.is_campaign:
        raise SbvaError(f"{results.name} is a results table, which has no formula sizes")


def factors(results: Results) -> pd.DataFrame:
    """Size before over size after, averaged over repeats. A fallback counts, as 1."""
    runs = results.runs
    before = runs["vars_before"] + runs["clauses_before"]
    after = runs["vars_after"] + runs["clauses_after"]
    factor = (before / after.where(after > 0)).astype(float)
    means = factor.groupby(np.arange(len(runs)) // results.repeats).mean()
    return results._frame(means.to_numpy().reshape(results.scores.shape))


def time_ratios(results: Results, variant: str, against: str) -> pd.Series:
    """The paper's "speedup": PAR-2 over the other's, so below 1 is faster. NaN if both failed."""
    scores = results.scores.clip(lower=SHORTEST)
    either = (results.solved[variant] > 0) | (results.solved[against] > 0)
    return (scores[variant] / scores[against]).where(either)


def _shares(sizes: np.ndarray) -> dict[str, float]:
    known = sizes[~np.isnan(sizes)]
    if not len(known):
        return {"instances": 0}
    return {
        "instances": len(known),
        "mean": known.mean(),
        "median": float(np.median(known)),
        **{f"above_{factor}": (known > factor).mean() for factor in THRESHOLDS},
    }


def _fallbacks(statuses: np.ndarray, shrunk: np.ndarray) -> dict[str, float]:
    """`statuses` are positions in `_ATTEMPTS`, and -1 where nothing was attempted."""
    counts = {f"bva_{name}s": int((statuses == at).sum()) for at, name in enumerate(_FALLBACKS)}
    attempts = int((statuses >= 0).sum())
    fell_back = (statuses >= 0) & (statuses < len(_FALLBACKS)) & ~shrunk
    return {"fell_back": fell_back.sum() / attempts if attempts else np.nan, **counts}


def _correlation(sizes: np.ndarray, ratios: np.ndarray) -> dict[str, float]:
    known = ~np.isnan(sizes) & ~np.isnan(ratios)
    sizes, ratios = sizes[known], ratios[known]
    found: dict[str, float] = {"correlation_instances": len(sizes)}
    if len(sizes) >= 3 and np.ptp(sizes) and np.ptp(ratios):
        # `scipy.stats.spearmanr`, which with its import would cost a large report two seconds.
        rho = float(np.corrcoef(_ranks(sizes), _ranks(ratios))[0, 1])
        found["correlation"] = rho
        found["correlation_p"] = special.betainc((len(sizes) - 2) / 2, 0.5, 1 - rho**2)
    return found


def _ranks(values: np.ndarray) -> np.ndarray:
    """Equal values share the mean of their ranks."""
    _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - (counts - 1) / 2)[levels])
