import copy
import io
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pysat.formula import CNF, WCNF, CNFPlus

import sbva


def test_clauses_stay_as_given():
    clauses = [[2, 2], [1, -1], [], [2, 2]]
    formula = sbva.Formula(iter(map(tuple, clauses)), num_vars=5)
    assert (formula.num_vars, formula.num_clauses, len(formula)) == (5, 4, 4)
    formula.clauses[0].append(3)
    assert formula.clauses == list(formula) == clauses


def test_iteration_goes_on_past_a_batch():
    clauses = [[v] for v in range(1, 10_000)]
    assert sbva.Formula(clauses).clauses == clauses


def test_numpy_rows_are_clauses():
    assert sbva.Formula(np.array([[1, -2], [3, 4]])).clauses == [[1, -2], [3, 4]]


def test_equality_covers_order_variables_and_comments():
    formula = sbva.Formula([[1, 2]])
    assert {formula} == {sbva.Formula([(1, 2)])}
    assert formula != sbva.Formula([[2, 1]])
    assert formula != sbva.Formula([[1, 2]], 3)
    assert formula != sbva.read(io.StringIO("p cnf 2 1\nc t mc\n1 2 0\n"))


def test_copies_keep_everything():
    formula = sbva.read(io.StringIO("p cnf 9 3\nc p show 1 0\n1 -2 0\n0\n0\n"))
    cnf = formula.to_pysat()
    assert isinstance(cnf, CNF)
    assert (cnf.nv, cnf.clauses) == (9, [[1, -2], [], []])
    assert sbva.Formula(cnf) == sbva.Formula(formula) == formula
    assert pickle.loads(pickle.dumps(formula)) == copy.deepcopy(formula) == formula


@pytest.mark.parametrize(
    ("clauses", "cause"),
    [
        ([[1], [2, 0]], "clause 2: 0 is not a literal"),
        ([1, 2], "clause 1: 1 is not a list"),
        ([[1.5]], "1.5 is not an integer"),
        ([[True]], "True is not an integer"),
        (["1 2"], "'1' is not an integer"),
        ([["é" * 50]], "is not an integer"),
        ([[2_000_000_000]], "past variable"),
        ([[-(2**70)]], "past variable"),
        ("f.cnf", "sbva.read"),
        (None, "expected clauses"),
        (WCNF(), "soft clauses"),
    ],
)
def test_what_is_no_clause_is_refused(clauses, cause):
    with pytest.raises(sbva.SbvaError, match=cause):
        sbva.Formula(clauses)


def test_cardinality_constraints_are_not_dropped_silently():
    cnf = CNFPlus()
    cnf.append([[1, 2, 3], 1], is_atmost=True)
    with pytest.raises(sbva.SbvaError, match="cardinality"):
        sbva.Formula(cnf)


def test_num_vars_must_cover_the_clauses():
    with pytest.raises(sbva.SbvaError, match="variable 3 is used"):
        sbva.Formula([[3]], 2)


def test_a_warning_points_at_the_caller():
    for call in (sbva.read, lambda file: sbva.shuffle(file, seed=0)):
        with pytest.warns(sbva.DimacsWarning) as caught:
            call(io.StringIO("1 0"))
        assert caught[0].filename == __file__


def test_the_public_names_load_without_the_heavy_libraries():
    code = "import sys; from sbva import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sbva._solving.solve" in loaded
    assert not {"numpy", "pandas", "dask", "scipy", "pysat"} & set(loaded)
