"""The technique `parity` finds equations however they are written, and adds them up correctly."""

import random
from itertools import count, product

import pytest
from passes import run_pass
from small_formulas import (
    counting_principle,
    exactly,
    models,
    near_parity,
    shuffled,
    xor,
    xor_in_pieces,
    xor_of_gates,
)

from sbva import generate


def parity(clauses, **settings):
    return run_pass(clauses, "parity", **settings)


def edges_at_vertices(vertices, degree):
    clauses = generate.tseitin(vertices, degree).clauses
    return [sorted(map(abs, clause)) for clause in clauses[:: 2 ** (degree - 1)]]


def as_clauses(equation, modulus):
    return [
        [-v if value else v for v, value in zip(equation.variables, values, strict=True)]
        for values in product((0, 1), repeat=len(equation.variables))
        if sum(c for c, value in zip(equation.coefficients, values, strict=True) if value) % modulus
        != equation.value
    ]


def test_models_stay_the_same_near_a_contradiction():
    rng, seen = random.Random(0), set()
    for _ in range(300):
        clauses = near_parity(rng)
        outcome = parity(clauses)
        assert models(outcome.clauses) == models(clauses), clauses
        seen |= {(found.modulus, len(found.total.variables)) for found in outcome.findings}
    assert seen >= {(2, 0), (2, 1), (2, 2), (3, 0)}


def test_findings_are_true_of_every_model_and_add_up():
    rng, checked = random.Random(1), 0
    for _ in range(150):
        clauses = near_parity(rng)
        before = models(clauses)
        for found in parity(clauses).findings:
            sums = dict.fromkeys(range(19), 0)
            for equation in found.equations:
                assert before & models(as_clauses(equation, found.modulus)) == before
                sums[0] += equation.value
                for variable, factor in zip(equation.variables, equation.coefficients, strict=True):
                    sums[variable] += factor
            total = dict(zip(found.total.variables, found.total.coefficients, strict=True))
            total[0] = found.total.value
            assert {v: n % found.modulus for v, n in sums.items()} == dict.fromkeys(sums, 0) | total
            checked += bool(before)
    assert checked > 30


def plain_xor(variables, value, fresh):
    return xor(variables, value)


@pytest.mark.parametrize("encoding", [plain_xor, xor_in_pieces, xor_of_gates])
@pytest.mark.parametrize("degree", [3, 4, 6])
def test_a_tseitin_formula_is_decided_in_any_encoding(encoding, degree):
    def clauses(odd_vertices):
        scopes, fresh = enumerate(edges_at_vertices(12, degree)), count(6 * degree + 1)
        return shuffled([c for i, s in scopes for c in encoding(s, int(i < odd_vertices), fresh)])

    [found] = parity(clauses(3)).findings
    assert found.is_contradiction and found.modulus == 2
    assert not parity(clauses(2)).refuted


def test_even_coloring_needs_an_even_number_of_edges():
    def outcome(vertices):
        return parity(shuffled([c for s in edges_at_vertices(vertices, 6) for c in exactly(3, s)]))

    assert outcome(11).refuted and not outcome(12).refuted


@pytest.mark.parametrize(
    ("elements", "size", "modulus"), [(9, 2, 2), (7, 3, 3), (6, 4, 4), (7, 5, 5), (9, 7, 7)]
)
def test_counting_principles_are_refuted_by_their_modulus(elements, size, modulus):
    [found] = parity(shuffled(counting_principle(elements, size))).findings
    assert found.is_contradiction and (found.modulus, len(found.equations)) == (modulus, elements)


def test_a_long_exactly_one_is_restated_by_bits():
    clauses = shuffled(counting_principle(11, 3))
    assert max(map(len, clauses)) == 45 and parity(clauses).refuted


def test_a_count_that_works_out_is_not_refuted():
    assert not parity(counting_principle(6, 3)).refuted
    assert not parity(counting_principle(8, 2)).refuted


def test_one_missing_clause_leaves_a_model():
    clauses = generate.tseitin(8, 4).clauses
    for missing in range(0, len(clauses), 3):
        rest = clauses[:missing] + clauses[missing + 1 :]
        assert models(parity(rest).clauses) == models(rest) != 0


def test_an_edge_that_leaves_the_graph_is_a_unit_and_two_are_equivalent():
    def outcome(*loose):
        scopes = edges_at_vertices(10, 3)
        for scope, variable in zip(scopes, loose, strict=False):
            scope.append(variable)
        clauses = [c for i, scope in enumerate(scopes) for c in xor(scope, int(i == 0))]
        return sorted(map(sorted, parity(clauses).clauses[len(clauses) :]))

    assert outcome(16) == [[16]]
    assert outcome(16, 17) == [[-17, -16], [16, 17]]


def test_sums_of_few_equations_can_be_left_out():
    clauses = xor([1, 2, 3], 1) + xor([3, 4, 5], 0) + xor([1, 2, 4, 5, 6], 0)
    assert parity(clauses, smallest=3).clauses[len(clauses) :] == [[6]]
    assert parity(clauses, smallest=4).clauses == clauses


def test_a_model_is_sought_among_the_solutions_of_few_free_variables():
    rng = random.Random(2)
    planted = {v: rng.randrange(2) for v in range(1, 101)}
    scopes = [rng.sample(sorted(planted), 4) for _ in range(89)]
    clauses = [c for scope in scopes for c in xor(scope, sum(map(planted.get, scope)) % 2)]
    for scope in (rng.sample(sorted(planted), 3) for _ in range(80)):  # these leave few solutions
        clauses.append([scope[0] if planted[scope[0]] else -scope[0], scope[1], -scope[2]])
    outcome = parity(clauses, keeps_models=False)
    model = {unit for [unit] in outcome.clauses[len(clauses) :]}
    assert all(model.intersection(clause) for clause in clauses)
    assert 5 <= outcome.findings[-1].free <= 12
    assert all(found.free is None for found in parity(clauses).findings)
