"""Counting lines keep their meaning. The right values agree with Ganak's and miniC2D's."""

import io
import itertools
import math
import pickle

import pytest

import sbva

GRID = "p cnf 5 6\n1 3 0\n1 4 0\n1 5 0\n2 3 0\n2 4 0\n2 5 0\n"
WEIGHTS = "c weights 0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.5 0.5"
COUNTS = {
    "c p show 1 2 3 0\nc MUST MULTIPLY BY 8 0": 40,
    WEIGHTS: 0.0788,
    "c p weight 1 0.25 0\nc p weight -1 0.75 0": 3.75,
    "cr 1 3 0": 3,
    "c\xa0MUST\xa0MULTIPLY BY 2 0": 22,
    "c ind 1 0\nc ind 2 0": 4,
}


def read(text):
    return sbva.read(io.StringIO(text))


def count(formula):
    """What a counter reports, by trying every assignment."""
    variables = range(1, formula.num_vars + 1)
    shown, weights, factor = set(), {}, 1
    for line in formula.comments:
        match line.split():
            case ["c", "p", "show", *names] | ["c", "ind", *names] | ["cr", *names]:
                shown.update(map(int, names))
            case ["c", "p", "weight", literal, weight, "0"]:
                weights[int(literal)] = float(weight)
            case ["c", "weights", *table]:
                literals = [literal for v in variables for literal in (v, -v)]
                weights = dict(zip(literals, map(float, table), strict=True))
            case ["c", "MUST", "MULTIPLY", "BY", multiplier, "0"]:
                factor = int(multiplier)
    models = filter(formula.satisfied_by, itertools.product(*((v, -v) for v in variables)))
    projected = {tuple(n for n in model if not shown or abs(n) in shown) for model in models}
    return factor * sum(math.prod(weights.get(n, 1) for n in model) for model in projected)


@pytest.mark.parametrize(("lines", "right"), COUNTS.items())
def test_the_count_survives_shuffling_and_reencoding(lines, right):
    for seed in range(8):
        shuffled = sbva.shuffle(read(GRID + lines), seed=seed).formula
        reduced = sbva.reduce(shuffled, preserve_model_count=True).formula
        again = sbva.shuffle(reduced, seed=seed).formula
        assert [count(each) for each in (shuffled, reduced, again)] == pytest.approx([right] * 3)
        assert pickle.loads(pickle.dumps(reduced)) == reduced


def test_the_commands_keep_the_weights_of_a_table(run_sbva):
    grid = "".join(f"{a} {b} 0\n" for a in (1, 2, 3) for b in (4, 5, 6, 7))
    text = f"{WEIGHTS} 2 3 .5 1e1\np cnf 7 12\n{grid}"
    reduced = run_sbva("reduce", "-c", input=text.encode()).stdout
    result = sbva.read(io.BytesIO(run_sbva("shuffle", "-s1", input=reduced).stdout))
    assert result.num_vars == 8
    assert count(result) == pytest.approx(count(read(text)))


@pytest.mark.parametrize(
    "start",
    ["c p optshow", "c p exist", "c p protected", "c max", "cr", "cp show", "cind", "c red"],
)
def test_every_list_is_renamed(start):
    shuffled = sbva.shuffle(read(f"{GRID}{start} 1 2 0"), seed=1, flip=1)
    a, b = (n if start == "c red" else -n for n in shuffled.mapping[:2])
    assert (abs(a), abs(b)) != (1, 2)
    assert shuffled.formula.comments == (f"{start} {a} {b} 0",)


def test_a_counting_line_may_follow_a_clause_on_its_line():
    assert read("p cnf 2 1\n1 2 0 c p show 1 0 \n").comments == ("c p show 1 0",)


@pytest.mark.parametrize(
    "line",
    [
        "c max length 3",
        "c max 30",
        "c red 1 or blue 0",
        "c weights are 1",
        "c MUST READ",
        "c r 1 0",
    ],
)
def test_plain_english_stays_a_comment(line):
    assert read(GRID + line).comments == ()


def test_a_table_of_the_wrong_length_is_dropped_with_a_warning():
    clauses = type("CNF", (list,), {"comments": ["c weights 1 2 3"]})([[5]])
    for make in (lambda: read(GRID + "c weights 1 2 3"), lambda: sbva.Formula(clauses)):
        with pytest.warns(sbva.DimacsWarning, match="'c weights 1 2 3' is dropped.*need 10"):
            assert make().comments == ()


def test_a_line_of_an_unknown_kind_is_not_left_unrenamed_in_silence(run_sbva):
    text = GRID + "c p other 1 0\n"
    with pytest.warns(sbva.DimacsWarning, match="'c p other 1 0' .* not renamed"):
        assert sbva.shuffle(read(text), seed=1).formula.comments == ("c p other 1 0",)
    assert "not renamed" in run_sbva("shuffle", "-s1", input=text.encode()).stderr
    assert run_sbva("shuffle", "-Ps1", input=text.encode()).stderr == ""


@pytest.mark.parametrize("line", [WEIGHTS, "c MUST MULTIPLY BY 2**5", "c p optshow 1 0"])
def test_reencoding_warns_of_a_count_without_projection(line):
    with pytest.warns(sbva.DimacsWarning, match="no projection"):
        sbva.reduce(read(GRID + line))
