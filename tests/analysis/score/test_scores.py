import math

import pandas as pd
import pytest
from pytest import approx

from sbva import SbvaError, analysis


def column(frame, name):
    return frame[name].tolist()


def test_the_papers_rule_averages_repeats_then_instances_that_someone_solved(small):
    table = analysis.par2(small)
    assert column(table, "variant") == ["baseline", "new"]
    assert column(table, "par2") == approx([(20 + 200 + 2) / 3, (5 + 130 + 8) / 3])
    assert column(table, "solved") == [2, 3]
    assert column(table, "unique") == [0, 1]
    assert column(table, "memouts") == [1, 0]
    assert table.attrs["notes"] == ("Left out 1 instance that no variant solved.",)


def test_the_competitions_rule_keeps_every_instance(small):
    table = analysis.par2(small, all_instances=True)
    assert column(table, "par2") == approx([(222 + 200) / 4, (143 + 200) / 4])
    assert column(table, "instances") == [4, 4]


def test_unsat_and_sat_agree_as_columns_as_groups_and_as_filters(small):
    wide, long = analysis.par2(small), analysis.par2(small, by="result")
    assert column(long, "result") == ["unsat", "unsat", "sat", "sat"]
    assert column(long, "par2") == [110, 67.5, 2, 8]
    assert column(wide, "par2_unsat") + column(wide, "par2_sat") == column(long, "par2")
    assert column(wide, "solved_unsat") + column(wide, "solved_sat") == [1, 2, 1, 1]
    assert column(analysis.par2(small, result="sat"), "par2") == [2, 8]


def test_families_are_scored_apart(small):
    table = analysis.par2(small, by="family")
    assert column(table, "family") == ["holes", "holes", "plans", "plans"]
    assert column(table, "par2") == [110, 67.5, 2, 8]


def test_the_virtual_best_picks_a_variant_per_instance(small):
    best = analysis.par2(small, virtual_best=True).iloc[-1]
    assert (best["variant"], best["solved"]) == ("virtual best", 3)
    assert best["par2"] == approx((5 + 130 + 2) / 3)


def test_the_spread_is_that_of_whole_campaigns_of_one_repeat(small):
    first, second = (10 + 200 + 1) / 3, (30 + 200 + 3) / 3
    assert analysis.par2(small)["spread"][0] == approx((second - first) / math.sqrt(2))


def test_a_lower_limit_lowers_the_penalty_and_drops_what_nobody_solves_in_it(small):
    table = analysis.par2(small, time_limit=10)
    assert column(table, "par2") == approx([((10 + 20) / 2 + 2) / 2, (5 + 8) / 2])
    assert "rescored from 100 s" in table.attrs["summary"]


def test_solver_time_leaves_the_reencoding_out(small):
    assert analysis.par2(small, solver_time=True)["par2"][1] == approx((4 + 120 + 3) / 3)


def test_datasets_come_from_a_download_list_or_a_query(small, tmp_path):
    (tmp_path / "track.uri").write_text(f"http://example.invalid/file/{small.hash('s1')}/\n")
    (tmp_path / "meta.csv").write_text(f"hash,family,track\n{small.hash('u1')},holes,main\n")
    table = analysis.par2(
        small,
        metadata=tmp_path / "meta.csv",
        datasets={"listed": tmp_path / "track.uri", "main": "track=main"},
    )
    assert column(table, "dataset") == ["FULL", "FULL", "listed", "listed", "main", "main"]
    assert column(table, "par2")[2:] == [2, 8, 20, 5]


def test_a_dataset_that_shares_no_instance_is_refused(small, tmp_path):
    (tmp_path / "other.txt").write_text("f" * 32)
    with pytest.raises(SbvaError, match="dataset other has none"):
        analysis.par2(small, datasets={"other": tmp_path / "other.txt"})


def test_instances_give_each_variants_score_and_the_range_of_its_repeats(small):
    table = analysis.instances(small, unique=True)
    assert column(table, "name") == ["u2", "u2"]
    assert table[["par2", "solved", "lowest", "highest"]].to_numpy().tolist() == [
        [200, 0, 200, 200],
        [130, 1, 60, 200],
    ]


def test_scores_agree_with_plain_pandas_on_the_parquet_folder(paper):
    runs = pd.read_parquet(paper.path / "runs")
    runs["solved"] = runs["result"].isin(["sat", "unsat"])
    runs["par2"] = runs["total_seconds"].where(runs["solved"], 2 * runs["time_limit"])
    runs = runs[runs.groupby("instance")["solved"].transform("any")]
    each = runs.groupby(["family", "variant", "instance"]).agg({"par2": "mean", "solved": "any"})
    expected = each.groupby(["family", "variant"]).agg({"par2": "mean", "solved": "sum"})
    table = analysis.par2(paper, by="family").set_index(["family", "variant"]).sort_index()
    assert column(table, "par2") == approx(column(expected, "par2"))
    assert column(table, "solved") == column(expected, "solved")
