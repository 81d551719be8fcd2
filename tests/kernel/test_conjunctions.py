"""`hall` counts pigeons that need several literals to be in a hole."""

import random
from collections import Counter

import pytest
from counting_formulas import (
    binary_pigeons,
    clique_coloring,
    damaged,
    has_model,
    in_threes,
    relativized,
)
from passes import run_pass
from small_formulas import shuffled

from sbva import ComposedHallSet, reduce

KINDS = {
    "relativized": lambda pigeons, holes: relativized(pigeons, pigeons + 3, holes),
    "in threes": lambda pigeons, holes: in_threes(relativized(pigeons, pigeons + 3, holes)),
    "clique": lambda pigeons, holes: clique_coloring(pigeons + 2, pigeons, holes),
    "loose clique": lambda pigeons, holes: clique_coloring(pigeons + 2, pigeons, holes, False),
    "binary": binary_pigeons,
}
each_kind = pytest.mark.parametrize("kind", KINDS)


@each_kind
def test_one_pigeon_too_many_is_refuted_with_a_proof(kind):
    outcome = run_pass(shuffled(KINDS[kind](4, 3)), "hall")
    [found] = outcome.findings
    assert outcome.refuted and found.is_contradiction
    assert (len(found.pigeons), found.holes, found.is_binary) == (4, 3, kind == "binary")


@each_kind
@pytest.mark.parametrize("holes", [4, 8, 11])
def test_just_enough_holes_are_never_refuted(kind, holes):
    def findings(pigeons):
        return reduce(shuffled(KINDS[kind](pigeons, holes), holes), stages=["hall"]).findings

    assert isinstance(findings(holes + 1)[-1], ComposedHallSet)
    assert isinstance(findings(holes + 3)[-1], ComposedHallSet)
    assert not any(found.is_contradiction for found in findings(holes))


def test_the_findings_name_the_pigeons():
    [found] = reduce(relativized(4, 6, 3), stages=["hall"]).findings
    assert found.pigeons == tuple(tuple(range(first, first + 6)) for first in (1, 7, 13, 19))
    assert repr(found) == "<ComposedHallSet: 4 clauses need 4 of 3 holes, through two maps>"
    [found] = reduce(binary_pigeons(4, 3), stages=["hall"]).findings
    assert found.pigeons == ((1, 2), (3, 4), (5, 6), (7, 8))
    assert str(found) == "4 binary words need 4 of 3 values"


@each_kind
def test_no_missing_clause_is_overlooked(kind):
    clauses, with_model = KINDS[kind](4, 3), 0
    for lost in range(len(clauses)):
        rest = clauses[:lost] + clauses[lost + 1 :]
        if has_model(rest):
            with_model += 1
            assert reduce(rest, stages=["hall"]).formula.clauses != [[]], clauses[lost]
    assert with_model > 20


@each_kind
def test_damaged_formulas_are_refuted_only_with_a_proof(kind):
    rng, seen = random.Random(kind), Counter()
    for seed in range(30):
        clauses = shuffled(damaged(KINDS[kind](4, 3), rng), seed)
        seen[run_pass(clauses, "hall").refuted, has_model(clauses)] += 1
    assert not seen[True, True] and seen[True, False] > 5 and seen[False, True] > 5
