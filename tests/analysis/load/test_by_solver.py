import pandas as pd
import pytest
from pytest import approx

from sbva import SbvaError, analysis

A, B, C = "a" * 32, "b" * 32, "c" * 32
PLAIN = f"hash,Slow,Fast one,vresult\n{A},1234.5,0.25,sat\n{B},10000.0,7.125,unsat\n"
PLAIN += f"{C},10000.0,10000.0,unknown\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        GERMAN,
        GERMAN.replace("1234", "1.234").replace("10000,0", "10.000"),
        PLAIN.replace("1234.5", '"1,234.5"'),
        "\ufeffResults of 2023;;;\n;;;\n" + GERMAN.replace("\n", "\r\n;;;\r\n"),
        PLAIN.replace("hash", "HASH").replace("sat", "SAT").replace(A, A.upper()),
        PLAIN.replace("10000.0,7", "T.O.,7"),
        PLAIN.replace("10000.0", "5000"),
    ],
)
def test_every_way_of_saving_gives_the_same_ranking(table, text):
    scores = analysis.par2(table(text), all_instances=True)
    assert scores["variant"].tolist() == ["Fast one", "Slow"]
    assert scores["par2"].tolist() == approx([10007.375 / 3, 21234.5 / 3])
    assert scores["solved"].tolist() == [2, 1]
    assert scores["par2_sat"].tolist() == [0.25, 1234.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("0.25", "fast"), "line 2: 'fast' under Fast one"),
        (PLAIN.replace("0.25", "-1"), "line 2: '-1' under Fast one"),
        (GERMAN.replace("0,25", "0.25"), "'0.25' on line 2 has a decimal point"),
        (f"hash;x\n{A};1,234\n{B};10000\n", "'1,234' on line 2, the comma may mark"),
        (PLAIN + "Total,1,2,\n", "line 5: 'Total' is not a GBD hash"),
        ("benchmark,x\na.cnf,1\nTotal,1\n", "line 3: 'Total' is not an instance"),
        (PLAIN + f"{A},1,2,sat\n", "line 5: instance a+ appears twice"),
        (PLAIN.replace("10000.0", "3600"), "cannot tell the time limit"),
        (PLAIN.replace("1234.5", "7000"), "cannot tell the time limit"),
        (f"hash,family,author\n{A},planning,ann\n", "found no solver's times"),
        ("hash,x\n", "found no solver's times"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(table, text, message):
    with pytest.raises(SbvaError, match=message):
        analysis.load(table(text))


def test_another_limit_is_given_by_the_user_and_never_above_the_tables_mark(table):
    path = table(PLAIN.replace("10000.0", "3600"))
    assert analysis.par2(path, time_limit=1800)["par2"][1] == (1234.5 + 3600) / 2
    with pytest.raises(SbvaError, match="3600 seems to mark a timeout"):
        analysis.load(path, time_limit=5000)


def test_an_empty_cell_is_a_run_that_is_missing_and_not_a_timeout(table):
    results = analysis.load(table(PLAIN.replace("7.125", "")))
    assert list(results.instances.index) == [A]
    assert "Left out 1 instance that not every variant has finished." in results.notes


def test_a_solver_with_an_empty_column_is_named(table):
    results = analysis.load(table(f"hash,x,y\n{A},1.5,\n{B},10000,\n"))
    assert "Ignored these columns, which hold no times: y." in results.notes


def test_the_2023_competition_comes_out_as_published(competition):
    results = analysis.load(
        competition / "sc2023_results_main_detailed.csv",
        metadata=competition / "sc2023_bench_meta.csv",
        all_instances=True,
    )
    scores = analysis.par2(results).set_index("variant")[["par2", "solved"]].round(2)
    assert scores.index[0] == "SBVA-sbva_cadical"
    assert scores.loc["SBVA-sbva_cadical"].tolist() == [3274.01, 284]
    assert scores.loc["SBVA-sbva_kissat"].tolist() == [3882.65, 262]
    assert analysis.par2(results, by="family")["family"].nunique() == 64


def test_a_claimed_answer_sorts_an_instance_where_none_is_verified(competition):
    results = analysis.load(competition / "sc2022_anni-seq.csv", all_instances=True)
    counts = results.instances["result"].value_counts().to_dict()
    assert counts == {"unsat": 2204 + 326, "sat": 2140 + 45, "unknown": 640}


@pytest.mark.parametrize(
    ("word", "result"),
    [
        ("unverified", "unknown"),
        ("UNKNOWN", "unknown"),
        ("FAILED", "error"),
        ("INCORRECT", "wrong"),
        ("Out of memory", "memout"),
    ],
)
@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_a_word_for_an_unsolved_run_scores_twice_the_limit(table, word, result):
    results = analysis.load(table(f"cnf,solution,x\na,SATISFIABLE,10\nb,UNSATISFIABLE,{word}\n"))
    scores = analysis.par2(results, all_instances=True)
    assert scores.loc[0, ["par2", "par2_sat", "par2_unsat"]].tolist() == [5005, 10, 10000]
    assert analysis.load(results, all_instances=True).runs["result"][1] == result


@pytest.mark.parametrize("word", ["nan", "NaN", "n/a", "#N/A", "-"])
def test_nan_is_an_empty_cell(table, word):
    assert list(analysis.load(table(PLAIN.replace("7.125", word))).instances.index) == [A]


@pytest.mark.parametrize(
    "header", ["memory", "Peak Memory (MB)", "variables", "#vars", "n_clauses"]
)
def test_a_quantity_is_named_and_not_ranked_unless_it_is_chosen(table, header):
    path = table(f"hash,kissat_gb,{header}\n{A},1.5,3.5\n{B},10000,20.25\n")
    results = analysis.load(path)
    assert results.variants == ("kissat_gb",)
    assert f"no solvers by their names: {header}." in results.notes[0]
    assert analysis.load(path, variants=[header]).variants == (header,)


def test_a_column_of_whole_numbers_among_times_is_named(table):
    results = analysis.load(table(f"hash,x,width\n{A},1.5,3\n{B},10000,7\n"))
    assert "only whole numbers: width." in results.notes[0]


def test_a_column_of_timeouts_alone_is_a_solver(table):
    results = analysis.load(table(f"hash,x,y,by\n{A},1.5,TO,ann\n{B},10000,TO,bo\n"))
    assert results.variants == ("x", "y")
    assert results.notes[:3] == (
        "Ignored these columns, which hold no times: by.",
        "These solved nothing, so their runs may be missing: y.",
        "Took these columns: hash for the instances; x, y for the solvers' times.",
    )


def test_a_data_frame_may_have_its_instances_as_index():
    frame = pd.DataFrame({"x": [1.5, "timeout", 3], "y": [2.5, 4.0, None]}, ["a", "b", "c"])
    scores = analysis.load(frame, time_limit=10).scores
    assert scores.to_dict("index") == {"a": {"y": 2.5, "x": 1.5}, "b": {"y": 4, "x": 20}}


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("sc2020_parallel.csv", ["pmcompspsthirty", 3316.60, 283]),
        ("sc2021_main.csv", ["Kissat_MAB", 3194.61, 296]),
        ("sc2022_main_cloud.csv", ["mallob-kicaliglu", 344.78, 341]),
        ("sc2023_results_parallel_detailed.csv", ["satcomp-prs", 2272.36, 320]),
    ],
)
@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_the_winners_of_other_tracks_come_out_as_published(competition, name, best):
    scores = analysis.par2(competition / name, all_instances=True).round(2)
    assert scores.loc[0, ["variant", "par2", "solved"]].tolist() == best
