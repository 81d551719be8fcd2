"""What the recipe of `--auto` does with each kind of formula."""

import random
from itertools import combinations

import pytest

import sbva
from sbva import generate


def test_a_hidden_clique_is_refuted_with_a_proof(run_sbva, proof_holds, tmp_path):
    made = run_sbva("generate", "coloring", 50, 11, 12, 1).stdout
    run_sbva("shuffle", "-s", 1, "-", "f.cnf", input=made)
    done = run_sbva("solve", "--auto", "-v", "f.cnf", "f.drat")
    assert done.returncode == 20 and b"c 12 clauses need 12 of 11 holes\n" in done.stdout
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "f.drat")


def test_large_tight_sets_are_used_and_small_ones_are_not():
    reencoding = sbva.reduce(generate.php(8, 8), auto=True)
    assert len(reencoding.findings) == 1
    assert sbva.reduce(generate.php(3, 3), auto=True).formula == generate.php(3, 3)


def test_what_hall_has_added_to_is_still_reencoded():
    tight = [[m + 287 if m > 0 else m - 287 for m in clause] for clause in generate.php(6, 6)]
    reencoding = sbva.reduce([*generate.packing(4, 7), *tight], auto=True)
    assert reencoding.findings and reencoding.formula.num_clauses < 1500


def test_conflicts_without_a_shortage_lose_their_large_grids():
    formula = generate.packing(4, 7)
    every = sbva.reduce(formula, tiebreak="aligned").auxiliaries
    reencoding = sbva.reduce(formula, auto=True)
    taken = len(reencoding.auxiliaries)
    sizes = [len(grid.literals) * len(grid.partial_clauses) for grid in every]
    assert reencoding.auxiliaries == every[:taken] and reencoding.statistics.stopped == "done"
    assert sizes[taken - 1] >= 20 > max(sizes[taken:])
    assert formula == generate.packing(4, 7)

    limited = sbva.reduce(formula, auto=True, max_steps=taken - 1)
    assert 0 < len(limited.auxiliaries) < taken


def test_answers_pass_through_the_grids(proof_holds, tmp_path):
    generate.packing(3, 6).write(tmp_path / "f.cnf")
    refuted = sbva.solve(tmp_path / "f.cnf", auto=True, proof=tmp_path / "f.drat")
    assert refuted.result == "unsat" and refuted.vars_after > 25 * 6
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "f.drat")
    solved = sbva.solve(generate.php(20, 25), auto=True)
    assert solved.vars_after > 20 * 25 and generate.php(20, 25).satisfied_by(solved.model)


@pytest.mark.parametrize("width", [2, 3])
def test_a_formula_without_structure_is_left_as_it_is(width):
    subsets = random.Random(1).sample(list(combinations(range(1, 61), width)), 300)
    formula = sbva.Formula([[-m for m in subset] for subset in subsets])
    assert sbva.reduce(formula, auto=True).formula == formula
