"""The formulas in ../shared, against the tables that come with them."""

import csv
import warnings

import pytest
from pysat.solvers import Cadical153

import sbva


def table(path):
    with path.open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    return rows


def test_odd_files_have_their_expected_outcomes(shared):
    for row in table(shared / "dimacs" / "EXPECTED.tsv"):
        path = shared / "dimacs" / row["file"]
        if row["outcome"].startswith("refused"):
            with pytest.raises(sbva.DimacsError):
                sbva.read(path)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            formula = sbva.read(path)
        assert len(caught) == ("warning" in row["outcome"]), path
        assert bool(formula.comments) == ("kept" in row["outcome"]), path
        with Cadical153(bootstrap_with=formula) as solver:
            assert solver.solve() == (row["result"] == "sat"), path


def test_the_corpus_has_its_listed_hashes_and_sizes(shared):
    for row in table(shared / "corpus" / "INDEX.tsv"):
        path = shared / "corpus" / row["path"]
        formula = sbva.read(path)
        assert (formula.num_vars, len(formula)) == (int(row["vars"]), int(row["clauses"])), path
        assert sbva.gbd_hash(path) == row["gbd_hash"], path


def test_generators_give_the_published_formulas(shared):
    def published(name):
        return sbva.read(next((shared / "corpus").glob(f"*/*{name}.cnf*")))

    assert sbva.generate.tph(6) == published("tph6")
    assert sbva.generate.php(12, 11) == published("ph11")
    assert sorted(sbva.generate.packing(5, 10)) == sorted(published("5-10-direct"))
    assert sorted(sbva.generate.packing(6, 11)) == sorted(published("6-11-direct"))
