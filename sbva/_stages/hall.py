"""Counting demands against holes, by Hall's theorem. The algorithm is in the kernel."""

import _sbva_kernel as kernel

from sbva._errors import SbvaError
from sbva._stages.interface import Call, Report, Stage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class Hall(Stage):
    name = "hall"

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        return report_on(formula, count(formula, 2, call), call)


def count(formula: kernel.Formula, smallest: int, call: Call) -> kernel.HallOutcome:
    """Tight sets are used where one has at least `smallest` demands."""
    try:
        return kernel.hall(formula, smallest=smallest, effort=1, proof=call.proof)
    except ValueError as error:
        raise SbvaError(f"cannot count demands and holes: {error}") from None


def report_on(
    formula: kernel.Formula, outcome: kernel.HallOutcome, call: Call
) -> tuple[kernel.Formula, Report]:
    """Gives `formula` itself if nothing was found."""
    made = formula if outcome.formula is None else outcome.formula
    report = Report(made.variables, made.clauses)
    report.lines = [_summary(outcome)]
    if call.details and made is not formula:
        from sbva._stages.hall_set import HallSet

        found = [*outcome.tight_sets, *filter(None, [outcome.contradiction])]
        report.findings = [HallSet._of(finding) for finding in found]
    return made, report


def _summary(outcome: kernel.HallOutcome) -> str:
    if found := outcome.contradiction:
        return shortage(len(found.demands), found.capacities)
    if outcome.refuted:
        return "unit propagation ends in a conflict" + ", with tight sets" * bool(outcome.added)
    if not outcome.added:
        return "found no clauses that need all of their holes"
    sizes = [len(each.demands) for each in outcome.tight_sets]
    return (
        f"{_counted(len(sizes), 'tight set')} of up to {_counted(max(sizes), 'clause')}:"
        f" added {_counted(outcome.added, 'clause')}, {_counted(outcome.units, 'unit')}"
    )


def shortage(demands: int, capacities: "Sequence[int]") -> str:
    holes = _counted(len(capacities), "hole")
    room = holes if max(capacities) == 1 else f"{sum(capacities)} places in {holes}"
    return f"{demands} clauses need {demands} of {room}"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


STAGE = Hall
