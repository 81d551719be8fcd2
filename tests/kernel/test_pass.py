"""What holds for all techniques, in any order: sound steps, fair budgets, and limits."""

import random
import signal
from itertools import permutations, product

import _sbva_kernel as kernel
import pytest
from passes import SETTINGS, run_pass
from small_formulas import models, near_parity, near_tight, shuffled

from sbva import generate

ORDERS = [*permutations(kernel.TECHNIQUES), (*kernel.TECHNIQUES, *kernel.TECHNIQUES)]
REFUTED_BY = {"hall": generate.php(13, 12), "parity": generate.tseitin(20, 4)}
LONG_PROOFS = {"hall": generate.php(30, 29), "parity": generate.tseitin(300, 4)}

each_technique = pytest.mark.parametrize("name", kernel.TECHNIQUES)


def beside(clauses, other):
    """Both, on different variables."""
    shift = max(abs(m) for clause in clauses for m in clause)
    return [*clauses, *([m + shift if m > 0 else m - shift for m in clause] for clause in other)]


def mixture(rng):
    kinds = rng.choice([[near_tight], [near_parity], [near_parity], [near_tight, near_parity]])
    formulas = [kind(rng) for kind in kinds]
    while len(kinds) > 1 and not all(map(models, formulas)):  # only together may they have none
        formulas = [kind(rng) for kind in kinds]
    return [clause for formula in formulas for clause in formula]


@pytest.mark.parametrize("order", ORDERS, ids="-".join)
def test_techniques_in_any_order_keep_all_models(order):
    rng, seen = random.Random("-".join(order)), set()
    for _ in range(200):
        clauses = mixture(rng)
        outcome = run_pass(clauses, *order)
        assert models(outcome.clauses) == models(clauses), clauses
        seen |= {(type(each).__name__, each.is_contradiction) for each in outcome.findings}
    assert seen >= set(product(["HallSet", "EquationSet"], [False, True]))


@pytest.mark.parametrize("order", ORDERS, ids="-".join)
def test_a_chosen_model_keeps_the_answer(order):
    rng, chosen = random.Random("-".join(order)), 0
    for _ in range(150):
        clauses = mixture(rng)
        before, after = (
            models(clauses),
            models(run_pass(clauses, *order, keeps_models=False).clauses),
        )
        assert after & before == after and bool(after) == bool(before), clauses
        chosen += after != before
    assert chosen > 5


def test_a_model_of_one_part_does_not_spoil_the_proof_for_another():
    solvable = generate.tseitin(40, 3).clauses[4:]
    clauses = shuffled(beside(solvable, generate.php(5, 4)))
    outcome = run_pass(clauses, "parity", "hall", keeps_models=False)
    assert outcome.refuted and outcome.findings[0].free and outcome.findings[1].is_contradiction


@each_technique
@pytest.mark.parametrize(
    "other",
    [generate.packing(6, 9), generate.coloring(300, 20, 10), [[6_000_000]], generate.php(40, 40)],
    ids=["packing", "coloring", "unit", "tight"],
)
def test_a_contradiction_is_found_beside_anything(name, other):
    for clauses in beside(REFUTED_BY[name].clauses, other), beside(list(other), REFUTED_BY[name]):
        assert kernel.Pass(kernel.Formula(clauses, 0)).run(name, proof=None, **SETTINGS).refuted


@each_technique
@pytest.mark.parametrize(
    ("clauses", "refuted"),
    [([], False), ([[1, -1]], False), ([[1, 1], [2]], False), ([[]], True), ([[1], [-1]], True)],
)
def test_degenerate_formulas(name, clauses, refuted):
    outcome = run_pass(clauses, name)
    assert outcome.refuted == refuted and not outcome.findings and not outcome.added


@each_technique
def test_unused_variables_cost_nothing(name):
    formula = kernel.Formula(REFUTED_BY[name].clauses, kernel.MAX_VARIABLES)
    assert kernel.Pass(formula).run(name, proof=None, **SETTINGS).refuted


@each_technique
def test_a_deeper_search_changes_only_what_was_cut_short(name):
    rng, cut_short = random.Random(name), 0
    for _ in range(60):
        clauses = mixture(rng)
        deep = run_pass(clauses, name, depth=100)
        shallow = run_pass(clauses, name, depth=2 ** -rng.uniform(8, 13))
        assert models(shallow.clauses) == models(clauses), clauses
        assert shallow.was_short or shallow == deep, clauses
        cut_short += shallow.was_short
    assert 5 < cut_short < 55


@each_technique
def test_the_time_limit_ends_a_long_proof(name):
    with pytest.raises(TimeoutError):
        kernel.Pass(LONG_PROOFS[name]._kernel).run(
            name, proof=len, **SETTINGS | {"time_limit": 1e-9}
        )


@each_technique
def test_an_error_of_the_proof_writer_comes_through(name):
    def full(block):
        raise OSError("no space")

    with pytest.raises(OSError, match="no space"):
        kernel.Pass(REFUTED_BY[name]._kernel).run(name, proof=full, **SETTINGS)


@each_technique
def test_an_interrupt_ends_a_long_proof(name):
    blocks = []

    def interrupt(block):
        blocks.append(block)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        kernel.Pass(LONG_PROOFS[name]._kernel).run(name, proof=interrupt, **SETTINGS)
    assert len(blocks) == 1
