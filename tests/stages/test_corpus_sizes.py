"""Clause counts beside those of the authors' program, on real formulas."""

import csv
from statistics import mean

import pytest

import sbva


@pytest.mark.filterwarnings("ignore::sbva.DimacsWarning")
def test_sizes_match_the_authors_and_aligned_matches_3hop(shared):
    with (shared / "corpus" / "INDEX.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["sbva_clauses"]]
    ratios = []
    for row in rows:
        formula = sbva.read(shared / "corpus" / row["path"])
        clauses = sbva.reduce(formula).formula.num_clauses
        ratios.append(clauses / int(row["sbva_clauses"]))
        assert ratios[-1] <= 1.03, row["path"]
        aligned = sbva.reduce(formula, tiebreak="aligned").formula.num_clauses
        assert aligned <= 1.02 * clauses, row["path"]
    assert mean(abs(ratio - 1) for ratio in ratios) <= 0.005
