"""What goes with the gain: each number about instances, against one variant's gain over another.

Each family has one vote, however large it is. So a feature is correlated with the gain *within*
each family, and the families' medians are correlated *between* them. Instances are never pooled.
"""

from typing import Unpack

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._defaults import CONFIDENCE
from sbva.analysis._load.options import Keywords
from sbva.analysis._score.compare import STOPPED, TOO_FEW, UNCLEAR, Pair, choose_pair
from sbva.analysis._score.compression import factors, score_ratios, staged
from sbva.analysis._score.correlation import spearman
from sbva.analysis._score.features import COMPRESSION, instance_numbers
from sbva.analysis._score.groups import annotate
from sbva.analysis._score.results import Results, SourceLike, load, require_solving
from sbva.analysis._score.statistics import adjust

CLEAR = ("both", "within", "between")  # the verdicts: which correlation is more than chance
FEWEST_INSTANCES = 4  # of a family, for a correlation within it
FEWEST_FAMILIES = 3  # for a test
_COLUMNS = (
    *("feature", "variant", "against", "instances", "within", "within_families", "agreeing"),
    *("within_p", "between", "between_families", "between_p", "p_adjusted", "verdict"),
)


def gains(
    source: SourceLike, *, pair: Pair | None = None, **options: Unpack[Keywords]
) -> pd.DataFrame:
    """A row per feature, the clearest first. Above 0, the variant gains more where it is higher.

    `within` is the mean of Spearman's correlations within families, and `agreeing` counts the
    families that have its sign. `between` is that of the families' medians. `p_adjusted` is the
    lower of their p-values, corrected for all the tests in the table.

    pair: a variant and the one to measure it against. By default the best and the baseline.
    """
    results, pair = for_gains(load(source, **options), pair)
    table = annotate(correlate(results, pair)[0], results, "gains")
    for name in _users_columns(results):
        table.attrs["notes"] += tuple(results._labelled.doubts_of_numbers(name))
    return table


def for_gains(results: Results, pair: Pair | None) -> tuple[Results, Pair]:
    """The pair, and all the instances that a race has left it."""
    require_solving(results)
    pair = choose_pair(results, pair)
    return results._of_variants(pair) if results._is_cut_short else results, pair


def correlate(results: Results, pair: Pair) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table, and the correlation of each feature (a column) within each family (a row)."""
    features = _features(results, pair[0])
    if len(results.instances) and features.columns.empty:
        raise SbvaError(
            f"{results.name} has no numbers about its instances: give --metadata a column of them"
        )
    gain = -np.log(score_ratios(results, *pair).dropna())
    features = features.loc[gain.index]
    features = features.loc[:, features.nunique() > 1]
    families = results.instances["family"][gain.index]
    # A column of gains for each feature, with its gaps, so that both rank the same instances.
    gain = (0 * features).add(gain, axis=0)
    by_family, gains_by_family = features.groupby(families), gain.groupby(families)
    sizes, medians, median_gains = by_family.count(), by_family.median(), gains_by_family.median()
    within = _within(features, gain, families).where(sizes >= FEWEST_INSTANCES)
    between = [_between(medians[name].dropna(), median_gains[name].dropna()) for name in features]
    table = pd.concat(
        [_across_families(within, sizes), pd.DataFrame(between, features.columns)], axis=1
    ).assign(feature=features.columns, variant=pair[0], against=pair[1], instances=sizes.sum())
    table = table.reindex(columns=_COLUMNS).reset_index(drop=True)
    return _with_verdicts(table, results._is_cut_short), within


def _features(results: Results, variant: str) -> pd.DataFrame:
    """Ours with this variant's own compression, and the numbers in tables of metadata."""
    features = instance_numbers(results).reindex(results.instances.index)
    features = features.drop(columns=COMPRESSION, errors="ignore")
    if variant in staged(results):
        features.insert(0, COMPRESSION, factors(results)[variant])
    for name in _users_columns(results):
        if (numbers := results._labelled.numbers(name)) is not None:
            features[name] = numbers
    return features.dropna(axis=1, how="all")


def _users_columns(results: Results) -> list[str]:
    """Not those of a database, each of which would take a query of its own."""
    tables = [table for table in results._labelled.tables if not table._is_database]
    return [name for table in tables for name in table.columns]


def _within(x: pd.DataFrame, y: pd.DataFrame, families: pd.Series) -> pd.DataFrame:
    """Spearman's correlation of each column of `x` with its like in `y`, for each family."""

    def centred_ranks(values: pd.DataFrame) -> pd.DataFrame:
        ranks = values.groupby(families).rank()
        return ranks - ranks.groupby(families).transform("mean")

    def total(values: pd.DataFrame) -> pd.DataFrame:
        return values.groupby(families).sum()

    if x.columns.empty:
        return x
    x, y = centred_ranks(x), centred_ranks(y)
    xx, yy = total(x * x), total(y * y)
    # Where the feature varies and the gain does not, it goes with nothing.
    return (total(x * y) / np.sqrt(xx * yy)).mask((xx > 0) & (yy == 0), 0)


def _across_families(rhos: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """Families must agree with each other, and by more than so few instances can by luck."""
    from scipy import stats

    mean, voters = rhos.mean(), rhos.count()
    of_agreement = 2 * stats.t.sf(mean.abs() / rhos.sem(), voters - 1)
    by_luck = np.sqrt((1 / (sizes.where(rhos.notna()) - 1)).sum()) / voters
    p = np.fmax(of_agreement, 2 * stats.norm.sf(mean.abs() / by_luck))
    return pd.DataFrame(
        {
            "within": mean,
            "within_families": voters,
            "agreeing": (rhos * mean > 0).sum(),
            "within_p": np.where(voters >= FEWEST_FAMILIES, p, np.nan),
        }
    )


def _between(x: pd.Series, y: pd.Series) -> dict[str, float]:
    rho, p = spearman(x.to_numpy(), y.to_numpy())
    return {"between": rho, "between_p": p, "between_families": len(x)}


def _with_verdicts(table: pd.DataFrame, is_cut_short: bool) -> pd.DataFrame:
    tests = ["within_p", "between_p"]
    within, between = adjust(table[tests].to_numpy().ravel()).reshape(-1, 2).T
    is_within, is_between = within < 1 - CONFIDENCE, between < 1 - CONFIDENCE
    table = table.assign(p_adjusted=np.fmin(within, between))
    is_untested = table["p_adjusted"].isna()
    table["verdict"] = np.select(
        [is_untested, is_within & is_between, is_within, is_between],
        [TOO_FEW, *CLEAR],
        UNCLEAR,
    )
    order = table.assign(p=table[tests].min(axis=1), size=-table["within"].abs())
    table = table.loc[order.sort_values(["p", "size"], kind="stable").index]
    if is_cut_short:
        table = table.assign(**dict.fromkeys([*tests, "p_adjusted"], np.nan), verdict=STOPPED)
    return table.reset_index(drop=True)
