"""The kernel's techniques as stages: arguments that resolution cannot make."""

import _sbva_kernel as kernel

from sbva._errors import SbvaError
from sbva._stages.interface import Call, MemoryStage, Report
from sbva._stages.summaries import summarize


class Technique(MemoryStage):
    """An argument from fewer than `smallest` constraints is made only if it refutes."""

    shares_pass = True

    def __init__(self, name: str, smallest: int = 2) -> None:
        self.name, self.smallest = name, smallest

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        shared = call.shared or kernel.Pass(formula)
        try:
            outcome = shared.run(
                self.name,
                smallest=self.smallest,
                depth=call.depth,
                keeps_models=call.keeps_models,
                time_limit=call.time_limit,
                proof=call.proof,
            )
        except TimeoutError:
            report = Report(formula.variables, formula.clauses, "gave up")
            report.stopped, report.lines = "time", [f"{self.name} gave up at the time limit"]
            return formula, report
        except OverflowError as error:
            raise SbvaError(f"the stage {self.name} cannot write its proof: {error}") from None

        made = shared.formula() if outcome.refuted or outcome.added else formula
        report = Report(made.variables, made.clauses, _name_of(outcome))
        report.shared, report.cut_short = shared, outcome.was_short
        findings = outcome.findings
        report.lines = [summarize(self.name, outcome, findings)]
        if call.details and findings:
            from sbva._stages.findings import for_python

            report.findings = [for_python(self.name, finding) for finding in findings]
        return made, report


def _name_of(outcome: kernel.Outcome) -> str:
    if outcome.refuted:
        return "refuted"
    if outcome.added:
        return "changed"
    return "gave up" if outcome.was_short else "nothing"
