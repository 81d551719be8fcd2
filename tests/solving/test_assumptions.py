"""Assumptions count as unit clauses, and a core is enough for `unsat`."""

import random

import pytest
from counting_formulas import has_model, roster

import sbva
from sbva import SbvaError, generate

CHAIN = [[-1, 2], [-2, 3], [4, 5]]
WAYS = [{}, {"auto": True}, {"reencode": False}, {"solver": "kissat404"}, {"stages": [list]}]


def units(literals):
    return [[literal] for literal in literals]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_the_core_has_only_what_the_contradiction_needs(way):
    solution = sbva.solve(CHAIN, assumptions=[4, -3, -5, 1, 1], **way)
    assert (solution.result, solution.core, solution.model) == ("unsat", [-3, 1], None)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_model_obeys_the_assumptions(way):
    solution = sbva.solve(CHAIN, assumptions=iter([1, -4]), **way)
    assert (solution.model, solution.core) == ([1, 2, 3, -4, 5], None)


@pytest.mark.parametrize("way", WAYS[:2], ids=str)
def test_cores_at_the_edges(way):
    def core(clauses, assumptions):
        return sbva.solve(sbva.Formula(clauses, 40), assumptions=assumptions, **way).core

    assert core([[1], [-1]], []) == core([[1], [-1]], [2]) == []
    assert core(generate.php(5, 4).clauses, [33]) == []
    assert core([[1]], [40, 2, -40]) == [40, -40]


def test_every_core_is_enough_and_every_answer_right():
    rng, spared = random.Random(0), set()
    for _ in range(40):
        clauses = generate.php(rng.randint(4, 6), 6).clauses
        assumptions = [-v for v in rng.sample(range(1, 25), rng.randint(10, 18))]
        solution = sbva.solve(clauses, assumptions=assumptions, **rng.choice(WAYS[:2]))
        assert (solution.result == "sat") == has_model(clauses + units(assumptions))
        if solution.core:
            assert set(solution.core) <= set(assumptions)
            assert not has_model(clauses + units(solution.core))
        spared.add(solution.core and len(assumptions) - len(solution.core))
    assert None in spared and len(spared) > 3


@pytest.mark.parametrize("encoding", ["seqcounter", "totalizer"])
def test_a_counting_argument_gives_the_assumptions_that_it_used(encoding):
    # One nurse can give 6 days. Without 9 of her 14 she gives 5, and that is one too few.
    holiday, wishes = [-(11 * day + 1) for day in range(9)], [-13, 26, -39, 152]
    clauses = roster(14, 11, 4, encoding, spare=0, rules=())
    solution = sbva.solve(clauses, auto=True, assumptions=wishes[:2] + holiday + wishes[2:])
    assert isinstance(solution.findings[-1], sbva.CardinalitySet)
    assert (solution.core, solution.conflicts) == (holiday, 0)


def test_the_proof_is_for_the_formula_with_its_assumptions(checker, proof_holds, tmp_path):
    clauses, closed = generate.php(5, 5).clauses, [-1, -2, -3, -4, -5]
    solution = sbva.solve(clauses, assumptions=closed, checker=checker, proof=tmp_path / "proof")
    assert (solution.verified, solution.core) == ("proof", closed)
    sbva.Formula(clauses + units(closed)).write(tmp_path / "f.cnf")
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "proof")


def test_an_unsat_that_the_search_for_a_core_disproves_is_an_error(shell_program):
    liar = shell_program("echo s UNSATISFIABLE; exit 20")
    with pytest.raises(SbvaError, match="finds a model under the assumptions"):
        sbva.solve(CHAIN, assumptions=[1], solver=liar)


@pytest.mark.parametrize(
    ("assumptions", "cause"),
    [
        ([0], "other than 0, not 0"),
        ([True], "not True"),
        ([1.0], "not 1.0"),
        ([[1]], r"not \[1\]"),
        ([-6], "cannot assume -6: the formula has 5 variables"),
        ("1", "a list of literals"),
        (1, "a list of literals"),
    ],
)
def test_bad_assumptions_are_named(assumptions, cause):
    with pytest.raises(SbvaError, match=cause):
        sbva.solve(CHAIN, assumptions=assumptions)


def test_the_command_takes_literals_and_prints_the_core(run_sbva, tmp_path):
    sbva.Formula(CHAIN).write(tmp_path / "f.cnf")
    done = run_sbva("solve", "f.cnf", "--assume", "-3,4", "--assume=1 -5 0")
    assert done.returncode == 20 and b"c core: -3 1 0\ns UNSATISFIABLE\n" in done.stdout
    assert b"v -1 -2 -3 -4 5 0" in run_sbva("solve", "--assume", "-3 -4", "f.cnf").stdout
    for bad, cause in ("x", "expected literals"), ("1,0,2", "other than 0"), ("9", "5 variables"):
        done = run_sbva("solve", "f.cnf", "--assume", bad)
        assert done.returncode not in (0, 10, 20) and cause in done.stderr
