"""`hall` finds cardinality constraints in their encodings, and never trusts one that it guessed."""

import random
from collections import Counter

import _sbva_kernel as kernel
import pytest
from counting_formulas import ENCODINGS, RULES, damaged, direct_roster, has_model, roster
from passes import SETTINGS, run_pass
from pysat.card import CardEnc
from small_formulas import shuffled

from sbva import CardinalitySet, reduce


def found_in(clauses):
    """Without a proof, which takes long to check."""
    return reduce(clauses, stages=["hall"]).findings[-1:]


def is_refuted(clauses):
    return kernel.Pass(kernel.Formula(clauses, 0)).run("hall", proof=None, **SETTINGS).refuted


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_roster_is_told_as_a_planner_would(encoding):
    [found] = found_in(roster(14, 11, 4, encoding))
    assert str(found) == "these 14 constraints need 56, and those 11 allow 55"
    assert found.needs == tuple((4, tuple(range(d, d + 11))) for d in range(1, 155, 11))
    assert found.allowances == tuple((5, tuple(range(n, 155, 11))) for n in range(1, 12))
    assert str(*found_in(shuffled(roster(14, 11, 4, encoding)))) == str(found)


def test_true_variables_are_counted_even_if_the_false_ones_are_fewer():
    [found] = found_in(roster(10, 8, 6, "totalizer", rules=()))
    assert str(found) == "these 10 constraints need 60, and those 8 allow 59"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_proof_of_a_roster_holds(encoding):
    outcome = run_pass(shuffled(roster(6, 5, 2, encoding)), "hall")
    assert outcome.refuted and isinstance(outcome.findings[-1], CardinalitySet)


@pytest.mark.parametrize("encoding", ["seqcounter", "totalizer"])
@pytest.mark.parametrize("rules", [(), *([rule] for rule in RULES), RULES], ids=str)
@pytest.mark.parametrize("exact", [False, True])
def test_side_constraints_do_not_hide_the_count(encoding, rules, exact):
    assert is_refuted(shuffled(roster(21, 13, 4, encoding, rules=rules, exact=exact)))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("size", [(14, 11, 4), (12, 12, 2), (28, 20, 6), (9, 18, 2)], ids=str)
def test_just_enough_room_is_never_refuted(encoding, size):
    assert is_refuted(shuffled(roster(*size, encoding)))
    assert not is_refuted(shuffled(roster(*size, encoding, spare=0)))


@pytest.mark.parametrize("encoding", ["seqcounter", "totalizer"])
def test_fixed_days_leave_the_counters_whole(encoding):
    holiday, on_duty = [[-v] for v in range(3, 70, 11)], [[1], [12], [50]]
    assert is_refuted(shuffled(roster(14, 11, 4, encoding) + holiday + on_duty))


@pytest.mark.parametrize("encoding", ["seqcounter", "totalizer"])
def test_counters_that_a_switch_turns_on_are_found(encoding):
    switched = [[*clause, -9000] for clause in roster(14, 11, 4, encoding)]
    assert is_refuted([*switched, [9000]]) and not is_refuted(switched)


def test_a_stricter_limit_is_chosen_over_a_wider_one():
    clauses = roster(14, 11, 4, "seqcounter", spare=20)
    for first in [*range(1, 12), *range(78, 89)]:  # two days a week: 44 in all
        top = max(abs(m) for clause in clauses for m in clause)
        clauses += CardEnc.atmost(list(range(first, first + 77, 11)), 2, top_id=top).clauses
    [found] = found_in(clauses)
    assert str(found) == "these 7 constraints need 28, and those 11 allow 22"


def test_limits_without_auxiliary_variables_are_found():
    assert run_pass(shuffled(direct_roster(5, 4, 2, 2)), "hall").refuted
    assert not is_refuted(direct_roster(4, 4, 2, 2))


def test_limits_in_an_odd_cycle_have_no_two_sides_and_are_still_refuted():
    a, b, c = ([1, 2, 3], [4, 5, 6], [7, 8, 9])  # 9 variables, and 8 places
    clauses = []
    for own, other, most in (a, b, 3), (b, c, 3), (c, a, 2):
        literals = own + [-v for v in other]
        top = max([9, *(abs(m) for clause in clauses for m in clause)])
        clauses += CardEnc.atmost(literals, most, top_id=top).clauses
    [found] = run_pass(clauses, "hall").findings
    assert found.is_contradiction and any(some[0] == -some[1] for _, some in found.needs)


def test_damaged_counters_are_refuted_only_without_a_model():
    rng, seen = random.Random(0), Counter()
    for _ in range(300):
        days, nurses = rng.randint(4, 7), rng.randint(4, 6)
        rules = rng.sample(sorted(RULES), rng.randint(0, 1))
        whole = roster(days, nurses, 2, rng.choice(ENCODINGS), rng.randint(-1, 0), rules)
        clauses = damaged(whole, rng)
        found = [each for each in found_in(clauses) if isinstance(each, CardinalitySet)]
        seen[bool(found), has_model(clauses)] += 1
        for each in found:
            counted = [Counter(m for _, some in side for m in some) for side in vars(each).values()]
            assert each.is_contradiction and counted[0] == counted[1], clauses
        if found and seen[True, False] % 12 == 0:
            assert run_pass(clauses, "hall").refuted
    assert not seen[True, True] and min(seen[True, False], seen[False, True]) > 60
