"""The stage `hall` as users meet it: findings, the line of `-v`, and proofs through a chain."""

import csv
import io
import pickle
from itertools import pairwise

import pytest
from proof_rules import steps_of

import sbva
from sbva import generate


def findings(formula):
    return sbva.reduce(formula, stages=["hall"]).findings


def test_a_contradiction_is_told_in_the_variables_of_the_input():
    formula = sbva.shuffle(generate.coloring(60, 7, 8), seed=1).formula
    reencoding = sbva.reduce(formula, stages=["hall"])
    [found] = pickle.loads(pickle.dumps(reencoding.findings))
    assert found.is_contradiction and str(found) == "8 clauses need 8 of 7 holes"
    clauses = set(map(frozenset, formula))
    assert all(frozenset(demand) in clauses for demand in found.demands)
    assert all({-a, -b} in clauses for hole in found.holes for a in hole for b in hole if a != b)
    assert reencoding.formula == sbva.Formula([[]], formula.num_vars)


def test_tight_sets_and_capacities_are_told():
    [tight] = findings(generate.php(5, 5))
    assert not tight.is_contradiction and str(tight) == "5 clauses need 5 of 5 holes"
    [overfull] = findings(generate.tph(4))
    assert str(overfull) == "9 clauses need 9 of 8 places in 4 holes"


def test_a_formula_with_room_stays_as_it_is():
    formula = generate.php(5, 6)
    assert sbva.reduce(formula, stages=["hall"]).formula == formula and not findings(formula)
    assert sbva.reduce(formula, stages=["hall", "bva"]).formula.num_vars > formula.num_vars
    assert formula == generate.php(5, 6)


@pytest.mark.parametrize(
    ("formula", "line"),
    [
        (generate.php(31, 30), "31 clauses need 31 of 30 holes"),
        (generate.php(4, 4), "1 tight set of up to 4 clauses: added 28 clauses, 0 units"),
        (generate.php(4, 5), "found no clauses that need all of their holes"),
        (sbva.Formula([[1], [-1]]), "unit propagation ends in a conflict"),
    ],
)
def test_verbose_says_what_was_found(formula, line, run_sbva, tmp_path):
    formula.write(tmp_path / "f.cnf")
    assert f"c {line}\n" in run_sbva("solve", "f.cnf", "--stages", "hall", "-v").stdout.decode()


def queens(size):
    """The queen graph with `size` colors: rows are tight, and at 4 or 6 there is no coloring."""
    squares = [divmod(square, size) for square in range(size * size)]
    clauses = [[i * size + color + 1 for color in range(size)] for i in range(len(squares))]
    for i, (x, y) in enumerate(squares):
        for j, (u, v) in enumerate(squares[:i]):
            if x == u or y == v or abs(x - u) == abs(y - v):
                clauses += [[-i * size - c, -j * size - c] for c in range(1, size + 1)]
    return sbva.Formula(clauses)


@pytest.mark.parametrize("stages", [["hall"], ["hall", "bva"], ["bva", "hall"], ["hall", "hall"]])
@pytest.mark.parametrize("formula", [generate.php(8, 7), generate.tph(3), queens(4)])
def test_proofs_join_with_other_stages_and_the_solver(formula, stages, proof_holds, tmp_path):
    cnf, proof = tmp_path / "f.cnf", tmp_path / "f.drat"
    sbva.shuffle(formula, seed=2).formula.write(cnf)
    solver = sbva.Solver("kissat404", ["factor=1"])
    solution = sbva.solve(cnf, stages=stages, solver=solver, proof=proof)
    assert solution.result == "unsat" and solution.findings
    assert proof_holds(cnf, proof)


def test_a_model_comes_back():
    solution = sbva.solve(queens(5), stages=["hall", "bva"])
    assert len(solution.findings) >= 12 and queens(5).satisfied_by(solution.model)


def test_real_pigeonhole_principles_are_refuted(shared):
    with open(shared / "hard" / "INDEX.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    paths = [shared / "hard" / r["path"] for r in rows if r["sketch_finds"] == "contradiction"]
    for pattern in ("pigeon-hole/*", "fpga-routing/*chnl*", "mutilated-*/*", "perfect-*/*"):
        paths += (shared / "corpus").glob(pattern)
    assert len(paths) > 20
    for path in paths:
        assert findings(sbva.shuffle(path, seed=1).formula)[-1].is_contradiction, path.name


def test_each_block_of_lrat_check_has_a_clause_that_stays():
    sbva.reduce(generate.php(31, 30), stages=["hall"], proof=(proof := io.StringIO()))
    added, staying = 0, {}
    for is_deletion, clause in steps_of(proof.getvalue()):
        if is_deletion:
            staying.pop(frozenset(clause), None)
        else:
            staying[frozenset(clause)] = added = added + 1
    places = sorted(staying.values())
    assert added > 5 * 8192
    assert max(later - place for place, later in pairwise(places)) < 8192
