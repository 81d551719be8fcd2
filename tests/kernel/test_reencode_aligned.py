"""`aligned` splits parallel constraints alike, however the formula is shuffled."""

from collections import defaultdict

import pytest

import sbva


def ways_to_split(formula, holes, tiebreak, seed):
    """How many different trees of auxiliary variables the holes get, over the pigeons."""
    shuffled = sbva.shuffle(formula, seed=seed)
    rows = [[abs(shuffled.mapping[v - 1]) for v in clause] for clause in formula if clause[0] > 0]
    pigeon = {v: i for i, row in enumerate(rows) for v in row}
    hole = {v: j for row in rows for j, v in enumerate(row)}
    trees = defaultdict(list)
    for auxiliary in sbva.reduce(shuffled.formula, tiebreak=tiebreak).auxiliaries:
        x, sides = auxiliary.variable, (auxiliary.literals, sum(auxiliary.partial_clauses, ()))
        pigeon[x] = frozenset(frozenset(pigeon[abs(m)] for m in side) for side in sides)
        touched = {hole[abs(m)] for side in sides for m in side}
        hole[x] = touched.pop() if len(touched) == 1 else None
        trees[hole[x]].append(pigeon[x])
    trees.pop(None, None)
    assert len(trees) == holes
    return len(set(map(frozenset, trees.values())))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("family", "sizes"), [("php", (11, 10)), ("php", (21, 11)), ("fphp", (13, 12)), ("tph", (6,))]
)
def test_all_holes_get_the_same_tree(family, sizes, seed):
    formula = getattr(sbva.generate, family)(*sizes)
    assert ways_to_split(formula, sizes[-1], "aligned", seed) == 1
    assert ways_to_split(formula, sizes[-1], "3hop", seed) > 1
