"""Techniques run by the kernel alone, with every step of their proofs checked."""

import io
from types import SimpleNamespace

import _sbva_kernel as kernel
import dratify
from proof_rules import broken_rule, steps_of

import sbva
from sbva._stages.findings import for_python

SETTINGS = {"smallest": 2, "depth": 1, "keeps_models": True, "time_limit": 0}


def clauses_of(formula):
    return formula.lists(0, formula.clauses)[0]


def run_pass(clauses, *techniques, **settings):
    """The last technique's outcome, with the findings of all and the `clauses` that they made."""
    formula = kernel.Formula(clauses, 0)
    proving, plain = kernel.Pass(formula), kernel.Pass(formula)
    findings, steps, highest, settings = [], [], formula.variables, SETTINGS | settings
    for name in techniques:
        proof = io.BytesIO()
        outcome = proving.run(name, proof=proof.write, **settings)
        assert plain.run(name, proof=None, **settings).work == outcome.work
        assert outcome.refuted or outcome.added or not proof.getvalue()
        findings += [for_python(name, finding) for finding in outcome.findings]
        # Each proof numbers its own variables from the same start.
        shift = highest - formula.variables
        for is_deletion, clause in steps_of(proof.getvalue().decode()):
            own = [m + (abs(m) > formula.variables) * (shift if m > 0 else -shift) for m in clause]
            highest = max([highest, *map(abs, own)])
            steps.append(" ".join(["d"] * is_deletion + [*map(str, own), "0"]))
        if outcome.refuted:
            break
    made = clauses_of(proving.formula())
    assert clauses_of(formula) == clauses and clauses_of(plain.formula()) == made
    assert proving.formula().variables == formula.variables
    if steps:
        check_proof(clauses, made, steps)
    told = {name: getattr(outcome, name) for name in ("refuted", "was_short", "added", "units")}
    return SimpleNamespace(clauses=made, findings=findings, **told)


def check_proof(clauses, made, steps):
    dimacs, proof = io.StringIO(), "\n".join(steps) + "\n"
    sbva.Formula(clauses).write(dimacs)
    verdict = dratify.check_proof(dratify.parse_dimacs(dimacs.getvalue()), proof)
    assert verdict.ok or "every step verified" in verdict.reason, (clauses, verdict)
    assert broken_rule(clauses, proof) is None, clauses
    if made == [[]]:
        assert verdict.ok, (clauses, verdict)
        return
    assert made[: len(clauses)] == clauses
    last = {frozenset(clause): is_deletion for is_deletion, clause in steps_of(proof)}
    for clause in made[len(clauses) :]:
        assert frozenset(clause) in last, (clauses, clause)
