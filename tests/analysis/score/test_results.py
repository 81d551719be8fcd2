import pytest

from sbva import SbvaError, analysis


def test_variants_are_compared_only_where_all_have_finished_every_repeat(folder):
    running = folder(repeats=2, planned=4)
    running.add("done", "baseline", 1, 1).add("done", "new", 2, 2)
    running.add("half", "baseline", 9, 9).add("half", "new", 9)
    running.add("begun", "baseline", 5, 5).save()
    results = analysis.load(running)
    assert results.scores.to_numpy().tolist() == [[1, 2]]
    assert results.notes == ("Left out 3 instances that not every variant has finished.",)
    assert len(analysis.load(results, variants=["baseline"]).instances) == 3


def test_a_planned_variant_without_a_run_holds_every_instance_back(folder):
    assert analysis.load(folder().add("a", "baseline", 1).save()).instances.empty


def test_an_answer_after_the_limit_is_a_timeout(folder):
    late = folder().add("a", "baseline", 1).add("a", "new", 100.5, bva=50).save()
    assert analysis.par2(late)["par2"].tolist() == [1, 200]
    assert analysis.par2(late, solver_time=True)["par2"].tolist() == [1, 200]


def test_errors_are_unsolved_counted_and_announced_even_where_left_out(folder):
    broken = folder().add("a", "baseline", 1).add("a", "new", "error", error="it crashed")
    broken.add("b", "baseline", "error").add("b", "new", "error").save()
    with pytest.warns(analysis.ResultsWarning, match=r"3 errors.*a under new \(it crashed\)"):
        results = analysis.load(broken)
    assert analysis.par2(results)[["par2", "errors"]].to_numpy().tolist() == [[1, 0], [200, 1]]
    assert results.problems["name"].tolist() == ["a", "b", "b"]


def test_starved_runs_and_mixed_processors_are_noted(folder):
    mixed = folder().add("a", "baseline", 1, cpu="Old")
    mixed.add("a", "new", "timeout", cpu="New", limit_reached="wall").save()
    with pytest.warns(analysis.ResultsWarning, match="baseline on Old; new on New"):
        starved, processors = analysis.load(mixed).notes
    assert "cut 1 run short" in starved
    assert "New; Old" in processors


def test_metadata_renames_families_and_says_what_it_lacks(small, tmp_path):
    (tmp_path / "meta.csv").write_text(f"hash,family\n{small.hash('u1')},php\n")
    results = analysis.load(small, metadata=tmp_path / "meta.csv")
    assert sorted(results.instances["family"]) == ["holes", "php", "plans"]
    assert "The metadata lacks 3 instances." in results.notes
    assert analysis.load(results, query="family = php").instances["name"].tolist() == ["u1"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"variant": "baseline"}, "appears twice"),
        ({"time_limit": 50.0}, "another time limit"),
        ({"result": "maybe"}, "a result other than"),
        ({"total_seconds": None}, "an answer but no time"),
    ],
)
def test_rows_that_no_campaign_writes_are_refused(folder, columns, message):
    mixed = folder().add("a", "baseline", 1).add("a", "new", 1)
    mixed.rows[-1].update(columns)
    with pytest.raises(SbvaError, match=message):
        analysis.load(mixed.save())
