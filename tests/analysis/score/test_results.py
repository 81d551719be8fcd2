import pickle

import pandas as pd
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


def test_processors_that_differ_only_between_instances_are_no_warning(folder):
    made = folder()
    for name in ("Old", "New"):
        made.add(name, "baseline", 1, cpu=name).add(name, "new", 1, cpu=name, core_shared=True)
    results = analysis.load(made.save())
    assert results.warnings == ()
    assert results.notes[0] == "2 runs shared a core with others, which inflates times."


def test_runs_of_two_releases_are_noted_where_both_are_compared(folder):
    made = folder().add("a", "baseline", 1, sbva_version="0.1.0")
    results = analysis.load(made.add("a", "new", 1, sbva_version="0.2.0").save())
    assert "come from sbva 0.1.0 and 0.2.0" in results.notes[0]
    assert analysis.load(results, variants=["new"]).notes == ()


def test_giving_up_is_unsolved_and_no_failure(folder):
    results = analysis.load(folder().add("a", "baseline", 1).add("a", "new", "unknown").save())
    assert analysis.par2(results)[["par2", "errors"]].to_numpy().tolist() == [[1, 0], [200, 0]]
    assert results.problems.empty


def test_a_campaign_without_solving_has_sizes_for_all_instances_and_no_par2(folder):
    made = folder(solve=False).add("a", "baseline", "unknown")
    made.add("a", "new", "unknown", clauses_after=400).save()
    assert analysis.compression(made)[["instances", "mean"]].to_numpy().tolist() == [[1, 2]]
    assert analysis.par2(made, measure="clauses_after")["mean_clauses_after"].tolist() == [900, 400]
    for function in (analysis.par2, analysis.instances):
        with pytest.raises(SbvaError, match="campaign ran with --no-solve"):
            function(made)


def test_any_column_of_the_metadata_groups_and_an_instance_may_be_in_two(small, table):
    text = f"hash track\n{small.hash('u1')} anni,main\n{small.hash('s1')} main\n"
    scores = analysis.par2(small, metadata=table(text), by="track", variants=["baseline"])
    assert scores[["track", "par2"]].to_numpy().tolist() == [["anni", 20], ["main", 11]]
    assert "Counted 1 instance under more than one track." in scores.attrs["notes"]
    assert "The metadata has no column family, only track." in scores.attrs["notes"]
    assert analysis.par2(small, metadata=table(text), by="track")["track"].iloc[-1] == "unknown"
    with pytest.raises(SbvaError, match="no grouping 'author'; choose from family, result, track"):
        analysis.par2(small, metadata=table(text), by="author")


def test_metadata_may_be_keyed_by_file_name(small, table):
    metadata = table("file,family,result\nu1.cnf.xz,php,unsat\nopen.cnf,php,sat\n")
    results = analysis.load(small, metadata=metadata, query="family = php", all_instances=True)
    assert dict(results.instances[["name", "result"]].to_numpy()) == {"u1": "unsat", "open": "sat"}


def test_a_campaigns_paths_tell_files_of_one_name_apart(folder, table):
    made = folder(["x"]).add("one", "x", 1).add("two", "x", 2).save()
    paths = {"instance": [made.hash("one"), made.hash("two")], "path": ["/p/a.cnf", "/q/a.cnf"]}
    pd.DataFrame(paths).to_parquet(made.path / "instances.parquet")
    results = analysis.load(made, metadata=table("file,family\nq/a.cnf,b\np/a.cnf,a\n"))
    assert dict(results.instances[["name", "family"]].to_numpy()) == {"one": "a", "two": "b"}


def test_results_survive_a_pickle(small):
    results = analysis.load(small, time_limit=10)
    assert pickle.loads(pickle.dumps(results)).runs.equals(results.runs)
