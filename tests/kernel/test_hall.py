"""The `hall` kernel keeps every model, proves what it adds, and finds what a matching shows."""

import io
import random
import signal
from functools import cache, reduce
from itertools import combinations, count, pairwise, product
from operator import and_, or_

import _sbva_kernel as kernel
import dratify
import pytest

import sbva


def hall(clauses, smallest=2, effort=1):
    """The outcome, once its proof has been checked."""
    formula, proof = kernel.Formula(clauses, 0), io.BytesIO()
    outcome = kernel.hall(formula, smallest=smallest, effort=effort, proof=proof.write)
    plain = kernel.hall(formula, smallest=smallest, effort=effort, proof=None)
    assert clauses_of(formula) == clauses
    assert (clauses_of(plain.formula), plain.work) == (clauses_of(outcome.formula), outcome.work)
    if outcome.formula is None:
        assert not proof.getvalue()
    else:
        assert outcome.formula.variables == formula.variables
        check_proof(clauses, outcome, proof.getvalue().decode())
    return outcome


def clauses_of(formula):
    return None if formula is None else formula.lists(0, formula.clauses)[0]


def check_proof(clauses, outcome, proof):
    dimacs = io.StringIO()
    sbva.Formula(clauses).write(dimacs)
    verdict = dratify.check_proof(dratify.parse_dimacs(dimacs.getvalue()), proof)
    assert verdict.ok or "every step verified" in verdict.reason, verdict
    assert verdict.ok == outcome.refuted, verdict
    assert max(map(abs, map(int, proof.replace("d", "").split()))) <= outcome.proof_variables
    made = clauses_of(outcome.formula)
    if outcome.refuted:
        assert made == [[]]
        return
    assert made[: len(clauses)] == clauses and len(made) == len(clauses) + outcome.added
    lines = set(proof.splitlines())
    for line in (" ".join(map(str, [*clause, 0])) for clause in made[len(clauses) :]):
        assert line in lines and f"d {line}" not in lines


@cache
def truth_table(literal, variables):
    """A bit for each assignment."""
    if literal < 0:
        return truth_table(-literal, variables) ^ (1 << 2**variables) - 1
    width = 2 ** (literal - 1)
    table, length = ((1 << width) - 1) << width, 2 * width
    while length < 2**variables:
        table, length = table | table << length, 2 * length
    return table


def models(clauses, variables):
    tables = (reduce(or_, (truth_table(m, variables) for m in c), 0) for c in clauses)
    return reduce(and_, tables, (1 << 2**variables) - 1)


def pairwise_encoding(literals, fresh=None, capacity=1):
    return [[-m for m in subset] for subset in combinations(literals, capacity + 1)]


def sequential(literals, fresh, capacity=1):
    clauses, before = [], []
    for literal in literals:
        after = [next(fresh) for _ in range(min(capacity, len(before) + 1))]
        clauses += [[-literal, after[0]], *([-b, a] for b, a in zip(before, after, strict=False))]
        clauses += [[-literal, -b, *after[j + 1 : j + 2]] for j, b in enumerate(before)]
        before = after
    return clauses


def ladder(literals, fresh):
    steps = [next(fresh) for _ in range(len(literals) + 1)]
    clauses = []
    for literal, (low, high) in zip(literals, pairwise(steps), strict=True):
        clauses += [[-high, low], [-literal, low], [-literal, -high], [literal, -low, high]]
    return clauses


def commander(literals, fresh):
    if len(literals) <= 3:
        return pairwise_encoding(literals)
    groups = {next(fresh): literals[i : i + 3] for i in range(0, len(literals), 3)}
    clauses = commander(list(groups), fresh)
    for chief, group in groups.items():
        clauses += [*pairwise_encoding(group), [-chief, *group], *([-m, chief] for m in group)]
    return clauses


def bitwise(literals, fresh):
    bits = [next(fresh) for _ in range(len(literals).bit_length())]
    cells = product(enumerate(literals), enumerate(bits))
    return [[-literal, bit if i >> j & 1 else -bit] for (i, literal), (j, bit) in cells]


def encode(edges, encoding=pairwise_encoding, exclusive=False, **options):
    """Variable `i + 1` is `edges[i]`, a pair of a demand and a hole."""
    demands, holes, fresh = {}, {}, count(len(edges) + 1)
    for variable, (demand, hole) in enumerate(edges, 1):
        demands.setdefault(demand, []).append(variable)
        holes.setdefault(hole, []).append(variable)
    clauses = list(demands.values())
    for hole in holes.values():
        clauses += encoding(hole, fresh, **options)
    for demand in demands.values() if exclusive else ():
        clauses += (pairwise_encoding if options else encoding)(demand, fresh)
    return clauses


def complete(demands, holes):
    return list(product(range(demands), range(holes)))


def shuffled(clauses, seed=1):
    return sbva.shuffle(clauses, seed=seed).formula.clauses


def near_tight(rng):
    """At most 18 variables, a few of them auxiliary, and flaws of every kind."""
    holes = rng.randint(2, 4)
    capacity = rng.choice([1, 2]) if holes < 4 else 1
    edges = complete(holes * capacity + rng.choice([-1, 0, 0, 1]), holes)
    edges = rng.sample(edges, min(len(edges) - rng.choice([0, 0, 1, 2]), 18)) or edges
    encoding = sequential if len(edges) * (capacity + 1) <= 18 else pairwise_encoding
    clauses = encode(edges, rng.choice([encoding, pairwise_encoding]), capacity=capacity)
    variables = min(18, sbva.Formula(clauses).num_vars + 2)

    def literal():
        return rng.choice([-1, 1]) * rng.randint(1, variables)

    for _ in range(rng.choice([0, 0, 1, 2])):  # a conflict or a demand is missing
        clauses[rng.randrange(len(clauses))] = clauses[0]
    for _ in range(rng.choice([0, 0, 1, 3])):
        clauses.append([literal() for _ in range(rng.choice([1, 2, 2, 2, 3]))])
    for _ in range(rng.choice([0, 0, 1, 2])):  # shared literals, both signs, tautologies, repeats
        old, new = abs(literal()), literal()
        clauses = [[{old: new, -old: -new}.get(m, m) for m in clause] for clause in clauses]
    return shuffled(clauses, rng.randrange(2**32))


def test_models_stay_the_same_near_tightness():
    rng, seen = random.Random(0), set()
    for _ in range(1000):
        clauses = near_tight(rng)
        outcome = hall(clauses)
        if outcome.formula is not None:
            assert models(clauses_of(outcome.formula), 18) == models(clauses, 18), clauses
        if found := outcome.contradiction:
            seen.add(f"capacity {max(found.capacities)}")
        seen.add("units" if outcome.units else "clauses" if outcome.added else "nothing")
    assert seen == {"capacity 1", "capacity 2", "units", "clauses", "nothing"}


def test_findings_are_true_of_every_model():
    rng, checked = random.Random(7), 0
    for _ in range(300):
        clauses = near_tight(rng)
        if not (before := models(clauses, 18)):
            continue
        for found in hall(clauses).tight_sets:
            assert len(found.demands) == len(found.holes)
            assert sorted(sum(found.demands, [])) == sorted(sum(found.holes, []))  # noqa: RUF017
            claims = found.demands + [c for hole in found.holes for c in pairwise_encoding(hole)]
            assert before & models(claims, 18) == before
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
        units = {m for m in propagated(clauses_of(outcome.formula) or []) if m < 0}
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

    assert outcome(3 * capacity + 1).contradiction.capacities == [capacity] * 3
    assert outcome(3 * capacity).formula is None


def test_a_capacity_that_fails_for_one_subset_is_not_used():
    clauses = encode(complete(7, 3), capacity=2)
    for missing in range(7, len(clauses)):
        assert hall(clauses[:missing] + clauses[missing + 1 :]).formula is None


def test_one_missing_conflict_leaves_a_model():
    clauses = encode(complete(5, 4))
    for missing in range(5, len(clauses), 4):
        rest = clauses[:missing] + clauses[missing + 1 :]
        assert models(clauses_of(hall(rest).formula) or rest, 20) == models(rest, 20) != 0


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

    made = clauses_of(hall(clauses).formula)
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
    assert outcome.rounds == 2 and len(outcome.contradiction.demands) == 5


@pytest.mark.parametrize(
    ("clauses", "refuted"),
    [([], False), ([[1, -1]], False), ([[1, 1], [2]], False), ([[]], True), ([[1], [-1]], True)],
)
def test_degenerate_formulas(clauses, refuted):
    outcome = hall(clauses)
    assert outcome.refuted == refuted and not outcome.contradiction and not outcome.added


def test_unused_variables_cost_nothing():
    formula = kernel.Formula(encode(complete(4, 3)), kernel.MAX_VARIABLES)
    assert kernel.hall(formula, smallest=2, effort=1, proof=None).refuted


def test_small_tight_sets_can_be_left_out():
    clauses = encode(complete(4, 4))
    assert hall(clauses, smallest=4).added == 4 + 4 * 6
    assert hall(clauses, smallest=5).formula is None


def test_the_budget_may_end_the_search_anywhere():
    cells = list(product(range(4), repeat=2))
    rooks = [(a, b) for a, b in combinations(range(16), 2) if a % 4 == b % 4 or a // 4 == b // 4]
    clauses = [[4 * i + color for color in (1, 2, 3, 4)] for i in range(len(cells))]
    clauses += [[-4 * a - color, -4 * b - color] for a, b in rooks for color in (1, 2, 3, 4)]
    outcomes = [hall(clauses, effort=2**-power) for power in (0, *range(5, 17))]
    assert len(outcomes[0].tight_sets) == 8 and not outcomes[0].out_of_work
    assert outcomes[-1].out_of_work and outcomes[-1].formula is None
    assert any(0 < len(outcome.tight_sets) < 8 for outcome in outcomes)


def test_an_error_of_the_proof_writer_comes_through():
    def full(block):
        raise OSError("no space")

    with pytest.raises(OSError, match="no space"):
        kernel.hall(sbva.generate.php(15, 14)._kernel, smallest=2, effort=1, proof=full)


def test_an_interrupt_ends_a_long_proof():
    blocks = []

    def interrupt(block):
        blocks.append(block)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        kernel.hall(sbva.generate.php(30, 29)._kernel, smallest=2, effort=1, proof=interrupt)
    assert len(blocks) == 1
