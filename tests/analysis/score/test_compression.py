from math import factorial

import pytest
from pytest import approx
from scipy import stats

from sbva import analysis
from sbva.analysis._score.compression import factors, score_ratios


def test_shares_and_fallbacks_are_over_every_finished_instance(small):
    row = analysis.compression(small).iloc[0]  # the factors are 4, 2, 1 and 20
    assert (row["variant"], row["instances"], row["mean"], row["median"]) == ("new", 4, 6.75, 3)
    assert row[["above_1", "above_2", "above_10"]].tolist() == [0.75, 0.5, 0.25]
    assert (row["fell_back"], row["bva_timeouts"]) == (0.25, 2)


def test_the_correlation_is_negative_where_shrinking_saves_time(small):
    row = analysis.compression(small).iloc[0]
    assert (row["correlation"], row["correlation_instances"]) == (approx(-1), 3)
    assert row["correlation_p"] == approx(2 / 6)  # of the six orders of three


@pytest.mark.parametrize("size", [8, 9])
def test_a_perfect_correlation_is_as_likely_as_two_of_all_orders(folder, size):
    made = folder()
    for number in range(size):
        made.add(f"i{number}", "baseline", 1)
        made.add(f"i{number}", "new", 1 + number, clauses_after=100 + number)
    assert analysis.compression(made.save())["correlation_p"].item() == approx(2 / factorial(size))


def test_families_have_their_own_mean(small):
    table = analysis.compression(small, by="family")
    assert dict(zip(table["family"], table["mean"], strict=True)) == {"holes": 3, "plans": 10.5}
    assert table["correlation"].isna().all()


def test_an_unreadable_file_has_no_factor(small):
    sizes = dict.fromkeys(["vars_before", "clauses_before", "vars_after", "clauses_after"])
    for variant in small.variants:
        small.add("broken", variant, "timeout", "timeout", **sizes)
    assert analysis.compression(small.save())[["instances", "mean"]].iloc[0].tolist() == [4, 6.75]


def test_a_partly_reduced_formula_that_was_kept_is_no_fallback(folder):
    made = (
        folder().add("a", "baseline", 1).add("a", "new", 1, bva_status="timeout", clauses_after=5)
    )
    row = analysis.compression(made.save()).iloc[0]
    assert (row["fell_back"], row["bva_timeouts"]) == (0, 1)


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_what_an_earlier_stage_added_is_no_fallback(folder):
    made = folder(variants=["chain"]).add("a", "chain", 1, bva_status="error", clauses_after=1900)
    row = analysis.compression(made.save()).iloc[0]
    assert (row["mean"], row["fell_back"], row["bva_errors"]) == (0.5, 0, 1)


def test_a_stage_that_leaves_nothing_counts(folder):
    made = folder(variants=["new"]).add("a", "new", 1, vars_after=0, clauses_after=0)
    assert analysis.compression(made.save())["mean"].item() == 1000


def test_the_correlation_is_scipys_also_with_ties(paper):
    results = analysis.load(paper, all_instances=True)
    sizes, ratios = factors(results)["bva-orig"], score_ratios(results, "bva-orig", "baseline")
    expected = stats.spearmanr(sizes, ratios, nan_policy="omit")
    row = analysis.compression(results).iloc[0]
    assert sizes.duplicated().any()
    assert (row["correlation"], row["correlation_p"]) == approx(tuple(expected))


@pytest.mark.parametrize("by", [None, "family"])
def test_only_the_correlation_depends_on_the_measure(folder, by):
    made = folder()
    for number in range(4):
        made.add(f"i{number}", "baseline", 9, conflicts=100)
        made.add(f"i{number}", "new", 1 + number, conflicts=50 - number, clauses_after=100 + number)
    for variant in made.variants:
        made.add("hard", variant, "timeout", family="g", clauses_after=10)
    timed = analysis.compression(made.save(), by=by)
    measured = analysis.compression(made, by=by, measure="conflicts")
    sizes = [name for name in timed if not name.startswith("correlation")]
    assert measured[sizes].equals(timed[sizes])
    assert measured["instances"].sum() == 5
    assert (timed["correlation"][0], measured["correlation"][0]) == approx((-1, 1))
    assert "correlation alone: Left out 1 instance" in measured.attrs["notes"][-1]
    assert "factor with conflicts" in analysis.format_table(measured)
