"""Built-in stages share a child, tell how they ended, and keep to the limits."""

import io
import os

import dying_stage
import pytest

import sbva
from sbva import generate
from sbva._stages.interface import search_depth
from sbva.cluster import Variant, log, submit


def hard_to_search():
    """The first allowance ends before the search for holes does."""
    return generate.coloring(150, 30, 5)


def test_giving_up_is_told_apart_and_a_higher_limit_searches_deeper(run_sbva, tmp_path):
    hard_to_search().write(tmp_path / "f.cnf")
    said = [
        run_sbva("reduce", "f.cnf", "--stages", "hall", "-v", "-t", limit).stderr
        for limit in (99, 5000)
    ]
    assert "gave up the search" in said[0] and "found no clauses" in said[1]


def test_the_depth_follows_the_limits_in_steps():
    assert [search_depth(limit) for limit in (0, 99, 100, 999, 5000)] == [1, 1, 10, 10, 100]
    assert [search_depth(5000, stage) for stage in (1, 20, 200)] == [1, 10, 100]


def test_rows_name_each_outcome_and_a_higher_limit_redoes_what_gave_up(tmp_path, shell_program):
    formulas = {"hall": generate.php(9, 8), "parity": generate.tseitin(30, 4)}
    formulas |= {"grids": generate.packing(4, 7), "hard": hard_to_search()}
    (folder := tmp_path / "formulas").mkdir()
    for name, formula in formulas.items():
        formula.write(folder / f"{name}.cnf")
    solver = sbva.Solver(shell_program("echo s UNKNOWN"))
    variants = ["bva-orig", Variant("auto", stages=["auto"], solver=solver)]
    settings = {"variants": variants, "repeats": 1, "solver": solver}

    def stages(campaign):
        runs = campaign.results().query("variant == 'auto'").set_index("name")
        return {name[:-4]: [each["outcome"] for each in row] for name, row in runs.stages.items()}

    first = submit(folder, tmp_path / "out", time_limit=50, **settings)
    assert stages(first) == {
        "hall": ["refuted"],
        "parity": ["nothing", "refuted"],
        "grids": ["nothing", "nothing", "changed"],
        "hard": ["gave up", "nothing", "nothing"],
    }
    runs = first.results().set_index(["name", "variant"])
    row = runs.loc["grids.cnf", "auto"]
    assert [each["name"] for each in row.stages] == ["hall", "parity", "bva"]
    assert row.stages[-1]["clauses_after"] == row.clauses_after < row.stages[0]["clauses_after"]
    assert sum(each["seconds"] for each in row.stages) <= row.bva_seconds
    assert log(tmp_path / "out", "grids.cnf", "auto").count("== reencoder") == 1

    assert submit(folder, tmp_path / "out", time_limit=99, dry_run=True).set_aside == 0
    assert submit(folder, tmp_path / "out", time_limit=5000, dry_run=True).set_aside == 1
    assert stages(submit(folder, tmp_path / "out", time_limit=5000))["hard"][0] == "nothing"


def test_what_earlier_stages_made_outlives_their_child(proof_holds, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(dying_stage.__file__), prepend=os.pathsep)
    (formula := generate.php(7, 6)).write(tmp_path / "f.cnf")
    with pytest.warns(UserWarning, match="a stage failed"):
        solution = sbva.solve(formula, stages=["bva", dying_stage.Dies()], proof=tmp_path / "proof")
    assert solution.clauses_after == sbva.reduce(formula).formula.num_clauses
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "proof")


def test_a_proof_costs_what_the_used_variables_do():
    formula = sbva.Formula(generate.php(3, 2).clauses, 250_000_000)
    reduced, solved = io.BytesIO(), io.BytesIO()
    sbva.reduce(formula, auto=True, proof=reduced)
    assert sbva.solve(formula, auto=True, proof=solved, memory=100_000_000).result == "unsat"
    for proof in (reduced, solved):
        assert max(map(int, proof.getvalue().replace(b"d", b"").split())) < 100


def test_the_time_limit_covers_the_writing_of_a_proof(run_sbva, tmp_path):
    generate.php(251, 250).write(tmp_path / "f.cnf")  # its proof would have 60 million lines
    done = run_sbva("reduce", "--stages", "hall", "-t", 1, "-v", "f.cnf", "out.cnf", "-p", "proof")
    assert done.returncode == 0 and "hall gave up at the time limit" in done.stderr
    assert (tmp_path / "proof").read_bytes() == b""
    with pytest.warns(UserWarning, match="a stage ran out of time"):
        solution = sbva.solve(tmp_path / "f.cnf", auto=True, proof=tmp_path / "late", time_limit=1)
    assert solution.result == "unknown" and not (tmp_path / "late").exists()
