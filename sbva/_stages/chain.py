"""Stages one after another in this process, as `reduce` runs them."""

import sys
import time

import _sbva_kernel as kernel

from sbva._defaults import DEFAULT_STAGES, DEFAULT_TIEBREAK, STAGES
from sbva._errors import SbvaError
from sbva._stages.interface import Call, Files, Options, Report, Stage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    ProofOf = Callable[[int], Callable[[bytes], object] | None]


def choose(names: "Sequence[object] | None", options: Options, auto: bool = False) -> list[Stage]:
    if auto:
        if names is not None or options.tiebreak != DEFAULT_TIEBREAK:
            raise SbvaError("auto chooses the stages and the tie-break: leave those out")
        names = ["auto"]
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
    if isinstance(given, str) and "{" not in given:
        raise SbvaError(f"unknown stage {given!r}; choose from {', '.join(STAGES)}")
    from sbva._stages.function import Function, PackedFunction
    from sbva._stages.program import Program

    if isinstance(given, dict) and "function" in given:
        return PackedFunction.from_plain(given)
    return Function(given) if callable(given) else Program.of(given)  # type: ignore[arg-type]


def require_proofs(stages: "Sequence[Stage]") -> None:
    for stage in stages:
        if not stage.proves:
            raise SbvaError(
                f"a proof cannot pass through the {stage.name} stage: its command needs {{proof}}"
            )


def apply_all(
    stages: list[Stage], formula: kernel.Formula, call: Call
) -> tuple[kernel.Formula, list[Report]]:
    """The proof and the time limit of `call` are those of the whole chain."""
    require_proofs(stages if call.proof else ())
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
        call.consume = (call.consume or formula is not given) and not report.shares_formula
        call.deduct(time.thread_time() - started)
        reports.append(report)
    return formula, reports
