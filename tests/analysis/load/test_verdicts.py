import pytest

from sbva import analysis


def judged(campaign, **options):
    with pytest.warns(analysis.ResultsWarning, match="WRONG OR DISPUTED"):
        results = analysis.load(campaign.save(), all_instances=True, **options)
    assert (results.runs["solved"] == results.runs["result"].isin(["sat", "unsat"])).all()
    return results.runs["result"].tolist(), results.instances["result"].item()


def disagreement(folder, sat=None, unsat=None):
    made = folder().add("a", "baseline", 1, answer="sat", **(sat or {}))
    return made.add("a", "new", 1, answer="unsat", **(unsat or {}))


def test_an_answer_against_the_known_one_is_not_solved(folder):
    known = {"expected": "unsat"}
    assert judged(disagreement(folder, known, known)) == (["wrong", "unsat"], "unsat")


def test_a_checked_model_outweighs_a_bare_unsat(folder):
    assert judged(disagreement(folder, {"verified": "model"})) == (["sat", "wrong"], "sat")


def test_two_bare_answers_that_disagree_are_both_untrusted(folder):
    assert judged(disagreement(folder)) == (["wrong", "wrong"], "unknown")


def test_a_checked_model_against_the_known_answer_leaves_nothing_trusted(folder):
    campaign = disagreement(folder, {"verified": "model", "expected": "unsat"})
    assert judged(campaign) == (["wrong", "wrong"], "unknown")


def test_evidence_counts_from_a_variant_that_is_filtered_out(folder):
    campaign = disagreement(folder, {"verified": "model"})
    assert judged(campaign, variants=["new"]) == (["wrong"], "sat")


def test_evidence_counts_from_a_run_above_a_lowered_limit(folder):
    campaign = folder().add("a", "baseline", 50, answer="sat", verified="model").add("a", "new", 1)
    assert judged(campaign, time_limit=10) == (["timeout", "wrong"], "sat")


def test_metadata_that_is_given_later_knows_answers_too(folder, tmp_path):
    campaign = folder().add("a", "baseline", 1).add("a", "new", 1)
    (tmp_path / "meta.csv").write_text(f"hash,result\n{campaign.hash('a')},sat\n")
    assert judged(campaign, metadata=tmp_path / "meta.csv") == (["wrong", "wrong"], "sat")


def test_a_failed_model_is_wrong_and_not_a_mere_error(folder):
    campaign = folder().add("a", "baseline", 1).add("a", "new", "error", refuted=True)
    assert judged(campaign) == (["unsat", "wrong"], "unsat")
