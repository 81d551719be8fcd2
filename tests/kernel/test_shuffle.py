import collections
import io
import pickle
import random

import _sbva_kernel as kernel
import pytest

import sbva
from sbva._cnf.shuffling import is_wide

CLAUSES = [[1, -2, 3], [], [4, 4], [-5, 1], [2, -2, 6], [-6]]


def renamed(clauses, mapping):
    return [[mapping[abs(n) - 1] * (1 if n > 0 else -1) for n in clause] for clause in clauses]


def test_a_shuffle_is_a_renaming_and_a_reordering():
    for seed in range(50):
        shuffled = sbva.shuffle(sbva.Formula(CLAUSES, 8), seed=seed)
        assert sorted(map(abs, shuffled.mapping)) == list(range(1, 9))
        assert shuffled.formula.num_vars == 8
        assert sorted(shuffled.formula) == sorted(renamed(CLAUSES, shuffled.mapping))


def splitmix64(state):
    while True:
        state = z = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def permuted(values, stream):
    for i in range(1, len(values)):
        j = (next(stream) >> 32) * (i + 1) >> 32  # the rare rejection does not occur here
        values[i], values[j] = values[j], values[i]
    return values


@pytest.mark.parametrize("seed", [0, 1, 2**64 - 1])
def test_a_seed_means_the_same_on_every_machine(seed):
    seeds = splitmix64(seed)
    variables, signs, order = (splitmix64(next(seeds)) for _ in range(3))
    mapping = [-v if next(signs) < 2**63 else v for v in permuted([1, 2, 3, 4, 5, 6], variables)]
    shuffled = sbva.shuffle(CLAUSES, seed=seed)
    assert list(shuffled.mapping) == mapping
    assert shuffled.formula.clauses == permuted(renamed(CLAUSES, mapping), order)


def test_each_part_can_be_turned_off():
    off = {"seed": 3, "permute_variables": False, "permute_clauses": False}
    assert sbva.shuffle(CLAUSES, **off, flip=0).formula.clauses == CLAUSES
    assert list(sbva.shuffle(CLAUSES, **off, flip=1).mapping) == [-1, -2, -3, -4, -5, -6]
    in_order = sbva.shuffle(CLAUSES, seed=3, permute_clauses=False)
    assert in_order.formula.clauses == renamed(CLAUSES, in_order.mapping) != CLAUSES
    assert sbva.shuffle([], seed=3).formula == sbva.Formula([])


def test_all_outcomes_are_about_equally_likely():
    formula = sbva.Formula([[1], [2], [3]])
    seen = collections.Counter(
        tuple(sbva.shuffle(formula, seed=seed).mapping) for seed in range(48 * 50)
    )
    assert len(seen) == 48
    assert sum((count - 50) ** 2 / 50 for count in seen.values()) < 83  # chi-squared, p = 0.001
    flips = sum(n < 0 for n in sbva.shuffle([[10_000]], seed=0, flip=0.1).mapping)
    assert 880 < flips < 1120


def test_restore_undoes_the_renaming_and_drops_added_variables():
    rng = random.Random(0)
    for seed in range(20):
        shuffled = pickle.loads(pickle.dumps(sbva.shuffle(CLAUSES, seed=seed)))
        model = [rng.choice((v, -v)) for v in range(1, 7)]
        [image] = renamed([model], shuffled.mapping)
        assert shuffled.restore([7, *reversed(image), -8]) == model


def test_restore_does_not_mend_a_contradictory_model():
    shuffled = sbva.shuffle([[1, 2]], seed=0)
    assert not sbva.Formula([[1, 2]]).satisfied_by(shuffled.restore([1, -1, 2, -2]))


def test_counting_lines_follow_their_variables():
    lines = "c t pwmc\nc p show 1 3 0\nc ind 2 0\nc p weight -2 1e-1 0\nc p other x\nc ind is 1\n"
    formula = sbva.read(io.StringIO(f"p cnf 3 0\n{lines}"))
    for seed in range(10):
        shuffled = sbva.shuffle(formula, seed=seed)
        a, b, c = shuffled.mapping
        assert shuffled.formula.comments == (
            "c t pwmc",
            f"c p show {abs(a)} {abs(c)} 0",
            f"c ind {abs(b)} 0",
            f"c p weight {-b} 1e-1 0",
            "c p other x",
            "c ind is 1",
        )


@pytest.mark.parametrize("line", ["c p show 1 9 0", "c p weight x 0.5", "c ind 1,2"])
def test_a_counting_line_that_cannot_be_renamed_is_refused(line):
    with pytest.raises(sbva.SbvaError, match="cannot shuffle the line"):
        sbva.shuffle(io.StringIO(f"p cnf 3 0\n{line}\n"), seed=0)


@pytest.mark.parametrize(
    "bad", [{"seed": -1}, {"seed": 2**64}, {"seed": 0.5}, {"flip": 2}, {"flip": float("nan")}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(sbva.SbvaError, match=next(iter(bad))):
        sbva.shuffle(CLAUSES, **{"seed": 0, **bad})


@pytest.mark.parametrize(
    "model", [None, 1, "1 2", b"\1\2", {1: False}, [1.0], [None], [[1]], [True], [1, 0]]
)
def test_restore_refuses_what_is_no_model(model):
    with pytest.raises(sbva.SbvaError, match=r"a model is a list|is not a literal"):
        sbva.shuffle(CLAUSES, seed=0).restore(model)


WIDE = b"p cnf 240000000 2\nc p show 7 0\n1 0\n-1 240000000 0\n"


def test_a_wide_formula_keeps_its_mapping_and_its_way_back():
    shuffled = pickle.loads(pickle.dumps(sbva.shuffle(io.BytesIO(WIDE), seed=1)))
    mapping = shuffled.mapping
    assert (len(mapping), shuffled.formula.num_vars) == (240_000_000, 240_000_000)
    assert [mapping[0], mapping[6], mapping[-1]] == [-81163742, -7021361, -222498806]  # for ever
    assert sorted(shuffled.formula) == sorted(renamed([[1], [-1, 240_000_000]], mapping))
    assert shuffled.formula.comments == (f"c p show {abs(mapping[6])} 0",)
    assert shuffled.restore([mapping[-1], -mapping[1], *mapping[:1]]) == [1, -2, 240_000_000]
    with pytest.raises(IndexError):
        mapping[240_000_000]


def test_the_command_shuffles_a_wide_formula_without_a_table(run_sbva, tmp_path):
    done = run_sbva("shuffle", "-s1", "--mapping", "map", input=WIDE)
    shuffled = sbva.shuffle(io.BytesIO(WIDE), seed=1)
    assert sbva.read(io.BytesIO(done.stdout)) == shuffled.formula
    lines = [f"{v} {shuffled.mapping[v - 1]}" for v in (1, 7, 240_000_000)]
    assert (tmp_path / "map").read_text().splitlines() == lines


@pytest.mark.parametrize("variables", [1, 2, 4, 5, 16, 17, 1000])
def test_a_wide_mapping_is_a_permutation_with_the_signs_of_the_table(variables):
    mapping, everyone = kernel.WideMapping(variables, 9, True, 0.5), range(1, variables + 1)
    images = list(map(mapping.image, everyone))
    table = sbva.shuffle([[variables]], seed=9).mapping
    assert [n > 0 for n in images] == [n > 0 for n in table]
    assert [mapping.origin(abs(n)) * (1 if n > 0 else -1) for n in images] == list(everyone)


def test_wide_means_many_variables_both_in_all_and_for_each_literal():
    def wide(literals, variables):
        return is_wide(kernel.Formula([[1] * literals], variables))

    assert [wide(1, 10_000_000), wide(1, 10_000_001)] == [False, True]
    assert [wide(1_000_001, 10_000_010), wide(1_000_001, 10_000_011)] == [False, True]
