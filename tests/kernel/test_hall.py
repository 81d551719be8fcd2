"""The technique `hall` keeps every model, proves what it adds, and finds what a matching shows."""

import random
from itertools import combinations, product

import pytest
from passes import run_pass
from small_formulas import (
    bitwise,
    commander,
    complete,
    encode,
    ladder,
    models,
    near_tight,
    pairwise_encoding,
    sequential,
    shuffled,
)

import sbva


def hall(clauses, **settings):
    outcome = run_pass(clauses, "hall", **settings)
    outcome.tight_sets = [each for each in outcome.findings if not each.is_contradiction]
    outcome.contradiction = next((each for each in outcome.findings if each.is_contradiction), None)
    outcome.changed = outcome.clauses != clauses
    return outcome


def test_models_stay_the_same_near_tightness():
    rng, seen = random.Random(0), set()
    for _ in range(1000):
        clauses = near_tight(rng)
        outcome = hall(clauses)
        assert models(outcome.clauses) == models(clauses), clauses
        if isinstance(found := outcome.contradiction, sbva.HallSet):
            seen.add(f"capacity {max(found.capacities)}")
        seen.add("units" if outcome.units else "clauses" if outcome.added else "nothing")
    assert seen == {"capacity 1", "capacity 2", "units", "clauses", "nothing"}


def test_findings_are_true_of_every_model():
    rng, checked = random.Random(7), 0
    for _ in range(300):
        clauses = near_tight(rng)
        if not (before := models(clauses)):
            continue
        for found in hall(clauses).tight_sets:
            assert len(found.demands) == len(found.holes)
            assert sorted(sum(found.demands, ())) == sorted(sum(found.holes, ()))
            claims = [*found.demands, *(c for hole in found.holes for c in pairwise_encoding(hole))]
            assert before & models(claims) == before
            checked += 1
    assert checked > 30


def is_matchable(edges, demands):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    rows = [[(demand, hole) in edges for hole in range(20)] for demand in demands]
    return min(maximum_bipartite_matching(csr_array(rows), perm_type="column")) >= 0


def propagated(clauses):
    true = set()
    while True:
        left = [[m for m in clause if -m not in true] for clause in clauses]
        if (units := {clause[0] for clause in left if len(clause) == 1}) <= true:
            return true
        true |= units


def test_it_agrees_with_the_matching_of_scipy():
    rng, refuted, pruned = random.Random(3), 0, 0
    for _ in range(150):
        size = rng.randint(4, 12)
        holes = range(size + rng.choice([-1, 0, 0, 1]))
        edges = [(d, h) for d in range(size) for h in rng.sample(holes, rng.randint(2, 3))]
        outcome = hall(encode(edges))
        assert outcome.refuted == (not is_matchable(set(edges), range(size)))
        refuted += outcome.refuted
        if outcome.refuted:
            continue
        useless = {
            -variable
            for variable, (demand, hole) in enumerate(edges, 1)
            if not is_matchable({e for e in edges if e[1] != hole}, set(range(size)) - {demand})
        }
        units = {m for m in propagated(outcome.clauses) if m < 0}
        assert units == useless
        pruned += bool(useless)
    assert refuted > 20 and pruned > 20


ENCODINGS = [pairwise_encoding, sequential, ladder, commander, bitwise]


@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_holes_are_found_in_any_encoding(encoding, exclusive):
    found = hall(shuffled(encode(complete(11, 10), encoding, exclusive))).contradiction
    assert len(found.demands) == len(found.holes) + 1 >= 11
    tight = hall(shuffled(encode(complete(7, 7), encoding, exclusive)))
    assert not tight.refuted and len(tight.tight_sets[0].demands) == 7
    assert not hall(shuffled(encode(complete(7, 8), encoding, exclusive))).refuted


def chessboard(size):
    """Without two opposite corners. The squares of their color are the holes."""
    squares = set(product(range(size), repeat=2)) - {(0, 0), (size - 1, size - 1)}
    steps = product(sorted(squares), [(0, 1), (1, 0), (0, -1), (-1, 0)])
    pairs = (((x, y), (x + dx, y + dy)) for (x, y), (dx, dy) in steps if (x + y) % 2)
    return [pair for pair in pairs if pair[1] in squares]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_sparse_shortage_is_found(encoding):
    assert hall(shuffled(encode(chessboard(8), encoding))).contradiction


@pytest.mark.parametrize("tiebreak", ["none", "3hop", "aligned"])
def test_holes_are_found_after_bva(tiebreak):
    for formula in (sbva.generate.php(13, 12), sbva.generate.fphp(13, 12), sbva.generate.tph(5)):
        reduced = sbva.reduce(shuffled(formula), tiebreak=tiebreak).formula
        assert hall(shuffled(reduced)).contradiction


@pytest.mark.parametrize("capacity", [2, 3])
@pytest.mark.parametrize("encoding", [pairwise_encoding, sequential])
@pytest.mark.parametrize("exclusive", [False, True])
def test_holes_may_have_a_capacity(encoding, capacity, exclusive):
    def outcome(demands):
        return hall(shuffled(encode(complete(demands, 3), encoding, exclusive, capacity=capacity)))

    assert outcome(3 * capacity + 1).contradiction.capacities == (capacity,) * 3
    assert not outcome(3 * capacity).changed


def test_a_capacity_that_fails_for_one_subset_is_not_used():
    clauses = encode(complete(7, 3), capacity=2)
    for missing in range(7, len(clauses)):
        assert not hall(clauses[:missing] + clauses[missing + 1 :]).changed


def test_one_missing_conflict_leaves_a_model():
    clauses = encode(complete(5, 4))
    for missing in range(5, len(clauses), 4):
        rest = clauses[:missing] + clauses[missing + 1 :]
        assert models(hall(rest).clauses, 20) == models(rest, 20) != 0


def test_rows_and_columns_of_a_partial_latin_square_are_tight():
    rng, size = random.Random(1), 7
    cells = list(product(range(size), repeat=2))
    variable = {key: number for number, key in enumerate(product(cells, range(size)), 1)}
    clauses = [[variable[cell, value] for value in range(size)] for cell in cells]
    lines = [[cell for cell in cells if cell[axis] == i] for axis in (0, 1) for i in range(size)]
    for line, value in product(lines, range(size)):
        clauses += pairwise_encoding([variable[cell, value] for cell in line])
    given = rng.sample(cells, 15)
    clauses += [[variable[cell, sum(cell) % size]] for cell in given]

    made = hall(clauses).clauses
    solution = {variable[cell, sum(cell) % size] for cell in cells}
    assert all(any((m > 0) == (abs(m) in solution) for m in c) for c in made[len(clauses) :])
    for line, value in product(lines, range(size)):
        places = {variable[cell, value] for cell in line}
        assert any(places.issuperset(clause) for clause in made), (line, value)


def test_new_units_start_another_round():
    pair = encode(complete(2, 2))  # makes 1 or 3 true, and so 5 false
    hidden = [[m + 5 if m > 0 else m - 5 for m in c] for c in encode(complete(5, 4))]
    guarded = [[*clause, 5] if clause[0] < 0 else clause for clause in hidden]
    outcome = hall([*pair, [-1, -5], [-3, -5], *guarded])
    assert outcome.tight_sets and len(outcome.contradiction.demands) == 5


def test_small_tight_sets_can_be_left_out():
    clauses = encode(complete(4, 4))
    assert hall(clauses, smallest=4).added == 4 + 4 * 6
    assert not hall(clauses, smallest=5).changed


def test_the_budget_may_end_the_search_anywhere():
    cells = list(product(range(4), repeat=2))
    rooks = [(a, b) for a, b in combinations(range(16), 2) if a % 4 == b % 4 or a // 4 == b // 4]
    clauses = [[4 * i + color for color in (1, 2, 3, 4)] for i in range(len(cells))]
    clauses += [[-4 * a - color, -4 * b - color] for a, b in rooks for color in (1, 2, 3, 4)]
    outcomes = [hall(clauses, depth=2**-power) for power in (0, *range(5, 17))]
    assert len(outcomes[0].tight_sets) == 8 and not outcomes[0].was_short
    assert outcomes[-1].was_short and len(outcomes[-1].tight_sets) < 8
    assert any(0 < len(outcome.tight_sets) < 8 for outcome in outcomes)
