"""The kernel against the Python definition and against brute force, on seeded formulas."""

import io
import itertools
import os
import random
from collections import Counter

import pytest

import sbva
from sbva import reference

TIEBREAKS = ("none", "3hop", "aligned")
ROUNDS = int(os.environ.get("SBVA_FUZZ_ROUNDS", "120"))


def random_clauses(seed, most_variables):
    """Overlapping grids and cliques with holes, amid noise, repeats and tautologies."""
    rng = random.Random(seed)
    variables = range(1, rng.randint(3, most_variables) + 1)
    negative = rng.choice((0.5, 0.9))

    def literals(low, high):
        chosen = rng.sample(variables, min(len(variables), rng.randint(low, high)))
        return [-v if rng.random() < negative else v for v in chosen]

    clauses = [literals(1, 5) for _ in range(rng.randint(0, 10))]
    for _ in range(rng.randint(1, 4)):
        longest = rng.choice((1, 2, 3, 20))
        partials = [literals(1, longest) for _ in range(rng.randint(2, 6))]
        rows = literals(2, 5) + literals(0, 1)
        kind = rng.randrange(4)
        if kind == 0:
            clauses += map(list, itertools.combinations(literals(4, 8), rng.choice((2, 2, 3))))
        elif kind == 1:
            clauses += [[m, k, *c] for m in rows for k in literals(2, 3) for c in partials]
        else:
            clauses += [[m, *c] for m in rows for c in partials]
            # These match the clause that preserves the model count.
            clauses += [[m, *(-r for r in rows)] for m in literals(0, 3)]
    kept = rng.choice((0.85, 1.0))
    clauses = [c for c in clauses if rng.random() < kept]
    clauses += rng.choices([*clauses, []], k=rng.randint(0, 3))
    rng.shuffle(clauses)
    return clauses


def models(clauses, variables):
    """The satisfying assignments, as the numbers whose bit v - 1 is variable v."""
    masks = [
        (sum({1 << (m - 1) for m in c if m > 0}), sum({1 << (-m - 1) for m in c if m < 0}))
        for c in clauses
    ]
    return [a for a in range(1 << variables) if all(a & pos or ~a & neg for pos, neg in masks)]


@pytest.mark.parametrize("preserve", [False, True])
@pytest.mark.parametrize("tiebreak", TIEBREAKS)
def test_kernel_gives_the_clauses_of_the_definition(tiebreak, preserve):
    steps = 0
    for seed in range(ROUNDS):
        clauses = random_clauses(seed, 24 if seed % 2 else 9)
        options = {"tiebreak": tiebreak, "preserve_model_count": preserve}
        result = sbva.reduce(clauses, **options)
        assert result.formula.clauses == reference.reduce(clauses, **options), seed
        steps += result.statistics.steps
    assert steps > ROUNDS


@pytest.mark.parametrize("tiebreak", TIEBREAKS)
@pytest.mark.parametrize(
    ("family", "sizes"), [("php", (7, 4)), ("fphp", (6, 5)), ("tph", (3,)), ("packing", (2, 4))]
)
def test_kernel_gives_the_clauses_of_the_definition_on_structured_formulas(family, sizes, tiebreak):
    formula = sbva.shuffle(getattr(sbva.generate, family)(*sizes), seed=1).formula
    result = sbva.reduce(formula, tiebreak=tiebreak)
    assert result.formula.clauses == reference.reduce(formula, tiebreak=tiebreak)


@pytest.mark.parametrize("tiebreak", TIEBREAKS)
@pytest.mark.parametrize("hub", [[30], [30, -31]])
def test_a_much_used_partial_clause_is_matched_like_any_other(hub, tiebreak):
    for seed in range(4):
        clauses = random_clauses(seed, 7)
        clauses += [[m, *hub] for m in [*range(-7, 0), *range(32, 200)]]
        # Frequent enough to start before the hub's own literals, with few other matches.
        clauses += [[-1 - seed, 200 + 2 * i, 201 + 2 * i] for i in range(180)]
        result = sbva.reduce(clauses, tiebreak=tiebreak, max_steps=2)
        assert result.formula.clauses == reference.reduce(clauses, tiebreak=tiebreak, max_steps=2)


@pytest.mark.parametrize("tiebreak", TIEBREAKS)
def test_gaps_between_variables_change_nothing(tiebreak):
    for seed in range(10):
        clauses = [[m * 1_000_003 for m in c] for c in random_clauses(seed, 12)]
        top = max(abs(m) for c in clauses for m in c)
        closed = [
            [m // 1_000_003 if abs(m) <= top else m // abs(m) * (abs(m) - top + 12) for m in c]
            for c in sbva.reduce(clauses, tiebreak=tiebreak).formula
        ]
        assert closed == reference.reduce(random_clauses(seed, 12), 12, tiebreak=tiebreak)


@pytest.mark.parametrize("preserve", [False, True])
@pytest.mark.parametrize("tiebreak", TIEBREAKS)
def test_models_over_the_original_variables_are_unchanged(tiebreak, preserve):
    telling = 0
    for seed in range(ROUNDS // 2):
        formula = sbva.Formula(random_clauses(seed, 7))
        result = sbva.reduce(formula, tiebreak=tiebreak, preserve_model_count=preserve, max_steps=4)
        before = models(formula, formula.num_vars)
        after = [a % 2**formula.num_vars for a in models(result.formula, result.formula.num_vars)]
        assert sorted(after if preserve else set(after)) == before, seed
        telling += bool(before and result.auxiliaries)
    assert telling >= 5


@pytest.mark.parametrize("preserve", [False, True])
def test_the_proof_leads_from_the_input_to_the_output_by_resolution_candidates(preserve):
    for seed in range(ROUNDS):
        clauses, proof = random_clauses(seed, 12), io.StringIO()
        result = sbva.reduce(clauses, proof=proof, preserve_model_count=preserve)
        held = Counter(map(frozenset, clauses))
        for line in proof.getvalue().splitlines():
            literals = [int(word) for word in line.removeprefix("d ").split()[:-1]]
            clause = frozenset(literals)
            if line.startswith("d "):
                assert held[clause] > 0, seed
                held[clause] -= 1
                continue
            pivot = literals[0]
            for other in (c for c in +held if -pivot in c):
                resolvent = (clause | other) - {pivot, -pivot}
                assert held[resolvent] or any(-m in resolvent for m in resolvent), seed
            held[clause] += 1
        left = {c: n if len(c) > 1 else 1 for c, n in (+held).items()}
        assert left == Counter(map(frozenset, result.formula)), seed


def test_path_counts_past_32_bits_still_break_the_tie():
    # 2 and 3 tie beside 1. Both share thousands of clauses with it, so H is about 2**36.
    for heavy, light in [(2, 3), (3, 2)]:
        for extra in range(2400, 2700, 100):
            clauses = [[1, 4], [1, 5], [1, 6], [1, 7], [1, 8], [1, 9]]
            clauses += [[2, 4], [2, 5], [2, 6], [3, 7], [3, 8], [3, 9]]
            fresh = itertools.count(10)
            clauses += [[1, -heavy, next(fresh), next(fresh)] for _ in range(extra)]
            clauses += [[1, -light, next(fresh), next(fresh)] for _ in range(2000)]
            paths = reference.three_hop(clauses, 1)
            assert paths[heavy] > paths[light] > 2**32
            assert sbva.reduce(clauses, max_steps=1).auxiliaries[0].literals == (1, heavy)


def clauses_with_hubs(seed, hubs):
    """Many small grids with real ties, over a few variables that are in most clauses."""
    rng = random.Random(seed)
    fresh = itertools.count(hubs + 1)

    def some_hubs(count):
        return [rng.choice((v, -v)) for v in rng.sample(range(1, hubs + 1), count)]

    clauses = [some_hubs(rng.choice((1, 2, 3, 4, 5, 17))) for _ in range(5 * hubs)]
    for _ in range(14):
        clique = [next(fresh) for _ in range(rng.randint(4, 6))] + some_hubs(2)
        guard = some_hubs(rng.randint(0, 2))
        clauses += [[a, b, *guard] for a, b in itertools.combinations(clique, 2)]
        clauses += [[-m, *some_hubs(rng.choice((1, 2, 16)))] for m in clique[:3]]
    return clauses


@pytest.mark.parametrize(("seed", "hubs"), [(0, 18), (1, 18), (2, 40)])
def test_paths_through_hubs_are_counted_like_any_other(seed, hubs):
    clauses, options = clauses_with_hubs(seed, hubs), {"preserve_model_count": seed == 1}
    assert sbva.reduce(clauses, **options).formula.clauses == reference.reduce(clauses, **options)


@pytest.mark.parametrize("tiebreak", TIEBREAKS)
def test_a_literal_that_failed_is_tried_again_when_a_new_variable_matches_it(tiebreak):
    # 1 fails first. The grid of 2, 3, 4, 16 gives it a match, and that of 9, 10 queues it again.
    clauses = [[1, m] for m in (2, 3, 4)] + [[1, 20 + i, 40 + i] for i in range(4)]
    clauses += [[m, *c] for m in (2, 3, 4, 16) for c in ([5, 6], [7, 8], [-5, -7], [-6, -8])]
    clauses += [[m, *c] for m in (9, 10) for c in ([1, 11], [12, 13], [14, 15], [-12, -14])]
    clauses += [[m, c] for m in (17, 18) for c in (30, 31, 32, 33)]
    result = sbva.reduce(clauses, tiebreak=tiebreak)
    assert result.formula.clauses == reference.reduce(clauses, tiebreak=tiebreak)
    assert result.auxiliaries[2].literals[0] == 1
