import pytest
from pytest import approx
from scipy import stats

from sbva import analysis

PAIR = ("bva-rand-3hop", "baseline")


def test_each_variant_is_compared_with_the_baseline_on_the_scores_of_par2(paper):
    scores = analysis.par2(paper).set_index("variant")["par2"]
    table = analysis.compare(paper).set_index("variant")
    assert set(table["against"]) == {"baseline"}
    assert table["difference"].to_dict() == approx((scores[1:] - scores["baseline"]).to_dict())
    assert (table["low"] < table["difference"]).all() and (
        table["difference"] < table["high"]
    ).all()


def test_families_where_a_variant_helps_and_hurts_are_told_from_noise(paper):
    table = analysis.compare(paper, pair=PAIR, by="family").set_index("family")
    assert table["verdict"].to_dict() == {"holes": "faster", "noise": "unclear", "plans": "slower"}
    assert (table["p_adjusted"] >= table["p"]).all()
    alone = analysis.compare(paper, pair=PAIR, family="holes").iloc[0]
    assert [alone["low"], alone["p"]] == approx(table.loc["holes", ["low", "p"]].tolist())


@pytest.mark.parametrize(("size", "verdict"), [(1, "too few"), (5, "too few"), (6, "faster")])
def test_a_verdict_takes_six_instances(folder, size, verdict):
    made = folder()
    for number in range(size):
        made.add(f"i{number}", "baseline", "timeout").add(f"i{number}", "new", 1 + number)
    assert analysis.compare(made.save())["verdict"].item() == verdict


def test_a_few_large_gains_are_not_called_slower_for_many_small_losses(folder):
    made = folder()
    for number in range(60):
        made.add(f"i{number}", "baseline", "timeout" if number < 10 else 1)
        made.add(f"i{number}", "new", 1.5)
    assert analysis.compare(made.save())["verdict"].item() == "faster"


def test_without_a_baseline_the_best_is_the_reference(paper):
    table = analysis.compare(paper, variants=["bva-orig", "bva-rand-3hop"], family="holes")
    assert (table["variant"].item(), table["against"].item()) == ("bva-orig", "bva-rand-3hop")


def test_swapping_the_pair_mirrors_the_interval(paper):
    one, other = (analysis.compare(paper, pair=pair).iloc[0] for pair in (PAIR, PAIR[::-1]))
    assert (one["low"], one["high"], one["p"]) == (-other["high"], -other["low"], other["p"])
    assert one["low"] < one["difference"] < one["high"]


def test_one_clear_family_among_138_survives_the_correction(folder):
    made = folder()
    for number in range(30):
        made.add(f"c{number}", "baseline", 90, family="clear")
        made.add(f"c{number}", "new", 1, family="clear")
    for number in range(2 * 137):
        made.add(f"i{number}", "baseline", 2, family=f"f{number // 2}")
        made.add(f"i{number}", "new", 1 + number % 2 * 2, family=f"f{number // 2}")
    row = analysis.compare(made.save(), by="family").set_index("family").loc["clear"]
    assert (row["p"], row["p_adjusted"]) == approx((2 / 2**30, 138 * 2 / 2**30), rel=1e-3)


def test_without_groups_the_correction_is_over_the_variants(paper):
    table = analysis.compare(paper, family="noise")
    assert table["p_adjusted"].tolist() == approx(stats.false_discovery_control(table["p"]))


def test_another_measure_has_its_own_columns_and_verdicts(folder):
    made = folder()
    for number in range(8):
        made.add(f"i{number}", "baseline", 9, conflicts=2000 + number)
        made.add(f"i{number}", "new", 1, conflicts=5000 + number)
    table = analysis.compare(made.save(), measure="conflicts")
    shown = ["mean_conflicts", "mean_conflicts_against", "difference", "verdict"]
    assert table[shown].iloc[0].tolist() == [5003.5, 2003.5, 3000, "higher"]
    assert "| +3,000 to +3,000 |" in analysis.format_table(table, "markdown")
