"""Under `auto`, the reencoded formula gets a short attempt, and the one before it all the rest."""

import importlib
from functools import partial

import pytest

import sbva
from sbva import Solver, generate
from sbva._solving.pipeline import Pipeline
from sbva._stages.shuffle import Shuffle

SOLVE = importlib.import_module("sbva._solving.solve")
KISSAT = Solver("kissat404", ["factor=1"])
ATTEMPT = 20  # conflicts
PLAIN = {"stages": ["hall", "parity"], "solver": KISSAT}


@pytest.fixture(params=[False, True], ids=["as solve", "shuffled as in a campaign"])
def short_attempt(monkeypatch, request):
    def pipeline(stages, *arguments, **keywords):
        stages = (Shuffle(1), *stages, Shuffle(2)) if request.param else stages
        return Pipeline(stages, *arguments, attempt_conflicts=ATTEMPT, **keywords)

    monkeypatch.setattr(SOLVE, "Pipeline", pipeline)


def with_tight_set(clauses):
    shift = max(abs(m) for clause in clauses for m in clause)
    return [*clauses, *([m + shift if m > 0 else m - shift for m in c] for c in generate.php(6, 6))]


def test_after_the_attempt_the_solver_has_the_formula_without_grids(short_attempt):
    formula = generate.packing(3, 6)
    solution, plain = sbva.solve(formula, auto=True), sbva.solve(formula, solver=KISSAT, stages=[])
    assert solution.result == "unsat" and solution.bva_status == "done"
    assert (solution.vars_after, solution.clauses_after) == (plain.vars_after, plain.clauses_after)
    assert solution.notes[-1] == "no answer in 20 conflicts: went on without them"
    assert len(solution.notes) == 4


def test_the_conflicts_of_both_attempts_are_counted(short_attempt):
    solve = partial(sbva.solve, generate.packing(3, 6))
    assert ATTEMPT <= solve(auto=True).conflicts - solve(**PLAIN).conflicts < 3 * ATTEMPT


@pytest.mark.parametrize("change", [list, with_tight_set])
def test_proofs_and_models_survive_the_change_of_formula(
    short_attempt, change, proof_holds, tmp_path
):
    sbva.Formula(clauses := change(generate.packing(3, 6))).write(tmp_path / "f.cnf")
    refuted = sbva.solve(tmp_path / "f.cnf", auto=True, proof=tmp_path / "f.drat")
    assert "no answer" in refuted.notes[-1] and proof_holds(tmp_path / "f.cnf", tmp_path / "f.drat")
    assert (refuted.clauses_after > len(clauses)) == bool(refuted.findings) == (change is not list)

    solved = sbva.solve(clauses := change(generate.packing(4, 9)), auto=True)
    assert "no answer" in solved.notes[-1] and sbva.Formula(clauses).satisfied_by(solved.model)


def test_the_row_tells_that_the_grids_were_dropped(short_attempt, monkeypatch):
    rows, made = [], SOLVE._solution
    monkeypatch.setattr(SOLVE, "_solution", lambda row, *rest: rows.append(row) or made(row, *rest))
    sbva.solve(formula := generate.packing(3, 6), auto=True)
    [row] = rows
    assert [each["outcome"] for each in row["stages"]] == ["nothing", "nothing", "gave up"]
    assert row["stages"][-1]["clauses_after"] == row["clauses_after"] == formula.num_clauses


@pytest.mark.parametrize(
    "solver", [Solver("cadical153"), Solver("kissat404", ["factor=1", "conflicts=1e6"])]
)
def test_a_solver_without_own_bva_or_with_a_budget_keeps_the_grids(short_attempt, solver):
    formula = generate.packing(3, 6)
    solution = sbva.solve(formula, auto=True, solver=solver)
    assert solution.result == "unsat" and solution.vars_after > formula.num_vars
