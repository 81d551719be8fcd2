"""Every way in which the kernel counts 3-hop paths gives the same ties.

Each formula here has a shape that sends the kernel one particular way.
"""

import hashlib
import itertools
import random

import pytest

import sbva
from sbva import reference


def signed(rng, variables, count):
    return [rng.choice((v, -v)) for v in rng.sample(variables, count)]


def grids_at_busy_literals(seed, others):
    """Three literals start one grid after another, each time with a tie and the same neighbours.

    With few `others`, the rows of A are dense.
    """
    rng = random.Random(seed)
    variables = range(4, 4 + others)
    busy = variables[:24]
    clauses = [signed(rng, busy, rng.choice((3, 4, 5))) for _ in range(900)]
    clauses += [signed(rng, variables, 17) for _ in range(others // 16)]
    for start in (1, 2, 3):
        clauses += [[-start, *signed(rng, variables, 17)]]
        clauses += [[start, *signed(rng, busy, 4)] for _ in range(160)]
        for _ in range(30):
            sizes = rng.choices((1, 2, 3, 14, 15), (8, 16, 8, 1, 2), k=4)
            partials = [signed(rng, variables, size) for size in sizes]
            clauses += [[m, *c] for m in (start, *signed(rng, variables, 1)) for c in partials]
    return clauses


@pytest.mark.parametrize(("others", "preserve"), [(60, False), (300, False), (300, True)])
def test_rows_and_paths_that_outlast_steps_stay_true(others, preserve):
    clauses = grids_at_busy_literals(1, others)
    options = {"preserve_model_count": preserve, "max_steps": 75}
    result = sbva.reduce(clauses, **options)
    assert result.statistics.ties > 30
    assert result.formula.clauses == reference.reduce(clauses, **options)


def tie_between_two_and_three():
    """Beside 1, either 2 or 3 makes a grid. Without more clauses, 2 wins as the lower variable."""
    clauses = [[1, m] for m in range(4, 10)]
    return clauses + [[2, m] for m in (4, 5, 6)] + [[3, m] for m in (7, 8, 9)]


@pytest.mark.parametrize("filler", [1, 2])
@pytest.mark.parametrize(("winner", "loser"), [(2, 3), (3, 2)])
def test_paths_through_a_variable_with_very_many_neighbours_decide(winner, loser, filler):
    # The only paths that differ are 1, 10, 11, winner. The clauses of 10 are binary or ternary.
    fresh = itertools.count(20)
    clauses = [*tie_between_two_and_three(), [-1, 10], [-10, 11], [-11, -winner], [-12, -loser]]
    clauses += [[10, *itertools.islice(fresh, filler)] for _ in range(600)]
    paths = reference.three_hop(clauses, 1)
    assert paths[winner] == paths[loser] + 1
    assert sbva.reduce(clauses, max_steps=1).auxiliaries[0].literals == (1, winner)


@pytest.mark.parametrize(("winner", "loser"), [(2, 3), (3, 2)])
def test_counts_of_two_hops_past_32_bits_decide(winner, loser):
    # Two hops from 1 to itself are just over 2**32, and the winner shares one clause more with 1.
    # Cut to 32 bits they would be next to nothing, and the loser's own clauses would prevail.
    fresh = itertools.count(20)
    clauses = [*tie_between_two_and_three(), [-1, -winner], [-1, 10]]
    clauses += [[1, next(fresh), next(fresh)] for _ in range(2**16 - 8)]
    clauses += [[10, -loser, next(fresh), next(fresh)] for _ in range(900)]
    assert sbva.reduce(clauses, max_steps=1).auxiliaries[0].literals == (1, winner)


def test_a_grid_is_found_among_very_many_partial_clauses_with_one_first_literal():
    rng = random.Random(1)
    partials = [[1, *sorted(rng.sample(range(10, 2000), 250))] for _ in range(300)]
    clauses = partials[3:] + [[m, *c] for m in (2, 3) for c in partials[:3]]
    (auxiliary,) = sbva.reduce(clauses).auxiliaries
    assert auxiliary.literals == (2, 3)
    assert auxiliary.partial_clauses == tuple(sorted(map(tuple, partials[:3])))


def overlapping_cliques_amid_noise():
    """The rows of A take many times the room that the kernel first gives them."""
    rng = random.Random(1)
    variables = range(1, 6001)
    clauses = [signed(rng, variables, 12) for _ in range(6000)]
    for _ in range(400):
        clauses += map(list, itertools.combinations(rng.sample(variables, 7), 2))
    return clauses


@pytest.mark.parametrize(
    ("tiebreak", "digest"), [("3hop", "ef218dcf1fec84bd"), ("aligned", "b4d246f37a1a1d70")]
)
def test_rows_that_were_dropped_for_room_come_back_the_same(tiebreak, digest):
    # Too large for the reference. The digests are those of release 0.1.0.
    result = sbva.reduce(overlapping_cliques_amid_noise(), tiebreak=tiebreak)
    assert hashlib.sha256(str(result.formula.clauses).encode()).hexdigest()[:16] == digest
