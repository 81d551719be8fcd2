import numpy as np
import pandas as pd
import pytest

from sbva import SbvaError, analysis


def frame(*cells):
    return pd.DataFrame({"instance": [f"i{at}" for at in range(len(cells))], "x": list(cells)})


def up_to(limit, runs=400):
    return np.geomspace(0.5, 0.99 * limit, runs)


def unsolved(source, **options):
    results = analysis.load(source, all_instances=True, **options)
    return results.time_limit, results.runs["par2"][~results.runs["solved"]].tolist()


def test_a_round_number_far_above_all_times_is_twice_the_limit():
    assert unsolved(frame(*up_to(1000), 2000, 2000)) == (1000, [2000, 2000])


def test_a_round_number_just_above_the_times_needs_the_limit_stated():
    source = frame(*up_to(2000), 2000, 2000)
    with pytest.raises(SbvaError, match="2000 seems to mark a timeout, written as the limit; give"):
        analysis.load(source)
    assert unsolved(source, time_limit=2000) == (2000, [4000, 4000])


def test_times_that_cease_early_among_many_timeouts_need_the_limit_stated():
    with pytest.raises(SbvaError, match="cannot tell the time limit"):
        analysis.load(frame(*up_to(1000), 3000.5, *["timeout"] * 30))
    assert unsolved(frame(*up_to(5000), *["timeout"] * 30))[0] == 5000


@pytest.mark.parametrize(
    ("cells", "limit", "score", "doubt"),
    [
        ((100, 300, 700), 1000, 1100 / 3, "700 seems to mark a timeout"),
        ((100, 700, 700), 1000, 500, "700 seems to mark a timeout"),
        ((*[500.5] * 36, *[2000] * 4), 2000, 850.45, "at a limit of 1000 s"),
    ],
)
def test_a_stated_limit_holds_with_a_warning(cells, limit, score, doubt):
    with pytest.warns(analysis.ResultsWarning, match=doubt):
        scores = analysis.par2(frame(*cells), time_limit=limit, all_instances=True)
    assert scores["par2"].item() == pytest.approx(score)


def test_the_odd_answer_just_past_the_limit_counts_where_timeouts_are_written_as_scores():
    marks = [10000] * 100
    assert unsolved(frame(5000.2, *marks)) == (5000, marks)
    assert unsolved(frame(*[5000.2] * 5, *marks)) == (5000, [10000] * 105)
    assert unsolved(frame(1000.2, *marks), time_limit=1000) == (1000, [2000] * 101)


def test_a_row_per_run_shows_its_limit_by_its_timeouts():
    runs = pd.DataFrame({"instance": ["a", "b"], "time": [3.0, 900.4], "status": ["ok", "timeout"]})
    with pytest.raises(SbvaError, match=r"its timeouts took about 900\.4 s; give --time-limit"):
        analysis.load(runs)
    assert unsolved(runs, time_limit=900) == (900, [1800])
    with pytest.warns(analysis.ResultsWarning, match=r"took at most 900\.4 s"):
        analysis.load(runs, time_limit=5000)
