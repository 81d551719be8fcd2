import itertools
import random

import pytest

import sbva


def test_a_partial_model_holds_if_all_its_completions_do():
    rng = random.Random(1)
    literals = [1, 2, 3, -1, -2, -3]
    completions = list(itertools.product(*[(v, -v) for v in (1, 2, 3)]))
    outcomes = set()
    for _ in range(1000):
        clauses = [rng.choices(literals, k=rng.randrange(4)) for _ in range(rng.randrange(4))]
        model = rng.sample(rng.choice(completions), rng.randrange(4))
        expected = all(
            set(clause) & set(full)
            for full in completions
            if set(model) <= set(full)
            for clause in clauses
        )
        assert sbva.Formula(clauses).satisfied_by(model) == expected, (clauses, model)
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_opposite_literals_are_no_model():
    formula = sbva.Formula([[1]], 2)
    assert formula.satisfied_by([1, 1, 2, 2**31 - 1])
    for model in ([1, -1], [1, 2, -2], [1, 99, -99]):
        assert not formula.satisfied_by(model)


@pytest.mark.parametrize("model", [[1, 0], [True], [1.0], ["1"], [-(2**31)], [2**80], None])
def test_a_model_holds_only_literals(model):
    with pytest.raises(sbva.SbvaError, match="model"):
        sbva.Formula([[1]]).satisfied_by(model)
