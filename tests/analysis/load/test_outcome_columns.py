"""A column that looks like an outcome is used, or the table is refused with that column's name."""

import pandas as pd
import pytest

from sbva import SbvaError, analysis

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")

RUNS = ("a,red,10.5", "a,blue,0.5", "b,red,30.5", "b,blue,4.5")
RIGHT = {"red": 20.5, "blue": 200}  # where both of blue's runs have failed
ARFF = """% by a script
@RELATION runs
@ATTRIBUTE instance_id STRING
@attribute 'repetition' NUMERIC
@ATTRIBUTE algorithm {red, blue}
@ATTRIBUTE runtime NUMERIC
@ATTRIBUTE runstatus {ok, timeout, memout, not_applicable, crash, other}

@DATA
'a, first',1,red,10.5,ok
"a, first", 1, blue, ?, crash
% the second
b,1,red,30.5,ok
b,1,blue,4.5,other
"""


def by_run(**columns):
    rows = zip(RUNS, *(cells.split(",") for cells in columns.values()), strict=True)
    return "\n".join(map(",".join, [["instance,solver,time", *columns], *rows]))


@pytest.fixture
def score(table):
    def par2(text, **options):
        path = table(text) if isinstance(text, str) else text
        scores = analysis.par2(path, **{"time_limit": 100, "all_instances": True} | options)
        par2.notes = " ".join(scores.attrs["notes"])
        return dict(zip(scores.variant, scores.par2, strict=True))

    return par2


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("solve-result", "SAT-VERIFIED,SAT-INCORRECT,UNSAT,UNKNOWN"),
        ("SolverStatus", "ok,crash,ok,memout"),
        ("Ergebnis", "SAT,ERROR,UNSAT,UNKNOWN"),
        ("ans", "sat,,unsat,"),
        ("how", ",segfault,,out of memory"),
        ("state", "done,unknown,done,unknown"),
        ("rc", "10,139,20,0"),
        ("exit status", "0,1,0,-9"),
        ("x", "10,0,20,137"),
        ("code", "0,139,0,1"),
        ("Status Code", "10,0,20,255"),
        ("termination", "normal,SIGSEGV,normal,bad_alloc"),
        ("crashed", "no,yes,no,yes"),
        ("is_solved", "1,0,1,0"),
        ("correct", "True,False,True,False"),
        ("error_msg", ",assertion 3 failed in line 70 of the file,,killed"),
        ("solved", "SAT,TO,UNSAT,MO"),
    ],
)
@pytest.mark.parametrize("layout", ["alone", "beside a status", "paired", "one solver"])
def test_an_outcome_counts_under_any_header_and_in_any_layout(score, header, cells, layout):
    a, b, c, d = cells.split(",")
    if layout == "paired":
        text = f"instance,red time,blue time,red {header},blue {header}\n"
        scores = score(f"{text}a,10.5,0.5,{a},{b}\nb,30.5,4.5,{c},{d}")
    elif layout == "one solver":
        scores = score(f"name,solve time,{header}\na,10.5,{a}\nb,.5,{b}\nc,30.5,{c}\nd,4.5,{d}")
    else:
        more = {"status": "complete," * 3 + "complete"} if layout != "alone" else {}
        scores = score(by_run(**more, **{header: cells}))
    assert scores == ({"results": 110.25} if layout == "one solver" else RIGHT)
    assert f"{header} for the outcomes" in score.notes


@pytest.mark.parametrize(
    "columns",
    [
        {"result": "SAT,SAT,UNSAT,UNSAT", "exit_code": "10,139,20,134"},
        {"result": "ok,ok,ok,ok", "answer": "SAT,UNKNOWN,UNSAT,"},
        {"result": "SAT,SAT,UNSAT,UNSAT", "check": "VERIFIED,NOT VERIFIED,,failed"},
        {"result": "SAT,SAT,UNSAT,UNSAT", "checker status": "complete,memout,enqueued,timeout"},
        {"status": "0,1,0,0", "result": "SAT,ERROR,UNSAT,UNKNOWN"},
        {"truth": "SAT,SAT,UNSAT,UNSAT", "label": "SAT,SAT,UNKNOWN,UNKNOWN", "res": "SAT,,UNSAT,"},
    ],
)
def test_any_of_several_columns_makes_a_run_unsolved(score, columns):
    assert score(by_run(**columns)) == RIGHT


@pytest.mark.parametrize(
    "columns",
    [
        {"status": "0,0,0,0", "result": "SAT,SAT,UNSAT,UNSAT"},
        {"exit_code": "0,0,0,0"},
        {"options": "--timeout 60,--no-fail,--timeout 60,--no-fail"},
        {"author": "unknown,unknown,ann,ann", "k": "10,10,20,20", "bva": "yes,no,yes,no"},
        {"relative error": "0.5,0.25,0,1", "expected status": "sat,sat,unknown,unknown"},
    ],
)
def test_other_columns_condemn_no_run(score, columns):
    assert score(by_run(**columns)) == {"red": 20.5, "blue": 2.5}


@pytest.mark.parametrize(
    ("text", "header"),
    [
        (by_run(final_status="good,bad,good,bad"), "final_status"),
        (by_run(x="SATISFIED,CRASH,REFUTED,CRASH"), "x"),
        (by_run(result="1,0,1,0"), "result"),
        (by_run(verified="true,false,true,false"), "verified"),
        (by_run(no_error="true,false,true,false"), "no_error"),
        (by_run(hit_limit="no,yes,no,yes"), "hit_limit"),
        (by_run(result_type="good,bad,good,bad"), "result_type"),
        (by_run(ans="S,X,U,X"), "ans"),
        (by_run(label="SAT,SAT,UNKNOWN,UNKNOWN"), "label"),
        (by_run(result="SAT,SAT,UNSAT,UNSAT", said="SAT,UNSAT,UNSAT,UNKNOWN"), "said"),
        ("instance,red,blue,status\na,10.5,0.5,ERROR\nb,30.5,4.5,ok", "status"),
        ("instance,red,blue,blue says\na,10.5,0.5,ERROR\nb,30.5,4.5,SAT", "blue says"),
        ("instance,red,result\na,10.5,SAT\nb,3.5,UNKNOWN", "result"),
    ],
)
def test_what_needs_a_guess_is_refused_by_name_until_it_is_ignored(score, text, header):
    with pytest.raises(SbvaError, match=f"column {header}.*--columns 'ignore={header}'"):
        score(text)
    assert score(text, columns={"ignore": header})["red"] < 21


@pytest.mark.parametrize(
    "header",
    [
        "Kissat 4.0-time,Kissat 4.0-result,Kissat 4.0+bva-time,Kissat 4.0+bva-result",
        "time (Kissat 4.0),status (Kissat 4.0),time (Kissat 4.0+bva),status (Kissat 4.0+bva)",
        "Kissat 4.0,Kissat 4.0 says,Kissat 4.0+bva,Kissat 4.0+bva says",
        "Kissat 4.0 CPU time (s),Kissat 4.0Result,Kissat 4.0+bva CPU time (s),Kissat 4.0+bvaResult",
    ],
)
def test_paired_columns_keep_their_solvers_names(score, header):
    text = f"instance,family,vars,{header}\na,f,7,10.5,SAT,0.5,ERROR\nb,f,9,30.5,UNSAT,4.5,MEMOUT"
    assert score(text) == {"Kissat 4.0": 20.5, "Kissat 4.0+bva": 200}


def test_solvers_whose_names_differ_in_a_plus_stay_apart(score):
    text = "instance,x-time,x-result,x+-time,x+-result\na,10.5,SAT,0.5,ERROR"
    assert score(text) == {"x": 10.5, "x+": 200}


def test_one_solver_is_named_by_its_column_and_the_user_says_what_its_result_is(score):
    assert score("instance,red,status\na,10.5,SAT\nb,3.5,CRASH") == {"red": 105.25}
    text = "instance,red,result\na,10.5,SAT\nb,3.5,UNKNOWN"
    assert score(text, columns={"outcome": "result"}) == {"red": 105.25}
    assert score(text, columns={"expected": "result"}) == {"red": 7}


def test_runs_that_gave_no_answer_at_one_time_show_a_limit(score):
    text = "name,time,result\na,10.5,SAT\nb,3600.2,UNKNOWN\nc,3600.1,UNKNOWN"
    with pytest.raises(SbvaError, match="cannot tell the time limit"):
        score(text, time_limit=None)


def test_the_user_says_what_the_columns_are(score, table, run_sbva):
    text = "bench,name,engine,solver,time,t (ms),good\n"
    text += "a,x,red,1,9,10500,yes\na,x,blue,1,9,500,no\nb,x,red,1,9,30500,yes\nb,x,blue,1,9,45,no"
    columns = {"instance": "bench", "solver": "engine", "time": "T (ms)", "outcome": "good"}
    assert score(text, columns=columns) == score(pd.read_csv(table(text)), columns=columns) == RIGHT
    assert "bench for the instances; engine for the solvers; t (ms) for the times" in score.notes
    flag = ",".join(map("=".join, columns.items()))
    words = ["--time-limit", 100, "--format", "csv", "--columns", f"par2,{flag}"]
    assert run_sbva("par2", table(text), *words).stdout == b"variant,par2\nred,20.5\nblue,200.0\n"


def test_results_are_read_again_for_other_columns(table):
    results = analysis.load(table(by_run(good="yes,no,yes,no")), time_limit=100)
    assert analysis.par2(results, columns={"outcome": "good"}).par2.tolist() == [20.5, 200]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (by_run().replace("instance", "bench"), None, "'benchmark'.*--columns instance=HEADER"),
        (by_run(), {"time": "cpu"}, "no results table among the sources has the column cpu"),
        (by_run().replace("solver", "who"), {"solver": "whom"}, "It has no column whom"),
        (by_run(), {"colour": "solver"}, "cannot be the 'colour'; choose from instance"),
        (by_run(), {"time": ["time", "solver"]}, "only one column can be the time"),
        (by_run(), {"time": "time", "ignore": "Time"}, "two roles"),
        (by_run(), ["time"], "must be a dict"),
        (ARFF + "c,1,red,ok\n", None, "line 15: 4 cells, but there are 5 attributes"),
        (ARFF + "{0 c, 4 ok}\n", None, "line 15: this is a sparse row"),
    ],
)
def test_bad_columns_are_refused_with_their_cause(score, text, columns, message):
    with pytest.raises(SbvaError, match=message):
        score(text, columns=columns)


def test_aslibs_runs_are_read_with_the_limit_of_their_description(score, table):
    assert score(ARFF) == RIGHT
    table("scenario_id: mine\nalgorithm_cutoff_time: 50\n", "description.txt")
    assert score(ARFF.replace("runtime", "PAR10"), time_limit=None) == {"red": 20.5, "blue": 100}


def test_metadata_may_be_a_data_frame(small, tmp_path):
    frame = pd.DataFrame({"Family": ["a", None], "year": [2020, None]}, ["u1", "s1"])
    for metadata in (frame, frame.set_axis(map(small.hash, frame.index)).rename_axis("hash")):
        results = analysis.load(small, metadata=metadata)
        assert sorted(results.instances.family) == ["a", "holes", "plans"]
        assert set(analysis.par2(results, by="year").year) == {"2020", "unknown"}
        assert len(analysis.load(results, metadata=metadata, query="year = 2020").instances) == 1
    with pytest.raises(SbvaError, match="metadata is a path or a data frame, not list"):
        analysis.load(small, metadata=[frame])


def test_a_score_beside_solvers_does_not_make_them_one(score):
    assert {"red", "blue"} <= score("instance,red,blue,score,result\na,1.5,2.5,3.5,sat").keys()
