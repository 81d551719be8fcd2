import pandas as pd
import pytest

from sbva import SbvaError, analysis
from sbva.analysis._load.campaign import _definition
from sbva.analysis._score.results import reread


@pytest.fixture
def campaign(folder):
    """Each keyword is an instance, with the seconds of each variant."""

    def make(name, variants=("baseline",), settings=None, **instances):
        made = folder(variants, name=name, **(settings or {}))
        for instance, outcomes in instances.items():
            for variant, outcome in zip(variants, outcomes, strict=True):
                made.add(instance, variant, *[outcome] * made.repeats, cpu="Zen")
        return made.save()

    return make


def scores(source, **options):
    return analysis.load(source, **options).scores.to_dict("list")


def test_variants_of_other_names_meet_on_the_instances_that_all_have(campaign):
    results = analysis.load([campaign("one", a=[1], b=[2]), campaign("two", ["new"], a=[3], c=[4])])
    assert results.scores.to_dict("list") == {"baseline": [1], "new": [3]}
    assert results.runs["source"].tolist() == ["one", "two"]
    assert results.notes == ("Left out 2 instances that not every variant has finished.",)


def test_one_name_on_the_same_instances_is_two_variants(campaign):
    one, two = campaign("one", a=[1]), campaign("two", ["baseline", "new"], a=[2, 3])
    assert scores([one, two]) == {"one:baseline": [1], "two:baseline": [2], "new": [3]}
    assert list(scores({"x": one, "y": two})) == ["x:baseline", "y:baseline", "new"]
    results = analysis.load([f"x={one}", str(two)])
    assert "keep them apart, as in x:baseline" in results.notes[0]
    assert results._baseline == "x:baseline"
    assert results._source.folder_of("two:baseline", one.hash("a")) == (two.path, "baseline")


def test_folders_of_one_name_are_told_apart_by_their_parents(campaign):
    sources = [campaign("may/results", a=[1]), campaign("june/results", a=[2])]
    assert list(scores(sources)) == ["may/results:baseline", "june/results:baseline"]


def test_one_variant_on_other_instances_is_joined_unless_it_was_run_differently(campaign):
    one = campaign("one", a=[1])
    assert scores([one, campaign("two", b=[2])]) == {"baseline": [1, 2]}
    with pytest.warns(analysis.ResultsWarning, match="No instance has runs of every variant"):
        other = scores([one, campaign("other", settings={"solver": "kissat404"}, b=[2])])
    assert other == {"one:baseline": [], "other:baseline": []}


def test_all_are_scored_at_the_lowest_limit_and_other_limits_are_named(campaign):
    long = campaign("long", settings={"memory": 2 * 10**9}, a=[50], b=["timeout"])
    short = campaign("short", ["new"], {"time_limit": 10.0, "memory": 10**9}, a=[1], b=[2])
    results = analysis.load([long, short])
    assert results.scores.to_dict("list") == {"baseline": [20, 20], "new": [1, 2]}
    assert "(100 s in long, 10 s in short), so all are scored at the lowest" in results.notes[0]
    assert "2 GB in long, 1 GB in short" in results.notes[1]
    with pytest.raises(SbvaError, match="stopped at 10 s"):
        analysis.load(results, time_limit=50)


def test_a_campaign_without_solving_lowers_nobodys_limit(campaign):
    sizes = campaign("sizes", ["new"], {"solve": False, "time_limit": 1.0}, a=["unknown"])
    both = [campaign("one", a=[50]), sizes]
    assert scores(both, variants=["baseline"]) == {"baseline": [50]}
    with pytest.raises(SbvaError, match=r"^new ran with --no-solve"):
        analysis.par2(both)


def test_only_the_repeats_that_all_have_count(folder, campaign):
    many = folder(["baseline"], 3).add("a", "baseline", "timeout", 2, 3, cpu="Zen").save()
    results = analysis.load([many, campaign("few", ["new"], a=[1])])
    assert results.solved.to_dict("list") == {"baseline": [0], "new": [1]}
    assert "scored on the first 1" in results.notes[0]
    assert analysis.load(results, variants=["baseline"]).repeats == 3


def test_a_table_of_file_names_meets_a_campaign_of_hashes(small):
    frame = pd.DataFrame({"benchmark": ["sat/u1.cnf.xz", "s1.cnf"], "theirs": [7.5, 10000]})
    results = analysis.load([small, frame], variants=["baseline", "theirs"])
    assert results.scores.loc[small.hash("u1")].tolist() == [10, 7.5]
    assert results.scores.loc[small.hash("s1")].tolist() == [1, 200]
    assert "The processor is not recorded in campaign, frame" in " ".join(results.notes)
    with pytest.raises(SbvaError, match="no solver time"):
        analysis.load(results, solver_time=True)


def test_the_evidence_of_one_source_judges_the_other_but_a_claim_does_not(campaign):
    one = campaign("one", a=[1])
    frame = pd.DataFrame({"hash": [one.hash("a")], "theirs": 1.5, "claimed-result": "sat"})
    assert analysis.load([one, frame]).problems.empty
    with pytest.warns(analysis.ResultsWarning, match="WRONG"):
        results = analysis.load([one, frame.rename(columns={"claimed-result": "vresult"})])
    assert results.problems["variant"].tolist() == ["baseline"]


def test_results_bring_their_filters_and_limit(small, campaign):
    chosen = analysis.load(small, variants=["new"], family="holes", time_limit=50)
    other = campaign("other", settings={"repeats": 2}, u1=[1], s1=[1])
    results = analysis.load([chosen, other])
    assert (results.scores.to_dict("list"), results.time_limit) == (
        {"new": [5], "baseline": [1]},
        50,
    )
    with pytest.raises(SbvaError, match="was loaded with solver_time"):
        analysis.load([analysis.load(small, solver_time=True), other])


def test_all_sources_are_read_again(campaign):
    one, two = campaign("one", a=[1], b=[2]), campaign("two", ["new"], a=[3])
    results = analysis.load([one, two])
    two.add("b", "new", 4).save()
    assert reread(results).scores["new"].tolist() == [3, 4]


def test_what_is_no_source_is_refused(small):
    for source, message in [
        ([], "no source"),
        ([small, small], "named twice"),
        ([small, 3], "not int"),
        ([f"x={small}", f"x={small.path / 'runs'}"], "two sources are labelled x"),
        (pd.DataFrame({"x": [1.5]}), "no column names the instances"),
    ]:
        with pytest.raises(SbvaError, match=message):
            analysis.load(source)


def test_times_with_and_without_proofs_are_not_joined(campaign):
    checked = campaign("checked", settings={"checker": ["drat-trim"]}, a=[1])
    results = analysis.load([checked, campaign("plain", a=[2])])
    assert results.variants == ("checked:baseline", "plain:baseline")
    assert any("times of checked include writing proofs" in note for note in results.notes)


def test_a_variant_is_the_same_in_both_formats_and_wherever_its_function_was_packed():
    def defined(**keys):
        return _definition({"name": "v", **keys}, {"settings": {}})

    def function(digest, pickle):
        return defined(stages=[{"function": "f", "digest": digest, "pickle": pickle}])

    assert defined() == defined(stages=[]) != defined(stages=["bva"])
    assert function("1", "here") == function("1", "there") != function("2", "here")
