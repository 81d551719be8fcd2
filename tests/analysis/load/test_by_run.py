import pandas as pd
import pytest

from sbva import SbvaError, analysis

STAREXEC = (
    "benchmark,solver,solver id,configuration,status,cpu time,wallclock time,memory usage,result\n"
    "sat/a.cnf,mine,7,default,complete,10.0,10.2,4100.0,sat\n"
    "sat/b.cnf,mine,7,default,timeout (cpu),5000.3,5001.0,4300.0,starexec-unknown\n"
)
BENCHEXEC = (
    "tool\t\tKissat 4\tKissat 4\tKissat 4\tKissat 4\tKissat 4\tKissat 4\n"
    "run set\t\tplain\tplain\tplain\tbva\tbva\tbva\n"
    "cnf/\t\tstatus\tcputime (s)\tmemory (MB)\tstatus\tcputime (s)\tmemory (MB)\n"
    "a.cnf\tsat\ttrue\t1.5\t10\ttrue\t2.5\t30\n"
    "b.cnf\t\tTIMEOUT (false)\t61.2\t10\tfalse\t8\t10\n"
    "c.cnf\t\tOUT OF MEMORY\t4\t999\tunknown\t3\t10\n"
    "d.cnf\t\tfalse\t1\t10\t\t\t\n"
)
quiet = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


def test_starexec_has_one_solver_and_its_timeout_is_unsolved(table):
    scores = analysis.par2(table(STAREXEC), all_instances=True)
    assert scores[["variant", "par2", "solved", "solved_sat"]].to_numpy().tolist() == [
        ["mine", 5005, 1, 1]
    ]
    assert scores.attrs["notes"] == (
        "Took these columns: benchmark for the instances; solver for the solvers; configuration"
        " for their configurations; cpu time for the times; status, result for the outcomes.",
    )


def test_configurations_of_one_solver_are_variants(table):
    text = STAREXEC + STAREXEC.partition("\n")[2].replace("default", "fast").replace("10.0,", "9,")
    assert analysis.load(table(text)).variants == ("mine fast", "mine default")


@quiet
@pytest.mark.parametrize(
    ("cells", "result"),
    [
        ("7,complete,SATISFIABLE,,", "sat"),
        ("7,unsat-verified,,,", "unsat"),
        ("7,complete,UNSAT,complete,UNSAT-VERIFIED", "unsat"),
        ("7,complete,UNSAT,,DRATmemout", "unknown"),
        ("7,complete,UNSAT,timeout (cpu),--", "unknown"),
        ("7,checker-timeout,,,", "unknown"),
        ("7,complete,UNKNOWN,,", "unknown"),
        ("7,complete,,,", "unknown"),
        ("7,complete,SAT,complete,SAT-INCORRECT", "wrong"),
        ("7,SLIME::OutOfMemoryException,UNKNOWN,,", "memout"),
        ("7,memout,sat,,", "memout"),
        ("7,memout,SAT-VERIFIED,,", "sat"),
        ("7,SEGMENTATION FAULT,,,", "error"),
        ("T.O.,,sat,,", "timeout"),
        ("5000.5,complete,sat,,", "timeout"),
        ("5000.5,timeout (cpu),SAT-VERIFIED,,", "sat"),
        ("5200,complete,SAT-VERIFIED,,", "timeout"),
        ("nan,,,,", None),
        (",pending submission,,,", None),
    ],
)
def test_all_columns_together_say_how_a_run_ended(table, cells, result):
    text = "benchmark,solver,time,status,result,verifier-status,verifier-result\n"
    text += f"a,x,1,complete,sat,,\nb,x,5000.1,timeout,,,\nc,x,{cells}\n"
    runs = analysis.load(table(text), all_instances=True).runs.set_index("instance")
    assert runs["result"].get("c") == result


def test_a_column_of_scores_has_the_last_word(table):
    text = "solverid,instanceid,runtime,status,score,vresult\nx,a,1.50,sat-verified,1.50,sat\n"
    text += "x,b,5000.05,solver-timeout,10000.00,\nx,c,3.00,who-knows,10000.00,unsat\n"
    scores = analysis.par2(table(text), all_instances=True)
    assert scores.loc[0, ["solved", "par2_sat", "par2_unsat"]].tolist() == [1, 1.5, 10000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STAREXEC.replace("complete", "bored"), "line 2: 'bored' is no outcome"),
        (STAREXEC.replace("10.0,", "soon,"), "line 2: 'soon' is neither seconds"),
        (STAREXEC.replace("10.0,", "-3,"), "line 2: '-3' is neither seconds"),
        (STAREXEC.replace("10.0,", ","), "line 2: the run is sat but has no time"),
        (STAREXEC.replace("b.cnf", "a.cnf"), "line 3: sat/a.cnf under mine appears twice"),
        (STAREXEC.replace(",mine", ",", 1), "line 2: the run names no solver"),
        ("benchmark,solver,cost\na,x,1\na,y,2\n", "needs the columns solver and time"),
        (
            "name,solver,time,result\n" + "".join(f"{n},x,1,SAT-INCORRECT\n" for n in range(10)),
            "all 10 SAT answers of x are SAT-INCORRECT",
        ),
        (STAREXEC.replace(" time", " cost"), "has a row per run but no times"),
        (BENCHEXEC.replace("1.5", "soon"), "line 4: 'soon' is neither"),
        (BENCHEXEC + "e.cnf\t\ttrue\n", "line 8: 3 cells"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(table, text, message):
    with pytest.raises(SbvaError, match=message):
        analysis.load(table(text))


@pytest.mark.parametrize("separator", "\t;")
def test_each_run_set_of_benchexec_is_a_variant(table, separator):
    path = table(BENCHEXEC.replace("\t", separator))
    results = analysis.load(path, time_limit=60, all_instances=True)
    assert results.scores.to_dict("list") == {"plain": [1.5, 120, 120], "bva": [2.5, 8, 120]}
    assert results.instances["result"].tolist() == ["sat", "unsat", "unknown"]
    memory = analysis.load(path, time_limit=60, measure="memory")
    assert memory.scores.to_dict("list") == {"plain": [10], "bva": [30]}


@quiet
def test_an_answer_that_benchexec_calls_wrong_is_wrong(table):
    text = "tool\tx\tx\tx\n\tstatus\tcategory\tcputime (s)\na.cnf\ttrue\twrong\t1.5\n"
    assert analysis.load(table(text)).problems["result"].tolist() == ["wrong"]


def test_a_users_frame_may_have_seeds_flags_units_and_numbers_of_its_own():
    runs = pd.DataFrame(
        {
            "file": ["a.cnf"] * 4,
            "solver": pd.Categorical(["x", "x", "y", "y"]),
            "seed": [17, 4, 17, 4],
            "time (ms)": [1000, 3000, 500, 100],
            "solved": [True, True, True, False],
            "gap": [-1.0, -2.0, 3.0, 4.0],
            "origin": "industry",
        }
    )
    results = analysis.load(runs, time_limit=10)
    assert results.scores.to_dict("list") == {"x": [2], "y": [10.25]}
    scores = analysis.par2(results, measure="gap", all_instances=True, by="origin")
    assert scores[["origin", "mean_gap"]].to_numpy().tolist() == [
        ["industry", -1.5],
        ["industry", 3.5],
    ]


@pytest.mark.parametrize("as_text", [False, True])
def test_a_campaigns_own_rows_score_as_the_campaign_does(small, table, as_text):
    runs = pd.read_parquet(small.path / "runs")
    source = table(runs.to_csv()) if as_text else runs
    for function in (analysis.par2, analysis.compression):
        ours, theirs = (function(each).sort_values("variant") for each in (source, small))
        pd.testing.assert_frame_equal(ours.reset_index(drop=True), theirs.reset_index(drop=True))


@pytest.mark.parametrize(
    "columns", [{"result": ["sat", "timeout"]}, {"solver": "x", "timed_out": [False, True]}]
)
def test_a_timeout_that_was_measured_below_the_limit_is_unsolved(columns):
    runs = pd.DataFrame({"instance": ["a", "b"], "time": [1, 9.9], **columns})
    assert analysis.par2(runs, time_limit=10, all_instances=True)["par2"].tolist() == [10.5]


def test_memory_without_a_unit_is_not_called_megabytes():
    runs = pd.DataFrame({"instance": ["a"], "solver": "x", "time": 1.5, "memory": 4100})
    results = analysis.load(runs, measure="memory")
    assert (results.scores["x"].item(), results.measure.label) == (4100, "memory")


def test_rows_of_two_limits_are_scored_at_the_lower():
    runs = {"instance": "a", "variant": ["x", "y"], "time": [5, 15], "time_limit": [10, 20]}
    results = analysis.load(pd.DataFrame(runs))
    assert results.scores.to_dict("list") == {"x": [5], "y": [20]}
    assert "2 limits (10 s, 20 s)" in results.notes[0]


def test_a_solver_that_holds_every_instance_back_is_named(table):
    text = STAREXEC + "sat/c.cnf,typo,0,default,complete,1,1,1,sat\n"
    assert "typo has the fewest runs" in analysis.load(table(text)).notes[-1]


def test_a_virtual_best_does_not_hold_back_the_unsolved_instances(table):
    text = STAREXEC + "sat/a.cnf,VBS,0,default,complete,10.0,10.2,4100.0,sat\n"
    assert analysis.par2(table(text), all_instances=True)["par2"].tolist() == [5005]


@quiet
@pytest.mark.parametrize(
    ("column", "cells", "result"),
    [
        ("success", [True, False], "unknown"),
        ("error", [None, "segfault"], "error"),
        ("error", [False, False], "solved"),
        ("timeout", [0, 1], "timeout"),
        ("timeout", [100, 100], "timeout"),
        ("exit_code", [10, 139], "error"),
        ("exit_code", [10, -9], "error"),
    ],
)
def test_the_columns_of_a_users_own_frame_say_how_a_run_ended(column, cells, result):
    frame = pd.DataFrame({"file": ["a.cnf", "b.cnf"], "solver": "mine", "time": [1.5, 100.02]})
    limit = {} if cells == [100, 100] else {"time_limit": 100 if result == "timeout" else 200}
    results = analysis.load(frame.assign(**{column: cells}), all_instances=True, **limit)
    assert results.runs["solved"].tolist() == [True, result == "solved"]
    assert results.runs["result"].iloc[1] == result


def test_a_speedup_is_no_solver():
    frame = pd.DataFrame({"file": ["a.cnf"], "old": [3.5], "new": [2.5], "speedup": [1.4]})
    assert analysis.load(frame).variants == ("new", "old")
