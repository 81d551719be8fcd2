"""Bounded variable addition, with the tie-breaks of SBVA. The algorithm is in the kernel."""

import _sbva_kernel as kernel

from sbva._errors import SbvaError
from sbva._stages.interface import Call, MemoryStage, Options, Report


class Bva(MemoryStage):
    name = "bva"
    proof_has_own_variables = False

    def __init__(self, options: Options) -> None:
        self.options = options

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        try:
            outcome = kernel.reencode(
                formula,
                **vars(self.options),
                time_limit=call.time_limit,
                output_seconds=call.output_seconds,
                proof=call.proof,
                keep_grids=call.details,
                consume=call.consume,
            )
        except (ValueError, OverflowError) as error:
            raise SbvaError(f"cannot reencode the formula: {error}") from None
        report = Report(outcome.formula.variables, outcome.formula.clauses, "changed")
        if not (outcome.steps or outcome.dropped):
            report.outcome = "nothing" if outcome.stopped == "done" else "gave up"
        report.bva, report.stopped = outcome, outcome.stopped
        report.lines = [
            f"tautologies and repeats dropped: {outcome.dropped}",
            f"steps: {outcome.steps}",
            f"ties decided: {outcome.ties}",
            f"work: {outcome.work}",
            f"stopped: {outcome.stopped}",
        ]
        return outcome.formula, report
