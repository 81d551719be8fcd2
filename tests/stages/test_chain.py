"""Models and proofs come back through any chain of stages."""

import io

import pytest

import sbva
from sbva._stages.interface import MemoryStage, Report


class Scribbles(MemoryStage):
    """Changes nothing, but its proof fixes the next variables for good, as units."""

    def apply(self, formula, call):
        for variable in range(formula.variables + 1, formula.variables + 9) if call.proof else ():
            call.proof(b"%d 0\n" % (variable * (-1) ** variable))
        return formula, Report(formula.variables, formula.clauses)


def test_a_chain_is_its_stages_in_turn():
    php = sbva.generate.php(8, 7)
    first = sbva.reduce(php, max_steps=3)
    second = sbva.reduce(first.formula, max_steps=3)
    both = sbva.reduce(php, stages=["bva", "bva"], max_steps=3)
    assert both.formula == second.formula
    assert list(both.auxiliaries) == [*first.auxiliaries, *second.auxiliaries]
    assert (both.statistics.steps, both.statistics.vars_before) == (6, 56)
    assert sbva.reduce(php, stages=[]).formula == php


def test_a_variable_that_lives_in_one_proof_is_never_used_again(tmp_path, proof_holds):
    (php := sbva.generate.php(7, 6)).write(tmp_path / "f.cnf")
    stages = [Scribbles(), "bva", Scribbles()]
    proof = io.BytesIO()
    reduced = sbva.reduce(php, stages=stages, proof=proof).formula
    assert reduced == sbva.reduce(php).formula
    sbva.solve(reduced, proof=proof, stages=[], solver=sbva.Solver("kissat404", ["factor=1"]))
    (tmp_path / "proof").write_bytes(proof.getvalue())
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "proof")


@pytest.mark.parametrize(("stages", "cause"), [(["bvb"], "choose from bva"), ("bva", "a list")])
def test_bad_stages_are_named(stages, cause):
    for function in (sbva.reduce, sbva.solve):
        with pytest.raises(sbva.SbvaError, match=cause):
            function([[1]], stages=stages)
