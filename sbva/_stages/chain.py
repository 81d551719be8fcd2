"""Stages one after another in this process, as `reduce` runs them."""

import sys
import time

import _sbva_kernel as kernel

from sbva._defaults import DEFAULT_STAGES, STAGES
from sbva._errors import SbvaError
from sbva._stages.interface import Call, Files, Options, Report, Stage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    ProofOf = Callable[[int], Callable[[bytes], object] | None]


def choose(names: "Sequence[object] | None", options: Options) -> list[Stage]:
    if not isinstance(names, list | tuple | None):
        raise SbvaError(f"stages must be a list such as ['bva'], not {names!r}")
    return [make_stage(each, options) for each in (DEFAULT_STAGES if names is None else names)]


def make_stage(given: object, options: Options) -> Stage:
    if given in STAGES:
        __import__(module := f"sbva._stages.{given}")
        stage: Stage = sys.modules[module].STAGE(options)
        return stage
    if isinstance(given, Stage):
        return given
    raise SbvaError(f"unknown stage {given!r}; choose from {', '.join(STAGES)}")


def apply_all(
    stages: list[Stage], formula: kernel.Formula, call: Call
) -> tuple[kernel.Formula, list[Report]]:
    """The proof and the time limit of `call` are those of the whole chain."""
    if not (call.proof and any(stage.proof_has_own_variables for stage in stages)):
        return _apply_each(stages, formula, call, lambda _: call.proof)

    import tempfile
    from contextlib import ExitStack

    from sbva._stages.way_back import Step, join_proofs

    # The proofs' own variables get their numbers once the formula's are known.
    write, variables = call.proof, formula.variables
    with tempfile.TemporaryDirectory(prefix="sbva-") as folder:
        files = [Files("", "", f"{folder}/{index}.drat", "") for index in range(len(stages))]
        with ExitStack() as stack:
            proofs = [stack.enter_context(open(each.proof, "wb")) for each in files]
            formula, reports = _apply_each(stages, formula, call, lambda i: proofs[i].write)
        # A solver's own BVA numbers on from the formula's variables, so it is left room.
        join_proofs(variables, list(map(Step, stages, files, reports)), write, formula.clauses)
    return formula, reports


def _apply_each(
    stages: list[Stage], formula: kernel.Formula, call: Call, proof_of: "ProofOf"
) -> tuple[kernel.Formula, list[Report]]:
    reports = []
    for index, stage in enumerate(stages):
        call.proof, started = proof_of(index), time.thread_time()
        given, (formula, report) = formula, stage.apply(formula, call)
        call.consume |= formula is not given
        call.deduct(time.thread_time() - started)
        reports.append(report)
    return formula, reports
