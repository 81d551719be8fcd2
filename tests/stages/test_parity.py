"""The stage `parity` as users meet it: findings, the line of `-v`, and proofs through a chain."""

import io
import pickle

import pytest
from proof_rules import broken_rule
from small_formulas import counting_principle, shuffled, xor

import sbva
from sbva import generate
from sbva._cnf.proofs import Renaming, copy_proof

UNIT = xor([1, 2, 3], 1) + xor([3, 4, 5], 0) + xor([1, 2, 4, 5, 6], 0)


def test_equations_are_told_in_the_variables_of_the_input():
    clauses = [[m + 100 if m > 0 else m - 100 for m in clause] for clause in UNIT]
    [found] = pickle.loads(pickle.dumps(sbva.reduce(clauses, stages=["parity"]).findings))
    assert (found.modulus, found.is_contradiction, str(found.total)) == (2, False, "x106 = 1")
    assert found.equations[0] == sbva.Equation((101, 102, 103), (1, 1, 1), 1)
    assert [len(equation.variables) for equation in found.equations] == [3, 5, 3]


@pytest.mark.parametrize(
    ("clauses", "line"),
    [
        (generate.tseitin(200, 4), "the sum of 200 equations modulo 2 is 0 = 1"),
        (counting_principle(10, 3), "the sum of 10 equations modulo 3 is 0 = "),
        (UNIT, "1 sum of up to 3 equations modulo 2: added 1 clause, 1 unit"),
        (generate.php(4, 5), "found no equations that add up to something new"),
    ],
)
def test_verbose_says_what_was_found(clauses, line, run_sbva, tmp_path):
    sbva.Formula(list(clauses)).write(tmp_path / "f.cnf")
    assert line in run_sbva("reduce", "f.cnf", "--stages", "parity", "-v").stderr


def test_solving_may_choose_a_model_and_reducing_keeps_them_all():
    formula = sbva.Formula(shuffled(generate.tseitin(300, 4).clauses[8:]))
    solution = sbva.solve(formula, auto=True)
    assert formula.satisfied_by(solution.model) and solution.findings[0].free == 301
    assert sbva.reduce(formula, auto=True).formula == formula


def test_no_solver_runs_after_a_refutation(shell_program):
    solution = sbva.solve(generate.tseitin(50, 4), auto=True, solver=shell_program("exit 1"))
    assert (solution.result, solution.solve_seconds) == ("unsat", 0)


def loose_edge():
    """Parity gives the unit 31, and without it the pigeons have one hole too few."""
    clauses = generate.tseitin(15, 4).clauses[8:]
    clauses += xor([*map(abs, generate.tseitin(15, 4).clauses[0]), 31], 1)
    pigeons = [[m + 31 if m > 0 else m - 31 for m in clause] for clause in generate.php(6, 5)]
    return clauses + [[*clause, -31] if clause[0] > 0 else clause for clause in pigeons]


@pytest.mark.parametrize(
    "stages",
    [["parity"], ["parity", "hall"], ["parity", "bva"], ["bva", "parity", "hall"], ["auto"]],
    ids="-".join,
)
@pytest.mark.parametrize("clauses", [loose_edge(), counting_principle(7, 3)], ids=["unit", "count"])
def test_proofs_join_with_other_stages_and_the_solver(clauses, stages, proof_holds, tmp_path):
    cnf, proof = tmp_path / "f.cnf", tmp_path / "f.drat"
    sbva.Formula(clauses := shuffled(clauses)).write(cnf)
    solution = sbva.solve(cnf, stages=stages, solver="cadical153", proof=proof)
    assert solution.result == "unsat" and solution.findings
    assert proof_holds(cnf, proof) and broken_rule(clauses, proof.read_text()) is None


@pytest.mark.parametrize("command", ["reduce", "solve"])
@pytest.mark.parametrize("stages", ["parity,bva", "bva"])
def test_a_binary_proof_has_the_same_steps(command, stages, run_sbva, tmp_path):
    sbva.Formula([[1, 2, 2], *loose_edge()]).write(tmp_path / "f.cnf")
    words = [command, "--stages", stages, "f.cnf", *["out.cnf", "-p"] * (command == "reduce")]
    run_sbva(*words, "text")
    run_sbva(*words, "binary", "--binary-proof")
    text, binary = ((tmp_path / name).read_bytes() for name in ("text", "binary"))
    copy_proof(tmp_path / "binary", (decoded := io.BytesIO()).write, Renaming())
    assert decoded.getvalue() == text and 0 < len(binary) < len(text) * 0.7


@pytest.mark.parametrize("function", [sbva.reduce, sbva.solve])
def test_a_binary_proof_needs_a_file(function):
    with pytest.raises(sbva.SbvaError, match="needs a file"):
        function([[1]], binary_proof=True)


def test_real_parity_formulas_are_settled(shared):
    def solve(pattern):
        [path] = (shared / "sample").rglob(pattern)
        return sbva.solve(sbva.shuffle(path, seed=1).formula, auto=True)

    for pattern in ("marg5x5*", "urquhart3_25bis*", "tseitingrid6x200*"):
        assert solve(pattern).findings[-1].is_contradiction
    assert solve("two-trees-1023v*").findings[-1].free == 4
