"""What the tie-breaks are for: CaDiCaL 1.5.3 needs fewer conflicts on shuffled formulas."""

import sbva


def refuted_within(conflicts, formula, tiebreak):
    reduced = sbva.reduce(sbva.shuffle(formula, seed=1).formula, tiebreak=tiebreak).formula
    solver = sbva.Solver("cadical153", [f"conflicts={conflicts}"])
    shuffled = sbva.shuffle(reduced, seed=2).formula
    return sbva.solve(shuffled, solver=solver, reencode=False).result == "unsat"


def test_3hop_makes_functional_pigeonhole_ten_times_easier():
    assert refuted_within(30_000, sbva.generate.fphp(12, 10), "3hop")
    assert not refuted_within(300_000, sbva.generate.fphp(12, 10), "none")


def test_aligned_makes_pigeonhole_five_times_easier_again():
    assert refuted_within(20_000, sbva.generate.php(11, 10), "aligned")
    assert not refuted_within(100_000, sbva.generate.php(11, 10), "3hop")
