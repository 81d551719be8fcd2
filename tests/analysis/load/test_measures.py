import pytest

from sbva import SbvaError, analysis

DECISIONS = {"decisions": r"^c decisions: +(\S+)"}


@pytest.fixture
def counted(folder):
    """On `hard`, the baseline's few conflicts are those of a timeout."""
    made = folder()
    log = "c decisions: 1\nc decisions:  1,200\n"
    made.add("easy", "baseline", 1, conflicts=500, solve_peak_bytes=3 * 10**6, log=log)
    peaks = {"solve_peak_bytes": 10**6, "bva_peak_bytes": 9 * 10**6}
    made.add("easy", "new", 2, conflicts=100, log="c decisions: 7.5e1", **peaks)
    made.add("hard", "baseline", "timeout", conflicts=10, log="c no decisions: 5")
    made.add("hard", "new", 2, conflicts=900, log="c decisions: 3")
    return made.add("mute", "baseline", 1).add("mute", "new", 1, conflicts=1).save()


def test_another_measure_counts_where_every_run_solved_and_has_it(counted):
    scores = analysis.par2(counted, measure="conflicts")
    assert scores["mean_conflicts"].tolist() == [500, 100]
    assert "par2" not in scores
    assert scores.attrs["notes"] == (
        "Left out 1 instance that not every run solved.",
        "Left out 1 instance on which not every run has conflicts.",
    )


def test_unsolved_runs_count_on_request_and_are_named(counted):
    results = analysis.load(counted, measure="conflicts", all_instances=True)
    assert results.scores.mean().tolist() == [255, 500]
    assert "The numbers of 1 unsolved run count as they stand." in results.notes


def test_memory_is_the_higher_peak_in_megabytes(counted):
    results = analysis.load(counted, measure="memory")
    assert results.scores.to_numpy().tolist() == [[3, 9]]
    assert results.measure.label == "peak memory (MB)"


def test_the_last_match_in_a_log_is_a_measure_also_after_the_fact(counted):
    results = analysis.load(analysis.load(counted), extract=DECISIONS)
    assert results.runs["decisions"].fillna(-1).tolist() == [1200, 75, -1, 3, -1, -1]
    assert analysis.par2(results, measure="decisions")["mean_decisions"].tolist() == [1200, 75]


def test_each_of_several_campaigns_gives_its_own_logs(counted, folder):
    other = folder(["new"], name="other").add("easy", "new", 1, log="c decisions: 8").save()
    scores = analysis.load([counted, other], extract=DECISIONS, measure="decisions").scores
    assert scores.iloc[0].to_dict() == {"baseline": 1200, "campaign:new": 75, "other:new": 8}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "conflict"}, "no measure 'conflict'.*conflicts"),
        ({"measure": "x", "extract": {"x": "absent (.*)"}}, "no run of campaign has x"),
        ({"extract": {"x": "("}}, "no regular expression"),
        ({"extract": {"x": r"\d+"}}, "needs one group"),
        ({"extract": {"x": r"c (\w+)"}}, "finds 'decisions', which is no number"),
        ({"extract": {"seed": r"(\d+)"}}, "have a 'seed' already"),
        ({"extract": "x=(.)"}, "must be a dict"),
    ],
)
def test_a_bad_measure_is_refused_with_its_cause(counted, options, message):
    with pytest.raises(SbvaError, match=message):
        analysis.load(counted, **options)


@pytest.mark.parametrize("by", [None, "family"])
def test_what_was_solved_does_not_depend_on_the_measure(counted, table, by):
    datasets = {"some": table(f"{counted.hash('hard')}\n{counted.hash('easy')}\n", "some.txt")}
    timed, measured = (
        analysis.par2(counted, measure=name, by=by, datasets=datasets)
        for name in ("time", "conflicts")
    )
    assert timed[["solved", "unique"]].values.tolist() == [[2, 0], [3, 1], [1, 0], [2, 1]]
    assert measured[["solved", "unique"]].equals(timed[["solved", "unique"]])
    assert set(measured["instances"]) == {1}
    compared = analysis.compare(counted, measure="conflicts", by=by)
    assert compared[["instances", "solved", "solved_against"]].values.tolist() == [[1, 3, 2]]
